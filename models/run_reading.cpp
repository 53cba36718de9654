#include "models/run_reading.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace spanreel {

RunReading::RunReading()
{
    connect(&m_allJob, &Job::finished, this, &RunReading::progressed);
    connect(&m_allJob, &Job::failed, this, &RunReading::failed);
}

void RunReading::readAll(const std::shared_ptr<RunIndex> &index, const RunTable &table)
{
    if (m_allJob.isRunning() || m_begun.lock() == table.set)
        return;
    m_begun = table.set;
    m_allJob.start([this, index, set = table.set, listed = table.order](const Job::Context &context) {
        using Clock = std::chrono::steady_clock;
        constexpr std::chrono::milliseconds betweenReports(300);
        RunIndex::Reader reader(*index, *set, context.stop);
        Clock::time_point reported = Clock::now();
        const auto read = [&](std::size_t place, RunDigest::Depth depth) {
            if (context.stop.stop_requested())
                return;
            reader.read(set->rows()[place], depth);
            if (Clock::now() - reported < betweenReports)
                return;
            reported = Clock::now();
            context.post([this] { emit progressed(); });
        };
        // Facets need only attributes, which are much quicker to read than stories.
        std::vector<bool> isListed(set->rows().size());
        for (const std::uint32_t place : listed)
            isListed[place] = true;
        for (std::size_t place = 0; place < isListed.size(); ++place)
            read(place, RunDigest::Depth::Attributes);
        for (const bool wanted : {true, false})
            for (std::size_t place = 0; place < isListed.size(); ++place)
                if (isListed[place] == wanted)
                    read(place, RunDigest::Depth::Story);
    });
}

void RunReading::readSoon(const std::shared_ptr<RunIndex> &index, const std::shared_ptr<const RunSet> &set,
                          std::uint32_t place)
{
    constexpr std::size_t screenful = 80;
    if (m_wantedSet != set) {
        Job::discard(std::exchange(m_wantedSet, set));
        m_wanted.clear();
    }
    m_index = index;
    if (std::ranges::count(m_wanted, place) > 0)
        return;
    if (m_wanted.size() == screenful)
        m_wanted.erase(m_wanted.begin());
    m_wanted.push_back(place);
    m_wantedJob.request();
}

void RunReading::readWanted()
{
    if (m_wanted.empty())
        return;
    m_wantedJob.start(
        [this, index = m_index, set = m_wantedSet, places = std::exchange(m_wanted, {})](const Job::Context &context) {
            RunIndex::Reader reader(*index, *set, context.stop);
            for (const std::uint32_t place : places)
                if (!context.stop.stop_requested())
                    context.post([this, set, place, digest = reader.read(set->rows()[place], RunDigest::Depth::Story)] {
                        emit runRead(set.get(), place, digest);
                    });
        });
}

void RunReading::stop()
{
    m_allJob.cancel();
    m_wantedJob.cancel();
    m_begun.reset();
    m_wanted.clear();
    Job::discard(std::exchange(m_index, nullptr));
    Job::discard(std::exchange(m_wantedSet, nullptr));
}

} // namespace spanreel
