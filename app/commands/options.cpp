#include "app/commands/options.h"

#include "app/commands/commands.h"
#include "core/analysis/findings.h"
#include "core/base/text.h"
#include "core/formats/text_encoding.h"
#include "core/system/process.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

namespace spanreel {
namespace {

/// In the form from which the shells' completions take an option's values.
std::string ruleChoices()
{
    std::string names;
    for (const FindingRule *rule : findingRules())
        names.append(names.empty() ? "" : ",").append(rule->name);
    return "TEXT:{" + names + "}";
}

class Grammar {
public:
    explicit Grammar(Options &options) : m_options(options)
    {
        root.set_version_flag("--version", "spanreel " SPANREEL_VERSION);
        root.require_subcommand(0, 1);
        root.footer(
            "Exit status: 0 done; 1 the answer is no (search, diff, check, rerun, serve); 2 wrong usage or a failure.");
        root.failure_message([](const CLI::App *app, const CLI::Error &error) {
            return "spanreel: " + CLI::FailureMessage::simple(app, error);
        });
        window();
        reading();
        analysis();
        triage();
        writing();
        network();
        replay();
    }

    CLI::App root{"View OpenTelemetry traces of LLM and agent applications. Without a command, opens the window.",
                  "spanreel"};

private:
    CLI::App &command(const char *name, const char *description, int (*run)(const Options &))
    {
        return *root.add_subcommand(name, description)->callback([this, run] { m_options.command = run; });
    }

    CLI::App &command(const char *name, const char *description, DesktopCommand which)
    {
        return *root.add_subcommand(name, description)->callback([this, which] { m_options.desktopCommand = which; });
    }

    CLI::App &withPaths(CLI::App &app, bool required = true)
    {
        app.add_option("PATH", m_options.paths, "Files or folders, or - for standard input; several form one data set")
            ->required(required);
        app.add_option("--prices", m_options.pricesFile,
                       "Your own prices, in place of prices.json in the settings folder")
            ->check(CLI::ExistingFile);
        return app;
    }

    CLI::Option *json(CLI::App &app) { return app.add_flag("--json", m_options.json, "Print JSON"); }

    void runFilter(CLI::App &app, const char *name)
    {
        app.add_option(name, m_options.runsQuery, "Only the runs that match; each term may match anywhere in a run")
            ->type_name("QUERY");
    }

    void redaction(CLI::App &app)
    {
        app.add_flag("--redact", m_options.redact,
                     "Replace emails, phone and card numbers, keys and tokens (by patterns, so it can miss some)");
        app.add_option("--redact-pattern", m_options.redactPatterns,
                       "Also what this regular expression matches; may be repeated")
            ->allow_extra_args(false);
        app.add_flag("--redact-content", m_options.redactContent, "Also all message content");
        app.add_flag("--redact-media", m_options.redactMedia, "Also images, audio and other media");
    }

    void capture(CLI::App &app)
    {
        app.add_option("--out", m_options.listen.out, "The capture's folder (default: a new one in your data folder)")
            ->type_name("DIR");
        app.add_option("--name", m_options.captureName, "A name for the capture");
        ForwardOptions &forward = m_options.forward;
        CLI::Option *url =
            app.add_option("--forward", forward.url, "Also pass everything on to this OTLP/HTTP base address")
                ->type_name("URL");
        app.add_option("--forward-headers", forward.headerFile,
                       "Its headers, one to a line (or set SPANREEL_FORWARD_HEADERS)")
            ->type_name("FILE")
            ->needs(url);
        app.add_option("--forward-ca-file", forward.caFile, "More certificates to trust for it, as PEM")->needs(url);
        redaction(app);
        for (const char *name : {"--redact", "--redact-pattern", "--redact-content", "--redact-media"})
            app.get_option(name)->needs(url)->group("Redaction of what is forwarded");
    }

    void receiver(CLI::App &app)
    {
        capture(app);
        ListenOptions &listen = m_options.listen;
        CLI::Option *certificate =
            app.add_option("--tls-cert", listen.tlsCertificate, "Serve TLS with this PEM certificate")
                ->check(CLI::ExistingFile);
        certificate->needs(app.add_option("--tls-key", listen.tlsKey, "Its private key")
                               ->check(CLI::ExistingFile)
                               ->needs(certificate));
        app.add_option("--bind", listen.bind, "The address to listen on (default: loopback)")->type_name("ADDR");
        app.add_option("--http-port", listen.httpPort, "Default 4318; 0 picks a free port")
            ->check(CLI::Range(0, 65535));
        app.add_option("--grpc-port", listen.grpcPort, "Default 4317; 0 picks a free port")
            ->check(CLI::Range(0, 65535));
        app.add_option("--allow-origin", listen.allowedOrigins, "A web origin that may send; may be repeated")
            ->allow_extra_args(false);
        app.add_option("--token-file", m_options.tokenFile,
                       "A bearer token that senders must give (or set SPANREEL_TOKEN)");
    }

    void window()
    {
        withPaths(root, false);
        CLI::Option *paths = root.get_option("PATH");
        CLI::Option *sample = root.add_flag("--sample", m_options.sample, "Open the bundled sample")->excludes(paths);
        root.add_flag("--listen", m_options.startListening, "Start receiving OTLP")->excludes(paths)->excludes(sample);
        root.add_flag("--follow", m_options.follow, "Keep reading as the paths grow")->needs(paths);
        root.add_option("--select", m_options.span, "Select this span")->type_name("SPAN_ID");
        root.add_option("--step", m_options.step, "Start replay at this step")->check(CLI::NonNegativeNumber);
        root.add_option("--theme", m_options.theme)->check(CLI::IsMember({"light", "dark", "system"}));
        root.add_option("--size", m_options.size, "The window's size")->type_name("WxH");
        root.add_option("--screenshot", m_options.screenshot, "Save the window once loaded, then exit")
            ->type_name("FILE.png");
        receiver(root);
    }

    void reading()
    {
        json(withPaths(command("summary", "Print totals and problems", runSummary)));

        CLI::App &calls = withPaths(command("calls", "Print each model call with its messages", runCalls));
        json(calls);
        calls.add_option("--span", m_options.span, "Only this span, model call or not")->type_name("ID");

        CLI::App &transcript =
            withPaths(command("transcript", "Print conversations, each message once", runTranscript));
        transcript.add_option("--conversation", m_options.conversation, "Only this conversation")->type_name("ID");
        transcript.add_option("--format", m_options.format)
            ->check(CLI::IsMember({"text", "markdown", "html"}))
            ->excludes(json(transcript));
        transcript.add_flag("--notes", m_options.withNotes, "With your notes");
        redaction(transcript);

        CLI::App &search =
            command("search", "Print the spans that match; put -- before a query that starts with -", runSearch);
        search.add_option("QUERY", m_options.query, "Words, \"phrases\", /regex/, -not, OR, field:value, key=value")
            ->required();
        json(withPaths(search));

        redaction(withPaths(command("mcp", "Serve the data to a coding agent over standard input and output", runMcp)));
    }

    void analysis()
    {
        CLI::App &usage = withPaths(command("usage", "Print calls, tokens, cost and latency", runUsage));
        usage.add_option("--by", m_options.groupBy, "Default: model")
            ->type_name("TEXT:{model,provider,agent,tool,service,conversation,attr:KEY}");
        runFilter(usage, "--query");
        usage.add_flag("--csv", m_options.csv, "Print CSV")->excludes(json(usage));
        redaction(usage);

        CLI::App &diff = withPaths(command("diff", "Compare two runs", runDiff));
        diff.get_option("PATH")->expected(2)->description("The two runs");
        json(diff);
        diff.add_option("--a", m_options.selectA, "A conversation, trace or span of the first path")->type_name("ID");
        diff.add_option("--b", m_options.selectB, "Likewise of the second")->type_name("ID");

        CLI::App &outline = withPaths(command("outline", "Print a line for each step of a run", runOutline));
        json(outline);
        outline.add_option("--conversation", m_options.conversation, "Only this conversation")->type_name("ID");
        redaction(outline);

        CLI::App &context = withPaths(command("context", "Print what a call's input is made of", runContext));
        json(context);
        context.add_option("--span", m_options.span, "The model call")->type_name("ID")->required();
        redaction(context);

        CLI::App &check = withPaths(command("check", "Print what went wrong", runCheck));
        json(check);
        check.add_flag("--group", m_options.group, "Findings of one kind together, in most runs first");
        runFilter(check, "--query");
        redaction(check);
        check.add_option("--rule", m_options.rules, "Only this rule; may be repeated")
            ->type_name(ruleChoices())
            ->allow_extra_args(false)
            ->delimiter(',');
        check.add_option("--ignore", m_options.ignoredRules, "Not this rule; may be repeated")
            ->type_name(ruleChoices())
            ->allow_extra_args(false)
            ->delimiter(',');
    }

    void triage()
    {
        CLI::App &runs = withPaths(command("runs", "Print the conversations, newest or largest first", runRuns));
        runFilter(runs, "--query");
        runs.add_option("--sort", m_options.sort)
            ->check(CLI::IsMember({"start", "cost", "tokens", "duration", "calls"}));
        runs.add_option("--column", m_options.columns, "Also this attribute, or score:NAME; may be repeated")
            ->allow_extra_args(false)
            ->type_name("KEY");
        runs.add_flag("--csv", m_options.csv, "Print CSV")->excludes(json(runs));
        redaction(runs);

        CLI::App &note = withPaths(command("note", "Keep a note on a conversation, span or message", runNote));
        CLI::Option *span = note.add_option("--span", m_options.span)->type_name("ID");
        note.add_option("--conversation", m_options.conversation)->type_name("ID")->excludes(span);
        note.add_option("--message", m_options.noteMessage,
                        "Of the span's messages, such as \"input 3\" or \"output 0\"")
            ->needs(span);
        CLI::Option *remove = note.add_flag("--remove", m_options.remove, "Remove the note");
        note.add_option("--text", m_options.noteText)->excludes(remove);
        note.add_option("--label", m_options.noteLabel, "Such as good or bad")->excludes(remove);
        CLI::Option *star = note.add_flag("--star", m_options.star, "Give it a star")->excludes(remove);
        note.add_flag("--unstar", m_options.unstar, "Take its star away")->excludes(remove)->excludes(star);

        CLI::App &notes = withPaths(command("notes", "Print the notes on this data", runNotes));
        json(notes);
        redaction(notes);
    }

    void writing()
    {
        CLI::App &app = withPaths(command("export", "Write OTLP, or chats for an evaluation set", runExport));
        app.add_option("-o,--output", m_options.output, "The file to write, or - for standard output")
            ->type_name("FILE");
        app.add_option("--format", m_options.format, "For Markdown or HTML, use transcript --format")
            ->check(CLI::IsMember({"otlp-json", "otlp-proto", "chat"}));
        app.add_option("--signal", m_options.signal, "Only spans or only logs; as protobuf, one plain OTLP request")
            ->check(CLI::IsMember({"traces", "logs"}));
        app.add_option("--trace", m_options.trace, "Only this trace")->type_name("ID");
        app.add_option("--conversation", m_options.conversation, "Only this conversation")->type_name("ID");
        app.add_option("--span", m_options.span, "Only this span")->type_name("ID");
        app.add_option("--query", m_options.query, "Only the spans that match")->type_name("QUERY");
        runFilter(app, "--runs");
        app.add_flag("--notes", m_options.withNotes, "With your notes");
        redaction(app);
        app.add_flag("--preview", m_options.preview, "List what redaction would replace, and write nothing");
    }

    void network()
    {
        receiver(command("listen", "Receive OTLP without a window, until interrupted", DesktopCommand::Listen));

        CLI::App &record = command("record", "Run a command, and receive its telemetry", DesktopCommand::Record);
        capture(record);
        record.add_flag("--no-window", m_options.noWindow, "Print the totals and the capture's folder instead");
        record.add_option("COMMAND", m_options.recorded, "After --, the command and its arguments")->required();
        record.positionals_at_end();
        record.footer("Exit status: the command's own; 126 or 127 if it cannot be run; 2 wrong usage or a failure.");
        fetching();
    }

    void fetching()
    {
        CLI::App &fetch = command("fetch", "Download traces from Jaeger, Phoenix or MLflow", DesktopCommand::Fetch);
        CLI::Option_group *stores =
            fetch.add_option_group("The server", "Its address, or that of one trace in its pages");
        for (const auto &[name, kind] : {std::pair("--jaeger", StoreKind::Jaeger),
                                         {"--phoenix", StoreKind::Phoenix},
                                         {"--mlflow", StoreKind::Mlflow}})
            stores->add_option(name, m_options.store.url)
                ->type_name("URL")
                ->each([this, kind = kind](const std::string &) { m_options.store.kind = kind; });
        stores->require_option(1);
        StoreQuery &query = m_options.storeQuery;
        CLI::Option *trace = fetch.add_option("--trace", query.traceId, "One trace")->type_name("ID");
        fetch.add_option("--project,--service", query.project, "Search this project, experiment or service")
            ->type_name("NAME")
            ->excludes(trace);
        fetch.add_option("--operation", query.operation, "Only traces with this operation (Jaeger)")->type_name("NAME");
        fetch.add_flag("--failed", query.onlyFailed, "Only traces in which a span failed");
        fetch
            .add_option("--after", m_options.after,
                        "As 2026-03-01T14:30 (for Jaeger, by default a day before --before)")
            ->type_name("TIME");
        fetch.add_option("--before", m_options.before, "Default: now")->type_name("TIME");
        fetch.add_option("--limit", query.limit, "The most traces to get (default 20)")->check(CLI::PositiveNumber);
        fetch.add_option("-o,--output", m_options.output, "The file to write")->type_name("FILE")->required();
        fetch.add_option("--token-file", m_options.tokenFile,
                         "A token (or set SPANREEL_JAEGER_TOKEN, _PHOENIX_TOKEN or _MLFLOW_TOKEN)");
        fetch.add_option("--tenant", m_options.store.tenant, "The tenant, for a server that has several");
        fetch.add_option("--tenant-header", m_options.store.tenantHeader, "Its header (default x-tenant)")
            ->type_name("NAME");
        fetch.add_option("--ca-file", m_options.store.caFile, "More certificates to trust, as PEM");
        fetch.add_option("--timeout", m_options.timeoutSeconds, "Seconds to wait for data (default 30)")
            ->check(CLI::Range(0.001, 86400.0));
    }

    CLI::App &withCall(CLI::App &app)
    {
        withPaths(app).add_option("--span", m_options.span, "The model call")->type_name("ID")->required();
        app.add_option("--trace", m_options.trace, "Its trace, if several have a span with that id")->type_name("ID");
        app.add_option("--as", m_options.api, "The API")
            ->check(CLI::IsMember({"openai-chat", "openai-responses", "anthropic"}))
            ->required();
        app.add_option("--model", m_options.model, "In place of the recorded one");
        redaction(app);
        return app;
    }

    void replay()
    {
        CLI::App &request =
            withCall(command("request", "Print a recorded call as a request to a model API", DesktopCommand::Request));
        request.add_option("--format", m_options.format, "Default: json")
            ->check(CLI::IsMember({"json", "curl", "python"}));
        request.add_option("--endpoint", m_options.endpoint, "For curl or Python (default: the provider's)")
            ->type_name("URL");

        CLI::App &rerun =
            withCall(command("rerun", "Send a recorded call again, and compare the answers", DesktopCommand::Rerun));
        json(rerun);
        rerun.add_option("--endpoint", m_options.endpoint, "A base address, as the provider's SDK takes it")
            ->type_name("URL")
            ->required();
        rerun.add_option("--request", m_options.requestFile, "Send this body, such as an edited one from `request`")
            ->type_name("FILE");
        rerun.add_option("--times", m_options.times, "Default 1")->check(CLI::Range(1, 1000));
        rerun.add_flag("--stream", m_options.stream, "Ask for a stream");
        rerun
            .add_option("--out", m_options.listen.out,
                        "The capture for the tries (default: a new one in your data folder)")
            ->type_name("DIR");
        rerun.add_option("--key-file", m_options.keyFile, "The API key (or set SPANREEL_API_KEY)");
        rerun.add_option("--ca-file", m_options.caFile, "More certificates to trust, as PEM");
        rerun.add_option("--timeout", m_options.patienceSeconds, "Seconds to wait for data (default 600)")
            ->check(CLI::Range(0.001, 86400.0));

        CLI::App &serve = withPaths(
            command("serve", "Answer as the model from a recording, until interrupted", DesktopCommand::Serve));
        serve.add_option("--port", m_options.port, "Default 4319; 0 picks a free port")->check(CLI::Range(0, 65535));
        serve.add_option("--pace", m_options.pace, "Default: instant")->check(CLI::IsMember({"instant", "recorded"}));
        serve
            .add_option("--ignore", m_options.ignoredPatterns,
                        "Leave out of the comparison what this regular expression matches; may be repeated")
            ->type_name("PATTERN")
            ->allow_extra_args(false);
        serve
            .add_option("--bind", m_options.listen.bind,
                        "The address to listen on (default: loopback); others need a token")
            ->type_name("ADDR");
        serve.add_option("--token-file", m_options.tokenFile,
                         "A token that clients must give as their API key (or set SPANREEL_TOKEN)");
        serve
            .add_option("--allow-host", m_options.allowedHosts, "A name by which clients may reach it; may be repeated")
            ->allow_extra_args(false);
        serve
            .add_option("--allow-origin", m_options.listen.allowedOrigins, "A web origin that may ask; may be repeated")
            ->allow_extra_args(false);
    }

    Options &m_options;
};

} // namespace

std::optional<Options> parseCommandLine(int argc, char **argv, int &status)
{
    Options options;
    // Before these were commands, `spanreel outline` opened a file or folder of that name.
    if (std::error_code error;
        argc == 2 &&
        isOneOf(argv[1], {"outline", "context", "runs", "note", "notes", "request", "rerun", "serve", "record"}) &&
        std::filesystem::exists(argv[1], error)) {
        options.paths = {argv[1]};
        return options;
    }
    Grammar grammar(options);
    try {
        grammar.root.parse(argc, argv);
        if (!grammar.root.get_subcommands().empty() && !grammar.root.parse_order().empty())
            throw CLI::ValidationError("the command must come first");
    } catch (const CLI::ParseError &error) {
        status = grammar.root.exit(error) == 0 ? exitDone : exitFailure;
        return std::nullopt;
    }
    return options;
}

std::string readToken(const Options &options, const char *variable)
{
    if (options.tokenFile.empty())
        return environmentValue(variable);
    std::string token(trimmed(readTextFile(options.tokenFile)));
    if (token.empty() || contains(token, "\n"))
        throw Error(options.tokenFile + " must hold a token on one line");
    return token;
}

} // namespace spanreel
