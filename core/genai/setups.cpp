#include "core/genai/setups.h"

#include "core/base/text.h"

namespace spanreel {
namespace {

void replaceAll(std::string &text, std::string_view part, std::string_view with)
{
    for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + with.size()))
        text.replace(at, part.size(), with);
}

} // namespace

std::vector<const Setup *> allSetups()
{
    std::vector<const Setup *> all;
    for (const Dialect *dialect : dialects())
        for (const Setup &setup : dialect->setups)
            all.push_back(&setup);
    return all;
}

std::string settingsFor(const Setup &setup, const Destination &destination)
{
    std::string text(destination.isGrpc && !setup.grpcText.empty() ? setup.grpcText : setup.text);
    if (setup.form == Setup::Form::WithOtlpVariables) {
        std::string common = "export OTEL_EXPORTER_OTLP_ENDPOINT={url}\nOTEL_EXPORTER_OTLP_PROTOCOL=";
        common += destination.isGrpc ? "grpc\n" : "http/protobuf\n";
        if (!contains(text, "OTEL_BSP_SCHEDULE_DELAY"))
            common += "OTEL_BSP_SCHEDULE_DELAY=200\n";
        if (destination.needsToken)
            common += "OTEL_EXPORTER_OTLP_HEADERS=\"Authorization=Bearer%20$SPANREEL_TOKEN\"\n";
        text.insert(0, common);
        replaceAll(text, "\n", "\nexport ");
    }
    replaceAll(text, "{url}", destination.url);
    replaceAll(text, "{protocol}", destination.isGrpc ? "grpc" : "http");
    return text;
}

} // namespace spanreel
