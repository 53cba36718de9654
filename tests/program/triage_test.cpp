#include "core/base/json.h"
#include "core/notes/note_store.h"
#include "tests/program/program.h"
#include "tests/support/many_runs.h"
#include "tests/support/suite.h"

#include <QElapsedTimer>

#include <algorithm>
#include <thread>

using namespace spanreel;
using namespace spanreel::test;

class TriageTest : public QObject {
    Q_OBJECT
private slots:
    void init()
    {
        std::filesystem::remove_all(NoteStore().folder());
        writeFile(m_path.toStdString(), manyRuns(7).jsonLines());
    }

    void runsUsageAndGroupsObeyOneQuery()
    {
        const QString query = "user.id=ann status:error";
        const Result runs = run({"runs", m_path, "--query", query, "--sort", "cost", "--column", "user.id", "--json"});
        QCOMPARE(std::ranges::count(runs.out, '\n'), 2);
        for (const char *part : {R"("id":"run-6","title":"Question 6")", R"("duration_ms":4000)",
                                 R"("calls":2,"tool_runs":1,"input_tokens":200,"output_tokens":20,"cost_usd":0.14)",
                                 R"("failed":true)", R"("user.id":"ann")"})
            CHECK_HAS(toJson(firstLine(runs)), part);
        CHECK_HAS(run({"runs", m_path, "--csv"}).out, "id,title,start,");
        CHECK_HAS(run({"usage", m_path, "--query", query, "--by", "attr:user.id", "--json"}).out,
                  R"("attr":"ann","calls":4)");
        const Result groups = run({"check", m_path, "--group", "--query", query, "--json"});
        QCOMPARE(groups.status, 1);
        CHECK_HAS(groups.out,
                  R"({"rule":"failed-tool","subject":"fetch","message":"job N timed out in PATH","count":2,"runs":2)");
        QCOMPARE(run({"check", m_path, "--group", "--query", "status:ok"}).status, 0);
        QCOMPARE(
            std::ranges::count(run({"export", m_path, "--format", "chat", "--runs", query, "--output", "-"}).out, '\n'),
            2);
        QCOMPARE(run({"runs", m_path, "--query", "cost>much"}).status, 2);
    }

    void notesAreKeptFoundAndRemoved()
    {
        QCOMPARE(run({"note", m_path, "--conversation", "run-1", "--text", "flaky tool", "--label", "bad"}).status, 0);
        QCOMPARE(run({"note", m_path, "--conversation", "run-1", "--star"}).status, 0);
        QCOMPARE(run({"note", m_path, "--span", "0000000000000003", "--label", "not bad"}).status, 0);
        QCOMPARE(run({"note", m_path, "--conversation", "none", "--star"}).status, 2);
        CHECK_TEXT(readFile(m_path.toStdString()), manyRuns(7).jsonLines());
        CHECK_HAS(run({"notes", m_path, "--json"}).out,
                  R"("span_id":null,"message":null,"text":"flaky tool","label":"bad","starred":true)");
        for (const char *query : {"label:bad", "is:starred", "note:flaky", "flaky"})
            CHECK_HAS(run({"runs", m_path, "--query", query}).out, "1 of 7 runs");
        CHECK_HAS(run({"search", "label:\"not bad\"", m_path}).out, "0000000000000003");
        CHECK_HAS(run({"transcript", m_path, "--notes"}).out, "bad: flaky tool");
        CHECK_LACKS(run({"transcript", m_path}).out, "flaky");
        QCOMPARE(run({"note", m_path, "--conversation", "run-1", "--remove"}).status, 0);
        QCOMPARE(NoteStore().read().notes.size(), 1U);
    }

    void aKillLeavesTheOldNoteOrTheNew()
    {
        const auto arguments = [this](char letter) {
            return QStringList{"note", m_path, "--conversation", "run-1", "--text", QString(100'000, letter)};
        };
        QElapsedTimer once;
        once.start();
        QCOMPARE(run(arguments('a')).status, 0);
        const qint64 whole = once.nsecsElapsed();
        for (int round = 0; round < 20; ++round) {
            QProcess writer;
            writer.start(PROGRAM, arguments(static_cast<char>('b' + round)));
            QVERIFY(writer.waitForStarted());
            std::this_thread::sleep_for(std::chrono::nanoseconds(whole * (20 + round) / 40));
            writer.kill();
            writer.waitForFinished();
            const StoredNotes stored = NoteStore().read();
            QCOMPARE(stored.problems.size(), 0U);
            QCOMPARE(std::ranges::count(stored.notes.at(0).text, stored.notes.at(0).text.front()), 100'000);
        }
    }

private:
    QTemporaryDir m_folder;
    QString m_path = m_folder.filePath("runs.jsonl");
};

SUITE(TriageTest)
#include "triage_test.moc"
