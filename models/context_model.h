#pragma once

#include "core/analysis/context.h"
#include "models/job.h"

namespace spanreel {

class Selection;

/// What the calls of the selected conversation were sent. It is worked out only while a view asks for it.
class ContextModel : public QObject {
    Q_OBJECT
public:
    explicit ContextModel(const Selection &selection, QObject *parent = nullptr);

    /// For a view to call whenever it shows, and on changed() while it does.
    void request();
    /// Null until it has been read. While data arrives, it may be of an earlier story.
    const std::shared_ptr<const RunContext> &context() const { return m_context; }
    /// The selected call, or the one that asked for the selected tool run. Null if there is neither.
    const CallContext *selectedCall() const;
    bool isReading() const { return m_job.isRunning(); }

signals:
    void changed();

private:
    const Selection &m_selection;
    std::shared_ptr<const Story> m_requested;
    std::shared_ptr<const RunContext> m_context;
    Job m_job;
};

} // namespace spanreel
