#include "core/genai/record_environment.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

constexpr const char *capturesContent = "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT";

Environment variablesFor(const Environment &given)
{
    return environmentForRecording(given, "http://h", "http://g").variables;
}

} // namespace

class CapturingTest : public QObject {
    Q_OBJECT
private slots:
    void aCommandGetsEverySwitchThatIsSafe()
    {
        Environment set = variablesFor({});
        for (const auto &[name, value] :
             Environment{{"OTEL_EXPORTER_OTLP_ENDPOINT", "http://h"},
                         {"OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "http://h/v1/traces"},
                         {"OTEL_BSP_SCHEDULE_DELAY", "20"},
                         {capturesContent, "true"},
                         {"OTEL_LOG_USER_PROMPTS", "1"},
                         {"OPENCODE_CONFIG_CONTENT", R"({"experimental": {"openTelemetry": true}})"},
                         {"GEMINI_TELEMETRY_OTLP_PROTOCOL", "http"},
                         {"QWEN_TELEMETRY_INCLUDE_SENSITIVE_SPAN_ATTRIBUTES", "true"},
                         {"QWEN_TELEMETRY_OTLP_ENDPOINT", "http://g"}})
            CHECK_TEXT(set[name], value);
        QVERIFY(!set.contains("LANGSMITH_TRACING") && !set.contains("OTEL_SEMCONV_STABILITY_OPT_IN"));
    }

    void theUsersSwitchesStayAndOnlyEndpointsChange()
    {
        const RecordEnvironment made = environmentForRecording({{capturesContent, "false"},
                                                                {"OTEL_EXPORTER_OTLP_PROTOCOL", "grpc"},
                                                                {"OTEL_EXPORTER_OTLP_LOGS_PROTOCOL", "http/json"},
                                                                {"OTEL_EXPORTER_OTLP_LOGS_ENDPOINT", "http://team"}},
                                                               "http://h", "http://g");
        CHECK_TEXT(made.variables.at(capturesContent), "false");
        CHECK_TEXT(made.variables.at("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"), "http://g");
        CHECK_TEXT(made.variables.at("OTEL_EXPORTER_OTLP_LOGS_ENDPOINT"), "http://h/v1/logs");
        QCOMPARE(made.redirected, std::vector<std::string>{"OTEL_EXPORTER_OTLP_LOGS_ENDPOINT"});
        CHECK_TEXT(
            variablesFor({{"OTEL_SEMCONV_STABILITY_OPT_IN", "http,gen_ai_latest_experimental"}})[capturesContent],
            "SPAN_ONLY");
        CHECK_TEXT(variablesFor({{"OTEL_SEMCONV_STABILITY_OPT_IN", "http"}})[capturesContent], "true");
    }

    void aCaptureHasANameInFormatOne()
    {
        Capture capture(newCaptureFolder());
        writeFile(capture.folder() / ".capture.json", R"({"version":1,"name":"Before the fix"})");
        QVERIFY(listCaptures().empty());
        capture.append(Signal::Traces, Encoding::Json, "{}");
        CHECK_TEXT(listCaptures().at(0).name, "Before the fix");
        nameCapture(capture.folder(), " After ");
        CHECK_TEXT(listCaptures().at(0).name, "After");
        QCOMPARE(listCaptures().at(0).bytes, 3U);
    }

    void theDiskIsCalledLowInSteps()
    {
        CHECK_TEXT(describeLowSpace(std::uint64_t{1'000'000'000}), "");
        CHECK_HAS(describeLowSpace(std::uint64_t{999'999'999}), "Less than 1 GB");
        CHECK_HAS(describeLowSpace(std::uint64_t{0}), "Less than 100 MB");
    }
};

SUITE(CapturingTest)
#include "capturing_test.moc"
