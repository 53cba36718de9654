#include "models/run_source.h"

#include "core/calls/figures.h"
#include "core/export/transcript.h"
#include "core/runs/run_table.h"
#include "core/store/store.h"
#include "models/filter.h"
#include "models/strings.h"

#include <QCoreApplication>

#include <filesystem>

namespace spanreel {
namespace {

struct RunSources {
    Q_DECLARE_TR_FUNCTIONS(RunSources)
};

QString describe(const QString &kind, const Totals &totals, const TraceSummary &first, const Lens &lens)
{
    const std::string file = first.origin ? std::filesystem::path(first.origin->label).filename().string() : "";
    return oneLine(
        dotted({kind.toStdString(), lens.name(file), formatTotals(totals), shortTime(totals.start).toStdString()}));
}

} // namespace

RunSource runSourceOf(const std::shared_ptr<Store> &store, const Subject &subject, const Lens &lens)
{
    const auto overview = store->overview();
    std::vector<ConversationSummary> conversations;
    const auto add = [&](const std::string &id) {
        if (const ConversationSummary *found = overview->conversation(id))
            conversations.push_back(*found);
    };
    RunSource source;
    std::uint32_t failures = 0;
    if (subject.trace) {
        const TraceSummary &trace = *overview->traces[*subject.trace];
        for (const ConversationShare &share : trace.conversations)
            add(share.id);
        source = {shortTitle(lens.name(trace.name())), describe(RunSources::tr("Trace"), trace.totals, trace, lens)};
        failures = trace.totals.failures;
    } else if (add(subject.conversation); !conversations.empty()) {
        source = {shortTitle(lens.title(*store, conversations.front())),
                  describe(RunSources::tr("Conversation"), *conversations.front().totals,
                           *overview->traces[conversations.front().traces.front()], lens)};
        failures = conversations.front().totals->failures;
    }
    source.alert = failures > 0 ? RunSources::tr("%1 failed").arg(failures) : QString();
    source.load = [store, conversations, trace = subject.trace](const Lens &current, const std::stop_token &stop) {
        Run run;
        for (const ConversationSummary &conversation : conversations)
            if (const auto story = current.story(*store, conversation, stop))
                addStory(run, *story, trace);
        return run;
    };
    return source;
}

std::vector<RunSource> runSourcesOf(const FilteredData &data, const std::stop_token &stop)
{
    constexpr std::size_t most = 300;
    const RunTable table = tableOf(data.index, data.match(RunUnit::Conversation, stop), data.notes);
    std::vector<Subject> subjects;
    std::vector<Subject> traces;
    for (std::size_t position = 0; position < std::min(table.size(), most); ++position) {
        const ConversationSummary &conversation = data.overview->conversations[table.row(position).item];
        subjects.push_back({.conversation = conversation.id});
        for (const TraceIndex trace : conversation.traces)
            if (conversation.traces.size() > 1 && traces.size() < most)
                traces.push_back({.trace = trace});
    }
    subjects.insert(subjects.end(), traces.begin(), traces.end());
    std::vector<RunSource> sources;
    for (const Subject &subject : subjects)
        if (!stop.stop_requested())
            sources.push_back(runSourceOf(data.index->store(), subject, data.index->lens()));
    return sources;
}

RunSource runSourceOf(const Store &store, const NodeKey &span, const Lens &lens)
{
    const auto tree = store.tree({&span.trace, 1});
    const int node = tree->find(span);
    if (node < 0)
        throw Error("the span is no longer in the data");
    return runSourceOf(tree, node, lens);
}

RunSource runSourceOf(const std::shared_ptr<const SpanTree> &tree, int node, const Lens &shownBy)
{
    return {shortTitle(shownBy.name(tree->nameOf(node))),
            RunSources::tr("Call · %1").arg(oneLine(describeCall((*tree)[node], shownBy))),
            [tree, node](const Lens &lens, const std::stop_token &) {
                Run run;
                addCall(run, *tree, node, lens.content(*tree, node));
                return run;
            }};
}

} // namespace spanreel
