#pragma once

#include "core/runs/run_table.h"
#include "models/job.h"

namespace spanreel {

/// Reads runs into their index in the background: those on screen at once, and then all.
class RunReading : public QObject {
    Q_OBJECT
public:
    RunReading();

    /// Those that the table lists come first. Does nothing while it is at work, or if it has read this set.
    void readAll(const std::shared_ptr<RunIndex> &index, const RunTable &table);
    void readSoon(const std::shared_ptr<RunIndex> &index, const std::shared_ptr<const RunSet> &set,
                  std::uint32_t place);
    /// The next readAll() looks at every run again; what is in the index is not read twice.
    void stop();

signals:
    void progressed();
    void failed(const QString &message);
    void runRead(const spanreel::RunSet *set, std::uint32_t place, const spanreel::DigestPtr &digest);

private:
    void readWanted();

    Job m_allJob;
    std::weak_ptr<const RunSet> m_begun;
    std::shared_ptr<RunIndex> m_index;
    std::shared_ptr<const RunSet> m_wantedSet;
    std::vector<std::uint32_t> m_wanted;
    LatestJob m_wantedJob{[this] { readWanted(); }};
};

} // namespace spanreel
