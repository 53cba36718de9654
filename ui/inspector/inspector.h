#pragma once

#include <QWidget>

#include <array>
#include <memory>

class QLabel;
class QLineEdit;
class QTabBar;

namespace spanreel {

struct Detail;
class ContextModel;
class DocumentView;
class ElidedLabel;
class InspectorTree;
class Session;

/// Attributes, events, links, the raw record and the context of the selected span or log.
class Inspector : public QWidget {
    Q_OBJECT
public:
    Inspector(Session &session, ContextModel &context, QWidget *parent = nullptr);

    void focusFilter();
    /// Beside the title, while the action is enabled.
    void offer(QAction *action, const QString &text);
    void openRawTab();
    void openContextTab();
    QSize sizeHint() const override { return {320, 600}; }

signals:
    void searchWanted(const QString &query);
    /// The key of the entry that the transcript should show.
    void entryWanted(quint64 entry);

private:
    void showValue(const QString &value);
    void show(const std::shared_ptr<const Detail> &detail);
    void showRaw();

    std::shared_ptr<const Detail> m_detail;
    QTabBar *m_tabs;
    ElidedLabel *m_title;
    QLabel *m_subtitle;
    QLineEdit *m_filter;
    std::array<InspectorTree *, 3> m_trees;
    DocumentView *m_raw;
    DocumentView *m_value;
};

} // namespace spanreel
