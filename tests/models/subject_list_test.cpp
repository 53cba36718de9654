#include "models/subject_list.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <random>

using namespace spanreel;
using namespace spanreel::test;

class SubjectListTest : public QObject {
    Q_OBJECT
private slots:
    void anUpdatedListIsTheOneThatSortingAllGives()
    {
        std::mt19937 random(1);
        SpanId spans = 0;
        // A call's conversation is its trace until a root names it, and then it may join another.
        const auto recordsOf = [&](SpanId trace, bool isRoot) {
            Telemetry made{.trace = {1, trace}, .idsFrom = ++spans};
            const Value named = Value::object({{"gen_ai.conversation.id", std::to_string(random() % 8)}});
            Span &span = isRoot ? made.span("root", 0, named) : made.chat({say("user", "hi")}, {});
            span.start = epoch + static_cast<Nanos>(random() % 100'000) * second;
            span.end = span.start + static_cast<Nanos>(spans) * millisecond;
            return made.jsonLines();
        };
        std::string first;
        for (SpanId trace = 1; trace <= 770; ++trace)
            first += recordsOf(trace, false);
        Loaded loaded(Files{first});

        using List = SubjectList;
        std::vector<List> lists{{loaded.overview, List::Content::Conversations, List::Order::Newest},
                                {loaded.overview, List::Content::Conversations, List::Order::Duration},
                                {loaded.overview, List::Content::Traces, List::Order::Oldest}};
        for (int step = 0; step < 40; ++step) {
            const std::string path = loaded.folder.filePath(QString("more%1").arg(step)).toStdString();
            writeFile(path, recordsOf(1 + random() % 850, step % 4 != 0));
            loaded.read(path);
            for (List &list : lists) {
                List whole{loaded.overview, list.content, list.order};
                List updated = whole;
                whole.fillFrom({});
                updated.fillFrom(list);
                QCOMPARE(updated.rows, whole.rows);
                QCOMPARE(updated.total, whole.total);
                QCOMPARE(updated.latest, whole.latest);
                list = updated;
            }
        }
        QVERIFY(lists.front().total < 768); // it has shrunk by a page
    }
};

SUITE(SubjectListTest)
#include "subject_list_test.moc"
