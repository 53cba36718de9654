#pragma once

#include "core/analysis/findings.h"
#include "core/notes/placed_notes.h"
#include "core/privacy/redaction.h"
#include "core/query/attributes.h"
#include "core/query/search.h"
#include "core/query/usage_report.h"

namespace spanreel {

class Redactor;
class Stitcher;

struct CheckedStory {
    std::shared_ptr<const Story> story;
    std::vector<Finding> findings; ///< none until the story is complete
};

/// The only way by which views, commands and exports read what was recorded; cmake/CheckLayer.cmake sees to that.
/// It is clear, or it hides private data. Copies share their placeholders, and any thread may use one.
class Lens {
public:
    Lens() = default;
    /// Throws Error if a pattern is not valid.
    explicit Lens(RedactionOptions options);

    bool hides() const { return m_redactor != nullptr; }
    /// Both are clear, or one is a copy of the other.
    bool operator==(const Lens &) const = default;
    /// What has been replaced so far.
    std::vector<Redacted> replaced() const;

    /// For what the index holds: the names of spans, models, tools and files, and conversations' ids.
    std::string name(std::string_view text) const;
    /// For anything that a person or a model may have written.
    std::string words(std::string_view text) const;

    Value attribute(const std::string &key, const Value &value) const;
    Messages messages(Messages messages) const;
    PlacedNotes notes(PlacedNotes notes) const;

    // These read from disk, and throw Error if the record has changed there.
    Span span(const SpanRow &row) const;
    Log log(const LogRow &row) const;
    std::vector<GivenScore> scores(const SpanTree &tree, int node) const;
    std::vector<GivenScore> scores(std::span<const LogRow *const> logs) const;
    /// A JSON record as it arrived. Nothing for protobuf, or while hiding.
    std::optional<Value> original(const Place &place) const;

    Request request(Request request) const;
    Resource resource(const Origin &origin) const;
    Scope scope(const Origin &origin) const;

    Content content(const SpanTree &tree, int node) const;
    /// With notices of what was not recorded.
    Content contentToShow(const SpanTree &tree, int node, HistoryCache *cache = nullptr) const;

    std::string title(const Store &store, const ConversationSummary &conversation) const;
    /// Null if it was stopped.
    std::shared_ptr<const Story> story(const Store &store, const ConversationSummary &conversation,
                                       const std::stop_token &stop = {}) const;
    CheckedStory checkedStory(const Store &store, const ConversationSummary &conversation,
                              const std::stop_token &stop = {}) const;
    /// These stitch on all cores, and hand the stories over in order, one at a time, from any of those threads.
    void forEachStory(const Store &store, std::span<const ConversationSummary *const> conversations,
                      const std::function<void(std::shared_ptr<const Story>)> &visit,
                      const std::stop_token &stop = {}) const;
    void forEachCheckedStory(const Store &store, std::span<const ConversationSummary *const> conversations,
                             const std::function<void(const CheckedStory &)> &visit) const;
    /// Goes on from the stitcher's last story. If that takes long, `partial` gets the story so far.
    CheckedStory checkedStory(Stitcher &stitcher, const Store &store, const ConversationSummary &conversation,
                              const std::stop_token &stop, const std::function<void(CheckedStory)> &partial) const;

    /// Searches what was recorded, hidden or not. While hiding, a hit has its span's name for an excerpt.
    void search(Store &store, const Overview &now, const Overview &before, const Query &query,
                const std::function<void(std::vector<bool>)> &searched,
                const std::function<bool(std::vector<Hit>)> &found, const std::stop_token &stop) const;
    std::vector<Hit> hits(Store &store, const Query &query) const;
    /// None while hiding: a placeholder would find nothing.
    std::map<std::string, std::set<std::string>> searchValues(const Store &store, const std::stop_token &stop) const;

    UsageReport usage(Store &store, const UsageRequest &request, const std::stop_token &stop = {}) const;

private:
    template <class Record> Record seen(Record record) const;
    CheckedStory checked(const std::shared_ptr<const Story> &story) const;
    void hide(std::vector<Hit> &hits) const;
    std::vector<GivenScore> hidden(std::vector<GivenScore> scores) const;

    std::shared_ptr<Redactor> m_redactor;
};

} // namespace spanreel
