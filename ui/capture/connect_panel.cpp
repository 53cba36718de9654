#include "ui/capture/connect_panel.h"

#include "models/strings.h"
#include "models/workspace.h"
#include "ui/common/widgets.h"

#include <QApplication>
#include <QClipboard>
#include <QComboBox>
#include <QPlainTextEdit>

namespace spanreel {

ConnectPanel::ConnectPanel(const Workspace &workspace, QWidget *parent)
    : QWidget(parent), m_workspace(workspace), m_emitter(new QComboBox), m_protocol(new QComboBox),
      m_text(new QPlainTextEdit)
{
    const QString capture = "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT=";
    m_emitter->addItem(tr("OpenTelemetry GenAI instrumentation"),
                       QStringList{"OTEL_LOGS_EXPORTER=otlp", capture + "true"});
    m_emitter->addItem(tr("The same, with the latest conventions"),
                       QStringList{"OTEL_SEMCONV_STABILITY_OPT_IN=gen_ai_latest_experimental", capture + "SPAN_ONLY"});
    m_emitter->addItem(tr("OpenInference, pydantic-ai, Vercel AI SDK, Strands"),
                       QStringList{"OTEL_ATTRIBUTE_COUNT_LIMIT=10000"});
    m_emitter->addItem("OpenLLMetry", QStringList{"TRACELOOP_BASE_URL=%1", "TRACELOOP_TRACE_CONTENT=true"});
    m_emitter->addItem("Google ADK", QStringList{"ADK_CAPTURE_MESSAGE_CONTENT_IN_SPANS=true", capture + "true"});
    m_emitter->addItem("LangSmith", QStringList{"LANGSMITH_TRACING=true", "LANGSMITH_OTEL_ENABLED=true"});
    m_emitter->addItem("Semantic Kernel",
                       QStringList{"SEMANTICKERNEL_EXPERIMENTAL_GENAI_ENABLE_OTEL_DIAGNOSTICS_SENSITIVE=true"});
    m_emitter->addItem("Claude Code", QStringList{"CLAUDE_CODE_ENABLE_TELEMETRY=1", "OTEL_LOGS_EXPORTER=otlp",
                                                  "OTEL_LOG_USER_PROMPTS=1", "OTEL_LOG_ASSISTANT_RESPONSES=1",
                                                  "OTEL_LOG_TOOL_DETAILS=1"});
    m_emitter->addItem("Gemini CLI", QStringList{"GEMINI_TELEMETRY_ENABLED=true", "GEMINI_TELEMETRY_OTLP_ENDPOINT=%1",
                                                 "GEMINI_TELEMETRY_OTLP_PROTOCOL=%2"});
    m_emitter->setAccessibleName(tr("Instrumentation"));
    m_protocol->addItems({"HTTP", "gRPC"});
    m_protocol->setAccessibleName(tr("Protocol"));
    m_text->setReadOnly(true);
    m_text->setProperty("boxed", true);
    m_text->setProperty("mono", true);
    m_text->setAccessibleName(tr("Environment variables"));
    m_text->document()->setDocumentMargin(12);
    m_text->setMinimumSize(600, 190);
    QPushButton *copy =
        makeButton(tr("Copy"), "primary", [this] { QApplication::clipboard()->setText(m_text->toPlainText() + "\n"); });
    setLayout(lay(QBoxLayout::TopToBottom,
                  {makeLabel(tr("Set these in the shell that starts your app, then run it as usual."), "", true),
                   makeRow({m_emitter, m_protocol, nullptr, copy}), m_text},
                  {}, 10));
    connect(m_emitter, &QComboBox::currentIndexChanged, this, &ConnectPanel::refresh);
    connect(m_protocol, &QComboBox::currentIndexChanged, this, &ConnectPanel::refresh);
    connect(&workspace, &Workspace::replaced, this, &ConnectPanel::refresh);
    refresh();
}

void ConnectPanel::refresh()
{
    const Listener *listener = m_workspace.listener();
    const ListenOptions options = listener ? listener->options() : ListenOptions();
    const bool isGrpc = m_protocol->currentIndex() == 1;
    const int port = isGrpc ? options.grpcPort : options.httpPort;
    const bool anyAddress = !listener || options.bind == "0.0.0.0" || options.bind == "::";
    const QString url = "http://" + (anyAddress ? "127.0.0.1:" + QString::number(port) : qs(listener->endpoint(port)));
    QStringList lines{"OTEL_EXPORTER_OTLP_ENDPOINT=" + url,
                      QString("OTEL_EXPORTER_OTLP_PROTOCOL=") + (isGrpc ? "grpc" : "http/protobuf"),
                      "OTEL_BSP_SCHEDULE_DELAY=200"};
    if (!options.token.empty())
        lines << "OTEL_EXPORTER_OTLP_HEADERS=\"Authorization=Bearer%20$SPANREEL_TOKEN\"";
    for (QString line : m_emitter->currentData().toStringList())
        lines << line.replace("%1", url).replace("%2", isGrpc ? "grpc" : "http");
    m_text->setPlainText("export " + lines.join("\nexport "));
}

} // namespace spanreel
