#pragma once

#include "core/conversation/story.h"

namespace spanreel {

struct Finding {
    std::string_view rule;
    int node = -1;
    int entry = -1; ///< the best place to show in the transcript, or -1
    std::string message;
    std::string subject{}; ///< the tool or model that it is about
    std::string error{};   ///< as recorded, if it is about one
};

class FindingList {
public:
    FindingList(std::vector<Finding> &findings, std::string_view rule) : m_findings(findings), m_rule(rule) {}
    void add(int node, int entry, std::string message, std::string subject, std::string error = {})
    {
        m_findings.push_back({m_rule, node, entry, std::move(message), std::move(subject), std::move(error)});
    }

private:
    std::vector<Finding> &m_findings;
    std::string_view m_rule;
};

/// A rule reports only what the record shows. Content that is missing is never evidence.
struct FindingRule {
    std::string_view name;
    std::string_view summary; ///< what any of its findings says of its subject
    void (*check)(const Story &story, FindingList &findings);
};

std::span<const FindingRule *const> findingRules();

/// Of all rules, by time.
std::vector<Finding> findProblems(const Story &story);

/// An error without what differs each time: "job 17 timed out in /srv/a.py" becomes "job N timed out in PATH".
/// An HTTP status stays, where it starts the error or follows a word such as "status".
std::string wholeErrorPattern(std::string_view error);
/// Its start. Long errors are cut, at places that their numbers shift, so their ends would differ.
std::string errorPattern(std::string_view error);
/// The pattern of its error, or else its rule's summary.
std::string causeOfFinding(const Finding &finding);
/// The same for all findings of one rule, subject and cause: "failed-tool run_tests: TimeoutError after N s".
std::string kindOfFinding(const Finding &finding);

Value toValue(const Finding &finding, const Story &story);

} // namespace spanreel
