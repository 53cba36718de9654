#include "ui/rerun/send_bar.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "models/rerun_model.h"
#include "models/strings.h"
#include "ui/common/widgets.h"
#include "ui/rerun/endpoint_dialog.h"

#include <QComboBox>
#include <QInputDialog>
#include <QLineEdit>
#include <QSpinBox>

#include <cmath>

namespace spanreel {
namespace {

// The data of the rows after the endpoints, which have their indexes.
constexpr int addRow = -1;
constexpr int editRow = -2;

} // namespace

SendBar::SendBar(RerunModel &model, QWidget *parent)
    : QWidget(parent), m_model(model), m_modelName(new QLineEdit), m_temperature(new QLineEdit), m_times(new QSpinBox),
      m_endpoints(new QComboBox), m_send(makeButton({}, "primary", [this] { send(); }))
{
    for (const auto &[field, name, width] :
         {std::tuple(m_modelName, tr("Model"), 170), {m_temperature, tr("Temperature"), 64}}) {
        field->setAccessibleName(name);
        field->setToolTip(name);
        field->setMinimumWidth(56);
        field->setMaximumWidth(width);
        connect(field, &QLineEdit::editingFinished, this, &SendBar::applyFields);
    }
    m_modelName->setPlaceholderText(tr("Model"));
    m_times->setRange(1, 20);
    m_times->setPrefix("× ");
    m_times->setAccessibleName(tr("How many times"));
    m_times->setToolTip(m_times->accessibleName());
    m_endpoints->setAccessibleName(tr("Endpoint"));
    m_endpoints->setPlaceholderText(tr("Choose an endpoint"));
    m_endpoints->setSizeAdjustPolicy(QComboBox::AdjustToContents);
    m_send->setObjectName("send");
    auto *caption = new ElidedLabel("muted");
    caption->setLine(tr("temperature"));
    setLayout(lay(QBoxLayout::LeftToRight, {m_modelName, caption, m_temperature, m_times, m_endpoints, m_send}, {}, 8));

    connect(m_endpoints, &QComboBox::activated, this, &SendBar::chooseRow);
    connect(&model, &RerunModel::draftChanged, this, &SendBar::showDraft);
    connect(&model, &RerunModel::triesChanged, this, &SendBar::refresh);
    showDraft();
}

const Endpoint *SendBar::chosen() const
{
    return m_saved.chosen < 0 ? nullptr : &m_saved.all.at(m_saved.chosen);
}

void SendBar::loadEndpoints()
{
    m_saved = SavedEndpoints::load();
    listEndpoints();
}

void SendBar::listEndpoints()
{
    m_endpoints->clear();
    for (const Endpoint &endpoint : std::as_const(m_saved.all)) {
        const Host host = hostOf(endpoint.url.toStdString());
        const QString warning = host.isEncrypted || host.isLoopback ? QString() : tr(" (not encrypted)");
        // The host comes first, so that a narrow window cannot cut it off.
        m_endpoints->addItem(qs(host.shown()) + warning + " · " + oneLine(endpoint.name.toStdString(), 24),
                             m_endpoints->count());
    }
    m_endpoints->addItem(tr("Add an endpoint…"), addRow);
    if (chosen())
        m_endpoints->addItem(tr("Edit this endpoint…"), editRow);
    m_endpoints->setCurrentIndex(m_saved.chosen);
    m_model.setApi(chosen() ? std::optional(chosen()->api) : std::nullopt);
    refresh();
}

void SendBar::chooseRow(int row)
{
    const int index = m_endpoints->itemData(row).toInt();
    if (index >= 0) {
        m_saved.chosen = index;
        m_saved.save();
    } else {
        editEndpointAt(index == editRow ? m_saved.chosen : -1);
    }
    listEndpoints();
}

void SendBar::editEndpointAt(int index)
{
    editEndpoint(this, index < 0 ? std::nullopt : std::optional(m_saved.all.at(index)),
                 [this, index](std::optional<Endpoint> endpoint) {
                     m_saved.chosen = index < 0 ? static_cast<int>(m_saved.all.size()) : index;
                     if (index >= 0)
                         m_typedKeys.remove(m_saved.all.takeAt(index).url);
                     if (endpoint)
                         m_saved.all.insert(m_saved.chosen, *endpoint);
                     else
                         m_saved.chosen = -1;
                     m_saved.save();
                     listEndpoints();
                 });
}

/// False if one of them is not valid.
bool SendBar::applyFields()
{
    if (!m_model.draft())
        return false;
    const std::string typed = m_temperature->text().trimmed().replace(',', '.').toStdString();
    const std::optional<double> temperature = parseDouble(typed);
    const bool isValid = typed.empty() || (temperature && std::isfinite(*temperature));
    restyle(m_temperature, "invalid", !isValid);
    const Value name = m_modelName->text().trimmed().toStdString();
    const Value &settings = m_model.draft()->settings();
    if (isValid && (settings["model"] != name || settings["temperature"].toDouble() != temperature))
        m_model.edit([&](Draft &draft) {
            draft.set("model", name);
            draft.set("temperature", temperature);
        });
    return isValid;
}

void SendBar::send()
{
    if (!m_model.draft())
        return;
    if (m_model.isSending())
        m_model.cancel();
    else if (!applyFields())
        emit failed(tr("The temperature must be a number, or empty."));
    else if (!chosen())
        editEndpointAt(-1);
    else if (chosen()->keySource == Endpoint::KeySource::Prompt && !m_typedKeys.contains(chosen()->url))
        askForKey(*chosen());
    else
        sendWith(*chosen(), m_typedKeys.value(chosen()->url));
}

void SendBar::askForKey(const Endpoint &endpoint)
{
    auto *dialog = new QInputDialog(this);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(tr("API key"));
    dialog->setLabelText(tr("The key for %1. It is kept until you quit, and never saved.")
                             .arg(qs(hostOf(endpoint.url.toStdString()).shown())));
    dialog->setTextEchoMode(QLineEdit::Password);
    dialog->setOkButtonText(tr("Send"));
    connect(dialog, &QInputDialog::textValueSelected, this, [this, url = endpoint.url](const QString &key) {
        m_typedKeys.insert(url, key.trimmed().toStdString());
        send();
    });
    dialog->open();
}

void SendBar::sendWith(const Endpoint &endpoint, const std::string &typedKey)
{
    try {
        const bool isTyped = endpoint.keySource == Endpoint::KeySource::Prompt;
        m_model.send({endpoint.api, endpoint.url.toStdString(), isTyped ? typedKey : endpoint.readKey()},
                     m_times->value());
        emit failed({});
    } catch (const Error &error) {
        emit failed(tr("Nothing was sent: %1.").arg(error.what()));
    }
}

SnippetTarget SendBar::snippetTarget(Api api) const
{
    using enum Endpoint::KeySource;
    if (!chosen())
        return providerOf(api);
    const std::string variable =
        chosen()->keySource == Variable ? chosen()->keyPlace.toStdString() : "SPANREEL_API_KEY";
    return {chosen()->url.toStdString(), chosen()->keySource == None ? "" : variable};
}

void SendBar::showDraft()
{
    const Value settings = m_model.draft() ? m_model.draft()->settings() : Value();
    m_modelName->setText(qs(settings["model"].toString()));
    m_modelName->setCursorPosition(0);
    m_temperature->setText(qs(settings["temperature"].toString()));
    restyle(m_temperature, "invalid", false);
    refresh();
}

void SendBar::refresh()
{
    const bool isSending = m_model.isSending();
    for (QWidget *widget : std::initializer_list<QWidget *>{m_modelName, m_temperature, m_send})
        widget->setEnabled(m_model.draft() != nullptr);
    m_endpoints->setEnabled(!isSending);
    m_send->setText(isSending ? tr("Cancel") : tr("Send"));
    // A key that was refused is asked for again.
    const bool wasRefused = !m_model.tries().empty() && m_model.tries().back().result.attempt.status == 401;
    if (m_wasSending && !isSending && wasRefused && chosen())
        m_typedKeys.remove(chosen()->url);
    m_wasSending = isSending;
}

} // namespace spanreel
