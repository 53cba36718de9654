#include "app/desktop/window.h"
#include "app/desktop/desktop_commands.h"
#include "app/desktop/receiving.h"
#include "core/base/text.h"
#include "core/system/process.h"
#include "models/strings.h"
#include "ui/capture/capture_commands.h"
#include "ui/window/file_commands.h"
#include "ui/window/main_window.h"

#include <QApplication>
#include <QDir>
#include <QFile>
#include <QFontDatabase>

#include <algorithm>
#include <array>
#include <deque>

namespace spanreel {
namespace {

QSize sizeOption(const std::string &text)
{
    const std::size_t cross = text.find('x');
    const auto side = [](std::string_view digits) {
        return static_cast<int>(std::clamp<std::int64_t>(parseInteger(digits).value_or(0), 0, 16'001));
    };
    const QSize size =
        cross == std::string::npos ? QSize() : QSize(side(text.substr(0, cross)), side(text.substr(cross + 1)));
    if (!text.empty() && (size.isEmpty() || std::max(size.width(), size.height()) > 16'000))
        throw Error("--size takes a width and a height, such as 1440x900");
    return size;
}

/// Without a desktop, Qt warns of each thing that a window cannot do.
void hushOffscreenWarnings()
{
    static const QtMessageHandler usual =
        qInstallMessageHandler([](QtMsgType type, const QMessageLogContext &context, const QString &message) {
            if (!message.startsWith("This plugin does not support") && !message.contains("XDG_RUNTIME_DIR"))
                usual(type, context, message);
        });
}

/// The archive and the wheel bring the window's fonts with them.
void addBundledFonts()
{
    const QDir fonts(QApplication::applicationDirPath() + "/../../share/spanreel/fonts");
    for (const QFileInfo &font : fonts.entryInfoList(QDir::Files))
        QFontDatabase::addApplicationFont(font.filePath());
}

/// What the options ask for once the data is there; each step waits for the window to be idle.
std::deque<std::function<void()>> laterSteps(const Options &options, MainWindow &window)
{
    std::deque<std::function<void()>> steps;
    if (!options.span.empty()) {
        const auto span = parseSpanId(options.span);
        if (!span)
            throw Error(options.span + " is not a span id");
        steps.emplace_back([&window, span = *span] { window.session().selection.selectById(span); });
    }
    if (options.step >= 0)
        steps.emplace_back([&window, step = options.step] { window.session().player.seekStep(step); });
    if (!steps.empty())
        steps.emplace_front([&window] { window.session().showPage(Session::Page::Run); });
    if (options.screenshot.empty())
        return steps;
    steps.emplace_back([&window, &options] {
        const Workspace &workspace = window.session().workspace;
        for (const Problem &problem : workspace.overview()->problems)
            warn(problem.describe());
        const bool saved = window.grab().save(qs(options.screenshot), "PNG");
        const bool selected = options.span.empty() ||
                              window.session().selection.node().value_or(NodeKey()).span == parseSpanId(options.span);
        if (!saved || !selected)
            warn(saved ? "there is no span " + options.span : "cannot write " + options.screenshot);
        const bool unreadable = workspace.isOpen() && !workspace.isLive() && workspace.overview()->traces.empty();
        QApplication::exit(saved && selected && !unreadable ? exitDone : exitFailure);
    });
    return steps;
}

int show(MainWindow &window, const Options &options, const ListenOptions &listen, QSize size)
{
    if (size.isValid())
        window.resize(size);
    window.capture().setOptions(listen);
    QStringList paths;
    for (const std::string &path : options.paths)
        paths << QFile::decodeName(path.c_str());
    auto steps = laterSteps(options, window);
    if (!paths.isEmpty())
        window.files().open(paths, options.follow);
    else if (options.sample)
        window.files().openSample();
    window.show();
    // Nobody is there to answer the offer of another port when a screenshot is taken.
    if (options.startListening && !options.screenshot.empty())
        window.session().workspace.listen(listen);
    else if (options.startListening)
        window.capture().listen();

    QTimer watch;
    QObject::connect(&watch, &QTimer::timeout, &window, [&, idleTicks = 0]() mutable {
        idleTicks = window.isIdle() ? idleTicks + 1 : 0;
        if (steps.empty()) {
            watch.stop();
        } else if (idleTicks >= 3) {
            idleTicks = 0;
            steps.front()();
            steps.pop_front();
        }
    });
    watch.start(20);
    return QApplication::exec();
}

} // namespace

int runWindow(const Options &options)
{
    const QSize size = sizeOption(options.size);
    for (const std::string &path : options.paths)
        if (std::error_code ignored; path != "-" && !options.follow && !std::filesystem::exists(path, ignored))
            throw Error(path + " is neither a file, a folder nor a command; see --help");
    ListenOptions listen = options.listen;
    listen.token = readToken(options, "SPANREEL_TOKEN");
    if (!hasDisplay()) {
        if (options.screenshot.empty())
            throw Error("there is no display to open the window on; the commands in --help need none");
        qputenv("QT_QPA_PLATFORM", "offscreen");
        hushOffscreenWarnings();
    }
    return withWindow(options, [&](MainWindow &window) { return show(window, options, listen, size); });
}

int withWindow(const Options &options, const std::function<int(MainWindow &)> &use)
{
    std::string name = "spanreel";
    std::array<char *, 2> arguments{name.data(), nullptr};
    int count = 1;
    const QApplication application(count, arguments.data());
    QApplication::setApplicationName("Spanreel");
    QApplication::setApplicationVersion(SPANREEL_VERSION);
    QApplication::setDesktopFileName("org.spanreel.Spanreel");
    addBundledFonts();
    const auto finishJobs = qScopeGuard(Job::waitForAll);
    MainWindow window(qs(options.theme));
    Workspace &workspace = window.session().workspace;
    workspace.setForwarding(forwardingFor(options));
    workspace.nameNextCapture(options.captureName);
    const int status = use(window);
    workspace.stopListening();
    if (Forwarder *forwarder = workspace.forwarder())
        finishForwarding(*forwarder);
    return status;
}

} // namespace spanreel
