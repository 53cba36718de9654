#pragma once

#include "core/formats/framing.h"
#include "core/store/store.h"

#include <array>

namespace spanreel {

/// A plain file that is being indexed.
struct Input {
    std::shared_ptr<File> file;
    std::string label;
    /// Copy what is read to the spool, because the file may be truncated later.
    bool keepCopy = false;
};

/// Turns frames into rows. One per thread.
class Indexer : private RequestVisitor {
public:
    using SpoolSource = std::function<std::shared_ptr<File>()>;

    Indexer(Store &store, const Input &input, SpoolSource spool)
        : m_store(store), m_input(input), m_spool(std::move(spool))
    {
    }

    Batch index(const std::vector<Frame> &frames);

private:
    struct PendingScope {
        Scope scope;
        std::size_t spansEnd;
        std::size_t logsEnd;
    };

    void indexFrame(const Frame &frame);
    void indexJson(const Frame &frame);
    void indexSpooled(std::string bytes, Encoding encoding);
    bool walk(std::string_view bytes, Encoding encoding, std::shared_ptr<File> file, std::uint64_t offset);
    void completeFromPayloads();
    void report(std::string message);
    void reportAt(std::string_view raw, std::string message);
    Place placeOf(std::string_view raw) const;
    const std::string *intern(std::string_view name);

    void beginScope() override;
    void span(Span &&span, std::string_view raw) override;
    void log(Log &&log, std::string_view raw) override;
    void metric() override { ++m_batch.metrics; }
    void unreadable(std::string_view raw, const std::string &cause) override;
    void endScope(Scope &&scope) override;
    void endResource(Resource &&resource) override;

    Store &m_store;
    const Input &m_input;
    SpoolSource m_spool;
    std::array<const std::string *, 256> m_recentNames{};

    Batch m_batch;
    const Frame *m_frame = nullptr;
    std::string_view m_bytes;
    std::shared_ptr<File> m_file;
    std::uint64_t m_offset = 0;
    Encoding m_encoding = Encoding::Json;
    std::vector<PendingScope> m_scopes;
    std::vector<std::pair<std::size_t, Facts *>> m_incomplete; ///< by their place among the batch's spans
    std::size_t m_firstFactsOfScope = 0;
    std::size_t m_spansWithOrigin = 0;
    std::size_t m_logsWithOrigin = 0;
};

} // namespace spanreel
