#include "core/ingest/indexer.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/compression.h"
#include "core/formats/convert.h"
#include "core/formats/limits.h"
#include "core/genai/event_names.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

/// Without its start, a span would seem to have run since 1970.
Nanos startOf(const Span &span)
{
    constexpr Nanos year = 365 * 86400 * second;
    return span.start == 0 && span.end > year ? span.end : span.start;
}

} // namespace

Batch Indexer::index(const std::vector<Frame> &frames)
{
    m_batch.spans.reserve(m_spansWithOrigin + m_spansWithOrigin / 8); // about as many as in the last block
    m_batch.spanTraces.reserve(m_batch.spans.capacity());
    m_spansWithOrigin = m_logsWithOrigin = 0;
    for (const Frame &frame : frames) {
        m_frame = &frame;
        try {
            indexFrame(frame);
        } catch (const Error &error) {
            report(error.what() + std::string("; the record was skipped"));
        } catch (const TooLarge &) {
            report("a compressed record unpacks to more than the limit of " + std::to_string(maxConvertedBytes >> 20) +
                   " MiB");
        }
    }
    return std::exchange(m_batch, {});
}

void Indexer::indexFrame(const Frame &frame)
{
    switch (frame.kind) {
    case Frame::Kind::Damaged: report(frame.damage); break;
    case Frame::Kind::Json: indexJson(frame); break;
    case Frame::Kind::Protobuf: walk(frame.bytes, Encoding::Protobuf, m_input.file, frame.offset); break;
    case Frame::Kind::Zstd: {
        std::string bytes = decompress(Compression::Zstd, frame.bytes, maxConvertedBytes);
        const Encoding encoding = bytes.starts_with('{') ? Encoding::Json : Encoding::Protobuf;
        indexSpooled(std::move(bytes), encoding);
        break;
    }
    }
}

void Indexer::indexJson(const Frame &frame)
{
    try {
        if (walk(frame.bytes, Encoding::Json, m_input.file, frame.offset))
            return;
    } catch (const Error &) { // NOLINT(bugprone-empty-catch): the slow path repairs it or names the cause
    }
    // Among JSON Lines a damaged line is a lost record; a file that is one document deserves more effort.
    const bool isDocument = contains(frame.bytes, "\n") ||
                            (frame.line == 1 && frame.offset + frame.bytes.size() + 2 >= m_input.file->size());
    Conversion conversion = convertJson(frame.bytes, isDocument);
    for (std::string &problem : conversion.problems)
        report(std::move(problem));
    m_batch.isTelemetry = m_batch.isTelemetry || (conversion.documents.empty() && conversion.problems.empty());
    for (std::string &document : conversion.documents)
        indexSpooled(std::move(document), Encoding::Json);
}

void Indexer::indexSpooled(std::string bytes, Encoding encoding)
{
    const std::shared_ptr<File> spool = m_spool();
    const std::uint64_t offset = spool->append({bytes});
    bytes.append(jsonPadding, ' ');
    if (!walk({bytes.data(), bytes.size() - jsonPadding}, encoding, spool, offset))
        report("this JSON is not telemetry in a format that Spanreel knows");
}

/// Adds all of the request's rows or, if it throws, none.
bool Indexer::walk(std::string_view bytes, Encoding encoding, std::shared_ptr<File> file, std::uint64_t offset)
{
    if (m_input.keepCopy && file == m_input.file) {
        file = m_spool();
        offset = file->append({bytes});
    }
    m_bytes = bytes;
    m_encoding = encoding;
    m_file = std::move(file);
    m_offset = offset;
    const auto before = std::tuple(m_batch.spans.size(), m_batch.logs.size(), m_batch.problems.size(), m_batch.metrics);
    try {
        if (encoding == Encoding::Protobuf)
            walkProtobufRequest(bytes, sniffProtobufSignal(bytes).value_or(Signal::Traces), *this, keyUseForFacts);
        else if (!walkJsonRequest(bytes, *this, keyUseForFacts))
            return false;
    } catch (const Error &) {
        const auto [spans, logs, problems, metrics] = before;
        m_batch.spans.resize(m_spansWithOrigin = spans);
        m_batch.spanTraces.resize(spans);
        m_batch.logs.resize(m_logsWithOrigin = logs);
        m_batch.logTraces.resize(logs);
        m_batch.problems.resize(problems);
        m_batch.metrics = metrics;
        m_scopes.clear();
        m_incomplete.clear();
        throw;
    }
    completeFromPayloads();
    if (m_batch.logs.size() > std::get<1>(before))
        m_batch.logRequestEnds.push_back(m_batch.logs.size());
    m_batch.isTelemetry = true;
    return true;
}

/// After the walk, since that has the JSON parser in use.
void Indexer::completeFromPayloads()
{
    for (const auto &[row, facts] : std::exchange(m_incomplete, {})) {
        const Place &place = m_batch.spans[row].place;
        try {
            const std::string raw(m_bytes.substr(place.offset - m_offset, place.length));
            *facts = summarise(decodeSpan(raw, m_encoding)).value_or(*facts);
            applyEmitter(*facts, place.origin->scope);
        } catch (const Error &) { // NOLINT(bugprone-empty-catch): it is reported when someone opens the span
        }
    }
}

void Indexer::report(std::string message)
{
    addProblem(m_batch.problems, {m_input.label, m_frame->where(), std::move(message)});
}

Place Indexer::placeOf(std::string_view raw) const
{
    return {nullptr, m_offset + static_cast<std::uint64_t>(raw.data() - m_bytes.data()),
            static_cast<std::uint32_t>(raw.size()), checksumOf(raw)};
}

const std::string *Indexer::intern(std::string_view name)
{
    const std::string *&recent = m_recentNames[hashBytes(name) % m_recentNames.size()];
    if (!recent || *recent != name)
        recent = m_store.intern(name);
    return recent;
}

void Indexer::beginScope()
{
    m_firstFactsOfScope = m_batch.facts.size();
}

void Indexer::span(Span &&span, std::string_view raw)
{
    SpanRow row{.id = span.spanId,
                .parent = span.parentId,
                .start = startOf(span),
                .end = span.end,
                .place = placeOf(raw),
                .name = intern(span.name),
                .attributeCount = span.attributeCount,
                .kind = static_cast<std::uint8_t>(span.kind),
                .failed = hasFailed(span)};
    if (auto facts = summarise(span)) {
        row.facts = &m_batch.facts.emplace_back(std::move(*facts));
        if (needsPayloads(*row.facts, raw))
            m_incomplete.emplace_back(m_batch.spans.size(), &m_batch.facts.back());
    }
    if (!row.facts || !row.facts->speaks)
        row.signs = signsOf(span.attributes, raw, m_encoding);
    if (!span.events.empty()) {
        std::vector<Nanos> &times = m_batch.eventTimes.emplace_back(span.events.size());
        std::ranges::transform(span.events, times.begin(), &Event::time);
        row.eventTimes = &times;
    }
    for (std::string &flaw : span.flaws)
        reportAt(raw, std::move(flaw));
    m_batch.spans.push_back(row);
    m_batch.spanTraces.push_back(span.traceId);
}

void Indexer::log(Log &&log, std::string_view raw)
{
    LogRow row{.span = log.spanId,
               .time = timeOf(log),
               .place = placeOf(raw),
               .name = intern(qualifiedName(log)),
               .severity = log.severity};
    row.hash =
        hashBytes(log.eventName, hashCombine(log.body.hash(), log.attributes.isEmpty() ? 0 : log.attributes.hash()));
    for (const auto part : {log.traceId.high, log.traceId.low, log.spanId, static_cast<std::uint64_t>(log.time),
                            static_cast<std::uint64_t>(log.observedTime), static_cast<std::uint64_t>(log.severity)})
        row.hash = hashCombine(row.hash, part);
    if (auto facts = summarise(log))
        row.facts = &m_batch.facts.emplace_back(std::move(*facts));
    if (!row.facts || row.facts->role == RecordRole::None)
        row.signs = signsOf(log.attributes, raw, m_encoding);
    for (std::string &flaw : log.flaws)
        reportAt(raw, std::move(flaw));
    m_batch.logs.push_back(row);
    m_batch.logTraces.push_back(log.traceId);
}

void Indexer::unreadable(std::string_view raw, const std::string &cause)
{
    reportAt(raw, "a span or log was skipped: " + cause);
}

void Indexer::reportAt(std::string_view raw, std::string message)
{
    Frame place = *m_frame;
    if (m_bytes.data() == m_frame->bytes.data() && m_batch.problems.size() < 100) {
        const std::string_view before(m_bytes.data(), raw.data());
        place.offset += before.size();
        place.line += place.line > 0 ? static_cast<std::uint64_t>(std::ranges::count(before, '\n')) : 0;
    }
    addProblem(m_batch.problems, {m_input.label, place.where(), std::move(message)});
}

void Indexer::endScope(Scope &&scope)
{
    for (std::size_t index = m_firstFactsOfScope; index < m_batch.facts.size(); ++index)
        applyEmitter(m_batch.facts[index], scope);
    m_scopes.push_back({std::move(scope), m_batch.spans.size(), m_batch.logs.size()});
}

void Indexer::endResource(Resource &&resource)
{
    for (PendingScope &pending : m_scopes) {
        if (pending.spansEnd == m_spansWithOrigin && pending.logsEnd == m_logsWithOrigin)
            continue;
        const Origin *origin = m_store.intern(Origin{.file = m_file,
                                                     .label = m_input.label,
                                                     .encoding = m_encoding,
                                                     .resource = resource,
                                                     .scope = std::move(pending.scope)});
        for (; m_spansWithOrigin < pending.spansEnd; ++m_spansWithOrigin)
            m_batch.spans[m_spansWithOrigin].place.origin = origin;
        for (; m_logsWithOrigin < pending.logsEnd; ++m_logsWithOrigin) {
            LogRow &log = m_batch.logs[m_logsWithOrigin];
            log.place.origin = origin;
            log.hash = hashCombine(log.hash, resource.attributes.isEmpty() ? 0 : resource.attributes.hash());
        }
    }
    m_scopes.clear();
}

} // namespace spanreel
