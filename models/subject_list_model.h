#pragma once

#include "models/lazy_texts.h"
#include "models/row_model.h"
#include "models/selection.h"

namespace spanreel {

class Filter;
struct FilteredData;

/// The conversations or the traces of the data set, sorted, as far as they pass the filter.
class SubjectListModel : public RowModel {
    Q_OBJECT
public:
    enum class Content : std::uint8_t { Conversations, Traces };
    enum class Order : std::uint8_t { Newest, Oldest, Duration, Tokens, Errors };

    SubjectListModel(Workspace &workspace, const Filter &filter, Content content, QObject *parent = nullptr);

    void setOrder(Order order);
    /// It keeps up with the data only while it is wanted.
    void setWanted(bool isWanted);

    /// How many there are without the filter.
    std::size_t total() const { return m_list.total; }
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
        std::size_t total = 0;
    };

    static List makeList(const FilteredData &data, Content content, Order order, const std::stop_token &stop);
    Subject subjectIn(const List &list, std::size_t row) const;
    QString title(std::uint32_t item) const;
    void update();
    void replace(List list);

    Workspace &m_workspace;
    const Filter &m_filter;
    Content m_content;
    Order m_order = Order::Newest;
    List m_list;
    bool m_isWanted = true;
    LatestJob m_job{[this] { update(); }};
    mutable LazyTexts m_titles;
};

} // namespace spanreel
