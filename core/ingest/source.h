#pragma once

#include "core/formats/unwrapper.h"
#include "core/ingest/stream_reader.h"

namespace spanreel {

/// What the sources of one loader share.
struct SourceContext {
    Store &store;
    bool follows = false;
    bool isForTotals = false;
    Spool spool{};
    std::atomic<std::uint64_t> bytesRead = 0;
};

/// One file or pipe, through its wrappings. It can grow, and if it is rewritten its rows are replaced.
class InputSource {
public:
    /// "-" is standard input. `isAlone` if it is all that the user named. Throws std::system_error.
    InputSource(SourceContext &context, std::filesystem::path path, bool isAlone);

    /// Reads what is new since the last call, given the file's present state. A pipe is read to its end.
    void read(const FileState &state, const std::stop_token &stop);
    /// For a file that is no longer at its path. False if it has been deleted, or cannot be found.
    bool readWhereverItIs(const std::stop_token &stop);
    /// Takes its rows out of the store, now that another file has its place.
    void withdraw();

    const std::filesystem::path &path() const { return m_path; }
    /// As it was when it was last read.
    const std::optional<FileState> &state() const { return m_state; }
    bool isReadable() const { return m_isReadable; }
    std::vector<std::filesystem::path> takeCompanions() { return std::exchange(m_companions, {}); }

private:
    bool hasOnlyGrown(const FileState &state) const;
    std::uint64_t hashOfEnds() const;
    void start(const std::stop_token &stop);
    void readOn(const std::stop_token &stop);
    void readArchive(Unwrapper &archive, Unwrapper::Content content, const std::string &name, int depth,
                     const std::stop_token &stop);
    void readMember(std::unique_ptr<ByteStream> content, const std::string &name, int depth,
                    const std::stop_token &stop);
    void readPlain(StreamReader &reader, const Unwrapper &content, const std::string &member,
                   const std::stop_token &stop);
    std::string labelOf(const std::string &member) const;
    void report(const std::string &member, const std::string &message);

    SourceContext &m_context;
    std::filesystem::path m_path;
    bool m_isAlone;
    std::shared_ptr<FileSource> m_file;
    Delivery m_delivery;
    std::optional<FileState> m_state;
    bool m_cutsDocuments = true;
    bool m_isReadable = false;
    bool m_hasComplained = false;
    std::vector<std::filesystem::path> m_companions;

    // Only while more may come.
    std::int64_t m_allowance = 0;
    std::unique_ptr<Unwrapper> m_content;
    const FileStream *m_fileStream = nullptr; ///< within `m_content`; null for a pipe
    std::unique_ptr<StreamReader> m_reader;
    std::uint64_t m_hashOfEnds = 0;
};

} // namespace spanreel
