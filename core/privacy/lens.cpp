#include "core/privacy/lens.h"

#include "core/base/json.h"
#include "core/calls/node_content.h"
#include "core/conversation/stitcher.h"
#include "core/privacy/redactor.h"
#include "core/system/parallel.h"

#include <algorithm>

namespace spanreel {

Lens::Lens(RedactionOptions options) : m_redactor(std::make_shared<Redactor>(std::move(options))) {}

template <class Record> Record Lens::seen(Record record) const
{
    if (hides())
        m_redactor->redact(record);
    return record;
}

std::vector<Redacted> Lens::replaced() const
{
    return hides() ? m_redactor->found() : std::vector<Redacted>();
}

std::string Lens::name(std::string_view text) const
{
    return hides() ? m_redactor->text(text) : std::string(text);
}

std::string Lens::words(std::string_view text) const
{
    return hides() ? m_redactor->content(text) : std::string(text);
}

Value Lens::attribute(const std::string &key, const Value &value) const
{
    Resource holder;
    holder.attributes.add(key, value);
    return seen(std::move(holder)).attributes.members().front().value;
}

Messages Lens::messages(Messages messages) const
{
    if (m_redactor)
        for (MessagePtr &message : messages)
            message = m_redactor->redacted(message);
    return messages;
}

PlacedNotes Lens::notes(PlacedNotes notes) const
{
    for (PlacedNote &placed : notes) {
        placed.note.text = words(placed.note.text);
        placed.note.label = name(placed.note.label);
        placed.shownConversation = name(placed.conversation);
    }
    return notes;
}

std::vector<GivenScore> Lens::hidden(std::vector<GivenScore> scores) const
{
    for (GivenScore &score : scores)
        score = {name(score.name), attribute("gen_ai.evaluation.score.label", score.value).toString()};
    return scores;
}

std::vector<GivenScore> Lens::scores(const SpanTree &tree, int node) const
{
    return hidden(scoresOf(tree, node));
}

std::vector<GivenScore> Lens::scores(std::span<const LogRow *const> logs) const
{
    return hidden(scoresOf(logs));
}

Span Lens::span(const SpanRow &row) const
{
    return seen(readSpan(row));
}

Log Lens::log(const LogRow &row) const
{
    return seen(readLog(row));
}

std::optional<Value> Lens::original(const Place &place) const
{
    if (hides() || place.origin->encoding != Encoding::Json)
        return std::nullopt;
    return parseJson(readRaw(place));
}

Request Lens::request(Request request) const
{
    for (ResourceGroup &group : request) {
        group.resource = seen(std::move(group.resource));
        for (ScopeGroup &records : group.scopes) {
            records.scope = seen(std::move(records.scope));
            for (Span &span : records.spans)
                span = seen(std::move(span));
            for (Log &log : records.logs)
                log = seen(std::move(log));
        }
    }
    return request;
}

Resource Lens::resource(const Origin &origin) const
{
    return seen(origin.resource);
}

Scope Lens::scope(const Origin &origin) const
{
    return seen(origin.scope);
}

Content Lens::content(const SpanTree &tree, int node) const
{
    return seen(readContent(tree, node));
}

Content Lens::contentToShow(const SpanTree &tree, int node, HistoryCache *cache) const
{
    return seen(readContentToShow(tree, node, cache));
}

std::string Lens::title(const Store &store, const ConversationSummary &conversation) const
{
    return words(titleOf(store, conversation));
}

std::shared_ptr<const Story> Lens::story(const Store &store, const ConversationSummary &conversation,
                                         const std::stop_token &stop) const
{
    const auto clear = stitch(store, conversation, stop);
    return clear && hides() ? m_redactor->redacted(*clear) : clear;
}

CheckedStory Lens::checked(const std::shared_ptr<const Story> &story) const
{
    if (!story)
        return {};
    CheckedStory result{hides() ? m_redactor->redacted(*story) : story, {}};
    if (!story->complete)
        return result;
    // Placeholders would make up findings and lose others, so only the wording comes from the redacted story.
    result.findings = findProblems(*story);
    if (!hides())
        return result;
    std::map<std::tuple<std::string_view, int, int>, std::string> wordings;
    for (Finding &finding : findProblems(*result.story))
        wordings.try_emplace({finding.rule, finding.node, finding.entry}, std::move(finding.message));
    for (Finding &finding : result.findings) {
        const auto wording = wordings.find({finding.rule, finding.node, finding.entry});
        finding.message =
            wording == wordings.end() ? std::string(finding.rule) + "; the details are hidden" : name(wording->second);
        finding.subject = name(finding.subject);
        finding.error = words(finding.error);
    }
    return result;
}

CheckedStory Lens::checkedStory(const Store &store, const ConversationSummary &conversation,
                                const std::stop_token &stop) const
{
    return checked(stitch(store, conversation, stop));
}

// Placeholders are numbered as they are met, so redaction belongs to the part that is done in order.
void Lens::forEachStory(const Store &store, std::span<const ConversationSummary *const> conversations,
                        const std::function<void(std::shared_ptr<const Story>)> &visit,
                        const std::stop_token &stop) const
{
    forEachInOrder(conversations.size(), [&](std::size_t index) -> Sequel {
        return [&, clear = stop.stop_requested() ? nullptr : stitch(store, *conversations[index], stop)] {
            if (clear)
                visit(hides() ? m_redactor->redacted(*clear) : clear);
        };
    });
}

void Lens::forEachCheckedStory(const Store &store, std::span<const ConversationSummary *const> conversations,
                               const std::function<void(const CheckedStory &)> &visit) const
{
    Lens().forEachStory(store, conversations,
                        [&](const std::shared_ptr<const Story> &clear) { visit(checked(clear)); });
}

CheckedStory Lens::checkedStory(Stitcher &stitcher, const Store &store, const ConversationSummary &conversation,
                                const std::stop_token &stop, const std::function<void(CheckedStory)> &partial) const
{
    std::function<void(Stitcher::StoryPtr)> handOn;
    if (partial)
        handOn = [&](const Stitcher::StoryPtr &story) { partial(checked(story)); };
    return checked(stitcher.stitch(store.tree(conversation), conversation, stop, handOn));
}

void Lens::hide(std::vector<Hit> &hits) const
{
    if (!hides())
        return;
    for (Hit &hit : hits) {
        // An excerpt may hold half of a secret, which no pattern would match.
        hit.excerpt = hit.name = name(hit.name);
        hit.role = name(hit.role);
        hit.evidence.clear();
        hit.error = words(hit.error);
    }
}

void Lens::search(Store &store, const Overview &now, const Overview &before, const Query &query,
                  const std::function<void(std::vector<bool>)> &searched,
                  const std::function<bool(std::vector<Hit>)> &found, const std::stop_token &stop) const
{
    const auto handOn = [&](std::vector<Hit> hits) {
        hide(hits);
        return found(std::move(hits));
    };
    searchChanges(store, now, before, query, searched, handOn, stop);
}

std::vector<Hit> Lens::hits(Store &store, const Query &query) const
{
    std::vector<Hit> all = searchAll(store, query);
    hide(all);
    for (Hit &hit : all)
        hit.conversation = name(hit.conversation);
    return all;
}

std::map<std::string, std::set<std::string>> Lens::searchValues(const Store &store, const std::stop_token &stop) const
{
    return hides() ? std::map<std::string, std::set<std::string>>() : fieldValues(store, stop);
}

UsageReport Lens::usage(Store &store, const UsageRequest &request, const std::stop_token &stop) const
{
    UsageReport report = reportUsage(store, request, stop);
    for (UsageRow &row : report.rows) {
        row.name = request.attribute.empty() ? name(row.name) : attribute(request.attribute, row.name).toString();
        for (std::string &model : row.answeredBy)
            model = name(model);
    }
    return report;
}

} // namespace spanreel
