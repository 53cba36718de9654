#pragma once

#include "app/commands/options.h"

#include <QCoreApplication>

namespace spanreel {

/// Nothing unless `--forward` was given.
std::optional<ForwardOptions> forwardingFor(const Options &options);
/// Sends what it can in a few seconds, and says what is left.
void finishForwarding(Forwarder &forwarder);

/// A listener without a window, which reports its troubles on standard error.
class Receiving {
public:
    /// Throws Error.
    Receiving(const Options &options, const ListenOptions &wanted);

    const Listener &listener() const { return *m_listener; }
    /// Stops listening, and then forwarding.
    void finish();

private:
    void notice(const Rejection *rejection);
    void warnWithinLimit(const std::string &message);

    int m_noArguments = 0;
    std::optional<QCoreApplication> m_application;
    std::atomic<int> m_warnings = 0;
    std::mutex m_mutex;
    std::filesystem::path m_folder;
    std::string m_spaceWarning;
    std::unique_ptr<Forwarder> m_forwarder;
    std::unique_ptr<Listener> m_listener; ///< last, since its threads use the rest
};

} // namespace spanreel
