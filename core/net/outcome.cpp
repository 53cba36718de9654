#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/net/intake.h"

#include <google/protobuf/util/json_util.h>
#include <google/rpc/status.pb.h>
#include <opentelemetry/proto/collector/logs/v1/logs_service.pb.h>
#include <opentelemetry/proto/collector/metrics/v1/metrics_service.pb.h>
#include <opentelemetry/proto/collector/trace/v1/trace_service.pb.h>

#include <array>
#include <cassert>

namespace spanreel {
namespace {

struct Codes {
    int http;
    int grpc;
};

/// By Outcome::Type.
constexpr auto codes = std::to_array<Codes>(
    {{200, 0}, {400, 3}, {413, 8}, {503, 14}, {401, 16}, {403, 7}, {404, 12}, {405, 12}, {415, 12}});

std::string spelled(const google::protobuf::Message &reply, Encoding encoding)
{
    if (encoding == Encoding::Protobuf)
        return reply.SerializeAsString();
    std::string json;
    [[maybe_unused]] const auto status = google::protobuf::util::MessageToJsonString(reply, &json);
    assert(status.ok());
    return json;
}

template <class Response, class PartialSuccess>
std::string response(const Outcome &outcome, void (PartialSuccess::*setRejected)(std::int64_t), Encoding encoding)
{
    Response reply;
    if (outcome.rejectedRecords > 0) {
        PartialSuccess &partial = *reply.mutable_partial_success();
        (partial.*setRejected)(static_cast<std::int64_t>(outcome.rejectedRecords));
        partial.set_error_message(repairUtf8(outcome.message));
    }
    return spelled(reply, encoding);
}

std::string refusal(const Outcome &outcome, Encoding encoding)
{
    google::rpc::Status status;
    status.set_code(outcome.grpcCode());
    status.set_message(repairUtf8(outcome.message));
    if (outcome.type == Outcome::Type::Unavailable) {
        google::rpc::RetryInfo retry;
        retry.mutable_retry_delay()->set_seconds(retrySeconds);
        status.add_details()->PackFrom(retry);
    }
    return spelled(status, encoding);
}

} // namespace

Outcome Outcome::tooLarge()
{
    return {Type::TooLarge, "the request is larger than " + std::to_string(maxRequestBytes >> 20) +
                                " MiB, counted after decompression; send smaller batches"};
}

Outcome Outcome::overloaded()
{
    return {Type::Unavailable, "too many requests are being received at once; try again"};
}
int Outcome::httpStatus() const
{
    return codes[static_cast<std::size_t>(type)].http;
}
int Outcome::grpcCode() const
{
    return codes[static_cast<std::size_t>(type)].grpc;
}

std::string Outcome::body(Signal signal, Encoding encoding) const
{
    using namespace opentelemetry::proto::collector;
    if (type != Type::Accepted)
        return refusal(*this, encoding);
    if (signal == Signal::Traces)
        return response<trace::v1::ExportTraceServiceResponse>(
            *this, &trace::v1::ExportTracePartialSuccess::set_rejected_spans, encoding);
    if (signal == Signal::Logs)
        return response<logs::v1::ExportLogsServiceResponse>(
            *this, &logs::v1::ExportLogsPartialSuccess::set_rejected_log_records, encoding);
    return response<metrics::v1::ExportMetricsServiceResponse>(
        *this, &metrics::v1::ExportMetricsPartialSuccess::set_rejected_data_points, encoding);
}

} // namespace spanreel
