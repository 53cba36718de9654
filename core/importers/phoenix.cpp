// Phoenix's spans: as its API and its download give them, and as rows of its dataframe in JSON or CSV.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

#include <algorithm>

namespace spanreel {
namespace {

/// Phoenix nests what OpenInference had written flat, as in `llm.input_messages.0.message.role`.
void addFlattened(Attributed &owner, const std::string &key, const Value &value)
{
    if (value.isObject() && key != "metadata") {
        for (const auto &[name, member] : value.members())
            addFlattened(owner, key.empty() ? name : key + "." + name, member);
    } else if (value.at(0).isObject()) {
        for (std::size_t index = 0; index < value.items().size(); ++index)
            addFlattened(owner, key + "." + std::to_string(index), value.at(index));
    } else {
        addAttribute(owner, key, value);
    }
}

/// In CSV, a cell that held a list or an object is Python's repr of it. Payloads were text to begin with.
Value fromCell(std::string_view key, const Value &cell)
{
    const std::string_view text = cell.text();
    const bool isRepr = text.starts_with("[{'") || text.starts_with("{'") || text.starts_with("['");
    Salvage read = isRepr && !key.ends_with(".value") ? salvageJson(text) : Salvage();
    if (!read.complete)
        return cell;
    return std::move(read.value);
}

/// Phoenix adds OpenInference's attributes to a span that has OpenTelemetry's. Its copies of the messages turn audio
/// into images, and its `output.value` is only the response's id and model, which would pass for an answer.
void removeDerived(Value &attributes)
{
    const Value output = unfolded(attributes["output.value"]);
    const auto repeatsResponse = [&attributes](const Value::Member &member) {
        return isOneOf(member.key, {"id", "model"}) && attributes["gen_ai.response." + member.key] == member.value;
    };
    const bool hasMadeUpOutput = !output.members().empty() && std::ranges::all_of(output.members(), repeatsResponse);
    const bool hasInput = !attributes["gen_ai.input.messages"].isEmpty();
    const bool hasOutput = !attributes["gen_ai.output.messages"].isEmpty();
    std::erase_if(attributes.editMembers(), [=](const Value::Member &member) {
        return (hasInput && member.key.starts_with("llm.input_messages.")) ||
               (hasOutput && member.key.starts_with("llm.output_messages.")) ||
               (hasMadeUpOutput && isOneOf(member.key, {"output.value", "output.mime_type"}));
    });
}

} // namespace

bool readPhoenixSpan(const Value &json, Imported &out)
{
    constexpr std::string_view prefix = "attributes.";
    const bool isRow = json.has("context.span_id") || json.has("context.trace_id");
    if (!isRow && !(json.has("span_kind") && json["context"].isObject()))
        return false;
    Attributed attributes;
    Value flat;
    for (const auto &[key, cell] : json.members()) {
        if (key == "attributes")
            addFlattened(attributes, "", unfolded(cell));
        else if (key.starts_with(prefix))
            addFlattened(attributes, key.substr(prefix.size()), fromCell(key, cell));
        else if (key.starts_with("context."))
            flat.slot("context").add(key.substr(key.find('.') + 1), cell);
        else
            flat.add(key, key == "events" ? unfolded(fromCell(key, cell)) : cell);
    }
    for (const auto &[key, value] : attributes.attributes.members())
        if (key.starts_with("llm.token_count.") && !value.toInt())
            out.problems.push_back(key + " is \"" + excerpt(value.toString(), 40) + "\", which is no whole number");
    if (json["span_kind"].text() != "UNKNOWN")
        addAttribute(attributes, "openinference.span.kind", json["span_kind"]);
    removeDerived(attributes.attributes);
    flat.add("attributes", std::move(attributes.attributes));
    return readFlatSpan(flat, out);
}

} // namespace spanreel
