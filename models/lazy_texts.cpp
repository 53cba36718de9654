#include "models/lazy_texts.h"

#include "models/strings.h"
#include "models/workspace.h"

#include <utility>

namespace spanreel {

LazyTexts::LazyTexts()
{
    connect(&m_job, &Job::finished, this, &LazyTexts::work);
}

QString LazyTexts::get(quint64 key, quint64 version, const std::function<Producer()> &produce)
{
    const Known *known = m_known.object(key);
    if ((!known || known->version != version) && !m_asked.contains(key)) {
        m_asked.insert(key);
        m_wanted.push_back({key, version, produce()});
        work();
    }
    return known ? known->text : QString();
}

void LazyTexts::clear()
{
    m_job.cancel();
    m_known.clear();
    m_wanted.clear();
    m_asked.clear();
}

void LazyTexts::work()
{
    if (m_job.isRunning() || m_wanted.empty())
        return;
    // Only the latest wishes are still on screen.
    constexpr std::size_t screenful = 80;
    std::vector<Wanted> batch = std::exchange(m_wanted, {});
    for (; batch.size() > screenful; batch.erase(batch.begin()))
        m_asked.remove(batch.front().key);
    m_job.start([this, batch](const Job::Context &context) {
        for (const Wanted &wanted : batch) {
            if (context.stop.stop_requested())
                return;
            context.post([this, key = wanted.key, version = wanted.version, text = wanted.produce()] {
                m_known.insert(key, new Known{version, text});
                m_asked.remove(key);
                emit arrived();
            });
        }
    });
}

quint64 titleVersion(const Overview &overview, const ConversationSummary &conversation)
{
    constexpr quint64 early = 50;
    const quint64 logs = overview.traces[conversation.traces.front()]->logs;
    return hashCombine(std::min<quint64>(conversation.totals->spans, early), std::min(logs, early));
}

LazyTexts::Producer titleReader(const Workspace &workspace, const std::string &conversation)
{
    return [store = workspace.store(), overview = workspace.overview(), conversation, lens = workspace.lens()] {
        const ConversationSummary *found = overview->conversation(conversation);
        return shortTitle(found ? lens.title(*store, *found) : lens.words(conversation));
    };
}

} // namespace spanreel
