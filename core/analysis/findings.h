#pragma once

#include "core/conversation/story.h"

namespace spanreel {

struct Finding {
    std::string_view rule;
    int node = -1;
    int entry = -1; ///< the best place to show in the transcript, or -1
    std::string message;
};

class FindingList {
public:
    FindingList(std::vector<Finding> &findings, std::string_view rule) : m_findings(findings), m_rule(rule) {}
    void add(int node, int entry, std::string message)
    {
        m_findings.push_back({m_rule, node, entry, std::move(message)});
    }

private:
    std::vector<Finding> &m_findings;
    std::string_view m_rule;
};

/// A rule reports only what the record shows. Content that is missing is never evidence.
struct FindingRule {
    std::string_view name;
    void (*check)(const Story &story, FindingList &findings);
};

std::span<const FindingRule *const> findingRules();

/// Of all rules, by time.
std::vector<Finding> findProblems(const Story &story);

Value toValue(const Finding &finding, const Story &story);

} // namespace spanreel
