#include "core/store/seen_logs.h"

#include "core/base/error.h"
#include "core/base/text.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

namespace spanreel {
namespace {

/// Gives the second log of a request with one hash the key hash + 1, and so on.
class Keys {
public:
    std::uint64_t next(std::uint64_t hash) { return hash + m_occurrences[hash]++; }
    bool has(std::uint64_t hash) const { return m_occurrences.contains(hash); }
    void reserve(std::size_t count) { m_occurrences.reserve(count); }

private:
    absl::flat_hash_map<std::uint64_t, std::uint32_t> m_occurrences;
};

std::uint64_t hashWithBody(const LogRow &log)
{
    try {
        return log.hashLacksBody ? hashCombine(log.hash, readLog(log).body.hash()) : log.hash;
    } catch (const Error &) {
        return hashCombine(log.hash, log.place.checksum); // it is reported when someone opens the log
    }
}

} // namespace

struct SeenLogs::Tables {
    absl::flat_hash_set<std::uint64_t> keys;
    /// Logs whose bodies need no reading, as no other request has had their hash. Null once one has.
    absl::flat_hash_map<std::uint64_t, const LogRow *> unread;
};

SeenLogs::SeenLogs() : m_tables(std::make_unique<Tables>()) {}
SeenLogs::~SeenLogs() = default;

void SeenLogs::clear()
{
    *m_tables = {};
}

void SeenLogs::readBodies(std::uint64_t hash)
{
    Keys keys;
    for (auto log = m_tables->unread.find(hash); log != m_tables->unread.end() && log->second;
         log = m_tables->unread.find(++hash)) {
        m_tables->keys.insert(keys.next(hashWithBody(*log->second)));
        log->second = nullptr;
    }
}

std::vector<bool> SeenLogs::add(std::span<const LogRow> request)
{
    Keys keys;
    keys.reserve(request.size());
    for (const LogRow &log : request) // the table is larger than the caches
        m_tables->unread.prefetch(log.hash);
    std::vector<bool> isNew;
    for (const LogRow &log : request) {
        if (log.hashLacksBody && (keys.has(log.hash) || !m_tables->unread.contains(log.hash))) {
            m_tables->unread.emplace(keys.next(log.hash), &log);
            isNew.push_back(true);
            continue;
        }
        if (log.hashLacksBody)
            readBodies(log.hash);
        isNew.push_back(m_tables->keys.insert(keys.next(hashWithBody(log))).second);
    }
    return isNew;
}

} // namespace spanreel
