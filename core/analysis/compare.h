#pragma once

#include "core/conversation/story.h"

namespace spanreel {

/// One thing that happened in a run, without its ids, times and spelling.
struct RunStep {
    std::string
        kind; ///< a role, "reasoning", "tool call", "tool result", "request", "tools", "context", "finish" or "error"
    std::string name; ///< of the tool
    Value content;    ///< text, or a structure
    NodeKey node;
    std::string pattern{}; ///< of an error, which is compared in the place of its words

    std::uint64_t contentHash() const;
    std::string label() const { return name.empty() ? kind : kind + " " + name; }
};

struct Run {
    std::vector<RunStep> steps;
    Totals totals;
};

/// Appends a whole conversation, or only what first appeared within one trace.
void addStory(Run &run, const Story &story, std::optional<TraceIndex> onlyTrace = {});
/// Appends exactly what one call was sent and answered.
void addCall(Run &run, const SpanTree &tree, int node, const Content &content);

/// A value that differs at `path`, such as "city" or "legs[1].to". A side that lacks it has nothing.
struct KeyChange {
    std::string path;
    std::optional<Value> before;
    std::optional<Value> after;

    /// A side as text; in quotes where nothing else would tell 1 from "1".
    std::string spell(const std::optional<Value> &side) const;
};

struct ComparedStep {
    enum class Change : std::uint8_t { Same, Changed, Removed, Added };
    Change change = Change::Same;
    int a = -1;
    int b = -1;
};

struct Comparison {
    Run a;
    Run b;
    std::vector<ComparedStep> steps;
    int differences = 0;

    const RunStep *before(const ComparedStep &step) const
    {
        return step.a < 0 ? nullptr : &a.steps[static_cast<std::size_t>(step.a)];
    }
    const RunStep *after(const ComparedStep &step) const
    {
        return step.b < 0 ? nullptr : &b.steps[static_cast<std::size_t>(step.b)];
    }
};

Comparison compareRuns(Run a, Run b);
std::vector<KeyChange> diffKeys(const Value &before, const Value &after);

} // namespace spanreel
