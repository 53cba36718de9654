#include "models/filter.h"

#include "models/notes_model.h"
#include "models/workspace.h"

#include <utility>

namespace spanreel {

RunMatches FilteredData::match(RunUnit unit, const std::stop_token &stop) const
{
    return matchRuns(*index, index->setOf(overview, unit), query, *notes, stop);
}

Filter::Filter(const Workspace &workspace, const NotesModel &notes, QObject *parent)
    : QObject(parent), m_workspace(workspace), m_notes(notes)
{
    connect(&workspace, &Workspace::replaced, this, [this] {
        replaceIndex();
        setText({});
    });
    connect(&workspace, &Workspace::redactionChanged, this, &Filter::replaceIndex);
    connect(&workspace, &Workspace::overviewChanged, this, &Filter::dataChanged);
    connect(&notes, &NotesModel::changed, this, &Filter::dataChanged);
    replaceIndex();
}

void Filter::replaceIndex()
{
    auto old = std::exchange(m_index, std::make_shared<RunIndex>(m_workspace.store(), m_workspace.lens()));
    emit indexReplaced();
    Job::discard(std::move(old));
}

void Filter::setText(const QString &text)
{
    if (text.trimmed() == m_text)
        return;
    m_query = text.trimmed().isEmpty() ? Query() : Query::parse(text.toStdString());
    m_text = text.trimmed();
    emit queryChanged();
}

FilteredData Filter::data() const
{
    return {m_index, m_workspace.overview(), m_notes.placed(), m_query};
}

} // namespace spanreel
