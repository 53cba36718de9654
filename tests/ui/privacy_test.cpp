#include "core/base/text.h"
#include "models/settings.h"
#include "models/strings.h"
#include "tests/support/canaries.h"
#include "tests/ui/driver.h"

#include <QAbstractItemView>
#include <QLabel>
#include <QPlainTextEdit>

using namespace spanreel;
using namespace spanreel::test;

namespace {

void addTexts(const QAbstractItemModel &model, const QModelIndex &parent, QStringList &texts)
{
    for (int row = 0; row < model.rowCount(parent); ++row) {
        for (int column = 0; column < model.columnCount(parent); ++column)
            for (const int role : {Qt::DisplayRole, Qt::ToolTipRole})
                texts << model.index(row, column, parent).data(role).toString();
        addTexts(model, model.index(row, 0, parent), texts);
    }
}

/// It asks every widget, so a new view is checked without being named here.
std::string everyText(const QWidget &window)
{
    QStringList texts{window.windowTitle()};
    for (const QWidget *widget : window.findChildren<QWidget *>()) {
        texts << widget->toolTip() << widget->property("text").toString() << widget->property("plainText").toString();
        if (const auto *rows = dynamic_cast<const AccessibleRows *>(widget))
            texts << qs(Driver::text(*rows));
        if (const auto *view = qobject_cast<const QAbstractItemView *>(widget);
            view && view->model() && !view->inherits("QListView"))
            addTexts(*view->model(), {}, texts);
    }
    return texts.join('\n').toStdString();
}

} // namespace

class PrivacyTest : public QObject {
    Q_OBJECT
private slots:
    void theWindowShowsNoContentOnceItIsHidden_data()
    {
        QTest::addColumn<QString>("path");
        for (const QString &path : filesLike("*.jsonl"))
            QTest::newRow(qPrintable(path)) << path;
    }

    void theWindowShowsNoContentOnceItIsHidden()
    {
        const QFETCH(QString, path);
        const std::set<std::string> canaries = contentIn(*Loaded(Files{testData(path.toStdString())}).tree());
        Driver app;
        const std::string ownWords = everyText(app.window);
        const auto firstSeen = [&] {
            everyText(app.window); // some texts are read only once they are asked for
            app.settle();
            const std::string screen = everyText(app.window);
            const auto seen = std::ranges::find_if(canaries, [&](const std::string &canary) {
                return contains(screen, canary) && !contains(ownWords, canary);
            });
            if (seen == canaries.end())
                return std::string();
            const std::size_t place = screen.find(*seen);
            return screen.substr(place - std::min<std::size_t>(place, 80), 160);
        };
        app.session.workspace.open({TEST_DATA "/" + path});
        app.settle();
        app.session.filter.setText("e");
        QCOMPARE(firstSeen().empty(), canaries.empty());
        app.run("showRuns");
        firstSeen();

        app.session.workspace.setLens(Lens({.allContent = true}));
        app.settle();
        CHECK_TEXT(firstSeen(), "");
        for (const char *command : {"listTraces", "listSpans", "showUsage", "showRun"}) {
            app.run(command);
            CHECK_TEXT(firstSeen(), "");
        }
        const auto tree = app.session.selection.tree();
        std::set<std::string_view> names;
        for (int node = 0; node < tree->size(); ++node) {
            if (!(*tree)[node].facts || !names.insert(tree->nameOf(node)).second)
                continue;
            app.session.selection.selectAt(node);
            app.settle();
            CHECK_TEXT(firstSeen(), "");
        }
    }
};

SUITE(PrivacyTest)
#include "privacy_test.moc"
