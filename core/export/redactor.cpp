#include "core/export/redactor.h"

#include "core/formats/sniff.h"
#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/otlp/error.h"
#include "core/otlp/json.h"

#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <deque>
#include <map>

namespace spanreel {
namespace {

std::string digitsOf(std::string_view text)
{
    std::string digits;
    std::ranges::copy_if(text, std::back_inserter(digits), isDigit);
    return digits;
}

/// Luhn's check, which spares most other long numbers.
bool isCardNumber(std::string_view text)
{
    const std::string digits = digitsOf(text);
    int sum = 0;
    for (std::size_t place = 0; place < digits.size(); ++place) {
        const int digit = (digits[digits.size() - 1 - place] - '0') * (place % 2 == 1 ? 2 : 1);
        sum += digit / 10 + digit % 10;
    }
    return sum % 10 == 0;
}

bool isPhoneNumber(std::string_view text)
{
    return digitsOf(text).size() >= 8 && digitsOf(text).size() <= 15;
}

bool namesSecret(std::string_view key)
{
    std::string name = asciiLower(key.substr(key.rfind('.') + 1));
    std::erase_if(name, [](char c) { return c == '_' || c == '-'; });
    return name.ends_with("apikey") || name.ends_with("password") || name.ends_with("secret") ||
           name.ends_with("accesstoken") || isOneOf(name, {"authorization", "cookie", "setcookie", "refreshtoken"});
}

/// What is left of a message when all content goes: who spoke, and how the parts hang together.
bool isStructure(std::string_view key)
{
    return isOneOf(key.substr(key.rfind('.') + 1),
                   {"role",         "type",        "id",       "name",      "call_id",  "tool_call_id",
                    "tool_use_id",  "toolCallId",  "toolName", "toolUseId", "ref",      "finish_reason",
                    "finishReason", "stop_reason", "modality", "mime_type", "mimeType", "media_type",
                    "mediaType",    "format",      "model",    "status"});
}

bool isData(std::string_view key)
{
    return isOneOf(key.substr(key.rfind('.') + 1), {"arguments", "args", "response", "result", "tool_arguments",
                                                    "tool_response", "tool_call_args", "tool_input", "function_args"});
}

} // namespace

struct Redactor::Patterns {
    /// The first group, if there is one, is what gets replaced.
    struct One {
        One(std::string_view kind, const std::string &expression, bool (*confirm)(std::string_view) = nullptr)
            : kind(kind), regex(expression, RE2::Quiet), confirm(confirm)
        {
        }
        std::string_view kind;
        RE2 regex;
        bool (*confirm)(std::string_view);
    };

    std::deque<One> all;
};

Redactor::Redactor(RedactionOptions options) : m_options(std::move(options)), m_patterns(std::make_unique<Patterns>())
{
    auto &all = m_patterns->all;
    for (const std::string &pattern : m_options.patterns)
        if (const RE2 &regex = all.emplace_back("PATTERN", "(" + pattern + ")").regex;
            !regex.ok() || !RE2(pattern, RE2::Quiet).ok())
            throw Error("the pattern \"" + pattern + "\" is not valid: " + RE2(pattern, RE2::Quiet).error());
    // In JSON that could not be parsed, a value may follow an escape such as \n.
    const std::string start = R"((?:\\[nrt]|\b))";
    all.emplace_back("KEY", R"((-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]*(?:-----END [A-Z ]*PRIVATE KEY-----)?))");
    all.emplace_back("TOKEN", start + R"((?i:bearer)\s+([\w.~+/-]{8,}=*))", [](std::string_view token) {
        return !std::ranges::all_of(token, isAsciiLetter) || token.size() > 19;
    });
    all.emplace_back("TOKEN", start + R"((eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*))");
    all.emplace_back(
        "KEY",
        start +
            R"(((?:[spr]k|gsk|hf|xai|pplx|lsv2|glpat|gh[pousr]|github_pat|xox[abprs])[-_][\w-]{16,}|(?:AKIA|ASIA)[0-9A-Z]{16}|AIza[\w-]{30,}))");
    all.emplace_back(
        "KEY", R"((?i:api[_-]?key|secret|password|access[_-]?token)\\*["']?\s*[:=]\s*\\*["']?([^\s"'\\&,;\[\]]{6,}))");
    all.emplace_back("EMAIL", R"((?:\\[nrt])?([\pL\pN._%+-]+(?:@|%40)[\pL\pN-]+(?:\.[\pL\pN-]+)*\.\pL{2,}))");
    all.emplace_back("CARD",
                     R"((?:^|\\[nrt]|[^\w.-])([2-6]\d{3}(?:[ -]?\d{4}){3}|3[47]\d\d[ -]?\d{6}[ -]?\d{5}|4\d{12})\b)",
                     isCardNumber);
    all.emplace_back(
        "PHONE",
        R"((?:^|\\[nrt]|[^\w+])(\+[1-9][\d ().-]{6,18}\d|(?:\(\d{3}\) ?|\d{3}[.-])\d{3}[.-]\d{4}|0\d{1,4}(?: \d{2,4}){2,4})\b)",
        isPhoneNumber);
}

Redactor::~Redactor() = default;

std::string Redactor::placeholder(std::string_view kind, std::string_view original)
{
    const std::string same = kind == "CARD" || kind == "PHONE" ? digitsOf(original)
                             : kind == "EMAIL"                 ? asciiLower(original)
                                                               : std::string(original);
    const std::lock_guard lock(m_mutex);
    Found &found = m_found[hashBytes(same)];
    if (found.count++ == 0) {
        found.placeholder = "[" + std::string(kind) + "-" + std::to_string(++m_counts[std::string(kind)]) + "]";
        found.value = excerpt(original, 80);
    }
    return found.placeholder;
}

std::vector<Redactor::Found> Redactor::found() const
{
    const std::lock_guard lock(m_mutex);
    std::vector<Found> all;
    all.reserve(m_found.size());
    for (const auto &[hash, one] : m_found)
        all.push_back(one);
    std::ranges::sort(all, {}, &Found::placeholder);
    return all;
}

std::string Redactor::replaceMatches(std::string_view original)
{
    std::string text = repairUtf8(original);
    for (const Patterns::One &pattern : m_patterns->all) {
        std::string replaced;
        std::size_t copied = 0;
        std::array<re2::StringPiece, 2> groups;
        for (std::size_t from = 0;
             from < text.size() && pattern.regex.Match(text, from, text.size(), RE2::UNANCHORED, groups.data(), 2);) {
            const std::string_view match(groups[1].data(), groups[1].size());
            const auto at = static_cast<std::size_t>(match.data() - text.data());
            from = at + std::max<std::size_t>(match.size(), 1);
            if (match.empty() || (pattern.confirm && !pattern.confirm(match)))
                continue;
            replaced += text.substr(copied, at - copied) + placeholder(pattern.kind, match);
            copied = from;
        }
        if (copied > 0)
            text = replaced + text.substr(copied);
    }
    return text;
}

std::string Redactor::string(std::string_view text, std::string_view key, Reach reach, int layers)
{
    if (text.empty())
        return {};
    if (namesSecret(key))
        return placeholder("KEY", text.substr(asciiLower(text.substr(0, 7)) == "bearer " ? 7 : 0));
    if (looksLikeBase64(text) || (text.starts_with("data:") && contains(text.substr(0, 100), ";base64,")))
        return m_options.media || reach == Reach::Content ? placeholder("MEDIA", text) : std::string(text);
    const std::string_view start = trimmed(text).substr(0, 1);
    if (layers > 0 && isOneOf(start, {"{", "[", "\""})) {
        // Escapes can hide a value from the patterns, so JSON is redacted decoded.
        const Salvage json = salvageJson(text);
        if (json.complete || (json.stoppedAt == text.size() && !json.value.isEmpty())) {
            const Value clean = value(json.value, key, reach, layers - 1);
            return clean == json.value ? (json.complete ? std::string(text) : replaceMatches(text)) : toJson(clean);
        }
    }
    return reach == Reach::Content && !isStructure(key) ? placeholder("TEXT", text) : replaceMatches(text);
}

Value Redactor::value(const Value &original, std::string_view key, Reach reach, int layers)
{
    if (original.isEmpty())
        return original;
    if (reach == Reach::Content && isData(key))
        return placeholder("TEXT", essenceOf(original).toString());
    Value result;
    switch (original.type()) {
    case Value::Type::String: return string(original.text(), key, reach, layers);
    case Value::Type::Bytes:
        if (looksLikeText(original.text()))
            return Value::Bytes{string(original.text(), key, reach, layers)};
        return m_options.media || reach == Reach::Content ? Value(placeholder("MEDIA", encodeBase64(original.text())))
                                                          : original;
    case Value::Type::Array:
        for (const Value &item : original.items())
            result.push(value(item, key, reach, layers));
        return result;
    case Value::Type::Object:
        for (const auto &[name, member] : original.members()) {
            const bool isToolInput = reach == Reach::Content && isOneOf(name, {"input", "output"}) &&
                                     !original.first({"name", "toolName"}).isNull();
            result.add(replaceMatches(name), value(member, isToolInput ? "arguments" : name, reach, layers));
        }
        return result;
    case Value::Type::Int: {
        const std::string digits = original.toString();
        const bool mayBePrivate = digits.size() >= 13 || !m_options.patterns.empty();
        const std::string clean = mayBePrivate ? replaceMatches(digits) : digits;
        return clean == digits ? original : Value(clean);
    }
    default: return original;
    }
}

std::string Redactor::text(std::string_view text)
{
    return string(text, "", Reach::Patterns, 6);
}
std::string Redactor::content(std::string_view text)
{
    return m_options.allContent && !text.empty() ? placeholder("TEXT", text) : this->text(text);
}

void Redactor::attributes(Attributed &owner, bool allAreContent)
{
    if (!owner.attributes.isObject())
        return;
    for (auto &[key, member] : owner.attributes.editMembers()) {
        // With all content, an unknown attribute may hold some too: only short values without spaces are trusted.
        const bool isProse =
            member.isArray() || member.isObject() || member.text().size() > 100 || contains(member.text(), " ");
        const bool isContent = allAreContent || holdsContent(key) || (isProse && keyUseForFacts(key) != KeyUse::Read);
        member = value(member, key, isContent ? contentReach() : Reach::Patterns);
        key = replaceMatches(key);
    }
}

void Redactor::redact(Attributed &owner)
{
    attributes(owner, false);
}

void Redactor::redact(Span &span)
{
    span.name = text(span.name);
    span.statusMessage = content(span.statusMessage);
    span.traceState = text(span.traceState);
    attributes(span, false);
    for (Event &event : span.events) {
        attributes(event, isMessageEvent(event.name));
        event.name = text(event.name);
    }
    for (Link &link : span.links)
        attributes(link, false);
}

void Redactor::redact(Log &log)
{
    if (!log.body.isString() || qualifiedName(log) != log.body.text())
        log.body = value(log.body, "", contentReach());
    attributes(log, false);
    log.eventName = text(log.eventName);
}

Part Redactor::redacted(const Part &part)
{
    if (part.isMedia() && (m_options.media || m_options.allContent))
        return {.content = placeholder("MEDIA", part.content)};
    Part clean = part;
    clean.content = part.type == PartType::Blob ? part.content : content(part.content);
    clean.name = text(part.name);
    clean.data = value(part.data, part.type == PartType::Other ? "" : "result", contentReach());
    return clean;
}

MessagePtr Redactor::redacted(const MessagePtr &message)
{
    if (!message)
        return message;
    Message clean{text(message->role), {}, text(message->name), message->finishReason};
    for (const Part &part : message->parts)
        clean.parts.push_back(redacted(part));
    return share(std::move(clean));
}

std::shared_ptr<const ToolDefinitions> Redactor::redacted(const std::shared_ptr<const ToolDefinitions> &tools)
{
    if (!tools)
        return tools;
    auto clean = std::make_shared<ToolDefinitions>();
    for (const ToolDefinition &tool : *tools)
        clean->push_back({text(tool.name), content(tool.description), value(tool.parameters, "", contentReach())});
    return clean;
}

void Redactor::redact(Content &all)
{
    for (Messages *side : {&all.input, &all.output})
        for (MessagePtr &message : *side)
            message = redacted(message);
    for (Part &card : all.cards)
        card = redacted(card);
    all.tools = redacted(all.tools);
    for (Value *data : {&all.toolArguments, &all.toolResult})
        *data = value(*data, "result", contentReach());
    all.parameters = value(all.parameters, "", Reach::Patterns);
    all.errorMessage = content(all.errorMessage);
}

std::shared_ptr<const Story> Redactor::redacted(const Story &story)
{
    auto clean = std::make_shared<Story>(story);
    for (Entry &entry : clean->entries) {
        entry.message = redacted(entry.message);
        entry.previous = redacted(entry.previous);
        entry.text = entry.note == Note::Failed ? content(entry.text) : text(entry.text);
    }
    std::map<const ToolDefinitions *, std::shared_ptr<const ToolDefinitions>> tools;
    for (StoryCall &call : clean->calls) {
        auto &known = tools[call.tools.get()];
        call.tools = known = known ? known : redacted(call.tools);
        call.error = content(call.error);
        call.parameters = value(call.parameters, "", Reach::Patterns);
    }
    for (ToolUse &use : clean->tools) {
        use.error = content(use.error);
        if (const int call = story.entry(use.callEntry).call; use.definition)
            use.definition = clean->call(call).tools->data() + (use.definition - story.call(call).tools->data());
    }
    clean->title = content(story.title);
    clean->shownId = text(story.id);
    return clean;
}

} // namespace spanreel
