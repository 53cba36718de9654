#pragma once

#include "core/api/request.h"

namespace spanreel {

/// A request that is being edited. It stays in its API's own JSON, so all that is not touched is sent as recorded.
class Draft {
public:
    /// The system prompt, or one item of the list of messages.
    struct Item {
        std::shared_ptr<const Value> json;
        std::shared_ptr<const Value> original; ///< null if it was added
        bool isSystemField = false;
        bool isRemoved = false;

        bool isEdited() const { return isRemoved || !original || (json != original && *json != *original); }
    };

    /// One of the texts in an item.
    struct Field {
        enum class Type : std::uint8_t { Text, Arguments, Result };
        Type type = Type::Text;
        std::string name; ///< of the tool, for arguments
        std::string text;
    };

    Draft() = default;
    Draft(const Value &body, Api api);

    Api api() const { return m_api; }
    Value body() const;
    const std::vector<Item> &items() const { return m_items; }
    /// What an item's JSON says.
    Messages messagesOf(const Item &item, const Value &json) const;
    /// All but the messages: the model, the tools and the parameters.
    const Value &settings() const { return m_settings; }
    bool isEdited(std::string_view key) const { return m_settings[key] != m_originalSettings[key]; }
    std::size_t edits() const;

    /// Null takes it out.
    void set(std::string_view key, const Value &value);
    void undo(std::string_view key) { set(key, m_originalSettings[key]); }
    std::vector<Field> fieldsOf(std::size_t item) const;
    /// A text for each field. Throws Error if the API wants a JSON object where there is none.
    void setFields(std::size_t item, const std::vector<std::string> &texts);
    void remove(std::size_t item);
    void undo(std::size_t item);
    /// A system prompt goes to the start.
    void append(const Messages &messages, Gaps &gaps);
    /// Items that are not the same as before count as edited. Throws Error if it is no request of the API.
    void setBody(const Value &body);

private:
    Api m_api = Api::OpenAiChat;
    std::vector<Item> m_items;
    Value m_settings;
    Value m_originalSettings;
};

} // namespace spanreel
