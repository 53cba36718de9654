#include "app/desktop/receiving.h"

#include "app/commands/commands.h"
#include "app/commands/support.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"

#include <utility>

namespace spanreel {

std::optional<ForwardOptions> forwardingFor(const Options &options)
{
    if (options.forward.url.empty())
        return std::nullopt;
    ForwardOptions forward = options.forward;
    forward.redaction = redactionFor(options);
    return forward;
}

void finishForwarding(Forwarder &forwarder)
{
    forwarder.drain(std::chrono::seconds(5));
    const ForwardStatus status = forwarder.status();
    warn("forwarding to " + forwarder.host() + ": " + status.describe() +
         (status.backlogBytes > 0 ? "; the rest is sent when you forward this capture to that address again" : ""));
}

Receiving::Receiving(const Options &options, const ListenOptions &wanted)
{
    if (const auto forward = forwardingFor(options)) {
        m_application.emplace(m_noArguments, nullptr);
        const auto report = [this](const std::string &trouble) { warnWithinLimit("forwarding: " + trouble); };
        m_forwarder = std::make_unique<Forwarder>(*forward, wanted, report);
    }
    m_listener = std::make_unique<Listener>(wanted, [this](const Rejection *rejection) { notice(rejection); });
    const std::filesystem::path &folder = m_listener->options().out;
    if (!options.captureName.empty())
        nameCapture(folder, options.captureName);
    if (m_forwarder)
        m_forwarder->add(folder);
    if (const std::string warning = m_listener->exposureWarning(); !warning.empty())
        warn("warning: " + warning);
    {
        const std::lock_guard lock(m_mutex);
        m_folder = folder;
    }
    notice(nullptr);
}

/// A flood of messages could fill a pipe that nobody reads, and stop the receivers.
void Receiving::warnWithinLimit(const std::string &message)
{
    constexpr int mostWarnings = 100;
    if (m_warnings++ < mostWarnings)
        warn(message);
}

void Receiving::notice(const Rejection *rejection)
{
    if (rejection)
        warnWithinLimit(rejection->sender + ": " + rejection->reason);
    if (m_forwarder)
        m_forwarder->wake();
    const std::lock_guard lock(m_mutex);
    const std::string warning = describeLowSpace(m_folder);
    if (std::exchange(m_spaceWarning, warning) != warning && !warning.empty())
        warnWithinLimit("warning: " + warning);
}

void Receiving::finish()
{
    m_listener.reset();
    if (m_forwarder)
        finishForwarding(*m_forwarder);
}

} // namespace spanreel
