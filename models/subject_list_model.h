#pragma once

#include "models/lazy_texts.h"
#include "models/row_model.h"
#include "models/selection.h"

namespace spanreel {

/// The conversations or the traces of the data set, sorted, and filtered by a search.
class SubjectListModel : public RowModel {
    Q_OBJECT
public:
    enum class Content : std::uint8_t { Conversations, Traces };
    enum class Order : std::uint8_t { Newest, Oldest, Duration, Tokens, Errors };
    /// By trace index; null lets everything through.
    using Filter = std::shared_ptr<const std::vector<bool>>;

    SubjectListModel(Workspace &workspace, Content content, QObject *parent = nullptr);

    void setOrder(Order order);
    void setFilter(Filter filter);
    Subject subjectAt(int row) const;
    /// -1 if it is not listed.
    int rowOf(const Subject &subject) const;
    /// The one in which something happened last.
    Subject latest() const;

signals:
    void rowsUpdated();

protected:
    int contentSize() const override { return static_cast<int>(m_list.rows.size()); }
    QVariant rowData(int row, int role) const override;

private:
    struct List {
        std::shared_ptr<const Overview> overview;
        std::vector<std::uint32_t> rows;
        std::size_t latest = 0;
    };

    static List makeList(std::shared_ptr<const Overview> overview, Content content, Order order, const Filter &filter);
    Subject subjectIn(const List &list, std::size_t row) const;
    QString title(std::uint32_t item) const;
    void update();
    void replace(List list);

    Workspace &m_workspace;
    Content m_content;
    Order m_order = Order::Newest;
    Filter m_filter;
    List m_list;
    bool m_stale = false;
    Job m_job;
    mutable LazyTexts m_titles;
};

} // namespace spanreel
