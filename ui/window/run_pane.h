#pragma once

#include "models/span_tree_model.h"

#include <QSplitter>

namespace spanreel {

class Commands;
class Session;
class SpanTreeView;
class TranscriptPane;

/// The middle of the window: a title, the span tree, the transcript and the replay bar.
class RunPane : public QSplitter {
    Q_OBJECT
public:
    RunPane(Session &session, Commands &commands, QWidget *parent = nullptr);

    TranscriptPane &transcript() const { return *m_transcript; }
    SpanTreeView &spans() const { return *m_spans; }

private:
    void addCommands(Commands &commands);
    QWidget *makeTitleRow(const Commands &commands);

    Session &m_session;
    SpanTreeModel m_model;
    SpanTreeView *m_spans;
    TranscriptPane *m_transcript;
    bool m_genAiOnly = false;
};

} // namespace spanreel
