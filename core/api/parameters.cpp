#include "core/api/parameters.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/message.h"
#include "core/genai/parameter_names.h"
#include "core/genai/payloads.h"

#include <algorithm>
#include <cmath>

namespace spanreel {
namespace {

enum class Form : std::uint8_t { Number, Integer, Switch, Text, Texts, Object, Labels, List };

struct Parameter {
    std::string_view spellings; ///< folded, each between spaces
    Form form;
    std::array<std::string_view, allApis.size()> names; ///< empty where an API lacks it
};

// clang-format off
constexpr auto simpleParameters = std::to_array<Parameter>({
    {" temperature ", Form::Number, {"temperature", "temperature", "temperature"}},
    {" topp ", Form::Number, {"top_p", "top_p", "top_p"}},
    {" topk ", Form::Integer, {"", "", "top_k"}},
    {" maxcompletiontokens ", Form::Integer, {"max_completion_tokens", "max_output_tokens", "max_tokens"}},
    {" maxtokens maxoutputtokens maxnewtokens numpredict ", Form::Integer, {"max_tokens", "max_output_tokens", "max_tokens"}},
    {" stop stopsequences ", Form::Texts, {"stop", "", "stop_sequences"}},
    {" seed ", Form::Integer, {"seed", "", ""}},
    {" frequencypenalty ", Form::Number, {"frequency_penalty", "", ""}},
    {" presencepenalty ", Form::Number, {"presence_penalty", "", ""}},
    {" n choicecount candidatecount ", Form::Integer, {"n", "", ""}},
    {" logprobs ", Form::Switch, {"logprobs", "", ""}},
    {" toplogprobs ", Form::Integer, {"top_logprobs", "top_logprobs", ""}},
    {" logitbias ", Form::Object, {"logit_bias", "", ""}},
    {" paralleltoolcalls ", Form::Switch, {"parallel_tool_calls", "parallel_tool_calls", ""}},
    {" user ", Form::Text, {"user", "user", ""}},
    {" store ", Form::Switch, {"store", "store", ""}},
    {" metadata ", Form::Labels, {"metadata", "metadata", ""}},
    {" safetyidentifier ", Form::Text, {"safety_identifier", "safety_identifier", ""}},
    {" promptcachekey ", Form::Text, {"prompt_cache_key", "prompt_cache_key", ""}},
    {" promptcacheretention ", Form::Text, {"prompt_cache_retention", "prompt_cache_retention", ""}},
    {" modalities ", Form::Texts, {"modalities", "", ""}},
    {" audio ", Form::Object, {"audio", "", ""}},
    {" prediction ", Form::Object, {"prediction", "", ""}},
    {" verbosity ", Form::Text, {"verbosity", "", ""}},
    {" websearchoptions ", Form::Object, {"web_search_options", "", ""}},
    {" include ", Form::Texts, {"", "include", ""}},
    {" truncation ", Form::Text, {"", "truncation", ""}},
    {" maxtoolcalls ", Form::Integer, {"", "max_tool_calls", ""}},
    {" contextmanagement ", Form::List, {"", "context_management", ""}},
    {" cachecontrol ", Form::Object, {"", "", "cache_control"}},
    {" inferencegeo ", Form::Text, {"", "", "inference_geo"}},
    {" speed ", Form::Text, {"", "", "speed"}},
});
// clang-format on

/// Python's SDKs have objects that stand for no value, such as `<openai.Omit object at 0x7f05>`.
bool isUnset(const Value &value)
{
    return value.isEmpty() || isOneOf(value.text(), {"None", "NOT_GIVEN"}) || isOpaqueRepr(value.text());
}

Value inForm(const Value &value, Form form)
{
    const std::optional<double> number = value.toDouble();
    const bool isNumber = number && std::isfinite(*number);
    const auto holdsText = [](const Value::Member &member) { return member.value.isString(); };
    switch (form) {
    case Form::Number: return isNumber ? Value(*number) : Value();
    case Form::Integer: return isNumber && std::floor(*number) == *number ? Value(value.toInt()) : Value();
    case Form::Switch: return value.toBool();
    case Form::Text: return value.isString() ? value : Value();
    case Form::Texts:
        if (value.isString())
            return Value::array({value});
        return value.isArray() && std::ranges::all_of(value.items(), &Value::isString) ? value : Value();
    case Form::Object: return value.isObject() ? value : Value();
    case Form::Labels: return value.isObject() && std::ranges::all_of(value.members(), holdsText) ? value : Value();
    case Form::List: break;
    }
    return value.isArray() ? value : Value();
}

/// Leaving these out changes nothing, so it is no gap.
bool isDefault(std::string_view name, const Value &value)
{
    if (isOneOf(name, {"n", "choicecount", "candidatecount"}))
        return value.toInt() == 1;
    if (name.ends_with("penalty"))
        return value.toDouble() == 0.0;
    return (name == "paralleltoolcalls" && value.toBool() == true) || (name == "outputtype" && value.text() == "text");
}

/// OpenAI's reasoning models refuse `max_tokens`, and the conventions record either name as that.
bool needsCompletionLimit(std::string_view model)
{
    return model.starts_with("gpt-5") || (model.size() > 1 && model[0] == 'o' && isDigit(model[1]));
}

class ParameterWriter {
public:
    ParameterWriter(Api api, Value &body, Gaps &gaps) : m_api(api), m_body(body), m_gaps(gaps) {}

    void addAll(const Value &recorded)
    {
        for (const auto &[key, given] : recorded.members()) {
            const std::string name = foldedParameter(key);
            const Value value = unfolded(given);
            if (isUnset(value) || !isAskedOfModel(key))
                continue;
            if (isOneOf(name, {"extrabody", "modelkwargs", "generationconfig", "inferenceconfig"}) && value.isObject())
                addAll(value);
            else if (!add(name, value) && !isDefault(name, value))
                leaveOut(key);
        }
    }

    void finish()
    {
        if (m_wantsJson && m_body["response_format"].isNull() && m_body["text"]["format"].isNull() &&
            m_body["output_config"]["format"].isNull())
            m_gaps.add("The call asked for JSON, but the recording lacks the format, so none is asked for.");
        if (m_body["thinking"].has("budget_tokens"))
            setWithin("thinking", "type", "enabled");
        if (m_api == Api::OpenAiChat)
            chooseLimit();
        if (m_api == Api::Anthropic && !m_body.has("max_tokens")) {
            const std::int64_t limit = 4096 + m_body["thinking"]["budget_tokens"].toInt().value_or(0) % 1'000'000;
            m_body.add("max_tokens", limit);
            m_gaps.add("The API needs max_tokens, which was not recorded, so " + std::to_string(limit) + " is sent.");
        }
    }

private:
    /// The first value for a name holds. False if there is no value to set.
    static bool set(Value &object, std::string_view name, const Value &value)
    {
        if (!value.isNull() && !object.has(name))
            object.add(name, value);
        return !value.isNull();
    }

    bool setWithin(std::string_view group, std::string_view name, const Value &value)
    {
        return !value.isNull() && set(m_body.slot(group), name, value);
    }

    /// False if the API has no place for it.
    bool add(std::string_view name, const Value &value)
    {
        if (name == "toolchoice")
            return toolChoice(value);
        if (name == "paralleltoolcalls")
            return parallelCalls(value);
        if (name == "responseformat")
            return format(value);
        if (isOneOf(name, {"reasoningeffort", "reasoninglevel"}))
            return effort(value);
        if (isOneOf(name, {"text", "reasoning", "outputconfig"}))
            return group(name, value);
        if (name == "thinking")
            return thinking(value);
        if (name == "thinkingtype")
            return m_api == Api::Anthropic && setWithin("thinking", "type", value);
        if (name == "thinkingbudgettokens")
            return m_api == Api::Anthropic && setWithin("thinking", "budget_tokens", inForm(value, Form::Integer));
        if (name == "reasoningsummary")
            return m_api == Api::OpenAiResponses && setWithin("reasoning", "summary", value);
        if (name == "servicetier")
            return tier(value.text());
        if (name == "outputtype") {
            m_wantsJson = contains(value.text(), "json");
            return m_wantsJson;
        }
        if (name == "metadata" && m_api == Api::Anthropic)
            return value.members().size() == 1 && value["user_id"].isString() && set(m_body, name, value);
        return simple(name, value);
    }

    bool simple(std::string_view name, const Value &value)
    {
        const std::string word = " " + std::string(name) + " ";
        for (const Parameter &parameter : simpleParameters) {
            const std::string_view own = parameter.names.at(static_cast<std::size_t>(m_api));
            if (!own.empty() && contains(parameter.spellings, word))
                return set(m_body, own, inForm(value, parameter.form));
        }
        return false;
    }

    bool group(std::string_view name, const Value &value)
    {
        bool isWhole = value.isObject();
        for (const auto &[key, inner] : value.members()) {
            if (isUnset(inner))
                continue;
            bool isTaken = false;
            if (key == "format")
                isTaken = format(inner);
            else if (key == "effort")
                isTaken = effort(inner);
            else if (m_api == Api::OpenAiResponses && name != "outputconfig")
                isTaken = setWithin(name, key, inner);
            else
                isTaken = key == "verbosity" && simple(key, inner);
            isWhole = isWhole && isTaken;
        }
        return isWhole;
    }

    bool effort(const Value &value)
    {
        const bool isShared = isOneOf(value.text(), {"low", "medium", "high", "xhigh", "max"});
        if (m_api == Api::Anthropic)
            return isShared && setWithin("output_config", "effort", value);
        if (!isShared && !isOneOf(value.text(), {"none", "minimal"}))
            return false;
        return m_api == Api::OpenAiChat ? set(m_body, "reasoning_effort", value)
                                        : setWithin("reasoning", "effort", value);
    }

    /// Claude Code asks for a `display` that needs a beta header, and no such header is sent.
    bool thinking(Value value)
    {
        if (m_api != Api::Anthropic || !value.isObject())
            return false;
        const auto isBeta = [](const Value::Member &member) {
            return member.key == "display" && !isOneOf(member.value.text(), {"summarized", "omitted"});
        };
        if (std::erase_if(value.editMembers(), isBeta) > 0)
            leaveOut("thinking.display");
        return set(m_body, "thinking", value);
    }

    void leaveOut(std::string_view key)
    {
        m_gaps.list("Parameters left out, as " + std::string(factsOf(m_api).title) + " does not take them", key);
    }

    bool tier(std::string_view name)
    {
        const bool isKnown = m_api == Api::Anthropic
                                 ? isOneOf(name, {"auto", "standard_only"})
                                 : isOneOf(name, {"auto", "default", "flex", "scale", "priority", "fast"});
        return isKnown && set(m_body, "service_tier", name);
    }

    bool format(const Value &value)
    {
        const std::string_view type = value.isString() ? value.text() : value["type"].text();
        const Value &described = value["json_schema"].isObject() ? value["json_schema"] : value;
        const Value &schema = described["schema"];
        if (type == "text")
            return true;
        if (m_api == Api::Anthropic)
            return schema.isObject() &&
                   setWithin("output_config", "format", Value::object({{"type", "json_schema"}, {"schema", schema}}));
        if (!schema.isObject() && type != "json_object")
            return false;
        Value written = Value::object({{"type", schema.isObject() ? "json_schema" : "json_object"}});
        if (schema.isObject()) {
            Value &fields = m_api == Api::OpenAiChat ? written.slot("json_schema") : written;
            for (const std::string_view key : {"name", "description", "schema", "strict"})
                set(fields, key, described[key]);
            set(fields, "name", "answer");
        }
        return m_api == Api::OpenAiChat ? set(m_body, "response_format", written)
                                        : setWithin("text", "format", written);
    }

    bool toolChoice(const Value &value)
    {
        std::string_view mode = value.isString() ? value.text() : value["type"].text();
        mode = mode == "any" ? "required" : mode;
        const Value &name =
            value["function"].isObject() ? value["function"]["name"] : value.first({"name", "toolName"});
        if (!m_body.has("tools"))
            return mode == "auto" || mode == "none"; // the APIs refuse a choice among no tools
        if (!name.isString() && !isOneOf(mode, {"auto", "none", "required"}))
            return false;
        if (value["disable_parallel_tool_use"].toBool().value_or(false))
            parallelCalls(false);
        if (m_api == Api::Anthropic) {
            const std::string_view type = mode == "required" ? "any" : mode;
            m_body.slot("tool_choice").slot("type") = name.isString() ? "tool" : type;
            setWithin("tool_choice", "name", name);
            return true;
        }
        if (!name.isString())
            return set(m_body, "tool_choice", mode);
        Value chosen = Value::object({{"type", "function"}});
        (m_api == Api::OpenAiChat ? chosen.slot("function") : chosen).add("name", name);
        return set(m_body, "tool_choice", chosen);
    }

    bool parallelCalls(const Value &value)
    {
        if (!m_body.has("tools"))
            return true;
        if (m_api != Api::Anthropic)
            return simple("paralleltoolcalls", value);
        return value.toBool() == false && setWithin("tool_choice", "type", "auto") &&
               setWithin("tool_choice", "disable_parallel_tool_use", true);
    }

    void chooseLimit()
    {
        const Value limit = m_body["max_tokens"];
        if (limit.isNull() || (!m_body.has("max_completion_tokens") && !needsCompletionLimit(m_body["model"].text())))
            return;
        std::erase_if(m_body.editMembers(), [](const Value::Member &member) { return member.key == "max_tokens"; });
        set(m_body, "max_completion_tokens", limit);
    }

    Api m_api;
    Value &m_body;
    Gaps &m_gaps;
    bool m_wantsJson = false;
};

} // namespace

void addParameters(const Value &recorded, Api api, Value &body, Gaps &gaps)
{
    ParameterWriter writer(api, body, gaps);
    writer.addAll(recorded);
    writer.finish();
}

} // namespace spanreel
