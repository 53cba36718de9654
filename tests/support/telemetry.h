#pragma once

#include "core/conversation/story.h"
#include "core/store/store.h"

#include <QTemporaryDir>

namespace spanreel::test {

/// JSON, or Python's notation, which spares the tests their backslashes.
Value json(std::string_view text);
Value say(std::string_view role, std::string_view text);
Value callTool(std::string_view id, std::string_view name, const Value &arguments);
Value toolResult(std::string_view id, const Value &response);

constexpr Nanos epoch = 1'770'000'000 * second;

/// Spans and logs to be written to a file. Each new span starts a second after the last, and takes 0.8 s.
struct Telemetry {
    Span &span(std::string_view name, SpanId parent = 0, const Value &attributes = {});
    Span &chat(const Value::Array &input, const Value::Array &output, SpanId parent = 0, const Value &attributes = {});
    Span &tool(std::string_view name, std::string_view id, const Value &result, SpanId parent = 0);
    Log &log(SpanId span, std::string_view name, const Value &body);

    Request request() const;
    std::string jsonLines() const;

    TraceId trace{0xa1a1a1a1a1a1a1a1, 1};
    std::string scope;
    std::string service = "shop";
    SpanId idsFrom = 0; ///< so that two emitters in one trace can keep their ids apart
    std::deque<Span> spans;
    std::deque<Log> logs;
};

using Files = std::vector<std::string>;

/// A folder of files, and the store that reading them gives.
struct Loaded {
    explicit Loaded(const Files &files);
    explicit Loaded(const Telemetry &telemetry) : Loaded(std::vector{telemetry.jsonLines()}) {}

    /// Of a path below the data folder.
    static Loaded fixture(const std::string &path);

    /// Reads more into the same store.
    void read(const std::string &path);
    std::shared_ptr<const SpanTree> tree() const;
    std::shared_ptr<const Story> story(std::size_t index = 0) const;
    std::string problems() const;
    /// Every span and log, decoded, in an order that does not depend on the file.
    std::string dump() const;

    QTemporaryDir folder;
    std::shared_ptr<Store> store = std::make_shared<Store>();
    std::shared_ptr<const Overview> overview;
    bool unreadable = false;
};

/// The files of several emitters.
Files filesOf(std::initializer_list<const Telemetry *> emitters);

/// A message as "user: hi" or "assistant: get(1)".
std::string outline(const Message &message);
std::string outline(const Messages &messages);
/// One item to an entry, joined by " | ". Notes stand in brackets, and each level of depth is a ">".
std::string outline(const Story &story, bool withNotes = true);

std::string readFile(const std::string &path);
void writeFile(const std::string &path, std::string_view bytes, bool append = false);
std::string testData(const std::string &name);

} // namespace spanreel::test
