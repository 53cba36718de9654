#pragma once

#include "core/runs/run_filter.h"

#include <QObject>

namespace spanreel {

class NotesModel;
class Workspace;

/// The filter and the data as they were at one moment, for work in the background.
struct FilteredData {
    std::shared_ptr<RunIndex> index;
    std::shared_ptr<const Overview> overview;
    std::shared_ptr<const PlacedNotes> notes;
    Query query;

    /// Of conversations or traces.
    RunMatches match(RunUnit unit, const std::stop_token &stop) const;
};

/// What is in the search box. Every list, table and sum of the window obeys it.
class Filter : public QObject {
    Q_OBJECT
public:
    Filter(const Workspace &workspace, const NotesModel &notes, QObject *parent = nullptr);

    /// Empty text lets everything through. Throws QueryError, and then changes nothing.
    void setText(const QString &text);
    const QString &text() const { return m_text; }
    const Query &query() const { return m_query; }
    bool isActive() const { return !m_query.groups.empty(); }
    const std::shared_ptr<RunIndex> &index() const { return m_index; }
    FilteredData data() const;

signals:
    void queryChanged();
    /// Other data has been opened, or something else is hidden. Nothing that was worked out before may be shown.
    void indexReplaced();
    /// Data has arrived, or a note has changed.
    void dataChanged();

private:
    void replaceIndex();

    const Workspace &m_workspace;
    const NotesModel &m_notes;
    QString m_text;
    Query m_query;
    std::shared_ptr<RunIndex> m_index;
};

} // namespace spanreel
