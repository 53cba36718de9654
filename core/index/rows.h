#pragma once

#include "core/genai/facts.h"
#include "core/genai/signs.h"
#include "core/index/problem.h"

#include <deque>
#include <forward_list>
#include <memory>

namespace spanreel {

class HistoryDecoder;
class FileSource;

/// What many records have in common: their file, resource and scope.
struct Origin {
    std::shared_ptr<FileSource> file; ///< the input itself, or the spool that holds its conversion
    std::string label;                ///< the input's name, for people
    Encoding encoding = Encoding::Json;
    Resource resource;
    Scope scope;
    std::string service;
    std::string conversation;
};

/// Where a record's bytes are, and how to tell that they are still the same.
struct Place {
    const Origin *origin = nullptr;
    std::uint64_t offset = 0;
    std::uint32_t length = 0;
    std::uint32_t checksum = 0;
};

/// What a span has besides its ids, times and bytes. Most spans of a batch share theirs with many others.
struct SpanTraits {
    const Origin *origin = nullptr;
    const std::string *name = nullptr;
    const Facts *facts = nullptr;
    const std::vector<Nanos> *eventTimes = nullptr;
    std::uint32_t attributeCount = 0;
    std::uint8_t kind = 0;
    bool failed = false;
    Signs signs{}; ///< none if it has content that we read

    bool operator==(const SpanTraits &) const = default;
};

/// Rows never change or move once they are in the store, so any thread may read them.
struct SpanRow {
    SpanId id = 0;
    SpanId parent = 0;
    Nanos start = 0;
    Nanos end = 0;
    std::uint64_t offset = 0;
    std::uint32_t length = 0;
    std::uint32_t checksum = 0;
    const SpanTraits *traits = nullptr;

    Place place() const { return {traits->origin, offset, length, checksum}; }
    const Origin &origin() const { return *traits->origin; }
    const std::string &name() const { return *traits->name; }
    const Facts *facts() const { return traits->facts; }
};

struct LogRow {
    SpanId span = 0;
    Nanos time = 0;
    std::uint64_t hash = 0; ///< the same in either encoding; see `hashLacksBody`
    Place place;
    const std::string *name = nullptr;
    const Facts *facts = nullptr;
    int severity = 0;
    Signs signs{};              ///< none if it has a role
    bool hashLacksBody = false; ///< the index does not decode messages
};

/// Names batches that can be taken out of the store together.
using BatchTag = std::uint32_t;

struct MoveOnly {
    MoveOnly() = default;
    MoveOnly(MoveOnly &&) = default;
    MoveOnly &operator=(MoveOnly &&) = default;
};

/// The rows of some requests, on their way into the store.
struct Batch {
    std::vector<SpanRow> spans;
    std::vector<std::pair<TraceId, std::size_t>> spanTraces; ///< in order, each with how many of `spans` are its
    std::vector<SpanTraits> traits;
    std::vector<LogRow> logs;
    std::vector<TraceId> logTraces;
    std::vector<std::size_t> logRequestEnds; ///< where in `logs` each request ends
    std::deque<Facts> facts;
    std::forward_list<std::vector<Nanos>> eventTimes;
    std::vector<Problem> problems;
    std::size_t metrics = 0;
    BatchTag tag = 0;
    MoveOnly pointsIntoItself{};
};

std::uint32_t checksumOf(std::string_view bytes);

// These read a record back from its file, and throw Error if it has changed there.
std::string readRaw(const Place &place);
Span readSpan(const SpanRow &row, HistoryDecoder *decoder = nullptr);
Log readLog(const LogRow &row);

} // namespace spanreel
