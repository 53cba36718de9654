#pragma once

#include "core/api/reply.h"
#include "core/web/host.h"

#include <chrono>
#include <functional>
#include <stop_token>

namespace spanreel {

/// Where requests go. It is always the user's own choice, and never taken from a trace.
struct ModelDestination {
    Api api = Api::OpenAiChat;
    std::string baseUrl; ///< as the provider's SDK takes it
    std::string key{};
    std::string caFile{};
    std::chrono::milliseconds timeout{std::chrono::minutes(10)}; ///< without any data
};

/// One sending of a request.
struct Attempt {
    Answer answer;     ///< as far as it came
    std::string error; ///< empty if the answer is whole
    bool wasCancelled = false;
    int status = 0; ///< of HTTP, if there was a reply
    Nanos start = 0;
    Nanos duration = 0;
    std::optional<Nanos> firstChunk;
};

/// Throws Error if the file holds anything but one line.
std::string readKeyFile(const std::string &path);

/// Sends the body as it is, and waits for the end of the reply. It needs a QCoreApplication. `progress` gets what has
/// come of a stream. The key is in nothing that this returns. Throws Error if the destination is not valid.
Attempt sendRequest(const ModelDestination &destination, const Value &body, const std::stop_token &stop = {},
                    const std::function<void(const Attempt &)> &progress = {});

} // namespace spanreel
