#include "core/ingest/stream_reader.h"

#include "core/base/json.h"
#include "core/formats/compression.h"
#include "core/formats/documents.h"
#include "core/formats/limits.h"
#include "core/otlp/encode.h"
#include "core/system/parallel.h"

#include <condition_variable>

namespace spanreel {
namespace {

constexpr std::string_view unknownJson = "this JSON is not telemetry in a format that Spanreel knows";

/// Java's `logging-otlp` exporters print one resource at a time, with no request around it. Null for anything else.
Value requestAround(const Value &resource)
{
    for (const auto &[inner, outer] :
         {std::pair("scopeSpans", "resourceSpans"), {"scopeLogs", "resourceLogs"}, {"scopeMetrics", "resourceMetrics"}})
        if (resource.has(inner))
            return Value::object({{outer, Value::array({resource})}});
    return {};
}

} // namespace

/// Threads take turns to read a block, index their blocks side by side, and settle them in the stream's order.
struct StreamReader::Turns {
    std::mutex reading;
    std::uint64_t blocksRead = 0;
    bool isOver = false;
    std::exception_ptr needsWholeDocument;

    std::mutex settling;
    std::condition_variable settled;
    std::uint64_t blocksSettled = 0;
    bool hasBroken = false;
    std::unordered_map<std::uint64_t, Block> waiting;
};

StreamReader::StreamReader(Store &store, Spool &spool, Delivery &delivery, Input input)
    : m_store(store), m_spool(spool), m_delivery(delivery), m_input(std::move(input)),
      m_frames(m_input.stream, m_input.cutsDocuments), m_dispatcher({m_input.path, m_input.label})
{
}

void StreamReader::read(std::size_t threads, const std::stop_token &stop)
{
    Turns turns;
    runOnCores(threads, [&] {
        try {
            work(turns, stop);
        } catch (...) { // its block will never be settled, so the others must not wait for it
            const std::lock_guard settling(turns.settling);
            m_failed = turns.hasBroken = true;
            turns.settled.notify_all();
            throw;
        }
    });
    if (turns.needsWholeDocument)
        std::rethrow_exception(turns.needsWholeDocument);
    if (!m_frames.damage().empty() && !m_failed.exchange(true))
        deliver({.problems = {{m_input.label, "whole file", m_frames.damage()}}});
    addPending();
}

void StreamReader::work(Turns &turns, const std::stop_token &stop)
{
    Indexer indexer(m_store, m_spool, m_input.label);
    indexer.spareCopies(m_input.unpackedFile);
    FrameBuffer buffer;
    while (!stop.stop_requested()) {
        std::unique_lock reading(turns.reading);
        if (turns.isOver || m_failed)
            return;
        const std::uint64_t number = turns.blocksRead++;
        const Frame start{.offset = m_frames.position().offset};
        Block block;
        const auto fail = [&](const std::string &cause) {
            m_failed = true;
            indexer.report(start, cause + "; the rest of the file was not read");
        };
        try {
            const std::vector<Frame> frames = m_frames.next(buffer);
            m_isAbandoned = m_input.mayBeEndless && !m_isTelemetry && start.offset > longestFruitlessStream;
            turns.isOver = m_frames.isExhausted() || m_isAbandoned;
            reading.unlock();
            for (const Frame &frame : frames)
                index(frame, indexer, block);
        } catch (const NeedsWholeDocument &) {
            turns.needsWholeDocument = std::current_exception();
            turns.isOver = true;
        } catch (const std::bad_alloc &) {
            fail("there is not enough memory for a record this large");
        } catch (const std::runtime_error &error) {
            fail(error.what());
        }
        if (reading)
            reading.unlock();
        block.batch = indexer.take();

        constexpr std::uint64_t mostAhead = 8; // parsed documents are large, and an importer is slower than parsing
        std::unique_lock settling(turns.settling);
        turns.waiting.emplace(number, std::move(block));
        while (auto next = turns.waiting.extract(turns.blocksSettled)) {
            settle(std::move(next.mapped()));
            ++turns.blocksSettled;
        }
        turns.settled.notify_all();
        turns.settled.wait(settling, [&] { return turns.hasBroken || number < turns.blocksSettled + mostAhead; });
    }
}

void StreamReader::index(const Frame &frame, Indexer &indexer, Block &block) const
{
    try {
        if (frame.kind == Frame::Kind::Damaged) {
            indexer.report(frame, frame.damage);
        } else if (frame.kind == Frame::Kind::Protobuf) {
            block.isTelemetry |= indexer.add(frame, m_input.file);
        } else if (frame.kind == Frame::Kind::Zstd) {
            std::string bytes = decompress(Compression::Zstd, frame.bytes, maxConvertedBytes);
            const Encoding encoding = bytes.starts_with('{') ? Encoding::Json : Encoding::Protobuf;
            if (indexer.addConverted(std::move(bytes), encoding, frame))
                block.isTelemetry = true;
            else
                indexer.report(frame, std::string(unknownJson));
        } else {
            indexText(frame, indexer, block);
        }
    } catch (const Error &error) {
        indexer.report(frame, error.what() + std::string("; the record was skipped"));
    } catch (const TooLarge &) {
        indexer.report(frame, "a compressed record unpacks to more than the limit of " +
                                  std::to_string(maxConvertedBytes >> 20) + " MiB");
    }
}

void StreamReader::indexText(const Frame &frame, Indexer &indexer, Block &block) const
{
    bool needsRepair = false;
    try {
        if (frame.kind == Frame::Kind::Json && indexer.add(frame, m_input.file)) {
            block.isTelemetry = true;
            return;
        }
    } catch (const Error &) {
        needsRepair = true;
    }
    // Once there are rows, the header no longer changes.
    static const CsvHeader none;
    Documents documents = parseDocuments(frame, frame.kind == Frame::Kind::CsvRow ? m_frames.position().csv : none);
    for (std::string &problem : documents.problems)
        indexer.report(frame, std::move(problem));
    for (Value &json : documents.values) {
        const Value request = requestAround(json);
        const bool mayBeOtlp = needsRepair || !request.isNull();
        if (mayBeOtlp && indexer.addConverted(toJson(request.isNull() ? json : request), Encoding::Json, frame))
            block.isTelemetry = true;
        else
            block.others.push_back(
                {std::move(json),
                 {.offset = frame.offset, .line = frame.line, .continuesDocument = frame.continuesDocument}});
    }
}

void StreamReader::settle(Block block)
{
    m_isTelemetry = m_isTelemetry || block.isTelemetry;
    deliver(std::move(block.batch));
    if (block.others.empty())
        return;
    Indexer indexer(m_store, m_spool, m_input.label);
    try {
        for (Document &document : block.others)
            import(std::move(document), indexer);
    } catch (const std::exception &error) { // the other threads are waiting for this block
        m_failed = true;
        indexer.report(block.others.front().frame, error.what() + std::string("; the rest of the file was not read"));
    }
    deliver(indexer.take());
}

void StreamReader::import(Document document, Indexer &indexer)
{
    constexpr std::size_t mostUnclaimed = 100;
    Imported imported;
    if (!m_dispatcher.take(document.json, document.frame.continuesDocument, imported)) {
        if (!m_isTelemetry && m_unclaimed.size() < mostUnclaimed && !document.frame.continuesDocument)
            m_unclaimed.push_back(std::move(document));
        else
            indexer.report(document.frame, std::string(unknownJson));
        return;
    }
    m_isTelemetry = true;
    index(imported, document.frame, indexer);
    for (Document &earlier : std::exchange(m_unclaimed, {}))
        import(std::move(earlier), indexer);
}

void StreamReader::index(const Imported &imported, const Frame &frame, Indexer &indexer)
{
    for (const std::string &problem : imported.problems)
        indexer.report(frame, problem);
    m_companions.insert(m_companions.end(), imported.companions.begin(), imported.companions.end());
    for (const Signal signal : {Signal::Traces, Signal::Logs}) {
        try {
            if (std::string request = encodeRequest(imported.request, signal, Encoding::Json); !request.empty())
                indexer.addConverted(std::move(request), Encoding::Json, frame);
        } catch (const Error &error) {
            indexer.report(frame, error.what() + std::string("; the record was skipped"));
        }
    }
}

/// Problems wait until the stream proves to be telemetry, since otherwise one sentence says it all.
void StreamReader::deliver(Batch batch)
{
    for (Problem &problem : std::exchange(batch.problems, {}))
        m_heldProblems.add(std::move(problem));
    if (!m_isTelemetry)
        return;
    m_hasRecords = m_hasRecords || !batch.spans.empty() || !batch.logs.empty();
    batch.problems = m_heldProblems.take();
    m_delivery.add(std::move(batch));
}

void StreamReader::addPending()
{
    if (!m_isTelemetry)
        return;
    Indexer indexer(m_store, m_spool, m_input.label);
    for (const Document &document : m_unclaimed)
        indexer.report(document.frame, std::string(unknownJson));
    Imported pending;
    m_dispatcher.addPending(pending);
    index(pending, {.line = m_frames.position().line}, indexer);
    Batch batch = indexer.take();
    m_hasRecords = m_hasRecords || !batch.spans.empty() || !batch.logs.empty();
    m_delivery.addProvisional(std::move(batch));
}

std::vector<Problem> StreamReader::heldProblems() const
{
    return ProblemList(m_heldProblems).take();
}

} // namespace spanreel
