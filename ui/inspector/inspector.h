#pragma once

#include <QWidget>

#include <array>
#include <memory>

class QLabel;
class QLineEdit;
class QTabBar;

namespace spanreel {

struct Detail;
class DocumentView;
class ElidedLabel;
class InspectorTree;
class Session;

/// Attributes, events, links and the raw record of the selected span or log.
class Inspector : public QWidget {
    Q_OBJECT
public:
    explicit Inspector(Session &session, QWidget *parent = nullptr);

    void focusFilter();
    void openRawTab();
    QSize sizeHint() const override { return {320, 600}; }

private:
    void show(const std::shared_ptr<const Detail> &detail);
    void showRaw();

    std::shared_ptr<const Detail> m_detail;
    QTabBar *m_tabs;
    ElidedLabel *m_title;
    QLabel *m_subtitle;
    QLineEdit *m_filter;
    std::array<InspectorTree *, 3> m_trees;
    DocumentView *m_raw;
};

} // namespace spanreel
