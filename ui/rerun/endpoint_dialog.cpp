#include "ui/rerun/endpoint_dialog.h"

#include "core/api/snippets.h"
#include "core/base/error.h"
#include "models/strings.h"
#include "ui/common/widgets.h"
#include "ui/theme/theme.h"

#include <QComboBox>
#include <QCoreApplication>
#include <QDialog>
#include <QFormLayout>
#include <QLineEdit>

namespace spanreel {
namespace {

using KeySource = Endpoint::KeySource;

class EndpointDialog : public QDialog {
    Q_DECLARE_TR_FUNCTIONS(EndpointDialog)
public:
    EndpointDialog(QWidget *parent, const std::optional<Endpoint> &given,
                   std::function<void(std::optional<Endpoint>)> done)
        : QDialog(parent), m_done(std::move(done)), m_form(new QFormLayout(this))
    {
        setAttribute(Qt::WA_DeleteOnClose);
        setWindowTitle(given ? tr("Edit the endpoint") : tr("Add an endpoint"));
        m_url->setObjectName("endpointUrl");
        m_api->setObjectName("endpointApi");
        m_keySource->setObjectName("keySource");
        m_keyPlace->setObjectName("keyPlace");
        m_status->setObjectName("endpointStatus");
        for (const Api api : allApis)
            m_api->addItem(qs(factsOf(api).title));
        m_keySource->addItems({tr("None is needed"), tr("From an environment variable"), tr("From a file"),
                               tr("Ask me, once until I quit")});
        m_form->setContentsMargins(16, 16, 16, 16);
        m_form->setVerticalSpacing(8);
        if (!given)
            m_form->addRow(tr("Start from"), makePresets());
        m_form->addRow(tr("Name"), m_name);
        m_form->addRow(tr("Base address"), m_url);
        m_form->addRow(tr("API"), m_api);
        m_form->addRow(tr("Key"), m_keySource);
        m_form->addRow(QString(), m_keyPlace);
        m_form->addRow(m_status);
        m_form->addRow(makeButtons(given.has_value()));
        connect(m_url, &QLineEdit::textChanged, this, [this] { refresh(); });
        for (const QComboBox *box : {m_api, m_keySource})
            connect(box, &QComboBox::currentIndexChanged, this, [this] { refresh(); });
        fill(given.value_or(endpointPresets().front()));
        resize(theme().px(540), 0);
    }

private:
    QComboBox *makePresets()
    {
        auto *presets = new QComboBox;
        presets->setObjectName("presets");
        for (const Endpoint &preset : endpointPresets())
            presets->addItem(preset.name);
        connect(presets, &QComboBox::currentIndexChanged, this,
                [this](int index) { fill(endpointPresets().at(index)); });
        return presets;
    }

    QWidget *makeButtons(bool canRemove)
    {
        QPushButton *save = makeButton(tr("Save"), "primary", [this] { finish(); });
        save->setObjectName("saveEndpoint");
        QPushButton *remove = makeButton(tr("Remove"), "", [this] {
            accept();
            m_done(std::nullopt);
        });
        QWidget *row = makeRow({remove, nullptr, makeButton(tr("Cancel"), "", [this] { reject(); }), save});
        remove->setVisible(canRemove);
        save->setDefault(true);
        return row;
    }

    void fill(const Endpoint &endpoint)
    {
        m_name->setText(endpoint.name);
        m_url->setText(endpoint.url);
        m_api->setCurrentIndex(static_cast<int>(endpoint.api));
        m_keySource->setCurrentIndex(static_cast<int>(endpoint.keySource));
        m_keyPlace->setText(endpoint.keyPlace);
        refresh();
    }

    KeySource keySource() const { return static_cast<KeySource>(m_keySource->currentIndex()); }
    bool hasKeyPlace() const { return keySource() == KeySource::Variable || keySource() == KeySource::File; }

    Endpoint entered() const
    {
        const QString url = m_url->text().trimmed();
        const QString name = m_name->text().trimmed();
        return {name.isEmpty() ? tr("Server") : name, url, static_cast<Api>(m_api->currentIndex()), keySource(),
                hasKeyPlace() ? m_keyPlace->text().trimmed() : QString()};
    }

    void refresh()
    {
        const Endpoint endpoint = entered();
        m_keyPlace->setEnabled(hasKeyPlace());
        m_keyPlace->setAccessibleName(keySource() == KeySource::File ? tr("The file's path")
                                                                     : tr("The variable's name"));
        m_keyPlace->setPlaceholderText(hasKeyPlace() ? m_keyPlace->accessibleName() : QString());
        restyle(m_status, "tone", "muted");
        m_status->setText(tr("Requests go to %1. The key itself is never saved.")
                              .arg(qs(requestUrl(endpoint.url.toStdString(), endpoint.api))));
    }

    void finish()
    {
        const Endpoint endpoint = entered();
        try {
            endpoint.check();
        } catch (const Error &error) {
            restyle(m_status, "tone", "error");
            m_status->setText(tr("This cannot be saved: %1.").arg(error.what()));
            return;
        }
        accept();
        m_done(endpoint);
    }

    std::function<void(std::optional<Endpoint>)> m_done;
    QFormLayout *m_form;
    QLineEdit *m_name = new QLineEdit;
    QLineEdit *m_url = new QLineEdit;
    QComboBox *m_api = new QComboBox;
    QComboBox *m_keySource = new QComboBox;
    QLineEdit *m_keyPlace = new QLineEdit;
    QLabel *m_status = makeLabel({}, "muted", true);
};

} // namespace

void editEndpoint(QWidget *parent, const std::optional<Endpoint> &given,
                  const std::function<void(std::optional<Endpoint>)> &done)
{
    (new EndpointDialog(parent, given, done))->open();
}

} // namespace spanreel
