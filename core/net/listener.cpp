#include "core/net/receivers.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"

namespace spanreel {

Listener::Listener(ListenOptions options, Intake::Observer changed)
    : m_options(std::move(options)), m_intake(nullptr, m_options.token, std::move(changed))
{
    // The ports come first, so that a failure leaves no empty capture behind.
    const Binding http = probeBinding(m_options.bind, m_options.httpPort, "HTTP");
    m_http = std::make_unique<HttpReceiver>(http, m_options, m_intake);
    const Binding grpc = probeBinding(m_options.bind, m_options.grpcPort, "gRPC");
    m_grpc = std::make_unique<GrpcReceiver>(grpc, m_options, m_intake);
    m_options.httpPort = http.port;
    m_options.grpcPort = grpc.port;
    m_options.bind = http.addresses.front();
    if (m_options.out.empty())
        m_options.out = newCaptureFolder();
    m_intake.replaceCapture(std::make_shared<Capture>(m_options.out));
    m_http->start();
    m_grpc->start();
}

Listener::~Listener() = default;

std::string Listener::endpoint(int port) const
{
    return hostAndPort(m_options.bind, port);
}

std::string Listener::exposureWarning() const
{
    const bool needsToken = !m_options.token.empty();
    if (isLoopback(m_options.bind) || (needsToken && m_options.hasTls()))
        return "";
    return "Listening on " + m_options.bind + (m_options.hasTls() ? ": " : " without encryption: ") +
           (needsToken
                ? "other machines can send data if they have the token."
                : "anyone who can reach this machine can send data. Set a token with --token-file or SPANREEL_TOKEN.");
}

std::string Listener::localUrl(int port) const
{
    const bool isEveryAddress = m_options.bind == "0.0.0.0" || m_options.bind == "::";
    return (m_options.hasTls() ? "https://" : "http://") +
           (isEveryAddress ? hostAndPort("127.0.0.1", port) : endpoint(port));
}

void Listener::startNewCapture()
{
    const std::filesystem::path folder = newCaptureFolder();
    m_intake.replaceCapture(std::make_shared<Capture>(folder));
    m_options.out = folder;
}

} // namespace spanreel
