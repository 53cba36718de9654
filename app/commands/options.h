#pragma once

#include "core/forward/forwarder.h"
#include "core/net/listener.h"
#include "core/serve/default_port.h"
#include "core/stores/trace_store.h"

namespace spanreel {

constexpr int exitDone = 0;
constexpr int exitNo = 1;
constexpr int exitFailure = 2;

/// The commands that need Qt or gRPC, which only the desktop program links.
enum class DesktopCommand : std::uint8_t { Window, Listen, Record, Fetch, Request, Rerun, Serve };

/// Everything that the command line can say.
struct Options {
    int (*command)(const Options &) = nullptr; ///< null if `desktopCommand` holds
    DesktopCommand desktopCommand = DesktopCommand::Window;
    std::vector<std::string> paths;
    bool json = false;
    bool csv = false;
    std::string format;
    std::string signal;
    std::string output;
    std::string span;
    std::string trace;
    std::string conversation;
    std::string query;
    std::string runsQuery;
    std::string sort = "start";
    std::vector<std::string> columns;
    bool group = false;
    bool withNotes = false;
    std::string groupBy = "model";
    std::vector<std::string> rules;
    std::vector<std::string> ignoredRules;
    std::string selectA;
    std::string selectB;
    std::string pricesFile;
    std::string tokenFile;

    std::optional<std::string> noteText;
    std::optional<std::string> noteLabel;
    std::string noteMessage;
    bool star = false;
    bool unstar = false;
    bool remove = false;

    bool redact = false;
    bool redactContent = false;
    bool redactMedia = false;
    bool preview = false;
    std::vector<std::string> redactPatterns;

    ListenOptions listen;
    std::string captureName;
    ForwardOptions forward;
    std::vector<std::string> recorded; ///< a command with its arguments
    bool noWindow = false;
    StoreServer store;
    StoreQuery storeQuery;
    std::string after;
    std::string before;
    double timeoutSeconds = 30;

    std::string api;
    std::string endpoint;
    std::string model;
    std::string requestFile;
    std::string keyFile;
    std::string caFile;
    int times = 1;
    bool stream = false;
    double patienceSeconds = 600;

    int port = defaultServePort;
    std::string pace;
    std::vector<std::string> ignoredPatterns;
    std::vector<std::string> allowedHosts;

    bool sample = false;
    bool startListening = false;
    bool follow = false;
    int step = -1;
    std::string theme;
    std::string size;
    std::string screenshot;
};

/// Nothing if the program is to end with `status`, having printed help, its version or a mistake.
std::optional<Options> parseCommandLine(int argc, char **argv, int &status);

/// From `--token-file`, or else from the environment.
std::string readToken(const Options &options, const char *variable);

} // namespace spanreel
