#pragma once

#include "core/index/rows.h"

namespace spanreel {

/// Tells the logs that are delivered a second time. Logs have no ids, and a history may really hold one message twice,
/// so equal logs within a request all count.
class SeenLogs {
public:
    SeenLogs();
    ~SeenLogs();

    /// Whether each log of a request is new. The rows must outlive this.
    std::vector<bool> add(std::span<const LogRow> request);
    void clear();

private:
    class Keys;
    struct Tables;

    /// Whether it is new.
    bool enter(const LogRow &log, Keys &keys);
    void readBodies(std::uint64_t hash);

    std::unique_ptr<Tables> m_tables;
};

} // namespace spanreel
