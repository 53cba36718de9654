#include "core/base/text.h"
#include "models/strings.h"
#include "tests/support/web_server.h"
#include "tests/ui/driver.h"
#include "ui/flow/text_chunks.h"
#include "ui/media/media_viewer.h"

#include <QApplication>
#include <QAudioDevice>
#include <QClipboard>
#include <QLabel>
#include <QLibrary>
#include <QLineEdit>
#include <QMediaDevices>
#include <QTextDocument>
#include <QtTest/qtest_widgets.h>

using namespace spanreel;
using namespace spanreel::test;

namespace {

Value blob(const char *type, std::string_view bytes)
{
    return Value::object(
        {{"role", "user"},
         {"parts",
          Value::array({Value::object({{"type", "blob"}, {"mime_type", type}, {"content", encodeBase64(bytes)}})})}});
}

bool isOnScreen(const FlowView &view, const char *text)
{
    for (int block = 0; block < view.accessibleCount(); ++block)
        if (!view.accessibleRect(block).isEmpty() && view.accessibleText(block).contains(text))
            return true;
    return false;
}

} // namespace

class TranscriptTest : public QObject {
    Q_OBJECT
private slots:
    void toolLinksLeadBothWays()
    {
        Driver app;
        app.openSample();
        app.run("showCall");
        QVERIFY(app.click(app.call(), "Span"));
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool find_order");
        QVERIFY(app.click(app.call(), "Result"));
        QCOMPARE(app.spans().currentRow(), 9);
        CHECK_HAS(Driver::text(app.call()), "3 messages already sent");
        QVERIFY(isOnScreen(app.call(), "Oak side table"));
        QVERIFY(app.click(app.call(), "Call"));
        QVERIFY(isOnScreen(app.call(), "{\"order\": 8841}"));
        QVERIFY(app.click(app.call(), "Definition"));
        QVERIFY(isOnScreen(app.call(), "Look up an order by its number."));
    }

    void messagesAndSpansSelectEachOther()
    {
        Driver app;
        app.window.resize(1440, 800);
        app.openSample();
        QVERIFY(!isOnScreen(app.conversation(), "Section 4.2"));
        app.clickRow(app.spans(), 8); // within the folded sub-agent
        QVERIFY(isOnScreen(app.conversation(), "Section 4.2"));
        app.conversation().scrollToEnd();
        QTest::mouseClick(app.conversation().viewport(), Qt::LeftButton, {}, {600, app.conversation().height() - 24});
        app.settle();
        QCOMPARE(app.spans().currentRow(), 13);
    }

    void reasoningUnfoldsByMouseAndKeyboard()
    {
        Driver app;
        app.openSample();
        const auto rows = [&app] { return app.conversation().accessibleCount(); };
        const int folded = rows();
        QVERIFY(app.click(app.conversation(), "Reasoning"));
        QVERIFY(rows() > folded);
        CHECK_HAS(Driver::text(app.conversation()), "Reasoning\nThe photo shows");
        QTest::keyClick(&app.conversation(), Qt::Key_J);
        app.type(&app.conversation(), "");
        CHECK_HAS(Driver::text(app.conversation()), "<rules>");
    }

    void copiesAcrossMessagesAndSwitchesChoices()
    {
        Driver app;
        Telemetry made;
        made.chat({say("user", "one\ntwo <tag>")},
                  {say("assistant", "- **a**\n\n| x | y |\n|--|--|\n| 1 | 2 |\n\n```py\nprint(1)\n```"),
                   say("assistant", "other")},
                  0, json("{'gen_ai.request.choice.count': 2}"));
        app.open(made);
        DocumentView &view = app.conversation();
        QTest::mousePress(view.viewport(), Qt::LeftButton, {}, {30, 22});
        QMouseEvent drag(QEvent::MouseMove, QPointF(700, 700), QPointF(700, 700), Qt::NoButton, Qt::LeftButton, {});
        QApplication::sendEvent(view.viewport(), &drag);
        QTest::mouseRelease(view.viewport(), Qt::LeftButton, {}, {700, 700});
        QTest::keyClick(&view, Qt::Key_C, Qt::ControlModifier);
        const std::string copied = QApplication::clipboard()->text().toStdString();
        CHECK_HAS(copied, "one\ntwo <tag>");
        CHECK_HAS(copied, "\n• a\nx\ty\n1\t2\nprint(1)");
        QVERIFY(app.click(view, "Copy"));
        QCOMPARE(QApplication::clipboard()->text(), "print(1)");
        app.run("plain");
        CHECK_HAS(Driver::text(view), "- **a**");
        QVERIFY(app.click(view, "Next"));
        app.run("json");
        CHECK_HAS(Driver::text(view), "\"content\": \"other\"");
    }

    void longTextFoldsAndFindOpensIt()
    {
        Driver app;
        Telemetry made;
        const std::string text = std::string(300'000, 'x') + " needle " + std::string(9000, 'y') + " needle";
        made.chat({say("user", text)}, {say("assistant", "ok")});
        app.open(made);
        CHECK_HAS(Driver::text(app.conversation()), "Show all (309 KB)");
        app.run("find");
        app.type(&app.find<QLineEdit>("findText"), "NEEDLE");
        CHECK_HAS(app.label("findCount"), " of 2");
        QVERIFY(isOnScreen(app.conversation(), "needle"));
        app.conversation().selectAll();
        QVERIFY(app.conversation().selectedText().remove(' ').contains(qs(text).remove(' ')));
    }

    void chunksLoseNothing()
    {
        for (const std::string &text : {std::string(9000, '\n'), "a\n\n" + std::string(5000, 'b') + " c\n",
                                        std::string("é") + std::string(3000, '\xA9')}) {
            std::string joined;
            for (const TextChunk &chunk : chunkText(text))
                joined +=
                    (chunk.text.data() == text.data() || chunk.continuesLine ? "" : "\n") + std::string(chunk.text);
            QVERIFY(joined == text);
        }
    }

    void markupIsNeitherInterpretedNorFetched()
    {
        const WebServer web([](const std::string &) { return WebServer::reply(200, testData("media/picture.png")); });
        const std::string markup = "<b>bold</b> <img src=\"" + web.url() + "/a\"> ![x](" + web.url() + "/b) <ns:tag>";
        Telemetry made;
        const Value remote = Value::object(
            {{"role", "user"},
             {"parts",
              Value::array({Value::object({{"type", "uri"}, {"modality", "image"}, {"uri", web.url() + "/c"}})})}});
        made.chat({say("user", markup + "\n\n[1]: source"), remote}, {callTool("k", markup, markup)}, 0,
                  Value::object({{markup, markup}, {"gen_ai.request.model", markup}}))
            .name = markup;
        made.log(1, markup, markup);
        Driver app;
        app.open(made);
        CHECK_HAS(Driver::text(app.conversation()), markup + "\n[1]: source");
        CHECK_TEXT(app.label("inspectorTitle"), markup);
        const auto showsAsText = [](const QString &tip) {
            QTextDocument document;
            document.setHtml(tip);
            return !tip.contains("bold") ||
                   (Qt::mightBeRichText(tip) && document.toPlainText().contains("<b>bold</b>"));
        };
        for (const QLabel *label : app.window.findChildren<QLabel *>())
            QVERIFY(label->textFormat() == Qt::PlainText && showsAsText(label->toolTip()));
        for (const QAbstractItemView *view : app.window.findChildren<QAbstractItemView *>())
            for (const QModelIndex &index : view->model()->match(view->model()->index(0, 0), Qt::ToolTipRole, "bold",
                                                                 -1, Qt::MatchContains | Qt::MatchRecursive))
                QVERIFY(showsAsText(index.data(Qt::ToolTipRole).toString()));
        for (const char *command :
             {"showCall", "showLogs", "showTraces", "showUsage", "showConversations", "showConversation"})
            app.run(command);
        QVERIFY(web.requests.empty());

        QVERIFY(app.click(app.conversation(), "Load"));
        QTRY_VERIFY(contains(Driver::text(app.conversation()), "image/png · 64 × 40"));
        QCOMPARE(web.requests.size(), 1U);
    }

    void mediaIsWhatItsBytesSay()
    {
        Driver app;
        Telemetry made;
        made.chat({blob("image/png", "just words"), blob("image/jpeg", testData("media/picture.png")),
                   blob("application/pdf", testData("media/page.pdf"))},
                  {});
        app.open(made);
        for (const char *card : {"Not image/png as it claims; it holds plain text: “just words”",
                                 "image/png · labelled image/jpeg", "application/pdf · 1 page"})
            CHECK_HAS(Driver::text(app.conversation()), card);
        for (const char *control : {"Zoom", "Open the document"}) {
            QVERIFY(app.click(app.conversation(), control));
            auto *viewer = app.window.findChild<MediaViewer *>();
            QVERIFY(viewer && viewer->isVisible());
            delete viewer;
        }
    }

    void withoutAMediaBackendSoundSaysWhatItLacks()
    {
        Driver app;
        Telemetry made;
        made.chat({blob("audio/wav", testData("media/tone.wav"))}, {});
        app.open(made);
        const auto restore =
            qScopeGuard([paths = QCoreApplication::libraryPaths()] { QCoreApplication::setLibraryPaths(paths); });
        QCoreApplication::setLibraryPaths({});
        for (const char *control : {"Play", "Play from here"}) {
            QVERIFY(app.click(app.conversation(), control));
            CHECK_HAS(Driver::text(app.conversation()), "playing needs GStreamer");
        }
    }

    void recordingsPlayToTheirEnd()
    {
        // FFmpeg brings libsrt, which keeps an object for the thread that loads it. On one of GStreamer's short-lived
        // threads, LeakSanitizer now and then finds that object unreachable.
        for (const int version : {59, 61})
            QLibrary("avformat", version).load();
        for (const auto &[type, file] : {std::pair("audio/wav", "media/tone.wav"),
                                         {"audio/mpeg", "media/tone.mp3"},
                                         {"video/webm", "media/clip.webm"}}) {
            Driver app;
            Telemetry made;
            made.chat({blob(type, testData(file))}, {});
            app.open(made);
            QVERIFY(app.click(app.conversation(), "Play"));
            // tests/support/with-sound supplies a device where there is none.
            const bool isMute = QMediaDevices::defaultAudioOutput().isNull() && contains(type, "audio");
            QTRY_VERIFY2_WITH_TIMEOUT(
                contains(Driver::text(app.conversation()), isMute ? "no sound device" : "0:01 / 0:01"),
                Driver::text(app.conversation()).c_str(), 10'000);
        }
    }
};

SUITE(TranscriptTest)
#include "transcript_test.moc"
