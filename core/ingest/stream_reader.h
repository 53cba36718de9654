#pragma once

#include "core/importers/dispatcher.h"
#include "core/ingest/delivery.h"
#include "core/ingest/indexer.h"

namespace spanreel {

/// Reads the records of one unwrapped stream: OTLP on all cores, and anything else through its importer, in order.
class StreamReader {
public:
    struct Input {
        ByteStream &stream;
        std::string label;
        std::shared_ptr<FileSource> file; ///< null unless the stream is just this file's bytes
        std::filesystem::path path;       ///< empty for a pipe or a member of an archive
        bool cutsDocuments = true;
        bool mayBeEndless = false;
        std::shared_ptr<FileSource> unpackedFile{}; ///< see Indexer::spareCopies
    };

    StreamReader(Store &store, Spool &spool, Delivery &delivery, Input input);

    /// Reads what there is for now, on up to `threads` cores. Throws NeedsWholeDocument.
    void read(std::size_t threads, const std::stop_token &stop);

    bool hasEnded() const { return m_failed || m_isAbandoned || m_frames.hasEnded(); }
    /// Whether it has met anything that it could judge.
    bool hasMetAnything() const { return m_isTelemetry || !m_heldProblems.isEmpty() || !m_unclaimed.empty(); }
    bool isTelemetry() const { return m_isTelemetry; }
    bool hasRecords() const { return m_hasRecords; }
    /// Whether reading stopped early; a problem says why.
    bool hasFailed() const { return m_failed; }
    /// Those that were held back because nothing has shown it to be telemetry.
    std::vector<Problem> heldProblems() const;
    std::vector<std::filesystem::path> takeCompanions() { return std::exchange(m_companions, {}); }

private:
    struct Document {
        Value json;
        Frame frame; ///< only its place
    };
    struct Block {
        Batch batch;
        std::vector<Document> others; ///< JSON that is not OTLP
        bool isTelemetry = false;
    };
    struct Turns;

    void work(Turns &turns, const std::stop_token &stop);
    void index(const Frame &frame, Indexer &indexer, Block &block) const;
    void indexText(const Frame &frame, Indexer &indexer, Block &block) const;
    void settle(Block block);
    void import(Document document, Indexer &indexer);
    void index(const Imported &imported, const Frame &frame, Indexer &indexer);
    void deliver(Batch batch);
    void addPending();

    Store &m_store;
    Spool &m_spool;
    Delivery &m_delivery;
    Input m_input;
    FrameReader m_frames;
    Dispatcher m_dispatcher;
    std::vector<Document> m_unclaimed; ///< at the start; the importer that a later one shows may know them
    ProblemList m_heldProblems;
    std::vector<std::filesystem::path> m_companions;
    std::atomic<bool> m_isTelemetry = false;
    bool m_hasRecords = false;
    bool m_isAbandoned = false;
    std::atomic<bool> m_failed = false;
};

} // namespace spanreel
