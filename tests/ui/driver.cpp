#include "tests/ui/driver.h"

#include "models/settings.h"
#include "ui/capture/capture_commands.h"
#include "ui/window/file_commands.h"

#include <QAbstractItemModelTester>
#include <QApplication>
#include <QLabel>
#include <QTcpSocket>
#include <QtTest/qtest_widgets.h>

namespace spanreel::test {
namespace {

const bool usesWidgets = (makeApplication = [](int &count, char **arguments) -> std::unique_ptr<QCoreApplication> {
    return std::make_unique<QApplication>(count, arguments);
});

} // namespace

Driver::FreshStyle::FreshStyle()
{
    qApp->setStyleSheet({});
}

Driver::Driver()
{
    for (const QAbstractItemView *view : window.findChildren<QAbstractItemView *>())
        if (QByteArray(view->model()->metaObject()->className()).startsWith("spanreel::"))
            new QAbstractItemModelTester(view->model(), view->model());
    window.resize(1440, 1400);
    window.show();
    window.activateWindow();
    if (!QTest::qWaitForWindowActive(&window))
        qFatal("The window did not open");
}

Driver::~Driver()
{
    session.workspace.close();
    Job::waitForAll();
    Settings().remove("view"); // or the next test would find its panes hidden
}

void Driver::settle() const
{
    int calm = 0;
    if (!QTest::qWaitFor([&] { return (calm = window.isIdle() ? calm + 1 : 0) >= 3; }, 120'000))
        qFatal("The window did not settle");
}

void Driver::open(const Telemetry &telemetry)
{
    writeFile(folder.filePath("trace.jsonl").toStdString(), telemetry.jsonLines());
    window.files().open({folder.filePath("trace.jsonl")});
    settle();
}

void Driver::openSample()
{
    run("sample");
}

void Driver::listen()
{
    window.capture().setOptions({.httpPort = 0, .grpcPort = 0});
    run("listen");
}

std::string Driver::post(const Telemetry &telemetry) const
{
    const std::string body = telemetry.jsonLines();
    QTcpSocket socket;
    socket.connectToHost(QHostAddress::LocalHost,
                         static_cast<quint16>(session.workspace.listener()->options().httpPort));
    socket.write(QByteArray::fromStdString(std::string("POST /v1/") + (telemetry.spans.empty() ? "logs" : "traces") +
                                           " HTTP/1.1\r\nContent-Type: application/json\r\nContent-Length: " +
                                           std::to_string(body.size()) + "\r\n\r\n" + body));
    return socket.waitForReadyRead() ? socket.readAll().toStdString() : "";
}

void Driver::send(const Telemetry &telemetry)
{
    const std::uint64_t version = session.workspace.store()->version();
    if (post(telemetry).empty() ||
        !QTest::qWaitFor([&] { return session.workspace.store()->version() != version; }, 60'000))
        qFatal("The data did not arrive");
    if (!session.workspace.isPaused())
        settle();
}

void Driver::run(const char *command) const
{
    window.commands()[command]->trigger();
    if (!session.workspace.isPaused())
        settle();
}

void Driver::type(QWidget *widget, const QString &text) const
{
    QTest::keyClicks(widget, text);
    QTest::keyClick(widget, Qt::Key_Return);
    settle();
}

bool Driver::click(FlowView &view, const QString &label, int nth) const
{
    for (const Drawing::Control &control : view.visibleControls()) {
        if (control.label == label && nth-- == 0) {
            QTest::mouseClick(view.viewport(), Qt::LeftButton, {}, control.rect.center().toPoint());
            settle();
            return true;
        }
    }
    return false;
}

void Driver::clickRow(RowView &view, int row) const
{
    QTest::mouseClick(view.viewport(), Qt::LeftButton, {}, view.visualRect(view.model()->index(row, 0)).center());
    settle();
}

std::string Driver::label(const char *name) const
{
    return find<QLabel>(name).text().toStdString();
}

std::string Driver::text(const AccessibleRows &view)
{
    QStringList rows;
    for (int row = 0; row < view.accessibleCount(); ++row)
        rows << view.accessibleText(row);
    rows.removeAll(QString());
    return rows.join('\n').toStdString();
}

} // namespace spanreel::test
