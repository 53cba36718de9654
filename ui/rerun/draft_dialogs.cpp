#include "ui/rerun/draft_dialogs.h"

#include "core/api/tool_turns.h"
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "models/strings.h"
#include "ui/common/widgets.h"

#include <QComboBox>
#include <QDialog>
#include <QPlainTextEdit>
#include <QScrollArea>
#include <QShortcut>

#include <algorithm>

namespace spanreel {
namespace {

using Texts = std::vector<std::string>;

/// Asks for some texts. It stays open, with the message, if `apply` throws Error.
class TextsDialog : public QDialog {
    Q_DECLARE_TR_FUNCTIONS(TextsDialog)
public:
    struct Field {
        QString label;
        std::string text;
        bool isCode = false;
    };

    TextsDialog(QWidget *parent, const RerunModel &model, const QString &title, std::vector<Field> fields,
                QWidget *above, std::function<void(const Texts &)> apply)
        : QDialog(parent), m_fields(std::move(fields)), m_apply(std::move(apply)),
          m_mistake(makeLabel({}, "error", true))
    {
        setAttribute(Qt::WA_DeleteOnClose);
        setObjectName("textsDialog");
        setWindowTitle(title);
        m_mistake->setObjectName("mistake");
        QWidget *list = makeColumn({}, {}, 6);
        for (const Field &field : m_fields) {
            list->layout()->addWidget(makeLabel(field.label, "muted", true));
            list->layout()->addWidget(m_editors.emplace_back(makeEditor(field)));
        }
        auto *scroller = new QScrollArea;
        scroller->setWidgetResizable(true);
        scroller->setFocusPolicy(Qt::NoFocus);
        setSurface(list, "panel");
        scroller->setWidget(list);
        QPushButton *done = makeButton(tr("Apply"), "primary", [this] { finish(); });
        done->setObjectName("apply");
        done->setToolTip("Ctrl+Return");
        connect(new QShortcut(QKeySequence("Ctrl+Return"), this), &QShortcut::activated, this, [this] { finish(); });
        QBoxLayout *layout =
            lay(QBoxLayout::TopToBottom,
                {scroller, m_mistake, makeRow({nullptr, makeButton(tr("Cancel"), "", [this] { reject(); }), done})},
                {16, 16, 16, 16}, 8);
        if (above)
            layout->insertWidget(0, above);
        setLayout(layout);
        m_mistake->hide();
        resize(QSize(theme().px(720), theme().px(480)).boundedTo(parent->window()->size()));
        m_editors.front()->setFocus();
        // What it would change may be gone, as when private data gets hidden.
        connect(&model, &RerunModel::draftChanged, this, &QDialog::reject);
    }

private:
    static QPlainTextEdit *makeEditor(const Field &field)
    {
        auto *editor = new QPlainTextEdit(qs(field.text));
        editor->setAccessibleName(field.label);
        editor->setProperty("boxed", true);
        editor->setProperty("mono", field.isCode);
        editor->setTabChangesFocus(true);
        editor->setMinimumHeight(theme().px(90));
        return editor;
    }

    /// toPlainText() would turn no-break spaces into spaces, and an editor has already lost carriage returns.
    std::string textAt(std::size_t index) const
    {
        const QTextDocument &document = *m_editors[index]->document();
        if (!document.isModified())
            return m_fields[index].text;
        return document.toRawText().replace(QChar::ParagraphSeparator, '\n').toStdString();
    }

    void finish()
    {
        Texts texts;
        for (std::size_t index = 0; index < m_fields.size(); ++index)
            texts.push_back(textAt(index));
        try {
            m_apply(texts);
            accept();
        } catch (const Error &error) {
            m_mistake->setText(tr("This cannot be applied: %1.").arg(error.what()));
            m_mistake->show();
        }
    }

    std::vector<Field> m_fields;
    std::function<void(const Texts &)> m_apply;
    std::vector<QPlainTextEdit *> m_editors;
    QLabel *m_mistake;
};

void ask(QWidget *parent, const RerunModel &model, const QString &title, std::vector<TextsDialog::Field> fields,
         std::function<void(const Texts &)> apply, QWidget *above = nullptr)
{
    (new TextsDialog(parent, model, title, std::move(fields), above, std::move(apply)))->open();
}

Value parsed(const std::string &text)
{
    if (auto json = parseJson(text))
        return std::move(*json);
    const Salvage salvage = salvageJson(text);
    const auto line = std::ranges::count(std::string_view(text).substr(0, salvage.stoppedAt), '\n') + 1;
    throw Error(salvage.complete ? "it is not strict JSON" : "it stops being JSON in line " + std::to_string(line));
}

void editJson(QWidget *parent, RerunModel &model, const QString &title, const Value &json,
              const std::function<void(Draft &, const Value &)> &change)
{
    const QString label = TextsDialog::tr("As JSON, for %1").arg(qs(factsOf(model.draft()->api()).title));
    ask(parent, model, title, {{label, toPrettyJson(json), true}}, [&model, change](const Texts &texts) {
        model.edit([&](Draft &draft) { change(draft, parsed(texts.front())); });
    });
}

void setTools(Draft &draft, const Value &tools)
{
    if (!tools.isArray())
        throw Error("the tools must be a JSON list");
    draft.set("tools", tools.isEmpty() ? Value() : tools);
}

void setParameters(Draft &draft, const Value &parameters)
{
    const ApiFacts &api = factsOf(draft.api());
    if (!parameters.isObject() || parameters.has(api.messagesKey) || parameters.has(api.systemKey))
        throw Error("the parameters must be a JSON object, without the messages");
    const Value before = parametersOf(draft);
    for (const Value::Member &member : before.members())
        draft.set(member.key, {});
    for (const auto &[key, value] : parameters.members())
        draft.set(key, value);
}

void editItem(QWidget *parent, RerunModel &model, std::size_t item)
{
    using Type = Draft::Field::Type;
    std::vector<TextsDialog::Field> fields;
    for (const Draft::Field &field : model.draft()->fieldsOf(item)) {
        const QString plain = field.type == Type::Result ? TextsDialog::tr("Tool result") : TextsDialog::tr("Text");
        const QString label =
            field.type == Type::Arguments ? TextsDialog::tr("Arguments of %1").arg(oneLine(field.name, 60)) : plain;
        fields.push_back({label, field.text, field.type != Type::Text});
    }
    if (!fields.empty())
        ask(parent, model, TextsDialog::tr("Edit the message"), fields,
            [&model, item](const Texts &texts) { model.edit([&](Draft &draft) { draft.setFields(item, texts); }); });
}

MessagePtr said(std::string_view role, const std::string &text)
{
    if (trimmed(text).empty())
        throw Error("the message is empty");
    return share({std::string(role), {{.content = text}}});
}

void addMessage(QWidget *parent, RerunModel &model)
{
    auto *roles = new QComboBox;
    roles->setAccessibleName(TextsDialog::tr("Role"));
    roles->addItem(TextsDialog::tr("User"), qs(role::user));
    roles->addItem(TextsDialog::tr("Assistant"), qs(role::assistant));
    roles->addItem(TextsDialog::tr("System"), qs(role::system));
    const auto add = [&model, roles](const Texts &texts) {
        model.append({said(roles->currentData().toString().toStdString(), texts.front())});
    };
    ask(parent, model, TextsDialog::tr("Add a message"), {{TextsDialog::tr("Text"), ""}}, add,
        makeRow({roles, nullptr}));
}

void goOn(QWidget *parent, RerunModel &model, int index)
{
    std::vector<TextsDialog::Field> fields;
    std::vector<Part> results;
    const MessagePtr answer = model.answerOf(index);
    for (const Part &call : answer->parts) {
        if (call.type != PartType::ToolCall)
            continue;
        const Part *recorded = model.call()->resultFor(call);
        Part &result = results.emplace_back(recorded ? *recorded : Part{.type = PartType::ToolResult});
        result.id = call.id;
        const QString source = recorded ? TextsDialog::tr("The recorded result of %1")
                                        : TextsDialog::tr("No result is recorded for %1. Type one.");
        fields.push_back(
            {source.arg(oneLine(call.name + " " + argumentsText(call), 200)), result.data.toString(), true});
    }
    QString note = results.empty() ? QString() : TextsDialog::tr("Spanreel never runs a tool. ");
    if (model.hasMovedOnFrom(index))
        note += TextsDialog::tr("The request goes back to what this answer was given, so later edits are lost. ");
    if (results.empty())
        fields.push_back({TextsDialog::tr("The user's reply"), ""});
    const auto apply = [&model, index, results](const Texts &texts) {
        Messages replies;
        for (Part result : results) {
            if (const std::string &text = texts[replies.size()]; text != result.data.toString())
                result = {.type = PartType::ToolResult, .id = result.id, .data = text};
            replies.push_back(share({std::string(role::tool), {std::move(result)}}));
        }
        model.goOn(index, results.empty() ? Messages{said(role::user, texts.front())} : replies);
    };
    ask(parent, model, TextsDialog::tr("Go on from this answer"), fields, apply,
        makeLabel(note + TextsDialog::tr("Nothing is sent until you press Send."), "", true));
}

} // namespace

void editWholeRequest(QWidget *parent, RerunModel &model)
{
    editJson(parent, model, TextsDialog::tr("The whole request"), model.draft()->body(), &Draft::setBody);
}

void runRerunCommand(QWidget *parent, RerunModel &model, RerunCommand command, int number)
{
    const auto item = static_cast<std::size_t>(number);
    const std::shared_ptr<const Draft> draft = model.draft();
    const Value &tools = draft->settings()["tools"];
    switch (command) {
    case RerunCommand::EditItem: editItem(parent, model, item); break;
    case RerunCommand::RemoveItem: model.edit([item](Draft &changed) { changed.remove(item); }); break;
    case RerunCommand::UndoItem: model.edit([item](Draft &changed) { changed.undo(item); }); break;
    case RerunCommand::EditTools:
        editJson(parent, model, TextsDialog::tr("Tools"), tools.isNull() ? Value::array() : tools, setTools);
        break;
    case RerunCommand::UndoTools: model.edit([](Draft &changed) { changed.undo("tools"); }); break;
    case RerunCommand::EditParameters:
        editJson(parent, model, TextsDialog::tr("Parameters"), parametersOf(*draft), setParameters);
        break;
    case RerunCommand::AddMessage: addMessage(parent, model); break;
    case RerunCommand::GoOn: goOn(parent, model, number); break;
    }
}

} // namespace spanreel
