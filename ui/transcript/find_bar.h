#pragma once

#include "core/query/query.h"

#include <QWidget>

class QLabel;
class QLineEdit;

namespace spanreel {

class DocumentView;

/// Finds text within one view, on screen or not.
class FindBar : public QWidget {
    Q_OBJECT
public:
    explicit FindBar(QWidget *parent = nullptr);

    void open();
    void setView(DocumentView *view);
    void step(int direction);
    /// Empty while it is closed.
    std::vector<TextPattern> patterns() const;

signals:
    void patternsChanged();

protected:
    void keyPressEvent(QKeyEvent *event) override;

private:
    void dismiss();
    void showCount();

    QLineEdit *m_text;
    QLabel *m_count;
    DocumentView *m_view = nullptr;
    int m_current = 0;
    bool m_goToFirst = false;
};

} // namespace spanreel
