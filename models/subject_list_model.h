#pragma once

#include "models/lazy_texts.h"
#include "models/row_model.h"
#include "models/selection.h"
#include "models/subject_list.h"

namespace spanreel {

class Filter;

/// The conversations or the traces of the data set, sorted, as far as they pass the filter.
class SubjectListModel : public RowModel {
    Q_OBJECT
public:
    using Content = SubjectList::Content;
    using Order = SubjectList::Order;

    SubjectListModel(Workspace &workspace, const Filter &filter, Content content, QObject *parent = nullptr);

    void setOrder(Order order);
    /// It keeps up with the data only while it is wanted.
    void setWanted(bool isWanted);

    /// How many there are without the filter.
    std::size_t total() const { return m_list->total; }
    Subject subjectAt(int row) const;
    /// -1 if it is not listed.
    int rowOf(const Subject &subject) const;
    /// The one in which something happened last.
    Subject latest() const;

signals:
    void rowsUpdated();

protected:
    int contentSize() const override { return static_cast<int>(m_list->rows.size()); }
    QVariant rowData(int row, int role) const override;

private:
    using ListPtr = std::shared_ptr<const SubjectList>;

    Subject subjectOf(const SubjectList &list, std::uint32_t item) const;
    Subject subjectIn(const SubjectList &list, std::size_t row) const;
    QString title(std::uint32_t item) const;
    void update();
    void replace(ListPtr list);

    Workspace &m_workspace;
    const Filter &m_filter;
    Content m_content;
    Order m_order = Order::Newest;
    ListPtr m_list = std::make_shared<SubjectList>();
    bool m_isWanted = true;
    LatestJob m_job{[this] { update(); }};
    mutable LazyTexts m_titles;
};

} // namespace spanreel
