#pragma once

#include <QTableView>

namespace spanreel {

/// A table of rows that sorts by a click on its header. One column takes the room that the others leave.
class TableView : public QTableView {
    Q_OBJECT
public:
    /// The widths of the other columns, before the text is zoomed, are at least what `widthOf` gives.
    TableView(QAbstractItemModel *model, const QString &description, int wideColumn, std::function<int(int)> widthOf);

    /// Widens columns to their title and the cells in view, unless the user has set their width.
    void fitColumns();

signals:
    /// Enter or a double click.
    void opened(int row);

protected:
    void resizeEvent(QResizeEvent *event) override;
    void changeEvent(QEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;
    void keyboardSearch(const QString &) override {}

private:
    int contentWidth(int column) const;

    int m_wideColumn;
    std::function<int(int)> m_widthOf;
    QSet<int> m_resizedByUser;
    bool m_isFitting = false;
};

} // namespace spanreel
