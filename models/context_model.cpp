#include "models/context_model.h"

#include "models/selection.h"

#include <algorithm>
#include <utility>

namespace spanreel {

ContextModel::ContextModel(const Selection &selection, QObject *parent) : QObject(parent), m_selection(selection)
{
    connect(&selection, &Selection::storyChanged, this, [this] {
        if (!m_selection.story()) {
            m_requested.reset();
            m_job.cancel();
            Job::discard(std::exchange(m_context, nullptr));
        }
        emit changed();
    });
    connect(&selection, &Selection::nodeChanged, this, &ContextModel::changed);
    connect(&m_job, &Job::finished, this, &ContextModel::changed);
}

void ContextModel::request()
{
    if (m_job.isRunning() || !m_selection.story() || m_requested == m_selection.story())
        return;
    m_requested = m_selection.story();
    m_job.run([story = m_requested](
                  const std::stop_token &stop) { return std::make_shared<const RunContext>(readContext(story, stop)); },
              [this](std::shared_ptr<const RunContext> context) {
                  m_context.swap(context);
                  emit changed();
                  Job::discard(std::move(context));
              });
}

const CallContext *ContextModel::selectedCall() const
{
    const auto &selected = m_selection.node();
    if (!m_context || !selected)
        return nullptr;
    const Story &story = *m_context->story;
    const int node = story.tree->find(*selected);
    const auto use = node < 0 ? story.tools.end() : std::ranges::find(story.tools, node, &ToolUse::node);
    return m_context->callAt(use == story.tools.end() ? node : story.entry(use->callEntry).node);
}

} // namespace spanreel
