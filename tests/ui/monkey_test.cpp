#include "tests/ui/driver.h"
#include "ui/capture/capture_commands.h"
#include "ui/replay/scrubber.h"
#include "ui/search/search_box.h"
#include "ui/window/file_commands.h"

#include <QApplication>
#include <QDialog>
#include <QDir>
#include <QMenu>

#include <QtTest/qtest_widgets.h>

#include <algorithm>
#include <array>
#include <random>

using namespace spanreel;
using namespace spanreel::test;

namespace {

/// Does things at random, without waiting for the window to catch up.
class Monkey {
public:
    Monkey(unsigned seed, QStringList paths) : m_random(seed), m_paths(std::move(paths))
    {
        app.window.resize(1280, 720);
        app.window.capture().setOptions({.httpPort = 0, .grpcPort = 0});
    }

    void act()
    {
        const int roll = below(100);
        if (roll < 4)
            app.window.files().open({m_paths[below(m_paths.size())]}, below(4) == 0);
        else if (roll < 6)
            app.window.commands()["listen"]->trigger();
        else if (roll < 20)
            sendTraffic();
        else if (roll < 50)
            runCommand();
        else if (roll < 56)
            app.find<SearchBox>("searchBox")
                .searchFor(QStringList{"", "order", "kind:chat", "/(/", "-table"}[below(5)]);
        else
            poke();
        QTest::qWait(below(3) == 0 ? 15 : 0);
        for (QDialog *dialog : app.window.findChildren<QDialog *>())
            if (below(3) == 0)
                dialog->close();
    }

    Driver app;

private:
    int below(qsizetype limit)
    {
        return static_cast<int>(m_random() % static_cast<unsigned>(std::max<qsizetype>(limit, 1)));
    }

    void runCommand()
    {
        const auto all = app.window.commands().all();
        QAction *action = all[static_cast<std::size_t>(below(std::ssize(all)))].second;
        // These wait for a file to be chosen, or restyle everything, which is slow under a sanitizer.
        const bool isSlow =
            action->parent() == app.window.commands().menu("view/theme") || action->objectName().endsWith("Text");
        if (!QStringList{"open", "openFolder", "addFiles", "follow", "quit", "send"}.contains(action->objectName()) &&
            (!isSlow || below(8) == 0))
            action->trigger();
    }

    void poke()
    {
        QList<QWidget *> targets{&app.find<Scrubber>("Replay position"), app.spans().viewport()};
        for (const QAbstractScrollArea *view : app.window.centralWidget()->findChildren<QAbstractScrollArea *>())
            targets << view->viewport();
        targets.removeIf([](const QWidget *widget) { return !widget->isVisible(); });
        if (targets.isEmpty())
            return;
        QWidget *target = targets[below(targets.size())];
        auto *flow = qobject_cast<FlowView *>(target->parent());
        const auto controls = flow ? flow->visibleControls() : std::vector<Drawing::Control>();
        const QPoint point(1 + below(target->width() - 1), 1 + below(target->height() - 1));
        if (!controls.empty() && below(2) == 0) {
            if (const Action &action = controls[static_cast<std::size_t>(below(std::ssize(controls)))].action;
                action.type != Action::Type::SaveMedia && action.type != Action::Type::LoadMedia)
                emit flow->activated(action);
        } else if (below(3) == 0) {
            QTest::keyClick(target->parentWidget(),
                            std::array{Qt::Key_Down, Qt::Key_Up, Qt::Key_Left, Qt::Key_Right, Qt::Key_End,
                                       Qt::Key_PageDown}[static_cast<std::size_t>(below(6))]);
        } else if (std::ranges::none_of(
                       controls, [&point](const Drawing::Control &control) { return control.rect.contains(point); })) {
            QTest::mouseClick(target, Qt::LeftButton, {}, point);
        }
    }

    void sendTraffic()
    {
        if (!app.session.workspace.listener())
            return;
        Telemetry made;
        made.trace.low = 1 + static_cast<unsigned>(below(4));
        Span &span = below(2) == 0 ? made.chat({say("user", "order")}, {callTool("k", "f", below(3))})
                                   : made.tool("f", "k", "result");
        span.spanId = 1 + static_cast<unsigned>(below(30));
        span.parentId = static_cast<unsigned>(below(30));
        span.start += below(20) * second;
        span.attributes.add("session.id", std::string(static_cast<std::size_t>(below(3)), 's'));
        app.post(made);
    }

    std::mt19937 m_random;
    QStringList m_paths;
};

} // namespace

class MonkeyTest : public QObject {
    Q_OBJECT
private slots:
    /// SPANREEL_MONKEY_SEEDS asks for a longer run.
    void survivesRandomUse()
    {
        const QTemporaryDir folder;
        Telemetry large;
        for (SpanId id = 0; id < 3000; ++id)
            large.span("span", id / 3);
        writeFile(folder.filePath("large").toStdString(), large.jsonLines());
        QStringList paths{folder.filePath("large")};
        for (const char *name : {"../../resources/sample.jsonl", "dialects", "python", "media"})
            paths << QDir(TEST_DATA).filePath(name);
        for (int seed = 1; seed <= std::max(3, qEnvironmentVariableIntValue("SPANREEL_MONKEY_SEEDS")); ++seed) {
            Monkey monkey(static_cast<unsigned>(seed), paths);
            for (int step = 0; step < 500; ++step)
                monkey.act();
            monkey.app.openSample();
            QCOMPARE(monkey.app.session.workspace.overview()->totals.spans, 52U);
            QVERIFY(monkey.app.session.selection.detail());
            monkey.app.window.files().open(paths); // and quit while that loads
        }
    }
};

SUITE(MonkeyTest)
#include "monkey_test.moc"
