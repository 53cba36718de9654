#include "models/capture_titles.h"

#include "core/ingest/loader.h"

#include <future>

namespace spanreel {

std::string firstQuestionIn(const std::filesystem::path &capture, const Lens &lens, const std::stop_token &stop)
{
    constexpr std::uint64_t enoughBytes = 16 << 20;
    const auto store = std::make_shared<Store>();
    Loader loader(store, {capture.string()});
    std::stop_source enough;
    auto reading = std::async(std::launch::async, [&loader, token = enough.get_token()] { loader.read(token); });
    while (reading.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready)
        if (stop.stop_requested() || loader.bytesRead() > enoughBytes)
            enough.request_stop();
    reading.get();
    const auto overview = store->overview();
    return overview->conversations.empty() ? "" : lens.title(*store, *overview->conversationsByTime().front());
}

} // namespace spanreel
