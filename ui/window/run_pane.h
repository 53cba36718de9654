#pragma once

#include "models/span_tree_model.h"

#include <QSplitter>

class QStackedWidget;

namespace spanreel {

class Commands;
class ContextModel;
class OutlineModel;
class Session;
class SpanTreeView;
class TranscriptPane;

/// The middle of the window: a title, a picture of the run, the transcript and the replay bar.
class RunPane : public QSplitter {
    Q_OBJECT
public:
    RunPane(Session &session, Commands &commands, ContextModel &context, QWidget *parent = nullptr);

    TranscriptPane &transcript() const { return *m_transcript; }
    SpanTreeView &spans() const { return *m_spans; }
    void showSpans();

signals:
    /// In the context chart.
    void callChosen();

private:
    enum class Picture : std::uint8_t { Spans, Context, Graph };

    bool shows(Picture picture) const;
    void setPicture(Picture picture);
    void setPicturesShown(bool shown);
    void showArguments();
    QWidget *makePictureRow(const Commands &commands);
    QWidget *makeReplayNotice(const Commands &commands);
    void addCommands(Commands &commands);
    QWidget *makeTitleRow(const Commands &commands);

    Session &m_session;
    SpanTreeModel m_model;
    OutlineModel *m_outline;
    QStackedWidget *m_pictures;
    SpanTreeView *m_spans;
    TranscriptPane *m_transcript;
    bool m_genAiOnly = false;
    bool m_showsPictures = true;
};

} // namespace spanreel
