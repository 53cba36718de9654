#include "core/forward/export_protocol.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/text_encoding.h"
#include "core/otlp/decode.h"
#include "core/otlp/encode.h"

#include <QDateTime>

#include <google/protobuf/util/json_util.h>
#include <google/rpc/status.pb.h>
#include <opentelemetry/proto/collector/metrics/v1/metrics_service.pb.h>
#include <opentelemetry/proto/collector/trace/v1/trace_service.pb.h>

#include <algorithm>

namespace spanreel {
namespace {

namespace collector = opentelemetry::proto::collector;

/// OTLP's JSON has ids in hex, where protobuf's own has base64.
void idsToBase64(Value &json)
{
    if (json.isArray())
        std::ranges::for_each(json.editItems(), idsToBase64);
    if (!json.isObject())
        return;
    for (auto &[key, value] : json.editMembers()) {
        if (isOneOf(key, {"traceId", "trace_id"}) && !value.isEmpty())
            value = encodeBase64(toBytes(parseTraceId(value.text()).value_or(TraceId())));
        else if (isOneOf(key, {"spanId", "span_id"}) && !value.isEmpty())
            value = encodeBase64(toBytes(parseSpanId(value.text()).value_or(0)));
        else
            idsToBase64(value);
    }
}

std::string metricsToProtobuf(const std::string &line)
{
    Value json = parseJson(line).value_or(Value());
    idsToBase64(json);
    collector::metrics::v1::ExportMetricsServiceRequest message;
    google::protobuf::util::JsonParseOptions options;
    options.ignore_unknown_fields = true;
    if (const auto status = google::protobuf::util::JsonStringToMessage(toJson(json), &message, options); !status.ok())
        throw Error("its metrics are not valid OTLP: " + excerpt(status.ToString(), 200));
    return message.SerializeAsString();
}

std::string explanationIn(const std::string &body)
{
    const std::string_view text = trimmed(body);
    if (google::rpc::Status status; !text.starts_with('{') && status.ParseFromString(body) && !status.message().empty())
        return excerpt(status.message(), 300);
    return isValidUtf8(text) && !text.starts_with('<') ? excerpt(text, 300) : "";
}

/// The responses of the three signals have the same fields.
std::string partialSuccessIn(const std::string &body)
{
    collector::trace::v1::ExportTraceServiceResponse response;
    if (body.starts_with('{') || !response.ParseFromString(body) || response.partial_success().rejected_spans() <= 0)
        return "";
    return "the backend rejected " +
           counted(static_cast<std::size_t>(response.partial_success().rejected_spans()), "record") + ": " +
           excerpt(response.partial_success().error_message(), 300);
}

/// Seconds, or a date.
std::chrono::milliseconds waitOf(const std::string &retryAfter)
{
    const QDateTime date =
        QDateTime::fromString(QString::fromStdString(retryAfter).replace(" GMT", " +0000"), Qt::RFC2822Date);
    const std::int64_t seconds = parseInteger(trimmed(retryAfter))
                                     .value_or(date.isValid() ? QDateTime::currentDateTimeUtc().secsTo(date) + 1 : 0);
    return std::chrono::seconds(std::clamp<std::int64_t>(seconds, 0, 3600));
}

} // namespace

std::optional<std::string> toProtobuf(const Backlog::Record &record, const Lens &lens)
{
    if (record.encoding == Encoding::Protobuf && !lens.hides())
        return record.bytes;
    if (record.signal == Signal::Metrics)
        return lens.hides() ? std::nullopt : std::optional(metricsToProtobuf(record.bytes));
    return encodeRequest(lens.request(decodeRequest(record.bytes, record.encoding, record.signal).request),
                         record.signal, Encoding::Protobuf);
}

ExportVerdict judge(const WebReply &reply)
{
    using enum ExportVerdict::Type;
    if (reply.status == 0)
        return {Retry, reply.failure};
    if (reply.status < 300 && trimmed(reply.body).starts_with('<'))
        return {Halt, "the answer is a web page, so this is not an OTLP endpoint"};
    if (reply.status < 300)
        return {Sent, partialSuccessIn(reply.body)};
    const std::string explanation = explanationIn(reply.body);
    const std::string message =
        "HTTP " + std::to_string(reply.status) + (explanation.empty() ? "" : ": " + explanation);
    if (reply.status == 429 || reply.status == 502 || reply.status == 503 || reply.status == 504)
        return {Retry, message, waitOf(reply.retryAfter)};
    const bool concernsAll = reply.status < 400 || reply.status == 401 || reply.status == 403 || reply.status == 407;
    return {concernsAll ? Halt : Drop, message};
}

} // namespace spanreel
