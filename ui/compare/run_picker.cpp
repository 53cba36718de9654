#include "ui/compare/run_picker.h"

#include "core/ingest/loader.h"
#include "models/strings.h"
#include "models/workspace.h"
#include "ui/common/row_view.h"
#include "ui/common/widgets.h"

#include <QFileDialog>
#include <QLineEdit>

#include <algorithm>

namespace spanreel {

RunPicker::RunPicker(const QString &title, const Workspace &workspace, FilteredData data,
                     std::vector<RunSource> special, const std::optional<Subject> &preferred, QWidget *parent)
    : QWidget(parent), m_workspace(workspace), m_list(new RowView(&m_model, title)), m_filter(new QLineEdit),
      m_data(std::move(data))
{
    m_data.query = {};
    m_filter->setPlaceholderText(tr("Filter, as in the search box"));
    m_filter->setAccessibleName(tr("Filter of %1").arg(title));
    m_filter->setEnabled(false);
    connect(m_filter, &QLineEdit::textChanged, this, &RunPicker::filter);
    m_list->setProperty("boxed", true);
    QPushButton *other = makeButton(tr("Another file…"), "link",
                                    [this] { openFiles(QFileDialog::getOpenFileNames(this, tr("Open traces"))); });
    setLayout(
        lay(QBoxLayout::TopToBottom, {makeRow({makeLabel(title, "strong"), nullptr, other}), m_filter, m_list}, {}, 6));
    connect(m_list, &RowView::chosen, this, &RunPicker::changed);
    connect(m_list, &RowView::opened, this, &RunPicker::confirmed);
    connect(&m_job, &Job::failed, m_list, &RowView::setEmptyText);
    list(special);
    const bool prefers = preferred && !preferred->isNone();
    m_job.run(
        [special, data = m_data, store = workspace.store(), subject = preferred.value_or(Subject()),
         lens = workspace.lens()](const std::stop_token &stop) mutable {
            if (!subject.isNone())
                special.push_back(runSourceOf(store, subject, lens));
            const std::size_t listed = special.size();
            for (RunSource &source : runSourcesOf(data, stop))
                if (subject.isNone() || source.title != special[listed - 1].title ||
                    source.detail != special[listed - 1].detail)
                    special.push_back(std::move(source));
            return special;
        },
        [this, prefers, first = static_cast<int>(special.size())](std::vector<RunSource> sources) {
            list(m_unfiltered = std::move(sources));
            m_filter->setEnabled(true);
            if (prefers && !chosen())
                choose(first);
        });
}

void RunPicker::openFiles(const QStringList &paths)
{
    if (paths.isEmpty())
        return;
    m_filter->clear();
    m_filter->setEnabled(false);
    list({});
    m_list->setEmptyText(tr("Reading…"));
    m_job.run(
        [paths, lens = m_workspace.lens()](const std::stop_token &stop) {
            const auto store = std::make_shared<Store>();
            Loader(store, nativePaths(paths)).read(stop);
            if (const auto overview = store->overview(); overview->traces.empty() && !overview->problems.empty())
                throw Error(overview->problems.front().describe());
            const FilteredData data{
                std::make_shared<RunIndex>(store, lens), store->overview(), std::make_shared<PlacedNotes>(), {}};
            return std::pair(data, runSourcesOf(data, stop));
        },
        [this](std::pair<FilteredData, std::vector<RunSource>> read) {
            m_data = std::move(read.first);
            list(m_unfiltered = std::move(read.second));
            m_filter->setEnabled(true);
            emit fileRead();
        });
}

void RunPicker::filter(const QString &text)
{
    const auto show = [this](std::vector<RunSource> sources) {
        list(std::move(sources));
        choose(m_sources.empty() ? -1 : 0);
    };
    m_job.cancel();
    if (text.trimmed().isEmpty()) {
        show(m_unfiltered);
        return;
    }
    FilteredData data = m_data;
    try {
        data.query = Query::parse(text.toStdString());
        m_job.run([data](const std::stop_token &stop) { return runSourcesOf(data, stop); }, show);
    } catch (const QueryError &error) {
        show({});
        m_list->setEmptyText(error.what());
    }
}

void RunPicker::list(std::vector<RunSource> sources)
{
    m_sources = std::move(sources);
    std::vector<TextListModel::Row> rows;
    rows.reserve(m_sources.size());
    for (const RunSource &source : m_sources)
        rows.push_back({source.title, source.detail, source.alert});
    m_model.setRows(std::move(rows));
    m_list->setEmptyText(m_filter->text().isEmpty() ? tr("There are no conversations here. Choose another file.")
                                                    : tr("Nothing matches."));
    emit changed();
}

void RunPicker::choose(int row)
{
    m_list->setCurrentRow(row);
    emit changed();
}

void RunPicker::chooseByTitle(const QString &title)
{
    const auto same = std::ranges::find(m_sources, title, &RunSource::title);
    choose(same == m_sources.end() ? 0 : static_cast<int>(same - m_sources.begin()));
}

const RunSource *RunPicker::chosen() const
{
    return m_list->currentRow() < 0 ? nullptr : &m_sources[static_cast<std::size_t>(m_list->currentRow())];
}

} // namespace spanreel
