#include "app/commands/support.h"
#include "app/desktop/desktop_commands.h"
#include "app/desktop/receiving.h"
#include "app/desktop/window.h"
#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/genai/record_environment.h"
#include "core/system/child.h"
#include "core/system/process.h"
#include "models/strings.h"
#include "ui/window/main_window.h"

#include <QApplication>

#include <algorithm>
#include <system_error>
#include <utility>

namespace spanreel {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

constexpr const char *adviceForSilence =
    "nothing arrived. The command needs OpenTelemetry's SDK, an OTLP exporter and an instrumentation for its model "
    "client.\n"
    "  Python: pip install opentelemetry-distro opentelemetry-exporter-otlp opentelemetry-instrumentation-openai-v2\n"
    "          spanreel record -- opentelemetry-instrument python app.py\n"
    "  Node:   npm install @opentelemetry/api @opentelemetry/auto-instrumentations-node\n"
    "          spanreel record -- node --require @opentelemetry/auto-instrumentations-node/register app.js\n"
    "  An endpoint that is written in the code, or in Codex's config.toml, goes before the variables.";

constexpr const char *adviceForGrpc =
    "nothing arrived, since the command's exporter speaks gRPC and was given the HTTP port. Run\n"
    "  OTEL_EXPORTER_OTLP_PROTOCOL=grpc spanreel record -- ...";

const char *adviceFor(const IntakeStats &stats)
{
    const auto wasGrpc = [](const Rejection &rejection) { return contains(rejection.reason, "send gRPC to port"); };
    return std::ranges::any_of(stats.latestRejections, wasGrpc) ? adviceForGrpc : adviceForSilence;
}

ListenOptions onFreePorts(const Options &options)
{
    ListenOptions listen = options.listen;
    listen.httpPort = listen.grpcPort = 0;
    return listen;
}

/// A command whose telemetry goes to a listener.
class RecordedCommand {
public:
    explicit RecordedCommand(const Options &options) : m_command(options.recorded) {}

    /// The status of a shell that could not run it, if it cannot be run.
    std::optional<int> start(const Listener &listener)
    {
        const ListenOptions &used = listener.options();
        const RecordEnvironment environment =
            environmentForRecording(m_given, listener.localUrl(used.httpPort), listener.localUrl(used.grpcPort));
        for (const std::string &name : environment.redirected)
            warn(name + " leads to Spanreel for this run; --forward passes the data on");
        try {
            m_child.start(m_command, environment.variables);
            return std::nullopt;
        } catch (const std::system_error &error) {
            warn(error.what());
            return error.code() == std::errc::no_such_file_or_directory ? 127 : 126;
        }
    }

    /// The command's status, once it has ended and its last spans are in: a helper that it started may still be
    /// sending.
    std::optional<int> poll(const IntakeStats &stats, int milliseconds)
    {
        const std::optional<int> status = m_child.wait(milliseconds);
        const auto now = Clock::now();
        if (!status)
            m_lastRunning = m_lastData = now;
        if (std::exchange(m_bytes, stats.bytes) != stats.bytes)
            m_lastData = now;
        const bool isOver = now - m_lastData > 400ms || now - m_lastRunning > 5s || wasToldToStop();
        return isOver ? status : std::nullopt;
    }

    bool wasToldToStop() const { return m_child.wasToldToStop(); }

private:
    std::vector<std::string> m_command;
    Environment m_given = currentEnvironment(); ///< before Qt adds to it
    Child m_child;
    Clock::time_point m_lastRunning = Clock::now();
    Clock::time_point m_lastData = Clock::now();
    std::uint64_t m_bytes = 0;
};

bool isSilent(const IntakeStats &stats)
{
    return stats.spans + stats.logs == 0;
}

void printTotals(const std::filesystem::path &folder)
{
    const DataSet data({folder.string()});
    const Totals &totals = data.overview->totals;
    print("recorded " +
          dotted({counted(totals.spans, "span"), counted(data.overview->logs, "log"), formatTotals(totals)}) + "\n");
    if (totals.calls == 0)
        warn("none of it is a model call; is there an instrumentation for the command's model client?");
}

int recordWithoutWindow(const Options &options, RecordedCommand &recording)
{
    Receiving receiving(options, onFreePorts(options));
    if (const auto failure = recording.start(receiving.listener()))
        return *failure;
    std::optional<int> status;
    while (!status)
        status = recording.poll(receiving.listener().stats(), 50);
    const IntakeStats stats = receiving.listener().stats();
    const std::filesystem::path folder = receiving.listener().options().out;
    receiving.finish();
    if (isSilent(stats))
        warn(adviceFor(stats));
    else
        printTotals(folder);
    print("capture " + folder.string() + "\n");
    return *status;
}

/// The window outlasts the command, and the listening outlasts the window.
int recordInWindow(const Options &options, RecordedCommand &recording, MainWindow &window)
{
    Session &session = window.session();
    session.workspace.listen(onFreePorts(options));
    const std::filesystem::path folder = session.workspace.listener()->options().out;
    if (const auto failure = recording.start(*session.workspace.listener()))
        return *failure;
    QApplication::setQuitOnLastWindowClosed(false);
    window.show();
    std::optional<int> status;
    IntakeStats stats;
    QTimer watch;
    QObject::connect(&watch, &QTimer::timeout, &window, [&] {
        if (const Listener *listener = session.workspace.listener())
            if (IntakeStats now = listener->stats(); now.bytes > 0 || now.rejected > 0)
                stats = std::move(now);
        const std::optional<int> ended = recording.poll(stats, 0);
        if (ended && !status) {
            status = ended;
            const QString end = QObject::tr("The command has ended with status %1.").arg(*status);
            if (isSilent(stats)) {
                warn(adviceFor(stats));
                emit session.failed(end + QObject::tr(" Nothing arrived; the terminal says what to do."));
            } else {
                warn("the command has ended; the capture is " + folder.string() +
                     ". Close the window, or press Ctrl+C");
                emit session.informed(end);
            }
        }
        if (status && (!window.isVisible() || recording.wasToldToStop()))
            QApplication::exit();
    });
    watch.start(50);
    QApplication::exec();
    while (!status) // the desktop's session is ending
        status = recording.poll(stats, 50);
    return *status;
}

} // namespace

int runRecord(const Options &options)
{
    RecordedCommand recording(options);
    if (!options.noWindow && !hasDisplay())
        warn("there is no display, so no window is opened");
    if (options.noWindow || !hasDisplay())
        return recordWithoutWindow(options, recording);
    return withWindow(options, [&](MainWindow &window) { return recordInWindow(options, recording, window); });
}

} // namespace spanreel
