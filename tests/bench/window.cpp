// bench_window load|tree|transcript|glance|large|runs FILE, listen|listen-runs|listen-delay SPANS, or listen-more
// UPDATES FOLDER: times, in milliseconds, the real window.
#include "models/context_model.h"
#include "tests/bench/measure.h"
#include "ui/capture/capture_commands.h"
#include "ui/common/commands.h"
#include "ui/flow/document_view.h"
#include "ui/waterfall/span_tree_view.h"
#include "ui/window/file_commands.h"
#include "ui/window/main_window.h"

#include <QApplication>
#include <QKeyEvent>
#include <QScrollBar>

#include <algorithm>
#include <ctime>
#include <random>
#include <utility>

using namespace spanreel;
using namespace spanreel::bench;

namespace {

class Bench {
public:
    Bench()
    {
        window.resize(1440, 900);
        window.show();
        m_heartbeat.setTimerType(Qt::PreciseTimer);
        QObject::connect(&m_heartbeat, &QTimer::timeout, [this] {
            const double now = nowMs();
            longestStall = std::max(longestStall, now - std::exchange(m_lastBeat, now));
        });
    }

    void watchStalls()
    {
        m_lastBeat = nowMs();
        longestStall = 0;
        m_heartbeat.start(2);
    }

    template <class Condition> void waitFor(Condition met)
    {
        while (!met())
            QApplication::processEvents(QEventLoop::WaitForMoreEvents);
        QApplication::processEvents(); // and paint
    }

    void settle()
    {
        for (int round = 0; round < 3; ++round)
            waitFor([this] { return window.isIdle(); });
    }

    /// Each frame is the action and the painting that it causes.
    template <class Action> void frames(const char *name, Action action)
    {
        std::vector<double> times;
        for (int frame = 0; frame < 200; ++frame) {
            times.push_back(timeMs([&] {
                action(frame);
                QApplication::processEvents();
            }));
        }
        report(name, p95(times));
        settle();
    }

    template <class Widget> Widget &find(const QString &name)
    {
        const auto all = window.findChildren<Widget *>();
        return **std::ranges::find(all, name, &QWidget::accessibleName);
    }

    static void press(QWidget &widget, int key)
    {
        QKeyEvent event(QEvent::KeyPress, key, {});
        QApplication::sendEvent(&widget, &event);
    }

    int below(int limit) { return static_cast<int>(m_random() % static_cast<unsigned>(limit)); }

    MainWindow window{"light"};
    double longestStall = 0;

private:
    QTimer m_heartbeat;
    double m_lastBeat = 0;
    std::mt19937 m_random{1};
};

void tree(Bench &bench)
{
    auto &spans = bench.find<SpanTreeView>("Spans");
    const auto choose = [&](int row) { emit spans.chosen(row); };
    bench.frames("scroll",
                 [&](int) { spans.verticalScrollBar()->setValue(bench.below(spans.verticalScrollBar()->maximum())); });
    bench.frames("zoom", [&](int frame) { spans.zoom(frame % 40 < 20 ? 1.3 : 1 / 1.3); });
    bench.frames("select", [&](int) { choose(bench.below(spans.model()->rowCount())); });
    choose(0);
    bench.frames("fold", [&](int frame) { Bench::press(spans, frame % 2 == 0 ? Qt::Key_Left : Qt::Key_Right); });
}

void transcript(Bench &bench)
{
    auto &view = bench.find<DocumentView>("Conversation");
    Player &player = bench.window.session().player;
    bench.frames("scroll", [&](int frame) {
        if (frame % 2 == 0)
            view.verticalScrollBar()->setValue(bench.below(view.verticalScrollBar()->maximum()));
        else
            Bench::press(view, Qt::Key_PageDown);
    });
    bench.frames("scrub", [&](int) {
        player.seek(player.timeline()->axis().timeAt(player.timeline()->axis().length() * bench.below(1000) / 1000));
    });
}

/// The outline and the context chart, from the choice of the conversation until they are whole.
void glance(Bench &bench)
{
    Session &session = bench.window.session();
    auto &outline = bench.find<RowView>("Outline");
    const ContextModel &context = *bench.window.findChild<ContextModel *>();
    const Subject subject = session.selection.subject();
    for (const char *command : {"showOutline", "showContext"})
        bench.window.findChild<QAction *>(command)->trigger();
    session.selection.open({});
    bench.settle();
    const double start = nowMs();
    session.selection.open(subject);
    bench.waitFor([&] { return outline.model()->rowCount() > 0; });
    report("outline", nowMs() - start);
    bench.waitFor([&] { return context.context() != nullptr; });
    report("chart", nowMs() - start);
    bench.settle();
    report("whole", nowMs() - start);
    const TimeAxis &axis = session.player.timeline()->axis();
    bench.frames("scrub", [&](int) { session.player.seek(axis.timeAt(axis.length() * bench.below(1000) / 1000)); });
}

/// From the end of loading. The first sort is made while findings are still being computed.
void runs(Bench &bench)
{
    Session &session = bench.window.session();
    RunsModel &model = session.runs;
    bench.waitFor([&] { return !session.workspace.isLoading(); });
    const auto count = std::ssize(session.workspace.overview()->conversations);
    report("table", timeMs([&] {
               bench.waitFor([&] {
                   return model.rowCount() == count &&
                          !model.index(0, RunsModel::titleColumn).data().toString().isEmpty();
               });
           }));
    const auto untilListed = [&](auto change) {
        return timeMs([&] {
            change();
            bench.waitFor([&] { return !model.isOutdated(); });
        });
    };
    const int cost = model.columnCount() - 3;
    report("early_sort", untilListed([&] { model.sort(cost, Qt::DescendingOrder); }));
    report("findings", timeMs([&] { bench.settle(); }));
    double slowest = 0;
    for (int column = 0; column < model.columnCount(); ++column)
        slowest = std::max(slowest, untilListed([&] { model.sort(column, Qt::AscendingOrder); }));
    report("sort", slowest);
    model.sort(RunsModel::startColumn, Qt::DescendingOrder);
    bench.settle();
    slowest = 0;
    for (const Facet &facet : std::vector(model.listing().facets)) {
        for (const Facet::Choice &choice : facet.choices) {
            slowest =
                std::max(slowest, untilListed([&] { session.filter.setText(QString::fromStdString(choice.term)); }));
            bench.settle();
        }
    }
    report("facet", slowest);
}

/// Each update is one new conversation, beside all that the capture had before.
void listenForMore(Bench &bench, int updates)
{
    Session &session = bench.window.session();
    bench.waitFor([&] { return !session.workspace.isLoading(); });
    session.showPage(Session::Page::Run);
    bench.settle();
    const QAbstractItemModel &list = *bench.find<RowView>("Conversations").model();
    const int before = list.rowCount();
    report("port", session.workspace.listener()->options().httpPort);
    std::clock_t start = 0;
    for (int update = 1; update <= updates; ++update) {
        std::fflush(stdout);
        bench.waitFor([&] { return list.rowCount() >= before + update; });
        report("shown_at", nowMs());
        if (update == 1) // which builds the tables for the others
            start = std::clock();
    }
    std::fflush(stdout);
    report("update", 1000.0 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / (updates - 1));
}

void large(Bench &bench)
{
    auto &view = bench.find<DocumentView>("Conversation");
    for (const Drawing::Control &control : view.visibleControls())
        if (control.label.startsWith("Show all") || control.label == "Zoom")
            emit view.activated(control.action);
    bench.settle();
    view.scrollToEnd();
    bench.settle();
}

} // namespace

int main(int argc, char **argv)
{
    const QApplication application(argc, argv);
    const QString mode = QApplication::arguments().value(1);
    const QString argument = QApplication::arguments().value(2);
    const auto finishJobs = qScopeGuard(Job::waitForAll);
    Bench bench;
    const bool listens = mode.startsWith("listen");
    if (listens) {
        bench.window.capture().setOptions(
            {.httpPort = 0, .grpcPort = 0, .out = QApplication::arguments().value(3).toStdString()});
        bench.window.capture().listen();
    } else {
        bench.window.files().open({argument});
    }
    QApplication::processEvents();
    bench.watchStalls();
    const Workspace &workspace = bench.window.session().workspace;
    if (mode == "listen-more") {
        listenForMore(bench, argument.toInt());
        return 0;
    }
    if (mode == "listen-runs")
        bench.window.session().showPage(Session::Page::Runs);
    if (listens) {
        report("port", workspace.listener()->options().httpPort);
        std::fflush(stdout);
        for (int rows = 1; mode == "listen-delay" && rows <= argument.toInt(); ++rows) {
            bench.waitFor([&] { return bench.find<RowView>("Spans").model()->rowCount() >= rows; });
            report("shown_at", nowMs());
            std::fflush(stdout);
        }
        bench.waitFor([&] { return workspace.overview()->totals.spans >= argument.toUInt(); });
    } else {
        bench.waitFor([&] {
            return bench.window.session().runs.rowCount() > 0 || bench.find<RowView>("Spans").model()->rowCount() > 0;
        });
        report("first_rows_at", nowMs()); // run.py knows when it started us
    }
    if (mode == "runs")
        runs(bench);
    bench.settle();
    if (mode == "large")
        large(bench);
    report("stall", bench.longestStall);
    if (mode == "glance")
        glance(bench);
    if (mode == "tree")
        tree(bench);
    if (mode == "transcript") {
        Selection &selection = bench.window.session().selection;
        const Subject subject = selection.subject();
        selection.open({});
        report("first_screen", timeMs([&] {
                   selection.open(subject);
                   bench.waitFor([&] { return !bench.find<DocumentView>("Conversation").document().blocks.empty(); });
               }));
        bench.settle();
        transcript(bench);
    }
    return 0;
}
