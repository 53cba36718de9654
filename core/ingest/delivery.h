#pragma once

#include "core/store/store.h"

#include <utility>

namespace spanreel {

/// Puts one source's batches into the store, and takes them out again when the source has changed.
class Delivery {
public:
    explicit Delivery(Store &store) : m_store(store), m_settled(store.newTag()) {}

    void add(Batch batch) { deliver(std::move(batch), m_settled); }
    /// For what may look otherwise once the source has grown.
    void addProvisional(Batch batch)
    {
        if (batch.spans.empty() && batch.logs.empty() && batch.problems.empty())
            return;
        m_provisional = m_provisional.value_or(m_store.newTag());
        deliver(std::move(batch), *m_provisional);
    }

    void withdrawProvisional()
    {
        if (const auto tag = std::exchange(m_provisional, std::nullopt))
            m_withdrawn.push_back(*tag);
    }

    void withdrawAll()
    {
        withdrawProvisional();
        m_withdrawn.push_back(std::exchange(m_settled, m_store.newTag()));
        m_held.clear();
    }

    /// What was withdrawn stays until here, and then gives way to what was added since: no snapshot has both.
    void commit()
    {
        if (!m_withdrawn.empty())
            m_store.replace(std::exchange(m_withdrawn, {}), std::exchange(m_held, {}));
    }

private:
    void deliver(Batch batch, BatchTag tag)
    {
        batch.tag = tag;
        if (m_withdrawn.empty())
            m_store.add(std::move(batch));
        else
            m_held.push_back(std::move(batch));
    }

    Store &m_store;
    BatchTag m_settled;
    std::optional<BatchTag> m_provisional;
    std::vector<BatchTag> m_withdrawn;
    std::deque<Batch> m_held; ///< a vector would copy them as it grows
};

} // namespace spanreel
