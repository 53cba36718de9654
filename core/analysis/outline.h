#pragma once

#include "core/analysis/findings.h"

#include <set>

namespace spanreel {

/// `Other` is no part of the chat: a retrieval, an embedding, speech or a workflow.
enum class StepKind : std::uint8_t { User, Assistant, Tool, Agent, Other, Note };

struct OutlineStep {
    StepKind kind = StepKind::Note;
    std::uint64_t key = 0; ///< stays the same as data arrives
    int entry = -1;
    int node = -1;
    int use = -1;   ///< of a tool
    int number = 0; ///< of the model call that took this step, from 1; 0 if none did
    int depth = 0;
    int end = 0;        ///< of an agent: one past its last step
    std::string name{}; ///< of the tool, agent or speaker
    std::string text{};
    std::string outcome{};
    bool failed = false;
    std::vector<std::string_view> findings{}; ///< their rules
    Count context{};                          ///< the input tokens of its call
    std::optional<Nanos> duration{};          ///< of the tool, agent or call, whichever it is

    std::string remark{}; ///< the user's

    bool isEventful() const { return failed || !findings.empty() || !remark.empty(); }
    std::string line() const;
};

/// In reading order. An answer that calls tools has a step for each of them, and none for its words.
std::vector<OutlineStep> outlineOf(const Story &story, std::span<const Finding> findings);

/// For each of the story's calls, its number among the chat calls, or 0 if it is none.
std::vector<int> numberCalls(const Story &story);

Value toValue(const OutlineStep &step, const Story &story);

/// A step, or the line that stands for several.
struct OutlineRow {
    enum class Fold : std::uint8_t { None, Closed, Open };

    std::uint64_t key = 0;
    int first = 0;
    int end = 0;
    int indent = 0;
    Fold fold = Fold::None;
    bool isStretch = false;
};

/// Three or more uneventful tool steps in a row become one line, and so does a sub-agent, unless that line's key is in
/// `opened`. Failures, findings and remarks always have their rows.
std::vector<OutlineRow> foldOutline(std::span<const OutlineStep> steps, const std::set<std::uint64_t> &opened);

/// "read_file ×5, grep ×2".
std::string describeStretch(std::span<const OutlineStep> steps);

} // namespace spanreel
