#include "core/privacy/redactor.h"

#include "core/base/json.h"
#include "core/formats/json_extent.h"
#include "core/formats/sniff.h"
#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/genai/structure.h"
#include "core/privacy/private_patterns.h"

#include <algorithm>
#include <map>

namespace spanreel {
namespace {

bool isByte(const Value &value)
{
    return value.type() == Value::Type::Int && value.toInt() >= 0 && value.toInt() <= 255;
}

/// JavaScript writes a Buffer as {"type": "Buffer", "data": [137, 80]}.
std::optional<std::string> bytesOfBuffer(const Value &object)
{
    const Value::Array &items = object["data"].items();
    if (object.members().size() != 2 || object["type"].text() != "Buffer" || items.empty() ||
        !std::ranges::all_of(items, isByte))
        return std::nullopt;
    std::string bytes;
    for (const Value &item : items)
        bytes += static_cast<char>(item.toInt().value_or(0));
    return bytes;
}

/// It writes a Uint8Array as {"0": 137, "1": 80}. So does pandas a column, so only known media count.
std::optional<std::string> bytesOfTypedArray(const Value &object)
{
    std::string bytes;
    for (const auto &[key, item] : object.members()) {
        if (!isByte(item) || key != std::to_string(bytes.size()))
            return std::nullopt;
        bytes += static_cast<char>(item.toInt().value_or(0));
    }
    return sniffMediaType(bytes).empty() ? std::nullopt : std::optional(std::move(bytes));
}

std::optional<std::string> bytesOfJavaScript(const Value &object)
{
    return object.has("type") ? bytesOfBuffer(object) : bytesOfTypedArray(object);
}

} // namespace

RedactionOptions stricter(RedactionOptions options, const RedactionOptions &other)
{
    for (const std::string &pattern : other.patterns)
        if (std::ranges::count(options.patterns, pattern) == 0)
            options.patterns.push_back(pattern);
    options.allContent = options.allContent || other.allContent;
    options.media = options.media || other.media;
    return options;
}

Redactor::Redactor(RedactionOptions options)
    : m_options(std::move(options)), m_patterns(std::make_unique<PrivatePatterns>(m_options))
{
}

Redactor::~Redactor() = default;

std::string Redactor::placeholder(std::string_view kind, std::string_view original)
{
    std::string same = kind == "EMAIL" ? asciiLower(original) : std::string(original);
    if (kind == "CARD" || kind == "PHONE")
        std::erase_if(same, std::not_fn(isDigit));
    const std::lock_guard lock(m_mutex);
    Redacted &found = m_found[hashBytes(same)];
    if (found.count++ == 0) {
        found.placeholder = "[" + std::string(kind) + "-" + std::to_string(++m_counts[std::string(kind)]) + "]";
        found.value = excerpt(original, 80);
    }
    return found.placeholder;
}

std::vector<Redacted> Redactor::found() const
{
    const std::lock_guard lock(m_mutex);
    std::vector<Redacted> all;
    all.reserve(m_found.size());
    for (const auto &[hash, one] : m_found)
        all.push_back(one);
    std::ranges::sort(all, {}, &Redacted::placeholder);
    return all;
}

bool Redactor::isKnownClean(std::uint64_t hash) const
{
    const std::lock_guard lock(m_mutex);
    return m_clean.contains(hash);
}

void Redactor::rememberClean(std::uint64_t hash)
{
    constexpr std::size_t remembered = 1 << 20;
    const std::lock_guard lock(m_mutex);
    if (m_clean.size() == remembered)
        m_clean.clear();
    m_clean.insert(hash);
}

std::string Redactor::replaceMatches(std::string_view text)
{
    const std::uint64_t hash = hashBytes(text);
    if (isKnownClean(hash))
        return std::string(text);
    std::string replaced = m_patterns->replace(text, std::bind_front(&Redactor::placeholder, this));
    if (replaced == text)
        rememberClean(hash);
    return replaced;
}

/// Histories are re-sent with every call, and few messages have anything to replace: those are parsed only once.
/// Nothing unless `json` is a whole list of objects.
std::optional<std::string> Redactor::objectList(std::string_view json, std::string_view key, int layers)
{
    struct Unseen {
        std::string_view text;
        std::uint64_t hash;
        Value value;
    };
    std::vector<Unseen> unseen;
    std::string_view rest = trimmed(json);
    for (char separator = '['; rest.starts_with(separator); separator = ',') {
        rest = trimmed(rest.substr(1));
        if (!rest.starts_with('{'))
            return std::nullopt;
        const std::string_view item = rest.substr(0, measureJson(rest).length);
        rest = trimmed(rest.substr(item.size()));
        const std::uint64_t hash = ~hashBytes(item); // apart from the hashes of plain texts
        if (isKnownClean(hash))
            continue;
        auto parsed = parseJson(item);
        if (!parsed)
            return std::nullopt;
        unseen.push_back({item, hash, std::move(*parsed)});
    }
    if (rest != "]")
        return std::nullopt;

    std::string result;
    const char *copiedUpTo = json.data();
    for (const Unseen &item : unseen) {
        const Value clean = value(item.value, key, Reach::Patterns, layers);
        if (clean == item.value) {
            rememberClean(item.hash);
            continue;
        }
        result.append(copiedUpTo, item.text.data()).append(toJson(clean));
        copiedUpTo = item.text.data() + item.text.size();
    }
    return result.append(copiedUpTo, json.data() + json.size());
}

/// A text document may be attached as base64.
std::string Redactor::attachment(std::string_view encoded)
{
    constexpr std::size_t sampled = 1024;
    const std::size_t start = encoded.starts_with("data:") ? encoded.find(',') + 1 : 0;
    const std::string head = decodeBase64(encoded.substr(start, sampled)).value_or("");
    if (head.empty() || !sniffMediaType(head).empty() || !looksLikeText(head))
        return std::string(encoded);
    const std::string plain = decodeBase64(encoded.substr(start)).value_or("");
    const std::string clean = replaceMatches(plain);
    return clean == repairUtf8(plain) ? std::string(encoded)
                                      : std::string(encoded.substr(0, start)) + encodeBase64(clean);
}

std::string Redactor::string(std::string_view text, std::string_view key, Reach reach, int layers)
{
    if (text.empty())
        return {};
    if (isLabelledSecret(key, text))
        return placeholder("KEY", text.substr(asciiLower(text.substr(0, 7)) == "bearer " ? 7 : 0));
    if (looksEncoded(text))
        return m_options.media || reach != Reach::Patterns ? placeholder("MEDIA", text) : attachment(text);
    const std::string_view start = trimmed(text).substr(0, 1);
    if (layers == allLayers && start == "[" && reach == Reach::Patterns)
        if (auto list = objectList(text, key, layers - 1))
            return std::move(*list);
    if (layers > 0 && isOneOf(start, {"{", "[", "\""})) {
        // Escapes can hide a value from the patterns, so JSON is redacted decoded.
        auto strict = parseJson(text);
        const Salvage json = strict ? Salvage{std::move(*strict), true} : salvageJson(text);
        if (json.complete || (json.stoppedAt == text.size() && !json.value.isEmpty())) {
            const Value clean = value(json.value, key, reach, layers - 1);
            if (clean != json.value)
                return toJson(clean);
            return json.complete ? std::string(text) : replaceMatches(text);
        }
    }
    return reach != Reach::Patterns && !staysAsStructure(key, text) ? placeholder("TEXT", text) : replaceMatches(text);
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
        if (reach == Reach::Content && std::ranges::any_of(original.items(), isNumberOrBool))
            return placeholder("TEXT", original.toString());
        for (const Value &item : original.items())
            result.push(value(item, key, reach, layers));
        return result;
    case Value::Type::Object: {
        if (auto bytes = bytesOfJavaScript(original)) {
            if (looksLikeText(*bytes) && m_options.media)
                return placeholder("MEDIA", encodeBase64(*bytes));
            const Value decoded = Value::Bytes{std::move(*bytes)};
            const Value clean = value(decoded, key, reach, layers);
            return clean == decoded ? original : Value(clean.text());
        }
        const bool isChat = reach == Reach::Content && isChatObject(original, key);
        for (const Value::Member &member : original.members())
            result.add(replaceMatches(member.key),
                       value(member.value, reach == Reach::Content ? keyOfMember(original, isChat, member) : member.key,
                             reach, layers));
        return result;
    }
    case Value::Type::Int: {
        const std::string digits = original.toString();
        if (isLabelledSecret(key, digits))
            return placeholder("KEY", digits);
        const bool mayBePrivate = digits.size() >= 13 || !m_options.patterns.empty();
        const std::string clean = mayBePrivate ? replaceMatches(digits) : digits;
        return clean == digits ? original : Value(clean);
    }
    default: return original;
    }
}

std::string Redactor::text(std::string_view text)
{
    return string(text, "", Reach::Patterns, allLayers);
}
std::string Redactor::content(std::string_view text)
{
    return m_options.allContent && !text.empty() ? placeholder("TEXT", text) : this->text(text);
}

std::string Redactor::verdict(std::string_view finishReason)
{
    return string(finishReason, "finish_reason", settingsReach(), 0);
}

std::string Redactor::conversationId(std::string_view id)
{
    const std::string clean = text(id);
    return clean == id ? clean : clean + m_options.conversationSuffix;
}

void Redactor::attributes(Attributed &owner, bool allAreContent)
{
    if (!owner.attributes.isObject())
        return;
    for (auto &[key, member] : owner.attributes.editMembers()) {
        // With all content, only what is known to be structure stays. An unknown number is let be: it is a count.
        const bool isContent = allAreContent || holdsContent(key);
        const bool isCount = !isContent && !member.isString() && !member.isBytes() && !member.isObject() &&
                             (!member.isArray() || isNumeric(member));
        if (!m_options.conversationSuffix.empty() && !allAreContent && member.isString() && namesConversation(key))
            member = conversationId(member.text());
        else if (!m_options.allContent || isCount || (!allAreContent && isStructuralAttribute(key)))
            member = value(member, key, Reach::Patterns);
        else if (isNumberOrBool(member) && holdsContent(key) && !holdsFact(key))
            member = placeholder("TEXT", member.toString());
        else if (holdsSettings(key))
            member = value(member, "", Reach::Settings);
        else
            member = value(member, isContent ? key : keyOfUnknownAttribute(key), Reach::Content);
        key = replaceMatches(key);
    }
}

// Nobody can tell what an unknown field holds, so none stays.

void Redactor::redact(Resource &resource)
{
    dropUnknownFields(resource);
    attributes(resource, false);
    if (m_options.allContent)
        resource.attributes.slot(contentRemovedKey) = true;
}

void Redactor::redact(Scope &scope)
{
    dropUnknownFields(scope);
    scope.name = text(scope.name);
    scope.version = text(scope.version);
    attributes(scope, false);
}

void Redactor::redact(Span &span)
{
    const std::optional<Facts> recorded = m_options.allContent ? summarise(span) : std::nullopt;
    dropUnknownFields(span);
    span.name = text(span.name);
    span.statusMessage = content(span.statusMessage);
    span.traceState = text(span.traceState);
    attributes(span, false);
    for (Event &event : span.events) {
        attributes(event, isMessageEvent(event.name));
        event.name = text(event.name);
    }
    for (Link &link : span.links) {
        attributes(link, false);
        link.traceState = text(link.traceState);
    }
    if (recorded)
        restoreUsage(span, *recorded);
}

void Redactor::redact(Log &log)
{
    dropUnknownFields(log);
    if (!log.body.isString() || qualifiedName(log) != log.body.text())
        log.body = value(log.body, isMessageEvent(log.name()) ? "message" : "", contentReach());
    attributes(log, false);
    log.eventName = text(log.eventName);
    log.severityText = text(log.severityText);
}

Part Redactor::redacted(const Part &part)
{
    if (part.isMedia() && (m_options.media || m_options.allContent))
        return {.content = placeholder("MEDIA", part.content)};
    Part clean = part;
    clean.seal = nullptr; // it may be the reasoning itself, encrypted
    clean.content = part.type == PartType::Blob ? attachment(part.content) : content(part.content);
    clean.name = text(part.name);
    clean.id = replaceMatches(part.id);
    clean.data = value(part.data, part.type == PartType::Other ? "" : "result", contentReach());
    return clean;
}

MessagePtr Redactor::redacted(const MessagePtr &message)
{
    if (!message)
        return message;
    Message clean{text(message->role), {}, text(message->name), verdict(message->finishReason)};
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
        clean->push_back({text(tool.name), content(tool.description), value(tool.parameters, "", contentReach()),
                          tool.strict, value(tool.builtIn, "", settingsReach())});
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
    for (Value *facts : {&all.parameters, &all.about})
        *facts = value(*facts, "", settingsReach());
    for (std::string &notice : all.notices)
        notice = text(notice);
    all.errorMessage = content(all.errorMessage);
    all.finishReason = verdict(all.finishReason);
}

std::shared_ptr<const Story> Redactor::redacted(const Story &story)
{
    auto clean = std::make_shared<Story>(story);
    for (Entry &entry : clean->entries) {
        entry.message = redacted(entry.message);
        entry.previous = redacted(entry.previous);
        entry.text = entry.isFailure() ? content(entry.text) : text(entry.text);
        entry.name = text(entry.name);
        if (const Facts *facts = (*story.tree)[entry.node].facts)
            for (const Symbol &model : {facts->model, facts->responseModel})
                if (!clean->shownModels.contains(model.text()))
                    clean->shownModels[model.text()] = text(model.text());
    }
    std::map<const ToolDefinitions *, std::shared_ptr<const ToolDefinitions>> tools;
    for (StoryCall &call : clean->calls) {
        auto &known = tools[call.tools.get()];
        if (!known)
            known = redacted(call.tools);
        call.tools = known;
        call.error = content(call.error);
        call.finishReason = verdict(call.finishReason);
        call.parameters = value(call.parameters, "", settingsReach());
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
