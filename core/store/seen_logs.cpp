#include "core/store/seen_logs.h"

#include "core/base/error.h"
#include "core/base/text.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

std::uint64_t hashWithBody(const LogRow &log)
{
    try {
        return log.hashLacksBody ? hashCombine(log.hash, readLog(log).body.hash()) : log.hash;
    } catch (const Error &) {
        return hashCombine(log.hash, log.place.checksum); // it is reported when someone opens the log
    }
}

std::span<const LogRow> firstOfOneSpan(std::span<const LogRow> logs)
{
    const auto isOfAnother = [span = logs.front().span](const LogRow &log) { return log.span != span; };
    return {logs.begin(), std::ranges::find_if(logs, isOfAnother)};
}

} // namespace

/// Gives the second log of a request with one hash the key hash + 1, and so on.
class SeenLogs::Keys {
public:
    std::uint64_t next(std::uint64_t hash) { return hash + m_occurrences[hash]++; }
    bool has(std::uint64_t hash) const { return m_occurrences.contains(hash); }

private:
    absl::flat_hash_map<std::uint64_t, std::uint32_t> m_occurrences;
};

struct SeenLogs::Tables {
    /// A span's logs mostly come in one request. They are entered in the other tables only if it has more in another.
    struct FirstLogs {
        const LogRow *request = nullptr;
        ShortList<std::span<const LogRow>> unentered{};
    };

    absl::flat_hash_map<SpanId, FirstLogs> bySpan;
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

bool SeenLogs::enter(const LogRow &log, Keys &keys)
{
    if (log.hashLacksBody && (keys.has(log.hash) || !m_tables->unread.contains(log.hash))) {
        m_tables->unread.emplace(keys.next(log.hash), &log);
        return true;
    }
    if (log.hashLacksBody)
        readBodies(log.hash);
    return m_tables->keys.insert(keys.next(hashWithBody(log))).second;
}

std::vector<bool> SeenLogs::add(std::span<const LogRow> request)
{
    Keys keys;
    std::vector<bool> isNew;
    while (isNew.size() < request.size()) {
        const std::span<const LogRow> ofOneSpan = firstOfOneSpan(request.subspan(isNew.size()));
        Tables::FirstLogs &first = m_tables->bySpan.insert({ofOneSpan.front().span, {request.data()}}).first->second;
        if (first.request == request.data()) {
            first.unentered.add(ofOneSpan);
            isNew.insert(isNew.end(), ofOneSpan.size(), true);
            continue;
        }
        Keys keysOfFirstRequest;
        for (const std::span<const LogRow> earlier : std::exchange(first.unentered, {}))
            for (const LogRow &log : earlier)
                enter(log, keysOfFirstRequest);
        for (const LogRow &log : ofOneSpan)
            isNew.push_back(enter(log, keys));
    }
    return isNew;
}

} // namespace spanreel
