#include "core/base/json.h"
#include "core/export/otlp_export.h"
#include "core/export/story_export.h"
#include "core/export/transcript.h"
#include "core/notes/placed_notes.h"
#include "tests/support/many_runs.h"
#include "tests/support/suite.h"

#include <thread>

using namespace spanreel;
using namespace spanreel::test;

namespace {

void write(const NoteStore &store, const UserNote &note, const std::string &text)
{
    store.change(note, [&text](UserNote &stored) { stored.text = text; });
}

} // namespace

class NotesTest : public QObject {
    Q_OBJECT
private slots:
    void aNoteFollowsItsRunIntoAnotherFile()
    {
        const QTemporaryDir folder;
        const NoteStore store(folder.path().toStdString());
        const Loaded first(manyRuns(3));
        write(store, noteOn({}, *first.overview, *first.overview->conversation("run-2")), "whole");
        write(store, noteOn({}, first.overview->traces[2]->id, 12, "output 0"), "answer");
        write(store, noteOn({}, first.overview->traces[0]->id, 3), "elsewhere");

        Telemetry made;
        made.idsFrom = 8;
        addRun(made, 2);
        const Loaded second(made);
        const PlacedNotes placed = placeNotes(*second.store, *second.overview, store.read().notes);
        QCOMPARE(placed.size(), 2U);
        const auto story = withRemarks(second.story(), placed);
        QCOMPARE(story->remarksOn(-1), std::vector<std::string>{"whole"});
        const int lastAnswer = static_cast<int>(story->entries.size()) - 2; // its score follows it
        CHECK_TEXT(story->entry(lastAnswer).message->text(), "Answer 2");
        QCOMPARE(story->remarksOn(lastAnswer), std::vector<std::string>{"answer"});

        // The same id alone is another run.
        for (Span &span : made.spans)
            span.traceId.low = 77;
        made.logs.clear();
        const Loaded other(made);
        QVERIFY(placeNotes(*other.store, *other.overview, store.read().notes).empty());
    }

    void readsFormatOne()
    {
        const auto stored = NoteStore(TEST_DATA "/notes-1").read();
        QCOMPARE(stored.problems.size(), 0U);
        CHECK_TEXT(stored.notes.at(0).line(), "★ bad: Wrong file\nsecond line");
        CHECK_TEXT(stored.notes.at(0).target.message, "output 0");
        QCOMPARE(stored.notes.at(0).target.span, 4U);
    }

    void twoWritersLoseNothing()
    {
        const QTemporaryDir folder;
        const auto append = [&folder] {
            for (int time = 0; time < 20; ++time)
                NoteStore(folder.path().toStdString()).change(noteOn({}, {1, 2}, 3), [](UserNote &note) {
                    note.text += "x";
                });
        };
        std::jthread other(append);
        append();
        other.join();
        QCOMPARE(NoteStore(folder.path().toStdString()).read().notes.at(0).text.size(), 40U);
    }

    void whatIsDamagedOrNewerIsReportedAndKept()
    {
        for (const char *bytes : {"", R"({"version": 1, "text": "cut)", R"({"version": 2})", "[]"}) {
            const QTemporaryDir folder;
            const NoteStore store(folder.path().toStdString());
            const UserNote damaged = noteOn({}, {1, 2}, 3);
            write(store, noteOn({}, {1, 2}, 4), "sound");
            writeFile(store.folder() / damaged.name, bytes);
            QCOMPARE(store.read().notes.size(), 1U);
            CHECK_HAS(store.read().problems.at(0), damaged.name);
            QVERIFY_THROWS_EXCEPTION(Error, write(store, damaged, "new"));
            QVERIFY_THROWS_EXCEPTION(Error, write(store, damaged, ""));
            CHECK_TEXT(readFile(store.folder() / damaged.name), bytes);
        }
    }

    void exportsHaveNotesOnlyIfAskedAndRedactionReachesThem()
    {
        const Loaded loaded(manyRuns(2));
        UserNote note = noteOn({}, *loaded.overview, *loaded.overview->conversation("run-1"));
        note.text = "Ask <b>jo@example.org</b>";
        note.label = "bad";
        note.time = epoch;
        const PlacedNotes notes = placeNotes(*loaded.store, *loaded.overview, {&note, 1});
        const auto exported = [&](const ExportScope &scope, const Lens &lens) {
            std::string otlp;
            std::string texts;
            exportOtlp(*loaded.store, scope, {}, lens, [&](std::string_view bytes) { otlp += bytes; });
            forEachStory(*loaded.store, scope, lens, [&](const std::shared_ptr<const Story> &story) {
                texts += toHtml({&story, 1}) + toChatLines(*story).text;
            });
            return std::pair(otlp, texts);
        };
        for (const ExportScope &scope :
             {ExportScope{}, {.conversations = std::set<std::string>{"run-0"}, .notes = notes}})
            CHECK_LACKS(exported(scope, {}).first + exported(scope, {}).second, "Ask");
        const auto [otlp, texts] = exported({.notes = notes}, {});
        CHECK_HAS(texts, "Ask &#60;b&#62;jo@example.org");
        const Loaded again(Files{otlp});
        QCOMPARE(again.overview->totals.calls, 4U);
        QCOMPARE(searchAll(*again.store, Query::parse("score:note=bad")).size(), 1U);
        const auto redacted = exported({.notes = notes}, Lens(RedactionOptions()));
        CHECK_HAS(redacted.first, "[EMAIL-1]");
        CHECK_LACKS(redacted.first + redacted.second, "jo@example.org");
        const auto hidden = exported({.notes = notes}, Lens({.allContent = true}));
        CHECK_LACKS(hidden.first + hidden.second, "Ask");
    }
};

SUITE(NotesTest)
#include "notes_test.moc"
