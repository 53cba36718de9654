#pragma once

#include "core/api/api.h"
#include "core/base/value.h"

namespace spanreel {

/// Puts server-sent events together into the reply that the API would have given at once.
class ReplyStream {
public:
    explicit ReplyStream(Api api) : m_api(api) {}

    /// The bytes may end anywhere.
    void feed(std::string_view bytes);
    /// What has come so far.
    Value reply() const;
    /// Whether the provider has said that this is all.
    bool isFinished() const { return m_isFinished; }
    /// An error that came as an event, or an event that could not be read.
    const std::string &error() const { return m_error; }

private:
    void readLine(std::string_view line);
    void readEvent(std::string_view data);
    void readChat(const Value &chunk);
    void readResponses(const Value &event);
    void readAnthropic(const Value &event);

    Api m_api;
    std::string m_line;
    std::string m_data;
    Value m_reply; ///< texts that are still growing are bytes in it
    bool m_isFinished = false;
    std::string m_error;
};

} // namespace spanreel
