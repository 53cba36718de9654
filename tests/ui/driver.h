#pragma once

#include "tests/support/suite.h"
#include "tests/support/telemetry.h"
#include "ui/common/commands.h"
#include "ui/common/row_view.h"
#include "ui/flow/document_view.h"
#include "ui/window/main_window.h"

namespace spanreel::test {

/// The real window, with a tester on every item model, used as a person would use it.
class Driver {
public:
    Driver();
    ~Driver();

    void open(const Telemetry &telemetry);
    void openSample();
    void listen();
    /// Sends to the listener, and gives its reply.
    std::string post(const Telemetry &telemetry) const;
    /// Also waits until the window has it.
    void send(const Telemetry &telemetry);
    void settle() const;

    void run(const char *command) const;
    void type(QWidget *widget, const QString &text) const;
    /// The nth link, fold or button with this label in the view. False if there is none.
    bool click(FlowView &view, const QString &label, int nth = 0) const;
    void clickRow(RowView &view, int row) const;

    /// By object name or accessible name.
    template <class Widget> Widget &find(const QString &name) const
    {
        for (Widget *widget : window.findChildren<Widget *>())
            if (widget->objectName() == name || widget->accessibleName() == name)
                return *widget;
        qFatal("There is no widget %s", qPrintable(name));
    }
    DocumentView &conversation() const { return find<DocumentView>("Conversation"); }
    DocumentView &call() const { return find<DocumentView>("This call"); }
    RowView &spans() const { return find<RowView>("Spans"); }
    std::string label(const char *name) const;
    /// As a screen reader gets it.
    static std::string text(const AccessibleRows &view);

    /// The last window's style sheet would make the next several times slower to build than a program's first.
    struct FreshStyle {
        FreshStyle();
    } freshStyle;
    QTemporaryDir folder;
    MainWindow window{"light"};
    Session &session = window.session();
};

} // namespace spanreel::test
