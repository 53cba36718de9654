#pragma once

#include "core/replay/recorded_answer.h"
#include "core/replay/wording.h"

#include <map>
#include <stop_token>
#include <unordered_map>

namespace spanreel {

class Store;

/// The chat calls of a recording, to be found by what they were sent. One thread at a time may use it.
class Cassette {
public:
    struct Call : RecordedAnswer {
        bool isCut = false;
        std::size_t timesServed = 0;
        std::size_t lastStep = 0;
        std::vector<Attachment> attachments{};
    };

    struct Match {
        const Call *call = nullptr; ///< the nearest, if there is a refusal
        std::string refusal{};      ///< empty if the call answers the request
    };

    /// Throws Error if a pattern is not valid, or if no call can be served.
    Cassette(Store &store, const std::vector<std::string> &ignoredPatterns, const std::stop_token &stop = {});

    /// Equal requests get their calls in recorded order, and then the last one again.
    Match take(const Value &request, Api api);

    /// Those that can be served, by start time.
    const std::vector<Call> &calls() const { return m_calls; }
    /// How many more there are, whose input was not recorded, or not all of its messages.
    std::size_t leftOut() const { return m_leftOut; }
    const std::vector<std::string> &models() const { return m_models; }

private:
    /// Calls repeat each other's history, so they are paths in one tree of sayings. Step 0 is its root.
    struct Step {
        std::size_t previous = 0;
        std::size_t depth = 0;
        Saying saying;
    };

    void add(Call call, const Messages &input, const Messages &lastInput);
    std::vector<const Saying *> sayingsOf(const Call &call) const;
    Wording wordingOf(const Value &request, Api api) const;
    Match nearestTo(const Wording &asked, Api api) const;
    Match serve(std::size_t index);

    WordingReader m_reader;
    std::vector<Step> m_steps{1};
    std::unordered_map<std::uint64_t, std::size_t> m_stepAfter; ///< by the hash of a step and the next saying
    std::unordered_map<std::size_t, std::vector<std::size_t>> m_callsAt;
    std::map<std::string, std::size_t, std::less<>> m_callWithResponse;
    std::vector<Call> m_calls;
    std::vector<std::string> m_models;
    std::size_t m_leftOut = 0;
};

} // namespace spanreel
