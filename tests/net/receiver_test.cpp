#include "core/base/json.h"
#include "core/formats/limits.h"
#include "core/net/listener.h"
#include "core/otlp/encode.h"
#include "tests/support/packing.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <QTcpSocket>

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <sys/resource.h>

#include <array>
#include <thread>

using namespace spanreel;
using namespace spanreel::test;

namespace {

constexpr const char *asJson = "Content-Type: application/json\r\n";
constexpr const char *asProtobuf = "Content-Type: application/x-protobuf\r\n";

std::string spanRequest(SpanId id, Encoding encoding = Encoding::Json)
{
    Telemetry made;
    made.span("span").spanId = id;
    return encodeRequest(made.request(), Signal::Traces, encoding);
}

struct Client {
    explicit Client(int port, const char *host = "127.0.0.1")
    {
        socket.connectToHost(QHostAddress(host), static_cast<quint16>(port));
        socket.waitForConnected();
    }

    void send(const std::string &bytes)
    {
        socket.write(bytes.data(), std::ssize(bytes));
        while (socket.bytesToWrite() > 0 && socket.waitForBytesWritten()) {
        }
    }

    std::string reply()
    {
        QByteArray bytes;
        const auto isWhole = [&bytes] {
            const qsizetype head = bytes.indexOf("\r\n\r\n");
            const qsizetype length = bytes.indexOf("Content-Length: ");
            return head >= 0 &&
                   bytes.size() >= head + 4 + (length < 0 ? 0 : bytes.mid(length + 16, 9).split('\r').front().toInt());
        };
        while (!isWhole() && (socket.bytesAvailable() > 0 || socket.waitForReadyRead()))
            bytes += socket.readAll();
        return bytes.toStdString();
    }

    std::string post(const std::string &body, const std::string &headers = asJson,
                     const std::string &start = "POST /v1/traces")
    {
        send(start + " HTTP/1.1\r\nHost: x\r\nContent-Length: " + std::to_string(body.size()) + "\r\n" + headers +
             "\r\n" + body);
        return reply();
    }

    QTcpSocket socket;
};

struct Receiver {
    explicit Receiver(ListenOptions options = {}) : listener(onFreePorts(std::move(options)), [](const Rejection *) {})
    {
    }

    ListenOptions onFreePorts(ListenOptions options) const
    {
        options.httpPort = options.grpcPort = 0;
        options.out = folder.path().toStdString();
        return options;
    }

    Client client() const { return Client(listener.options().httpPort); }

    grpc::GenericStub stub() const
    {
        grpc::ChannelArguments arguments;
        arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
        return grpc::GenericStub(grpc::CreateCustomChannel("ipv4:" + listener.endpoint(listener.options().grpcPort),
                                                           grpc::InsecureChannelCredentials(), arguments));
    }

    grpc::Status call(const std::string &body, const std::function<void(grpc::ClientContext &)> &prepare = {},
                      const std::string &service = "trace.v1.TraceService") const
    {
        grpc::GenericStub channel = stub();
        grpc::ClientContext context;
        if (prepare)
            prepare(context);
        grpc::CompletionQueue queue;
        const grpc::Slice slice(body);
        grpc::ByteBuffer reply;
        grpc::Status status;
        const auto pending = channel.PrepareUnaryCall(&context, "/opentelemetry.proto.collector." + service + "/Export",
                                                      grpc::ByteBuffer(&slice, 1), &queue);
        pending->StartCall();
        pending->Finish(&reply, &status, &status);
        void *tag = nullptr;
        bool ok = false;
        queue.Next(&tag, &ok);
        return status;
    }

    Loaded stored() const
    {
        Files files;
        for (const auto &entry : std::filesystem::directory_iterator(listener.options().out))
            files.push_back(readFile(entry.path()));
        return Loaded(files);
    }

    QTemporaryDir folder;
    Listener listener;
};

} // namespace

class ReceiverTest : public QObject {
    Q_OBJECT
private slots:
    void storesEveryEncodingOverOneConnection()
    {
        const Receiver receiver;
        Client client = receiver.client();
        const std::string json =
            client.post(toPrettyJson(test::json(spanRequest(1))), "Content-Type: application/json; charset=utf-8\r\n");
        QVERIFY(json.starts_with("HTTP/1.1 200 OK") && json.ends_with("\r\n\r\n{}"));
        CHECK_HAS(client.post(spanRequest(2, Encoding::Protobuf), asProtobuf),
                  "application/x-protobuf\r\nContent-Length: 0\r\n");
        CHECK_HAS(client.post(gzipped(spanRequest(3)), asJson + std::string("Content-Encoding: gzip\r\n")), " 200 ");
        CHECK_HAS(client.post(deflated(spanRequest(4)), asJson + std::string("Content-Encoding: deflate\r\n")),
                  " 200 ");
        CHECK_HAS(client.post(zstdPacked(spanRequest(5, Encoding::Protobuf)),
                              asProtobuf + std::string("Content-Encoding: zstd\r\n")),
                  " 200 ");
        client.send("POST /v1/traces HTTP/1.1\r\nTransfer-Encoding: chunked\r\nExpect: 100-continue\r\n" +
                    std::string(asJson) + "\r\n");
        CHECK_TEXT(client.reply(), "HTTP/1.1 100 Continue\r\n\r\n");
        for (const char byte : spanRequest(6))
            client.send(std::string("1\r\n") + byte + "\r\n");
        client.send("0\r\n\r\n");
        CHECK_HAS(client.reply(), " 200 ");
        CHECK_HAS(client.post("", asProtobuf), " 200 ");
        CHECK_HAS(client.post(R"({"resourceMetrics":[{"scopeMetrics":[{"metrics":[{"name":"m"}]}]}]})", asJson,
                              "POST /v1/metrics"),
                  " 200 ");
        const Loaded stored = receiver.stored();
        CHECK_TEXT(stored.problems(), "");
        QCOMPARE(std::pair(stored.overview->totals.spans, stored.overview->metrics), std::pair(6U, std::size_t{1}));
    }

    void refusesWithTheRightStatusAndReason()
    {
        const Receiver receiver;
        Telemetry logs;
        logs.log(1, "event", "text");
        const std::string good = spanRequest(1);
        const std::string gzip = asJson + std::string("Content-Encoding: gzip\r\n");
        const auto cases = std::to_array<std::array<std::string, 5>>(
            {{"POST /", asJson, good, "404", "post traces to /v1/traces"},
             {"POST /v1/log", asJson, good, "404", "/v1/logs"},
             {"GET /v1/traces", "", "", "405", "Allow: POST"},
             {"POST /v1/traces", "Content-Type: text/plain\r\n", good, "415", "text/plain"},
             {"POST /v1/traces", asJson + std::string("Content-Encoding: br\r\n"), good, "415", "zstd"},
             {"POST /v1/traces", asJson, good.substr(0, 90), "400", "malformed"},
             {"POST /v1/traces", asJson, "[]", "400", "not a JSON object"},
             {"POST /v1/traces", gzip, good, "400", "damaged"},
             {"POST /v1/traces", asProtobuf, "\x0a\x7f", "400", "malformed"},
             {"POST /v1/traces", asJson, logs.jsonLines(), "400", "/v1/logs"},
             {"POST /v1/traces", asProtobuf, encodeRequest(logs.request(), Signal::Logs, Encoding::Protobuf), "400",
              "/v1/logs"},
             {"POST /v1/traces", gzip, gzipped(std::string(maxRequestBytes + 1, ' ')), "413", "64 MiB"},
             {"POST /v1/traces", "X: " + std::string(40'000, 'x') + "\r\n", good, "400", "headers"},
             {"POST /v1/traces", asJson + std::string("Origin: http://localhost.example.com\r\n"), good, "403",
              "--allow-origin"},
             {"POST /v1/traces", asJson + std::string("Origin: null\r\n"), good, "403", "null"}});
        for (const auto &[start, headers, body, status, reason] : cases) {
            const std::string reply = receiver.client().post(body, headers, start);
            CHECK_HAS(reply, "HTTP/1.1 " + status);
            CHECK_HAS(reply, reason);
        }
        Client huge = receiver.client();
        huge.send("POST /v1/traces HTTP/1.1\r\nContent-Length: 99999999999\r\nExpect: 100-continue\r\n" +
                  std::string(asJson) + "\r\n");
        CHECK_HAS(huge.reply(), "HTTP/1.1 413");
        QCOMPARE(receiver.listener.stats().rejected, cases.size() + 1);
        QVERIFY(std::filesystem::is_empty(receiver.listener.options().out));
    }

    void acceptsTheGoodPartOfARequest()
    {
        const Receiver receiver;
        Telemetry made;
        made.span("good");
        made.span("no id").spanId = 0;
        CHECK_HAS(receiver.client().post(made.jsonLines()),
                  R"({"partialSuccess":{"rejectedSpans":"1","errorMessage":"1 record rejected)");
        CHECK_HAS(receiver.client().post(encodeRequest(made.request(), Signal::Traces, Encoding::Protobuf), asProtobuf),
                  "\x08\x01\x12");
        QCOMPARE(receiver.stored().overview->totals.spans, 1U);
    }

    void givesCorsToAllowedOriginsAndAsksForTheToken()
    {
        const Receiver receiver({.token = "sesame", .allowedOrigins = {"https://app.example.com"}});
        const std::string preflight = receiver.client().post(
            "", "Origin: https://app.example.com\r\nAccess-Control-Request-Headers: authorization\r\n",
            "OPTIONS /v1/traces");
        for (const char *line :
             {"204", "Allow-Origin: https://app.example.com\r\n", "Allow-Headers: authorization\r\n"})
            CHECK_HAS(preflight, line);
        for (const char *wrong : {"", "Authorization: Bearer sesam\r\n", "Authorization: Bearer sesame2\r\n"})
            CHECK_HAS(receiver.client().post(spanRequest(1), asJson + std::string(wrong)), "HTTP/1.1 401");
        const std::string reply = receiver.client().post(
            spanRequest(1), asJson + std::string("Authorization: Bearer sesame\r\nOrigin: http://[::1]:3000\r\n"));
        CHECK_HAS(reply, "200 OK");
        CHECK_HAS(reply, "Allow-Origin: http://[::1]:3000");
        QCOMPARE(receiver.call(spanRequest(2, Encoding::Protobuf)).error_code(), grpc::UNAUTHENTICATED);
        QVERIFY(receiver
                    .call(spanRequest(2, Encoding::Protobuf),
                          [](auto &context) { context.AddMetadata("authorization", "Bearer sesame"); })
                    .ok());
    }

    void speaksGrpc()
    {
        const Receiver receiver;
        Telemetry made;
        made.span("compressible", 0, Value::object({{"text", std::string(5000, 'a')}}));
        for (const auto algorithm : {GRPC_COMPRESS_NONE, GRPC_COMPRESS_GZIP, GRPC_COMPRESS_DEFLATE}) {
            ++made.spans[0].spanId;
            QVERIFY(receiver
                        .call(encodeRequest(made.request(), Signal::Traces, Encoding::Protobuf),
                              [algorithm](auto &context) { context.set_compression_algorithm(algorithm); })
                        .ok());
        }
        QCOMPARE(receiver.stored().overview->totals.spans, 3U);
        QCOMPARE(receiver.call("\x0a\x7f").error_code(), grpc::INVALID_ARGUMENT);
        QCOMPARE(receiver.call("", {}, "profiles.v1.ProfilesService").error_code(), grpc::UNIMPLEMENTED);
        const std::string huge(maxRequestBytes + 1, '\0');
        QCOMPARE(receiver.call(huge).error_code(), grpc::RESOURCE_EXHAUSTED);
        const grpc::Status bomb =
            receiver.call(huge, [](auto &context) { context.set_compression_algorithm(GRPC_COMPRESS_GZIP); });
        QCOMPARE(bomb.error_code(), grpc::RESOURCE_EXHAUSTED);
        CHECK_HAS(bomb.error_message(), "counted after decompression"); // ours, so gRPC did not inflate it
    }

    void boundsConnectionsAndBytes()
    {
        const Receiver receiver({.maxConnections = 101, .maxGrpcCalls = 0, .maxBytesInFlight = 100'000});
        std::deque<Client> idle;
        for (int count = 0; count < 100; ++count)
            idle.emplace_back(receiver.listener.options().httpPort);
        CHECK_HAS(idle.emplace_back(receiver.listener.options().httpPort).post(spanRequest(1)), " 200 ");
        CHECK_HAS(receiver.client().post(spanRequest(1)), "Retry-After: 1");
        idle.clear();
        QTRY_VERIFY(receiver.client().post(spanRequest(1)).starts_with("HTTP/1.1 200"));
        CHECK_HAS(receiver.client().post(std::string(300'000, ' ')), "HTTP/1.1 503");
        const grpc::Status status = receiver.call("");
        QCOMPARE(status.error_code(), grpc::UNAVAILABLE);
        CHECK_HAS(status.error_details(), "google.rpc.RetryInfo");
    }

    void boundsGrpcConnections()
    {
        const Receiver receiver({.maxConnections = 3});
        std::deque<Client> idle;
        for (int count = 0; count < 3; ++count)
            QVERIFY(idle.emplace_back(receiver.listener.options().grpcPort).socket.waitForReadyRead());
        QCOMPARE(receiver.call("").error_code(), grpc::UNAVAILABLE);
        idle.clear();
        QTRY_VERIFY(receiver.call("").ok());
    }

    void stalledGrpcCallsMakeRoomForOthers()
    {
        const Receiver receiver({.maxGrpcCalls = 1, .idleTimeout = std::chrono::seconds(12)});
        grpc::GenericStub stub = receiver.stub();
        grpc::ClientContext context;
        grpc::CompletionQueue queue;
        grpc::Status status;
        void *tag = nullptr;
        bool ok = false;
        const auto stalled =
            stub.PrepareCall(&context, "/opentelemetry.proto.collector.trace.v1.TraceService/Export", &queue);
        stalled->StartCall(&context);
        queue.Next(&tag, &ok);
        stalled->Finish(&status, &status);
        QTRY_COMPARE(receiver.call("").error_code(), grpc::UNAVAILABLE);
        QTRY_VERIFY(receiver.call("").ok());
        queue.Next(&tag, &ok);
        QCOMPARE(status.error_code(), grpc::CANCELLED);
    }

    void closesIdleConnections()
    {
        const Receiver receiver({.idleTimeout = std::chrono::milliseconds(100)});
        Client client = receiver.client();
        client.send("POST /v1/tra");
        QVERIFY(client.socket.waitForDisconnected());
    }

    void aPortInUseIsAnError()
    {
        const Receiver receiver;
        const ListenOptions &used = receiver.listener.options();
        QVERIFY_THROWS_EXCEPTION(PortInUse, Listener({.httpPort = used.httpPort, .grpcPort = 0}, {}));
        QVERIFY_THROWS_EXCEPTION(PortInUse, Listener({.httpPort = 0, .grpcPort = used.grpcPort}, {}));
        QVERIFY_THROWS_EXCEPTION(Error, Listener({.httpPort = 0, .grpcPort = 0, .out = used.out}, {}));
        CHECK_TEXT(receiver.listener.exposureWarning(), "");
    }

    void aFailedWriteIsRetryableAndLeavesNoTrace()
    {
        const Receiver receiver;
        CHECK_HAS(receiver.client().post(spanRequest(1)), " 200 ");
        rlimit original{};
        getrlimit(RLIMIT_FSIZE, &original);
        const rlimit full{spanRequest(1).size() + 20, original.rlim_max};
        setrlimit(RLIMIT_FSIZE, &full);
        const std::string refusal = receiver.client().post(spanRequest(2));
        setrlimit(RLIMIT_FSIZE, &original);
        CHECK_HAS(refusal, "HTTP/1.1 503");
        CHECK_HAS(receiver.listener.stats().writeError, "traces.jsonl");
        CHECK_HAS(receiver.client().post(spanRequest(3)), " 200 ");
        const Loaded stored = receiver.stored();
        CHECK_TEXT(stored.problems() + receiver.listener.stats().writeError, "");
        QCOMPARE(stored.overview->totals.spans, 2U);
    }

    void concurrentSendersLoseNothing()
    {
        const Receiver receiver;
        std::atomic<unsigned> accepted = 0;
        {
            std::vector<std::jthread> senders;
            for (SpanId sender = 0; sender < 6; ++sender) {
                senders.emplace_back([&, sender] {
                    Client client = receiver.client();
                    for (SpanId id = sender * 100 + 1; id <= sender * 100 + 40; ++id)
                        accepted += sender < 2 ? receiver.call(spanRequest(id, Encoding::Protobuf)).ok()
                                               : client.post(spanRequest(id, Encoding::Protobuf), asProtobuf)
                                                     .starts_with("HTTP/1.1 200");
                });
            }
        }
        QCOMPARE(accepted.load(), 240U);
        QCOMPARE(receiver.stored().overview->totals.spans, 240U);
    }
};

SUITE(ReceiverTest)
#include "receiver_test.moc"
