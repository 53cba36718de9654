// How the window shows what was merged and what was not understood, and how to connect an application.
#include "models/detail.h"
#include "tests/ui/driver.h"

#include <QComboBox>
#include <QDialog>
#include <QListWidget>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QtTest/qtest_widgets.h>

using namespace spanreel;
using namespace spanreel::test;

namespace {

QPushButton *buttonSaying(const QWidget &parent, const QString &text)
{
    const auto buttons = parent.findChildren<QPushButton *>();
    const auto found = std::ranges::find_if(
        buttons, [&text](const QPushButton *button) { return button->isVisible() && button->text() == text; });
    return found == buttons.end() ? nullptr : *found;
}

std::string rowsOf(const InspectorItem &root)
{
    std::string text;
    for (const InspectorItem &group : root.children)
        for (const InspectorItem &row : group.children)
            text += (group.key + ": " + row.key.trimmed() + " " + row.text + "\n").toStdString();
    return text;
}

} // namespace

class EvidenceTest : public QObject {
    Q_OBJECT

private slots:
    void theInspectorSaysWhyRecordsAreOneCall()
    {
        Driver app;
        Telemetry made;
        made.chat({}, {}, 0, json("{'gen_ai.agent.version': '3', 'gen_ai.usage.audio.input_tokens': 40}")).name =
            "outer";
        made.chat({}, {}, 1).name = "inner";
        app.open(made);
        std::string rows = rowsOf(app.session.selection.detail()->attributes);
        CHECK_HAS(rows, "Also recorded as: span outer\nAlso recorded as: evidence one wraps the other");
        app.clickRow(app.spans(), 0);
        rows = rowsOf(app.session.selection.detail()->attributes);
        CHECK_HAS(rows, "Counted as: span inner");
        CHECK_HAS(rows, "Request: agent version 3");
        CHECK_HAS(rows, "Usage: audio input 40");
    }

    void unreadRecordsLeadToTheirRawForm()
    {
        Driver app;
        Telemetry made;
        made.chat({say("user", "q")}, {say("assistant", "A")});
        for (int copy = 0; copy < 2; ++copy)
            made.span("acme.ask", 0, json("{'acme.prompt_tokens': 4711}")).traceId.low = 9;
        made.log(0, "acme.reply", {}).attributes = json("{'output_tokens': 815}");
        app.open(made);
        for (const auto &[row, raw] : {std::pair(0, "4711"), {1, "815"}}) {
            QPushButton *count = buttonSaying(app.window, "3 records not understood");
            QVERIFY(count);
            QTest::mouseClick(count, Qt::LeftButton);
            auto &list = app.find<QListWidget>("Records not understood");
            CHECK_TEXT(list.item(0)->text().toStdString(), "2 × acme.ask");
            list.setCurrentRow(row);
            QTest::mouseClick(buttonSaying(*list.window(), "Show Raw Record"), Qt::LeftButton);
            app.settle();
            QCoreApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
            const DocumentView &view = app.find<DocumentView>("Raw record");
            QVERIFY(view.isVisible());
            CHECK_HAS(Driver::text(view), raw);
        }
        app.openSample();
        QVERIFY(!buttonSaying(app.window, "3 records not understood"));
    }

    void theConnectPanelGivesEachProgramItsOwnForm()
    {
        Driver app;
        app.listen();
        const ListenOptions &ports = app.session.workspace.listener()->options();
        auto &emitter = app.find<QComboBox>("Instrumentation");
        auto &protocol = app.find<QComboBox>("Protocol");
        const auto settings = [&app] { return app.find<QPlainTextEdit>("Settings").toPlainText().toStdString(); };
        emitter.setCurrentText("Codex");
        CHECK_HAS(settings(), ":" + std::to_string(ports.httpPort) + "/v1/logs");
        CHECK_LACKS(settings(), "export ");
        protocol.setCurrentText("gRPC");
        CHECK_HAS(settings(), "otlp-grpc = { endpoint = \"http://127.0.0.1:" + std::to_string(ports.grpcPort));
        emitter.setCurrentText("opencode");
        CHECK_HAS(settings(), "export OTEL_EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:" + std::to_string(ports.httpPort));
        QVERIFY(!protocol.isEnabled());
    }
};

SUITE(EvidenceTest)
#include "evidence_test.moc"
