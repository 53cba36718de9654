#pragma once

#include "core/base/value.h"
#include "core/otlp/records.h"
#include "core/privacy/redaction.h"
#include "core/system/file.h"

#include <map>

namespace spanreel {

/// The requests of a capture that one backend has yet to get. Its place is kept in a hidden file of the capture.
/// It is read while a listener appends. Only `pass` changes its places. Failures throw.
class Backlog {
public:
    struct Record {
        Signal signal = Signal::Traces;
        Encoding encoding = Encoding::Json;
        std::string bytes;
        std::string file;
        std::uint64_t end = 0;
    };

    /// Nothing if another process is forwarding this capture.
    static std::unique_ptr<Backlog> claim(const std::filesystem::path &folder, const std::string &url,
                                          const std::optional<RedactionOptions> &wanted);
    /// Whether forwarding it to this address had begun.
    static bool wasBegun(const std::filesystem::path &folder, const std::string &url);

    /// What was wanted and, if requests were waiting, also what they were waiting to be sent with.
    const std::optional<RedactionOptions> &redaction() const { return m_redaction; }
    const std::filesystem::path &folder() const { return m_folder; }
    /// The files take turns. Nothing if all that is whole has been passed.
    std::optional<Record> next() const;
    void pass(const Record &record);
    std::uint64_t bytesLeft() const;
    void save();

private:
    Backlog() = default;
    std::optional<Record> read(const std::filesystem::path &path) const;
    std::uint64_t placeIn(const std::filesystem::path &path, std::uint64_t size) const;

    std::filesystem::path m_folder;
    std::string m_url;
    std::optional<RedactionOptions> m_redaction;
    std::shared_ptr<File> m_lock;
    Value m_state; ///< also of other addresses
    std::map<std::string, std::uint64_t> m_places;
    std::string m_lastFile;
    bool m_isSaved = false;
};

} // namespace spanreel
