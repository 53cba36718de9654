#include "core/formats/limits.h"
#include "core/net/intake.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

#include <protozero/pbf_writer.hpp>

#include <array>

namespace spanreel {
namespace {

struct Codes {
    int http;
    int grpc;
};

/// By Outcome::Type.
constexpr auto codes = std::to_array<Codes>(
    {{200, 0}, {400, 3}, {413, 8}, {503, 14}, {401, 16}, {403, 7}, {404, 12}, {405, 12}, {415, 12}});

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
    if (encoding == Encoding::Json) {
        if (type != Type::Accepted)
            return toJson(Value::object({{"code", grpcCode()}, {"message", message}}));
        const char *key = signal == Signal::Traces ? "rejectedSpans"
                          : signal == Signal::Logs ? "rejectedLogRecords"
                                                   : "rejectedDataPoints";
        return rejectedRecords == 0
                   ? "{}"
                   : toJson(Value::object({{"partialSuccess", Value::object({{key, std::to_string(rejectedRecords)},
                                                                             {"errorMessage", message}})}}));
    }
    std::string bytes;
    protozero::pbf_writer reply(bytes);
    if (type != Type::Accepted) {
        reply.add_int32(1, grpcCode());
        reply.add_string(2, repairUtf8(message));
    } else if (rejectedRecords > 0) {
        protozero::pbf_writer partialSuccess(reply, 1);
        partialSuccess.add_uint64(1, rejectedRecords);
        partialSuccess.add_string(2, repairUtf8(message));
    }
    if (type == Type::Unavailable) {
        protozero::pbf_writer detail(reply, 3);
        detail.add_string(1, "type.googleapis.com/google.rpc.RetryInfo");
        protozero::pbf_writer retryInfo(detail, 2);
        protozero::pbf_writer(retryInfo, 1).add_int64(1, retrySeconds);
    }
    return bytes;
}

} // namespace spanreel
