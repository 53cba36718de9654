#include "core/ingest/indexer.h"

#include "core/base/error.h"
#include "core/base/text.h"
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

Batch Indexer::take()
{
    moveSpansIntoBatch();
    m_batch.logs.shrink_to_fit();
    m_batch.logTraces.shrink_to_fit();
    m_batch.problems = m_problems.take();
    m_spansWithOrigin = m_logsWithOrigin = 0;
    return std::exchange(m_batch, {});
}

void Indexer::moveSpansIntoBatch()
{
    std::vector<const SpanTraits *> distinct;
    std::vector<std::size_t> traitsOfRow;
    std::array<std::size_t, 251> recent{}; // places in `distinct`, by a hash
    m_batch.spans.reserve(m_spans.size());
    traitsOfRow.reserve(m_spans.size());
    for (const auto &[row, traits, trace] : m_spans) {
        std::size_t &known = recent[(std::hash<const void *>()(traits.name) + traits.attributeCount) % recent.size()];
        if (known >= distinct.size() || *distinct[known] != traits) {
            known = distinct.size();
            distinct.push_back(&traits);
        }
        traitsOfRow.push_back(known);
        m_batch.spans.push_back(row);
        if (m_batch.spanTraces.empty() || m_batch.spanTraces.back().first != trace)
            m_batch.spanTraces.emplace_back(trace, 0);
        ++m_batch.spanTraces.back().second;
    }
    m_batch.traits.reserve(distinct.size());
    for (const SpanTraits *traits : distinct)
        m_batch.traits.push_back(*traits);
    for (std::size_t row = 0; row < m_spans.size(); ++row)
        m_batch.spans[row].traits = &m_batch.traits[traitsOfRow[row]];
    m_spans.clear();
}

bool Indexer::addConverted(std::string request, Encoding encoding, const Frame &source)
{
    const std::size_t size = request.size();
    request.append(jsonPadding, ' ');
    const Frame::Kind kind = encoding == Encoding::Json ? Frame::Kind::Json : Frame::Kind::Protobuf;
    return add({.kind = kind,
                .bytes = {request.data(), size},
                .offset = source.offset,
                .line = source.line,
                .isConverted = true},
               nullptr);
}

bool Indexer::add(const Frame &request, std::shared_ptr<FileSource> file)
{
    const bool sparesCopy = !file && m_unpacked && !request.isConverted;
    if (sparesCopy)
        file = m_unpacked;
    const bool isCopied = !file;
    m_file = isCopied ? m_spool.file() : std::move(file);
    const std::size_t spans = m_spans.size();
    const std::size_t logs = m_batch.logs.size();
    const std::size_t metrics = m_batch.metrics;
    const auto takeBack = [&] {
        m_spans.resize(m_spansWithOrigin = spans);
        m_batch.logs.resize(m_logsWithOrigin = logs);
        m_batch.logTraces.resize(logs);
        m_batch.metrics = metrics;
        m_problemsOfRequest.clear();
        m_scopes.clear();
        m_incomplete.clear();
    };
    std::uint64_t offset = request.offset;
    try {
        if (!walk(request)) {
            takeBack();
            return false;
        }
        if (isCopied && (m_spans.size() > spans || m_batch.logs.size() > logs))
            offset = m_file->open()->append({request.bytes});
    } catch (const std::exception &) {
        takeBack();
        throw;
    }
    // Calls without a conversation's id, and logs, are told apart by their messages.
    const auto lacksConversation = [](const PendingSpan &span) {
        const Facts *facts = span.traits.facts;
        return facts && facts->kind == Kind::Chat && facts->conversation.empty();
    };
    if (sparesCopy &&
        (m_batch.logs.size() > logs || std::ranges::any_of(std::span(m_spans).subspan(spans), lacksConversation))) {
        takeBack();
        m_unpacked.reset();
        return add(request, nullptr);
    }
    completeFromPayloads();
    for (PendingSpan &span : std::span(m_spans).subspan(spans))
        span.row.offset += offset;
    for (LogRow &row : std::span(m_batch.logs).subspan(logs))
        row.place.offset += offset;
    if (m_batch.logs.size() > logs)
        m_batch.logRequestEnds.push_back(m_batch.logs.size());
    for (Problem &problem : std::exchange(m_problemsOfRequest, {}))
        m_problems.add(std::move(problem));
    return true;
}

/// Leaves each row's offset relative to the frame.
bool Indexer::walk(const Frame &frame)
{
    m_frame = frame;
    m_encoding = frame.kind == Frame::Kind::Json ? Encoding::Json : Encoding::Protobuf;
    if (m_encoding == Encoding::Json)
        return walkJsonRequest(frame.bytes, *this, keyUseForFacts).has_value();
    walkProtobufRequest(frame.bytes, sniffProtobufSignal(frame.bytes).value_or(Signal::Traces), *this, keyUseForFacts);
    return true;
}

/// The walk skips payloads, and some emitters keep a call's model or tokens only in those.
void Indexer::completeFromPayloads()
{
    for (const auto &[row, facts] : std::exchange(m_incomplete, {})) {
        const PendingSpan &span = m_spans[row];
        try {
            const std::string raw(m_frame.bytes.substr(span.row.offset, span.row.length));
            *facts = summarise(decodeSpan(raw, m_encoding)).value_or(*facts);
            applyEmitter(*facts, span.traits.origin->scope);
        } catch (const Error &) { // NOLINT(bugprone-empty-catch): it is reported when someone opens the span
        }
    }
}

void Indexer::report(const Frame &frame, std::string message)
{
    m_problems.add({m_label, frame.where(), std::move(message)});
}

Place Indexer::placeOf(std::string_view raw) const
{
    return {nullptr, static_cast<std::uint64_t>(raw.data() - m_frame.bytes.data()),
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
    std::optional<Facts> facts = summarise(span);
    const Place place = placeOf(raw);
    auto &[row, traits, trace] = m_spans.emplace_back();
    row = {span.spanId, span.parentId, startOf(span), span.end, place.offset, place.length, place.checksum};
    trace = span.traceId;
    const std::optional<std::string> filledName = facts ? filledInName(span, *facts) : std::nullopt;
    traits.name = intern(filledName ? *filledName : span.name);
    traits.attributeCount = span.attributeCount;
    traits.kind = static_cast<std::uint8_t>(span.kind);
    traits.failed = hasFailed(span);
    if (facts) {
        traits.facts = &m_batch.facts.emplace_back(std::move(*facts));
        if (needsPayloads(*traits.facts, span, raw))
            m_incomplete.emplace_back(m_spans.size() - 1, &m_batch.facts.back());
    }
    if (!traits.facts || !traits.facts->speaks)
        traits.signs = signsOf(span.attributes, raw, m_encoding);
    if (!span.events.empty()) {
        std::vector<Nanos> &times = m_batch.eventTimes.emplace_front(span.events.size());
        std::ranges::transform(span.events, times.begin(), &Event::time);
        traits.eventTimes = &times;
    }
    for (std::string &flaw : span.flaws)
        reportAt(raw, std::move(flaw));
}

/// A message's body says nothing that the index keeps.
bool Indexer::wantsBodyOf(const Log &log) const
{
    return !isMessageEvent(qualifiedName(log));
}

/// The messages of a history mostly have the same facts as the one before.
const Facts *Indexer::keepFactsOfLog(Facts facts)
{
    if (m_batch.facts.size() == m_firstFactsOfScope || m_batch.facts.back() != facts)
        m_batch.facts.push_back(std::move(facts));
    return &m_batch.facts.back();
}

void Indexer::log(Log &&log, std::string_view raw)
{
    LogRow row{.span = log.spanId,
               .time = timeOf(log),
               .place = placeOf(raw),
               .name = intern(qualifiedName(log)),
               .severity = log.severity,
               .hashLacksBody = log.lacksBody};
    row.hash =
        hashBytes(log.eventName, hashCombine(log.body.hash(), log.attributes.isEmpty() ? 0 : log.attributes.hash()));
    for (const auto part : {log.traceId.high, log.traceId.low, log.spanId, static_cast<std::uint64_t>(log.time),
                            static_cast<std::uint64_t>(log.observedTime), static_cast<std::uint64_t>(log.severity)})
        row.hash = hashCombine(row.hash, part);
    if (auto facts = summarise(log))
        row.facts = keepFactsOfLog(std::move(*facts));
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
    constexpr std::size_t placedExactly = 100; // counting lines is slow
    Frame place = m_frame;
    if (!m_frame.isConverted && m_problemsOfRequest.size() < placedExactly) {
        const std::string_view before(m_frame.bytes.data(), raw.data());
        place.offset += before.size();
        place.line += place.line > 0 ? static_cast<std::uint64_t>(std::ranges::count(before, '\n')) : 0;
    }
    m_problemsOfRequest.push_back({m_label, place.where(), std::move(message)});
}

void Indexer::endScope(Scope &&scope)
{
    for (std::size_t index = m_firstFactsOfScope; index < m_batch.facts.size(); ++index)
        applyEmitter(m_batch.facts[index], scope);
    m_scopes.push_back({std::move(scope), m_spans.size(), m_batch.logs.size()});
}

void Indexer::endResource(Resource &&resource)
{
    for (PendingScope &pending : m_scopes) {
        if (pending.spansEnd == m_spansWithOrigin && pending.logsEnd == m_logsWithOrigin)
            continue;
        const Origin *origin = m_store.intern(Origin{.file = m_file,
                                                     .label = m_label,
                                                     .encoding = m_encoding,
                                                     .resource = resource,
                                                     .scope = std::move(pending.scope)});
        for (; m_spansWithOrigin < pending.spansEnd; ++m_spansWithOrigin)
            m_spans[m_spansWithOrigin].traits.origin = origin;
        for (; m_logsWithOrigin < pending.logsEnd; ++m_logsWithOrigin) {
            LogRow &log = m_batch.logs[m_logsWithOrigin];
            log.place.origin = origin;
            log.hash = hashCombine(log.hash, resource.attributes.isEmpty() ? 0 : resource.attributes.hash());
        }
    }
    m_scopes.clear();
}

} // namespace spanreel
