#include "ui/compare/compare_view.h"

#include "core/base/text.h"
#include "core/calls/figures.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/compare/compare_document.h"
#include "ui/compare/run_picker.h"
#include "ui/flow/document_view.h"

#include <QDialog>

#include <algorithm>
#include <utility>

namespace spanreel {

CompareView::CompareView(Session &session, Commands &commands, QWidget *parent)
    : QWidget(parent), m_session(session), m_summary(new ElidedLabel("muted")),
      m_headings{new ElidedLabel("strong"), new ElidedLabel("muted"), new ElidedLabel("strong"),
                 new ElidedLabel("muted")},
      m_position(makeLabel({}, "strong")), m_view(new DocumentView(tr("Comparison")))
{
    const auto marked = [this](RunSource source) {
        m_marked = std::move(source);
        emit m_session.informed(tr("Marked. Select the other run, in this file or another, and choose Compare."));
    };
    commands.add("file", "compare", tr("Compare…"), "Ctrl+D", [this] {
        if (!comparePickedRows())
            pick();
    });
    commands.add(
        "edit", "markSubject", tr("Mark for Comparison"), "",
        [this, marked] {
            m_markJob.run([store = m_session.workspace.store(), subject = m_session.selection.subject(),
                           lens = m_session.workspace.lens()](
                              const std::stop_token &) { return runSourceOf(store, subject, lens); },
                          marked);
        },
        [this] { return m_session.selection.conversation() != nullptr; });
    commands.add(
        "edit", "markCall", tr("Mark Call for Comparison"), "",
        [this, marked] { marked(selectedCall().value_or(RunSource())); },
        [this] { return selectedCall().has_value(); });
    const auto differs = [this] { return isActive() && m_differences > 0; };
    commands.add("go", "firstDifference", tr("First Difference"), "D", [this] { goTo(1); }, differs);
    commands.add(
        "go", "nextDifference", tr("Next Difference"), "N", [this] { goTo(m_current % m_differences + 1); }, differs);
    commands.add(
        "go", "previousDifference", tr("Previous Difference"), "P",
        [this] { goTo(m_current <= 1 ? m_differences : m_current - 1); }, differs);
    commands.add(
        "go", "closeComparison", tr("Close Comparison"), "Esc", [this] { leave(); }, [this] { return isActive(); });

    m_position->setObjectName("comparePosition");
    m_summary->setObjectName("compareSummary");
    QWidget *head = makeRow({makeLabel(tr("Compare"), "title"), m_summary, nullptr, m_position,
                             makeButton(commands["firstDifference"], tr("First difference"), "link"),
                             makeButton(commands["previousDifference"], tr("Previous"), "link"),
                             makeButton(commands["nextDifference"], tr("Next"), "link"),
                             makeButton(commands["closeComparison"], tr("Close"))},
                            {12, 6, 12, 2});
    QWidget *sides =
        makeRow({makeColumn({m_headings[0], m_headings[1]}, {}, 2), makeColumn({m_headings[2], m_headings[3]}, {}, 2)},
                {28, 4, 28, 8}, 28);
    for (ElidedLabel *heading : m_headings)
        heading->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    setSurface(sides, "page", "bottom");
    setSurface(this, "page");
    setLayout(lay(QBoxLayout::TopToBottom, {head, sides, m_view}));
    setFocusProxy(m_view);
    connect(&m_job, &Job::failed, m_view, &FlowView::setEmptyText);
    connect(&m_job, &Job::finished, &commands, &Commands::refresh);
    connect(&session.workspace, &Workspace::replaced, this, &CompareView::leave);
    // Its titles were made before the switch, and might show what is now to be hidden.
    connect(&session.workspace, &Workspace::redactionChanged, this, [this] {
        if (isActive())
            emit m_session.informed(tr("The comparison was closed, since what is hidden has changed."));
        m_marked.reset();
        leave();
    });
}

std::optional<RunSource> CompareView::selectedCall() const
{
    const Selection &selection = m_session.selection;
    const int node = selection.nodeIndex();
    if (node < 0 || (*selection.tree())[node].kind() == Kind::Other)
        return std::nullopt;
    return runSourceOf(selection.tree(), node, m_session.workspace.lens());
}

/// The earlier run is A.
bool CompareView::comparePickedRows()
{
    const RunsModel &runs = m_session.runs;
    std::vector<int> rows = runs.pickedRows();
    if (isActive() || m_session.page() != Session::Page::Runs || rows.size() != 2)
        return false;
    std::ranges::sort(
        rows, {}, [&runs](int row) { return runs.listing().table.row(static_cast<std::size_t>(row)).totals->start; });
    const auto reader = [&](int row) {
        return [store = m_session.workspace.store(), lens = m_session.workspace.lens(), subject = runs.subjectAt(row),
                span = runs.spanAt(row)] {
            return span ? runSourceOf(*store, *span, lens) : runSourceOf(store, subject, lens);
        };
    };
    m_job.run([a = reader(rows[0]), b = reader(rows[1])](const std::stop_token &) { return std::pair(a(), b()); },
              [this](const std::pair<RunSource, RunSource> &sources) { compare(sources.first, sources.second); });
    return true;
}

void CompareView::pick()
{
    std::vector<RunSource> special;
    for (auto [source, label] :
         {std::pair(m_marked, tr("Marked: %1")), std::pair(selectedCall(), tr("Selected: %1"))}) {
        if (source) {
            source->title = label.arg(source->title);
            special.push_back(*source);
        }
    }
    auto *dialog = new QDialog(this);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(tr("Compare two runs"));
    const Subject &subject = m_session.selection.subject();
    auto *a = new RunPicker(tr("A: before"), m_session.workspace, m_session.filter.data(), special,
                            m_marked ? std::nullopt : std::optional(subject));
    auto *b = new RunPicker(tr("B: after"), m_session.workspace, m_session.filter.data(), special,
                            m_marked ? std::optional(subject) : std::nullopt);
    if (m_marked)
        a->choose(0);
    QPushButton *go = makeButton(tr("Compare"), "primary", [this, dialog, a, b] {
        compare(*a->chosen(), *b->chosen());
        dialog->accept();
    });
    go->setDefault(true);
    const auto refresh = [go, a, b] { go->setEnabled(a->chosen() && b->chosen()); };
    for (RunPicker *side : {a, b}) {
        connect(side, &RunPicker::changed, go, refresh);
        connect(side, &RunPicker::fileRead, dialog, [side, other = side == a ? b : a] {
            side->chooseByTitle(other->chosen() ? other->chosen()->title : QString());
        });
        connect(side, &RunPicker::confirmed, go, &QPushButton::click);
    }
    refresh();
    dialog->setLayout(
        lay(QBoxLayout::TopToBottom,
            {makeRow({a, b}, {}, 16), makeRow({makeLabel(tr("Pick a run on each side."), "muted"), nullptr,
                                               makeButton(tr("Cancel"), "", [dialog] { dialog->reject(); }), go})},
            {16, 16, 16, 16}, 12));
    dialog->resize(900, 540);
    dialog->open();
}

void CompareView::compare(const RunSource &a, const RunSource &b)
{
    m_sources = {a, b};
    m_differences = m_current = 0;
    m_view->clear();
    m_view->setEmptyText(tr("Comparing…"));
    m_summary->clear();
    m_position->clear();
    const QStringList headings{tr("A: %1").arg(a.title), a.detail, tr("B: %1").arg(b.title), b.detail};
    for (std::size_t index = 0; index < m_headings.size(); ++index)
        m_headings[index]->setLine(headings[static_cast<int>(index)]);
    m_job.run(
        [a, b, lens = m_session.workspace.lens()](const std::stop_token &stop) {
            return std::make_shared<const Comparison>(compareRuns(a.load(lens, stop), b.load(lens, stop)));
        },
        [this](const std::shared_ptr<const Comparison> &comparison) {
            m_differences = comparison->differences;
            m_summary->setLine(
                qs(dotted({m_differences == 0 ? tr("No differences").toStdString()
                                              : counted(static_cast<std::size_t>(m_differences), "difference"),
                           formatChange(comparison->a.totals, comparison->b.totals)})));
            m_view->setEmptyText(comparison->steps.empty()
                                     ? tr("Neither run has recorded messages, so there is nothing to compare.")
                                     : QString());
            m_view->setSource([comparison](BlockWriter &writer) { writeComparison(writer, *comparison); });
        });
    emit activeChanged();
    setFocus();
}

void CompareView::leave()
{
    m_job.cancel();
    m_view->clear();
    if (std::exchange(m_sources, std::nullopt))
        emit activeChanged();
}

void CompareView::goTo(int difference)
{
    m_view->jumpTo(static_cast<std::uint64_t>(m_current = difference));
    m_position->setText(tr("Difference %1 of %2").arg(qs(formatCount(m_current)), qs(formatCount(m_differences))));
}

} // namespace spanreel
