#pragma once

#include "core/formats/framing.h"
#include "core/ingest/spool.h"
#include "core/store/store.h"

#include <array>

namespace spanreel {

/// Turns OTLP requests into rows. One per thread.
class Indexer : private RequestVisitor {
public:
    Indexer(Store &store, Spool &spool, std::string label) : m_store(store), m_spool(spool), m_label(std::move(label))
    {
    }

    /// Adds all of the request's rows or, if it throws Error, none. False if JSON holds no request.
    /// The frame's bytes stay in `file` or, if that is null, are copied to the spool.
    bool add(const Frame &request, std::shared_ptr<FileSource> file);
    /// For a request that was made from `source`.
    bool addConverted(std::string request, Encoding encoding, const Frame &source);
    /// Leaves requests in `unpacked`, which has the stream's bytes but is dear to open, rather than copying them. That
    /// ends at the first request with records that an overview is likely to read.
    void spareCopies(std::shared_ptr<FileSource> unpacked) { m_unpacked = std::move(unpacked); }
    void report(const Frame &frame, std::string message);
    Batch take();

private:
    struct PendingScope {
        Scope scope;
        std::size_t spansEnd;
        std::size_t logsEnd;
    };

    /// Its traits are shared only in take(), since a span's origin is known last.
    struct PendingSpan {
        SpanRow row;
        SpanTraits traits;
        TraceId trace;
    };

    void moveSpansIntoBatch();
    const Facts *keepFactsOfLog(Facts facts);
    bool walk(const Frame &frame);
    void completeFromPayloads();
    void reportAt(std::string_view raw, std::string message);
    Place placeOf(std::string_view raw) const;
    const std::string *intern(std::string_view name);

    void beginScope() override;
    void span(Span &&span, std::string_view raw) override;
    void log(Log &&log, std::string_view raw) override;
    bool wantsBodyOf(const Log &log) const override;
    void metric() override { ++m_batch.metrics; }
    void unreadable(std::string_view raw, const std::string &cause) override;
    void endScope(Scope &&scope) override;
    void endResource(Resource &&resource) override;

    Store &m_store;
    Spool &m_spool;
    std::string m_label;
    std::array<const std::string *, 256> m_recentNames{};

    Batch m_batch;
    std::vector<PendingSpan> m_spans;
    ProblemList m_problems;
    std::vector<Problem> m_problemsOfRequest;
    Frame m_frame;
    std::shared_ptr<FileSource> m_file;
    std::shared_ptr<FileSource> m_unpacked;
    Encoding m_encoding = Encoding::Json;
    std::vector<PendingScope> m_scopes;
    std::vector<std::pair<std::size_t, Facts *>> m_incomplete; ///< by their place in `m_spans`
    std::size_t m_firstFactsOfScope = 0;
    std::size_t m_spansWithOrigin = 0;
    std::size_t m_logsWithOrigin = 0;
};

} // namespace spanreel
