#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/formats/text_encoding.h"
#include "core/net/receivers.h"
#include "core/net/sockets.h"
#include "core/system/file.h"

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <map>
#include <thread>

namespace spanreel {
namespace {

using Clock = std::chrono::steady_clock;

std::optional<Signal> signalOfMethod(std::string_view method)
{
    for (const auto &[service, signal] :
         {std::pair("trace.v1.TraceService", Signal::Traces), std::pair("logs.v1.LogsService", Signal::Logs),
          std::pair("metrics.v1.MetricsService", Signal::Metrics)})
        if (method == "/opentelemetry.proto.collector." + std::string(service) + "/Export")
            return signal;
    return std::nullopt;
}

std::string flattened(const grpc::ByteBuffer &buffer)
{
    std::string bytes;
    bytes.reserve(buffer.Length());
    if (std::vector<grpc::Slice> slices; buffer.Dump(&slices).ok())
        for (const grpc::Slice &slice : slices)
            bytes.append(reinterpret_cast<const char *>(slice.begin()), slice.size());
    return bytes;
}

/// gRPC hides the message's flag and encoding from us, but no export request can start as these formats do.
std::string_view compressionOf(std::string_view bytes)
{
    if (bytes.starts_with("\x1F\x8B"))
        return "gzip";
    return bytes.starts_with('\x78') ? "deflate" : "";
}

std::shared_ptr<grpc::ServerCredentials> credentialsOf(const ListenOptions &options)
{
    if (!options.hasTls())
        return grpc::InsecureServerCredentials();
    grpc::SslServerCredentialsOptions tls;
    tls.pem_key_cert_pairs.push_back({readTextFile(options.tlsKey), readTextFile(options.tlsCertificate)});
    return grpc::SslServerCredentials(tls);
}

struct Call {
    enum class Stage : std::uint8_t { Awaited, Reading, Finishing };

    Stage stage = Stage::Awaited;
    grpc::GenericServerContext context;
    grpc::GenericServerAsyncReaderWriter stream{&context};
    grpc::ByteBuffer request;
    Signal signal = Signal::Traces;
    Clock::time_point begun;
};

/// gRPC has no limit on connections, so they are accepted here and handed over while there is room.
class ConnectionGate {
public:
    ConnectionGate(std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> grpc, std::size_t limit)
        : m_grpc(std::move(grpc)), m_limit(limit)
    {
    }

    /// False if there is no room.
    bool admit(SocketServer::Socket socket)
    {
        // gRPC does not say when it closes one, and its number may have been given out again.
        std::erase_if(m_open, [](const auto &open) { return identityOfDescriptor(open.first) != open.second; });
        if (m_open.size() >= m_limit)
            return false;
        socket.native_non_blocking(true);
        socket.set_option(boost::asio::ip::tcp::no_delay(true));
        grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
        connection.fd = socket.release();
        m_open[connection.fd] = identityOfDescriptor(connection.fd);
        m_grpc->HandleNewConnection(&connection);
        return true;
    }

private:
    std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> m_grpc;
    std::size_t m_limit;
    std::map<int, std::optional<FileIdentity>> m_open;
};

} // namespace

/// The generic service hands over raw bytes, which are stored as they came.
struct GrpcReceiver::Server {
    const ListenOptions &options;
    Intake &intake;
    grpc::AsyncGenericService service{};
    std::unique_ptr<grpc::ServerCompletionQueue> queue{};
    std::unique_ptr<grpc::Server> server{};
    std::mutex queueing{}; ///< nothing may be queued once `closed` is set
    bool closed = false;
    std::list<Call *> reading{}; ///< oldest first
    std::optional<ConnectionGate> gate{};
    std::optional<SocketServer> sockets{};
    std::thread thread{};

    void run()
    {
        void *tag = nullptr;
        bool ok = false;
        while (queue->Next(&tag, &ok)) {
            std::unique_ptr<Call> call(static_cast<Call *>(tag));
            const std::lock_guard lock(queueing);
            if (closed || call->stage == Call::Stage::Finishing || (call->stage == Call::Stage::Awaited && !ok))
                continue;
            if (call->stage == Call::Stage::Awaited)
                begin(*call.release());
            else
                received(*call.release(), ok);
        }
    }

    void await()
    {
        Call *call = std::make_unique<Call>().release(); // the queue gives it back
        service.RequestCall(&call->context, &call->stream, queue.get(), queue.get(), call);
    }

    /// Senders that never finish their message must not keep the others out.
    void cancelStalledCall()
    {
        const auto patience = options.idleTimeout / 12;
        if (reading.empty() || Clock::now() - reading.front()->begun < patience)
            return;
        reading.front()->context.TryCancel();
        reading.pop_front();
    }

    void begin(Call &call)
    {
        await();
        const auto signal = signalOfMethod(call.context.method());
        const auto header = call.context.client_metadata().find("authorization");
        Outcome outcome = intake.authorise(header == call.context.client_metadata().end()
                                               ? ""
                                               : std::string_view(header->second.data(), header->second.size()));
        if (outcome.type == Outcome::Type::Accepted && reading.size() >= options.maxGrpcCalls)
            cancelStalledCall();
        if (!signal)
            outcome = {Outcome::Type::NotFound, "there is no method " + excerpt(call.context.method(), 200) +
                                                    "; this receiver takes traces, logs and metrics"};
        else if (reading.size() >= options.maxGrpcCalls)
            outcome = Outcome::overloaded();
        if (!signal || outcome.type != Outcome::Type::Accepted) {
            finish(call, intake.refuse(outcome, senderOf(call)));
            return;
        }
        reading.push_back(&call);
        call.begun = Clock::now();
        call.signal = *signal;
        call.stage = Call::Stage::Reading;
        call.stream.Read(&call.request, &call);
    }

    void received(Call &call, bool ok)
    {
        reading.remove(&call);
        if (!ok) { // gRPC itself has answered a message that is too large
            finish(call, intake.refuse({Outcome::Type::Invalid,
                                        "no whole message came: it was cut off, or " + Outcome::tooLarge().message},
                                       senderOf(call)));
            return;
        }
        std::string bytes = flattened(call.request);
        call.request.Clear();
        const std::string_view compression = compressionOf(bytes);
        finish(call, intake.accept(call.signal, Encoding::Protobuf, std::move(bytes), compression, senderOf(call)));
    }

    static std::string senderOf(const Call &call) { return "gRPC " + call.context.peer(); }

    static void finish(Call &call, const Outcome &outcome)
    {
        call.stage = Call::Stage::Finishing;
        const std::string body = outcome.body(call.signal, Encoding::Protobuf);
        if (outcome.type == Outcome::Type::Accepted) {
            const grpc::Slice slice(body);
            call.stream.WriteAndFinish(grpc::ByteBuffer(&slice, 1), {}, grpc::Status::OK, &call);
        } else {
            call.stream.Finish({static_cast<grpc::StatusCode>(outcome.grpcCode()), outcome.message, body}, &call);
        }
    }
};

GrpcReceiver::GrpcReceiver(const Binding &binding, const ListenOptions &options, Intake &intake)
    : m_server(new Server{options, intake})
{
    grpc::ServerBuilder builder;
    m_server->gate.emplace(
        builder.experimental().AddExternalConnectionAcceptor(
            grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD, credentialsOf(options)),
        options.maxConnections);
    const auto failed = [&intake](Outcome failure) { intake.refuse(std::move(failure), "gRPC"); };
    m_server->sockets.emplace(binding, "gRPC", failed, [&server = *m_server](SocketServer::Socket socket) {
        if (!server.gate->admit(std::move(socket)))
            server.intake.refuse(Outcome::overloaded(), "gRPC");
    });
    // gRPC would inflate a message whole before it looks at the size.
    builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
    builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, 128);
    builder.AddChannelArgument(GRPC_ARG_MAX_METADATA_SIZE, 16 << 10);
    for (const char *timeout : {GRPC_ARG_MAX_CONNECTION_IDLE_MS, GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS})
        builder.AddChannelArgument(timeout, static_cast<int>(options.idleTimeout.count()));
    // Renewing connections is what ends a call that never sends its message.
    for (const char *timeout : {GRPC_ARG_MAX_CONNECTION_AGE_MS, GRPC_ARG_MAX_CONNECTION_AGE_GRACE_MS})
        builder.AddChannelArgument(timeout, 5 * static_cast<int>(options.idleTimeout.count()));
    builder.SetMaxReceiveMessageSize(static_cast<int>(maxRequestBytes));
    builder.SetResourceQuota(grpc::ResourceQuota().Resize(2 * std::max(options.maxBytesInFlight, maxRequestBytes)));
    builder.RegisterAsyncGenericService(&m_server->service);
    m_server->queue = builder.AddCompletionQueue();
    m_server->server = builder.BuildAndStart();
    if (!m_server->server) {
        m_server->queue->Shutdown();
        m_server->run();
        throw Error("cannot start the gRPC server");
    }
}

GrpcReceiver::~GrpcReceiver()
{
    m_server->sockets.reset();
    m_server->server->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(300));
    {
        const std::lock_guard lock(m_server->queueing);
        m_server->closed = true;
        m_server->queue->Shutdown();
    }
    if (m_server->thread.joinable())
        m_server->thread.join();
    else
        m_server->run();
}

void GrpcReceiver::start()
{
    m_server->await();
    m_server->thread = std::thread(&Server::run, m_server.get());
    m_server->sockets->start();
}

} // namespace spanreel
