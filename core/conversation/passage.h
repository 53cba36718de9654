#pragma once

#include "core/conversation/plan.h"
#include "core/conversation/threads.h"

namespace spanreel {

/// What one speaker added.
struct Passage {
    std::uint64_t signature = 0; ///< changes if anything arrives that could change the passage
    Addition addition{};
    StoryCall call{};
    bool isWithdrawn = false; ///< a later call says the same
    Missing missing = Missing::Nothing;
    std::string_view captureSwitch{};
    std::string_view answerSwitch{};
};

/// Hands each correction of `passages.back()` to the earlier passage that it is for.
void applyCorrections(std::span<Passage> passages);

// What only the whole conversation can tell. Each takes the passages so far, beside `plan.speakers`.

/// A sentence for each passage that should say what was not recorded.
std::map<std::size_t, std::string> findMissingContent(const SpanTree &tree, const Plan &plan,
                                                      std::span<const Passage> passages);
/// The threads of one call, whose answer the next call does not quote, while a longer thread goes on after it.
std::vector<int> findSideCalls(const Plan &plan, std::span<const Passage> passages);
/// The first thing that a person said: no note that the program inserted, nor a side call's prompt. May be empty.
std::string findFirstWords(const Plan &plan, std::span<const Passage> passages);

} // namespace spanreel
