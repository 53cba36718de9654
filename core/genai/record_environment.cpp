#include "core/genai/record_environment.h"

#include "core/base/text.h"
#include "core/genai/setups.h"

namespace spanreel {
namespace {

/// The switches that are no part of a dialect's setup, or have another value here.
constexpr std::string_view ownSwitches = "OTEL_BSP_SCHEDULE_DELAY=20\nOTEL_BLRP_SCHEDULE_DELAY=20\n"
                                         "OTEL_TRACES_EXPORT_INTERVAL=200\nOTEL_LOGS_EXPORT_INTERVAL=200\n"
                                         "LMNR_TRACE_CONTENT=true\nGEMINI_TELEMETRY_LOG_PROMPTS=true\n"
                                         "QWEN_TELEMETRY_ENABLED=true\nQWEN_TELEMETRY_LOG_PROMPTS=true\n"
                                         "QWEN_TELEMETRY_INCLUDE_SENSITIVE_SPAN_ATTRIBUTES=true\n";

class Recorder {
public:
    Recorder(Environment given, const std::string &httpUrl, const std::string &grpcUrl)
        : m_result{std::move(given), {}}, m_httpUrl(httpUrl), m_grpcUrl(grpcUrl)
    {
    }

    RecordEnvironment finish()
    {
        // The latest conventions take other values for this switch.
        if (contains(valueOf("OTEL_SEMCONV_STABILITY_OPT_IN"), "gen_ai_latest"))
            setDefault("OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT", "SPAN_ONLY");
        addSwitches(ownSwitches);
        for (const Setup *setup : allSetups())
            if (setup->form == Setup::Form::WithOtlpVariables)
                addSwitches(setup->text);

        setDefault("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf");
        redirect("OTEL_EXPORTER_OTLP_ENDPOINT", urlFor("OTEL_EXPORTER_OTLP_PROTOCOL"));
        for (const std::string signal : {"TRACES", "LOGS", "METRICS"}) {
            const std::string stem = "OTEL_EXPORTER_OTLP_" + signal;
            const std::string url =
                urlFor(valueOf(stem + "_PROTOCOL").empty() ? "OTEL_EXPORTER_OTLP_PROTOCOL" : stem + "_PROTOCOL");
            if (signal == "TRACES" || !valueOf(stem + "_ENDPOINT").empty()) // MLflow reads only that of traces
                redirect(stem + "_ENDPOINT", url == m_grpcUrl ? url : url + "/v1/" + asciiLower(signal));
        }
        redirect("TRACELOOP_BASE_URL", m_httpUrl);
        for (const auto &[program, protocol] :
             {std::pair<std::string, const char *>("GEMINI", "http"), {"QWEN", "grpc"}}) {
            setDefault(program + "_TELEMETRY_OTLP_PROTOCOL", protocol);
            redirect(program + "_TELEMETRY_OTLP_ENDPOINT", urlFor(program + "_TELEMETRY_OTLP_PROTOCOL"));
        }
        return std::move(m_result);
    }

private:
    std::string valueOf(const std::string &name) const
    {
        const auto found = m_result.variables.find(name);
        return found == m_result.variables.end() ? "" : found->second;
    }

    std::string urlFor(const std::string &protocolVariable) const
    {
        return valueOf(protocolVariable) == "grpc" ? m_grpcUrl : m_httpUrl;
    }
    void setDefault(std::string_view name, std::string_view value) { m_result.variables.emplace(name, value); }

    void redirect(const std::string &name, const std::string &url)
    {
        if (!valueOf(name).empty())
            m_result.redirected.push_back(name);
        m_result.variables[name] = url;
    }

    /// Lines as a shell takes them. The first value for a name holds.
    void addSwitches(std::string_view lines)
    {
        while (!lines.empty()) {
            const std::string_view line = lines.substr(0, lines.find('\n'));
            lines.remove_prefix(std::min(line.size() + 1, lines.size()));
            const std::string_view name = line.substr(0, line.find('='));
            std::string_view value = line.substr(std::min(name.size() + 1, line.size()));
            if (value.starts_with('\''))
                value = value.substr(1, value.size() - 2);
            // The one changes what an application records, and the other can make it upload its traces to LangSmith.
            const bool isUsersChoice = isOneOf(name, {"OTEL_SEMCONV_STABILITY_OPT_IN", "LANGSMITH_TRACING"});
            const bool isAddress = contains(value, "{url}") || contains(value, "{protocol}");
            if (!name.empty() && !isUsersChoice && !isAddress)
                setDefault(name, value);
        }
    }

    RecordEnvironment m_result;
    std::string m_httpUrl;
    std::string m_grpcUrl;
};

} // namespace

RecordEnvironment environmentForRecording(Environment given, const std::string &httpUrl, const std::string &grpcUrl)
{
    return Recorder(std::move(given), httpUrl, grpcUrl).finish();
}

} // namespace spanreel
