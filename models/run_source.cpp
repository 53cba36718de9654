#include "models/run_source.h"

#include "core/calls/figures.h"
#include "core/export/transcript.h"
#include "core/store/store.h"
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
    if (subject.trace) {
        const TraceSummary &trace = *overview->traces.at(*subject.trace);
        for (const ConversationShare &share : trace.conversations)
            add(share.id);
        source = {shortTitle(lens.name(trace.name)), describe(RunSources::tr("Trace"), trace.totals, trace, lens)};
    } else if (add(subject.conversation); !conversations.empty()) {
        source = {shortTitle(lens.title(*store, conversations.front())),
                  describe(RunSources::tr("Conversation"), conversations.front().totals,
                           *overview->traces[conversations.front().traces.front()], lens)};
    }
    source.load = [store, conversations, trace = subject.trace](const Lens &current, const std::stop_token &stop) {
        Run run;
        for (const ConversationSummary &conversation : conversations)
            if (const auto story = current.story(*store, conversation, stop))
                addStory(run, *story, trace);
        return run;
    };
    return source;
}

std::vector<RunSource> runSourcesOf(const std::shared_ptr<Store> &store, const Lens &lens, const std::stop_token &stop)
{
    constexpr std::size_t most = 300;
    const auto overview = store->overview();
    std::vector<Subject> subjects;
    std::vector<Subject> traces;
    const auto conversations = overview->conversationsByTime();
    for (auto conversation = conversations.rbegin(); conversation != conversations.rend() && subjects.size() < most;
         ++conversation) {
        subjects.push_back({.conversation = (*conversation)->id});
        for (const TraceIndex trace : (*conversation)->traces)
            if ((*conversation)->traces.size() > 1 && traces.size() < most)
                traces.push_back({.trace = trace});
    }
    subjects.insert(subjects.end(), traces.begin(), traces.end());
    std::vector<RunSource> sources;
    for (const Subject &subject : subjects)
        if (!stop.stop_requested())
            sources.push_back(runSourceOf(store, subject, lens));
    return sources;
}

RunSource runSourceOf(const std::shared_ptr<const SpanTree> &tree, int node, const QString &title)
{
    return {title, RunSources::tr("Call · %1").arg(oneLine(describeCall((*tree)[node]))),
            [tree, node](const Lens &lens, const std::stop_token &) {
                Run run;
                addCall(run, *tree, node, lens.content(*tree, node));
                return run;
            }};
}

} // namespace spanreel
