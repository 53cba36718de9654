#include "models/run_source.h"

#include "core/conversation/stitcher.h"
#include "core/export/format.h"
#include "core/export/redactor.h"
#include "core/export/transcript.h"
#include "core/store/node_content.h"
#include "core/store/store.h"
#include "models/conversation_title.h"
#include "models/strings.h"

#include <QCoreApplication>

#include <filesystem>

namespace spanreel {
namespace {

struct RunSources {
    Q_DECLARE_TR_FUNCTIONS(RunSources)
};

QString describe(const QString &kind, const Totals &totals, const TraceSummary &first, Redactor *redactor)
{
    const std::string file = first.origin ? std::filesystem::path(first.origin->label).filename().string() : "";
    return oneLine(dotted({kind.toStdString(), redactor ? redactor->text(file) : file, formatTotals(totals),
                           shortTime(totals.start).toStdString()}));
}

} // namespace

RunSource runSourceOf(const std::shared_ptr<Store> &store, const Subject &subject, Redactor *redactor)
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
        source = {shortTitle(redactor ? redactor->text(trace.name) : trace.name),
                  describe(RunSources::tr("Trace"), trace.totals, trace, redactor)};
    } else if (add(subject.conversation); !conversations.empty()) {
        source = {conversationTitle(*store, conversations.front(), redactor),
                  describe(RunSources::tr("Conversation"), conversations.front().totals,
                           *overview->traces[conversations.front().traces.front()], redactor)};
    }
    source.load = [store, conversations, trace = subject.trace](Redactor *hiding, const std::stop_token &stop) {
        Run run;
        for (const ConversationSummary &conversation : conversations)
            if (const auto story = stitch(*store, conversation, stop))
                addStory(run, hiding ? *hiding->redacted(*story) : *story, trace);
        return run;
    };
    return source;
}

std::vector<RunSource> runSourcesOf(const std::shared_ptr<Store> &store, Redactor *redactor,
                                    const std::stop_token &stop)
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
            sources.push_back(runSourceOf(store, subject, redactor));
    return sources;
}

RunSource runSourceOf(const std::shared_ptr<const SpanTree> &tree, int node, const QString &title)
{
    return {title, RunSources::tr("Call · %1").arg(oneLine(describeCall((*tree)[node]))),
            [tree, node](Redactor *redactor, const std::stop_token &) {
                Content content = readContent(*tree, node);
                if (redactor)
                    redactor->redact(content);
                Run run;
                addCall(run, *tree, node, content);
                return run;
            }};
}

} // namespace spanreel
