// Data that arrives piece by piece gives what it gives when it is read at once.
#include "core/base/json.h"
#include "core/calls/trace_judge.h"
#include "core/ingest/indexer.h"
#include "core/otlp/encode.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <QDirIterator>

#include <random>

using namespace spanreel;
using namespace spanreel::test;

namespace {

/// A request for each record.
Files piecesOf(const std::string &jsonLines)
{
    Files pieces;
    for (const QByteArray &line : QByteArray::fromStdString(jsonLines).split('\n')) {
        if (!line.startsWith("{\"resource"))
            continue;
        for (const auto &[resource, scopes] : decodeRequest(line.toStdString(), Encoding::Json).request) {
            for (const ScopeGroup &group : scopes) {
                for (const Span &span : group.spans)
                    pieces.push_back(
                        encodeRequest({{resource, {{group.scope, {span}, {}}}}}, Signal::Traces, Encoding::Json));
                for (const Log &log : group.logs)
                    pieces.push_back(
                        encodeRequest({{resource, {{group.scope, {}, {log}}}}}, Signal::Logs, Encoding::Json));
            }
        }
    }
    return pieces;
}

/// So many other conversations that one more record is a small change.
Files crowd(SpanId count)
{
    Files files;
    for (SpanId number = 1; number <= count; ++number) {
        Telemetry made{.trace = {0xc0, number}};
        Span &call = made.chat({say("user", "hi")}, {say("assistant", "hello")}, 0,
                               Value::object({{"gen_ai.conversation.id", "crowd " + std::to_string(number)}}));
        call.start = epoch - static_cast<Nanos>(number) * 10 * second;
        call.end = call.start + second;
        files.push_back(encodeRequest(made.request(), Signal::Traces, Encoding::Json));
    }
    return files;
}

std::string describe(const Totals &totals)
{
    return toJson(Value::array({std::size_t{totals.spans}, std::size_t{totals.calls}, std::size_t{totals.tools},
                                std::size_t{totals.failures}, totals.usage.input, totals.usage.output,
                                totals.roundedCost(), totals.start, totals.end}));
}

QStringList describe(const Overview &overview)
{
    QStringList lines;
    for (const ConversationSummary &conversation : overview.conversations) {
        std::string line = conversation.id + describe(*conversation.totals);
        for (const TraceIndex trace : conversation.traces)
            line += " " + std::to_string(trace) + describe(overview.traces[trace]->totals);
        lines << QString::fromStdString(overview.conversation(conversation.id) == &conversation ? line : "not found");
    }
    for (const auto &trace : overview.traces)
        if (const ConversationSummary *found = overview.conversation(toHex(trace->id)))
            lines << QString::fromStdString(toHex(trace->id) + " is " + found->id);
    lines << QString::fromStdString(describe(overview.totals)) << QString::number(overview.unread.size());
    lines.sort();
    return lines;
}

class Feed {
public:
    void add(const Files &requests)
    {
        Indexer indexer(*m_store, m_spool, "feed");
        for (const std::string &request : requests) {
            indexer.addConverted(request, Encoding::Json, {});
            m_store->add(indexer.take()); // one by one, so that traces are numbered alike
        }
        m_all.insert(m_all.end(), requests.begin(), requests.end());
        overview = m_store->overview();
    }

    /// The lines in which this differs from a store that got everything at once.
    std::string differences() const
    {
        Feed atOnce;
        atOnce.add(m_all);
        const QStringList ours = describe(*overview);
        const QStringList theirs = describe(*atOnce.overview);
        QStringList differing;
        std::ranges::set_symmetric_difference(ours, theirs, std::back_inserter(differing));
        return differing.join("\n").toStdString();
    }

    std::shared_ptr<const Overview> overview;

private:
    std::shared_ptr<Store> m_store = std::make_shared<Store>();
    Spool m_spool;
    Files m_all;
};

/// Traces that bear on one another in every way, with few words and ids so that many are ambiguous.
Files tangle(std::mt19937 &random)
{
    const auto pick = [&random](unsigned count) { return std::to_string(random() % count); };
    Files pieces;
    for (SpanId number = 1; number <= 50; ++number) {
        Telemetry made{.trace = {0x7a, number}, .scope = "emitter " + pick(2)};
        const Value question = say("user", "question " + pick(4));
        const Value answer = say("assistant", "answer " + pick(2));
        const Value named = Value::object({{"gen_ai.conversation.id", "talk " + pick(3)}});
        switch (random() % 8) {
        case 0: made.chat({question}, {answer}); break;
        case 1: made.chat({question, answer, say("user", "question " + pick(4))}, {answer}); break;
        case 2: made.chat({question}, {callTool("call_" + pick(3), "look", json("{'a': 1}"))}); break;
        case 3: made.tool("look", "call_" + pick(3), "found"); break;
        case 4: made.chat({question}, {answer}, 0, Value::object({{"gen_ai.response.id", "resp_" + pick(5)}})); break;
        case 5:
            made.chat({question}, {answer}, 0,
                      Value::object({{"gen_ai.request.previous_response.id", "resp_" + pick(5)}}));
            break;
        case 6:
            made.log(0, "gen_ai.client.inference.operation.details", {}).attributes =
                Value::object({{"gen_ai.operation.name", "chat"}, {"gen_ai.input.messages", Value::array({question})}});
            break;
        default: made.chat({question}, {answer}); made.span("root", 0, named);
        }
        const Nanos shift = static_cast<Nanos>(random() % 60) * second / 2;
        for (Span &span : made.spans) {
            span.start += shift;
            span.end += shift;
        }
        for (Log &log : made.logs)
            log.time += shift;
        std::ranges::move(piecesOf(made.jsonLines()), std::back_inserter(pieces));
    }
    std::ranges::shuffle(pieces, random);
    return pieces;
}

TraceSummaries summariesOf(const Overview &overview)
{
    return {overview.traces.begin(), overview.traces.end()};
}

} // namespace

class UpdatesTest : public QObject {
    Q_OBJECT
private slots:
    void recordingsArriveRecordByRecord()
    {
        Feed feed;
        feed.add(crowd(100));
        QStringList paths;
        for (const char *folder : {"frameworks", "programs", "python"})
            for (QDirIterator file(QString(TEST_DATA "/") + folder, {"*.jsonl"}); file.hasNext();)
                paths << file.next();
        paths.sort();
        QVERIFY(paths.size() > 20);
        for (const QString &path : paths)
            for (const std::string &piece : piecesOf(readFile(path.toStdString())))
                feed.add({piece});
        CHECK_TEXT(feed.differences(), "");
        QVERIFY(!feed.overview->formerIds.empty());
    }

    void tangledTracesArriveInAnyOrder()
    {
        const Files others = crowd(200);
        for (unsigned seed = 0; seed < 12; ++seed) {
            std::mt19937 random(seed);
            Feed feed;
            feed.add(others);
            for (const std::string &piece : tangle(random)) {
                feed.add({piece});
                if (random() % 20 == 0)
                    CHECK_TEXT(feed.differences(), "");
            }
            CHECK_TEXT(feed.differences(), "");
            QVERIFY(!feed.overview->formerIds.empty());
        }
    }

    void aSmallChangeIsComparedWithItsKinAlone()
    {
        Feed feed;
        feed.add(crowd(300));
        TraceJudge judge;
        std::vector<TraceIndex> all(300);
        std::iota(all.begin(), all.end(), 0);
        QCOMPARE(judge.judge(summariesOf(*feed.overview), all).traces, all);

        Telemetry more;
        more.chat({say("user", "again")}, {say("assistant", "yes")}, 0, json("{'gen_ai.conversation.id': 'crowd 8'}"));
        feed.add(piecesOf(more.jsonLines()));
        const std::vector<TraceIndex> changed{300};
        judge.judge(summariesOf(*feed.overview), changed); // the first small change builds the tables
        QCOMPARE(judge.judge(summariesOf(*feed.overview), changed).traces, (std::vector<TraceIndex>{7, 300}));
    }

    void anOverviewStaysAsItWasAndSharesWhatDidNotChange()
    {
        Feed feed;
        feed.add(crowd(600));
        const auto before = feed.overview;
        const QStringList described = describe(*before);
        Telemetry late;
        late.chat({say("user", "hi")}, {say("assistant", "yes")}, 2);
        late.span("root", 0, json("{'gen_ai.conversation.id': 'named late'}"));
        for (const std::string &piece : piecesOf(late.jsonLines()))
            feed.add({piece});
        QCOMPARE(describe(*before), described);
        QCOMPARE(feed.overview->conversations.size(), 601U);
        QVERIFY(feed.overview->conversation("named late") && !feed.overview->conversation(toHex(late.trace)));
        QCOMPARE(feed.overview->conversations.items().changesSince(before->conversations.items()).front(), 512U);
    }

    void keyedItemsAreFoundAfterAnyAdditionsAndRemovals()
    {
        KeyedVector<FormerId> items;
        std::set<std::string> expected;
        std::mt19937 random(1);
        for (int step = 0; step < 5000; ++step) {
            const std::string id = std::to_string(random() % 700);
            const auto index = items.indexOf(id);
            QCOMPARE(index.has_value(), expected.erase(id) > 0);
            if (index)
                items.remove(*index);
            else
                items.add({*expected.insert(id).first, ""});
            QCOMPARE(items.size(), expected.size());
        }
    }
};

SUITE(UpdatesTest)
#include "updates_test.moc"
