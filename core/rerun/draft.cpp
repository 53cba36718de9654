#include "core/rerun/draft.h"

#include "core/analysis/text_diff.h"
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"

#include <algorithm>
#include <cassert>

namespace spanreel {
namespace {

using Field = Draft::Field;

struct Slot {
    Field::Type type;
    std::string name;
    Value *value;
};

/// Signed reasoning is no slot: a provider refuses it once it has been changed.
void findSlots(Value &json, Field::Type type, std::vector<Slot> &slots)
{
    if (json.isString())
        slots.push_back({type, "", &json});
    if (json.isArray())
        for (Value &item : json.editItems())
            findSlots(item, type, slots);
    if (!json.isObject() || json["type"].text() == "reasoning")
        return;
    const bool isResult = json["role"].text() == "tool" || json.has("tool_use_id") || json.has("output");
    const std::string name = json["name"].toString();
    for (auto &[key, value] : json.editMembers()) {
        if (key == "arguments" || key == "input")
            slots.push_back({Field::Type::Arguments, name, &value});
        else if (isOneOf(key, {"content", "text", "output", "tool_calls", "function"}))
            findSlots(value, isResult ? Field::Type::Result : type, slots);
    }
}

std::vector<Slot> slotsOf(Value &json)
{
    std::vector<Slot> slots;
    findSlots(json, Field::Type::Text, slots);
    return slots;
}

Draft::Item itemOf(Value json, bool isSystemField = false)
{
    const auto shared = std::make_shared<const Value>(std::move(json));
    return {shared, shared, isSystemField};
}

std::vector<std::uint64_t> hashesOf(const std::vector<Draft::Item> &items,
                                    std::shared_ptr<const Value> Draft::Item::*side)
{
    std::vector<std::uint64_t> hashes;
    for (const Draft::Item &item : items)
        hashes.push_back((item.*side)->hash());
    return hashes;
}

} // namespace

Draft::Draft(const Value &body, Api api) : m_api(api), m_settings(Value::object())
{
    const ApiFacts &facts = factsOf(api);
    if (!facts.systemKey.empty() && !body[facts.systemKey].isNull())
        m_items.push_back(itemOf(body[facts.systemKey], true));
    const Value &input = body[facts.messagesKey];
    if (input.isString())
        m_items.push_back(itemOf(Value::object({{"role", "user"}, {"content", input}})));
    for (const Value &item : input.items())
        m_items.push_back(itemOf(item));
    for (const auto &[key, value] : body.members())
        if (key != facts.messagesKey && key != facts.systemKey)
            m_settings.add(key, value);
    m_originalSettings = m_settings;
}

Value Draft::body() const
{
    Value body = Value::object({{"model", m_settings["model"]}});
    Value messages = Value::array();
    for (const Item &item : m_items) {
        if (item.isSystemField && !item.isRemoved)
            body.add(factsOf(m_api).systemKey, *item.json);
        else if (!item.isRemoved)
            messages.push(*item.json);
    }
    body.add(factsOf(m_api).messagesKey, std::move(messages));
    for (const auto &[key, value] : m_settings.members())
        body.slot(key) = value;
    return body;
}

Messages Draft::messagesOf(const Item &item, const Value &json) const
{
    Value body;
    if (item.isSystemField)
        body.add(factsOf(m_api).systemKey, json);
    else
        body.add(factsOf(m_api).messagesKey, Value::array({json}));
    return readRequestMessages(body, m_api);
}

std::size_t Draft::edits() const
{
    auto count = std::ranges::count_if(m_items, &Item::isEdited);
    for (const Value::Member &member : m_settings.members())
        count += isEdited(member.key) ? 1 : 0;
    for (const Value::Member &member : m_originalSettings.members())
        count += !m_settings.has(member.key) && !member.value.isNull() ? 1 : 0;
    return static_cast<std::size_t>(count);
}

void Draft::set(std::string_view key, const Value &value)
{
    if (value.isNull())
        std::erase_if(m_settings.editMembers(), [key](const Value::Member &member) { return member.key == key; });
    else
        m_settings.slot(key) = value;
}

std::vector<Field> Draft::fieldsOf(std::size_t item) const
{
    Value json = *m_items.at(item).json;
    std::vector<Field> fields;
    for (const auto &[type, name, value] : slotsOf(json))
        fields.push_back({type, name, value->isString() ? value->toString() : toPrettyJson(*value)});
    return fields;
}

void Draft::setFields(std::size_t item, const std::vector<std::string> &texts)
{
    Value json = *m_items.at(item).json;
    const std::vector<Slot> slots = slotsOf(json);
    assert(slots.size() == texts.size());
    for (std::size_t index = 0; index < slots.size(); ++index) {
        Value &value = *slots[index].value;
        const bool isText = value.isString();
        value = isText ? Value(texts[index]) : parseJson(texts[index]).value_or(Value());
        if (!isText && !value.isObject())
            throw Error("the arguments of " + slots[index].name + " must be a JSON object");
    }
    m_items[item].json = std::make_shared<const Value>(std::move(json));
}

void Draft::remove(std::size_t item)
{
    if (m_items.at(item).original)
        m_items[item].isRemoved = true;
    else
        m_items.erase(m_items.begin() + static_cast<std::ptrdiff_t>(item));
}

void Draft::undo(std::size_t item)
{
    Item &one = m_items.at(item);
    if (!one.original)
        remove(item);
    else if (one.isRemoved)
        one.isRemoved = false;
    else
        one.json = one.original;
}

void Draft::append(const Messages &messages, Gaps &gaps)
{
    const auto added = [](Value json, bool isSystemField) {
        return Item{std::make_shared<const Value>(std::move(json)), nullptr, isSystemField};
    };
    const bool lacksSystem =
        m_items.empty() ||
        (!m_items.front().isSystemField && !isOneOf((*m_items.front().json)["role"].text(), {"system", "developer"}));
    const bool opens = messages.size() == 1 && isSystem(messages.front()) && lacksSystem;
    if (opens && !factsOf(m_api).systemKey.empty()) {
        m_items.insert(m_items.begin(), added(messages.front()->text(), true));
        return;
    }
    for (Value &json : writeMessages(messages, m_api, gaps))
        m_items.insert(opens ? m_items.begin() : m_items.end(), added(std::move(json), false));
}

void Draft::setBody(const Value &body)
{
    if (!hasMessages(body, m_api))
        throw Error("the request must be a JSON object with a list of \"" + std::string(factsOf(m_api).messagesKey) +
                    "\"");
    Draft fresh(body, m_api);
    std::vector<Item> originals = std::move(m_items);
    std::erase_if(originals, [](const Item &item) { return !item.original; });
    auto pairs = matchSequences(hashesOf(originals, &Item::original), hashesOf(fresh.m_items, &Item::json));
    pairs.emplace_back(originals.size(), fresh.m_items.size());

    // Between two items that stayed, old and new ones are paired in order; the rest were removed or added.
    m_items.clear();
    auto old = originals.begin();
    auto given = fresh.m_items.begin();
    for (const auto &[oldPlace, givenPlace] : pairs) {
        const auto oldEnd = originals.begin() + oldPlace;
        const auto givenEnd = fresh.m_items.begin() + givenPlace;
        for (; old != oldEnd && given != givenEnd && old->isSystemField == given->isSystemField; ++old, ++given)
            m_items.push_back({given->json, old->original, given->isSystemField});
        for (; old != oldEnd; ++old)
            m_items.push_back({old->original, old->original, old->isSystemField, true});
        for (; given != givenEnd; ++given)
            m_items.push_back({given->json, nullptr, given->isSystemField});
        if (old == originals.end())
            break;
        m_items.push_back({given->json, old->original, given->isSystemField});
        ++old;
        ++given;
    }
    m_settings = std::move(fresh.m_settings);
}

} // namespace spanreel
