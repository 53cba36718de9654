#include "core/base/error.h"
#include "models/session.h"
#include "models/strings.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <QSignalSpy>

#include <latch>

using namespace spanreel;
using namespace spanreel::test;

class JobsTest : public QObject {
    Q_OBJECT
private slots:
    void cleanup() { Job::waitForAll(); }

    void onlyTheLatestWorkIsDelivered()
    {
        Job job;
        std::vector<int> delivered;
        std::latch mayEnd(1);
        for (int number = 1; number <= 5; ++number)
            job.run(
                [&mayEnd, number](const std::stop_token &) {
                    mayEnd.wait();
                    return number;
                },
                [&delivered](int result) { delivered.push_back(result); });
        mayEnd.count_down();
        Job::waitForAll();
        QTRY_VERIFY(!job.isRunning());
        QCOMPARE(delivered, std::vector{5});
    }

    void aFailureBecomesASignal()
    {
        Job job;
        const QSignalSpy failures(&job, &Job::failed);
        job.start([](const Job::Context &) { throw Error("no luck"); });
        QTRY_COMPARE(failures.count(), 1);
        QCOMPARE(failures.front().front().toString(), "no luck");
    }

    void loadsSearchesAndStitchesWhileAFileGrows()
    {
        const QTemporaryDir folder;
        const std::string path = folder.filePath("growing.jsonl").toStdString();
        writeFile(path, "");
        Session session;
        session.workspace.open({qs(path)}, true);
        constexpr int turns = 20;
        Telemetry made;
        for (int turn = 0; turn < turns; ++turn) {
            made.chat({say("user", "question " + std::to_string(turn))}, {say("assistant", "answer")});
            writeFile(path, made.jsonLines(), true);
            session.filter.setText("question");
            session.workspace.setLens(turn % 2 == 0 ? Lens({.allContent = true}) : Lens());
            if (const auto &conversations = session.workspace.overview()->conversations; !conversations.empty())
                session.selection.open({.conversation = conversations.front().id});
            QTest::qWait(20);
        }
        QTRY_COMPARE_WITH_TIMEOUT(session.workspace.overview()->totals.calls, turns, 60'000);
        session.selection.open({.conversation = session.workspace.overview()->conversations.front().id});
        QTRY_VERIFY(session.selection.story() && session.selection.story()->calls.size() == turns);
        session.filter.setText("question");
        QTRY_COMPARE(session.search.rowCount(), turns);
    }
};

SUITE(JobsTest)
#include "jobs_test.moc"
