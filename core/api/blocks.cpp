#include "core/api/blocks.h"

#include "core/base/text.h"

namespace spanreel {
namespace {

/// Many emitters keep the bytes and lose their type.
std::string mimeTypeOf(const Part &part)
{
    if (!part.mimeType.empty() || part.type != PartType::Blob)
        return part.mimeType == "image/jpg" ? "image/jpeg" : part.mimeType;
    const std::string_view riff = part.modality == "audio" ? "audio/wav" : "image/webp";
    const auto starts = std::to_array<std::pair<std::string_view, std::string_view>>({{"iVBOR", "image/png"},
                                                                                      {"/9j/", "image/jpeg"},
                                                                                      {"R0lGOD", "image/gif"},
                                                                                      {"UklGR", riff},
                                                                                      {"JVBER", "application/pdf"},
                                                                                      {"SUQz", "audio/mpeg"}});
    for (const auto &[start, type] : starts)
        if (part.content.starts_with(start))
            return std::string(type);
    return "";
}

struct Medium {
    explicit Medium(const Part &part) : part(part), mimeType(mimeTypeOf(part)) {}

    bool is(std::string_view family) const { return part.modality == family || mimeType.starts_with(family); }
    bool isDocument() const { return !is("image") && !is("audio") && !is("video"); }
    bool isBytes() const { return part.type == PartType::Blob && !mimeType.empty(); }
    bool isId() const { return part.type == PartType::File; }
    bool isOnWeb() const
    {
        return part.type == PartType::Uri &&
               (part.content.starts_with("https://") || part.content.starts_with("http://"));
    }
    std::string url() const { return isBytes() ? "data:" + mimeType + ";base64," + part.content : part.content; }
    std::string fileName() const
    {
        if (!part.name.empty())
            return part.name;
        return mimeType == "application/pdf" ? "document.pdf" : "document";
    }

    const Part &part;
    std::string mimeType;
};

Value typed(const char *type, Value body)
{
    return Value::object({{"type", type}, {type, std::move(body)}});
}

Value chatMedium(const Medium &medium)
{
    const std::string &content = medium.part.content;
    if (medium.is("image") && (medium.isBytes() || medium.isOnWeb()))
        return typed("image_url", Value::object({{"url", medium.url()}}));
    const bool isMp3 = isOneOf(medium.mimeType, {"audio/mpeg", "audio/mp3"});
    if (medium.isBytes() && (isMp3 || contains(medium.mimeType, "wav")))
        return typed("input_audio", Value::object({{"data", content}, {"format", isMp3 ? "mp3" : "wav"}}));
    if (medium.isDocument() && medium.isId())
        return typed("file", Value::object({{"file_id", content}}));
    if (medium.isDocument() && medium.isBytes())
        return typed("file", Value::object({{"filename", medium.fileName()}, {"file_data", medium.url()}}));
    return {};
}

Value responsesMedium(const Medium &medium)
{
    if (!medium.isBytes() && !medium.isOnWeb() && !medium.isId())
        return {};
    if (medium.is("image"))
        return Value::object(
            {{"type", "input_image"}, {medium.isId() ? "file_id" : "image_url", medium.url()}, {"detail", "auto"}});
    if (!medium.isDocument())
        return {};
    if (medium.isBytes())
        return Value::object({{"type", "input_file"}, {"filename", medium.fileName()}, {"file_data", medium.url()}});
    return Value::object({{"type", "input_file"}, {medium.isId() ? "file_id" : "file_url", medium.url()}});
}

Value anthropicSource(const Medium &medium)
{
    const std::string &content = medium.part.content;
    if (medium.isId())
        return Value::object({{"type", "file"}, {"file_id", content}});
    if (medium.isOnWeb())
        return Value::object({{"type", "url"}, {"url", content}});
    if (!medium.isBytes())
        return {};
    if (isOneOf(medium.mimeType, {"image/jpeg", "image/png", "image/gif", "image/webp", "application/pdf"}))
        return Value::object({{"type", "base64"}, {"media_type", medium.mimeType}, {"data", content}});
    const auto text = medium.mimeType.starts_with("text/") ? decodeBase64(content) : std::nullopt;
    if (text && isValidUtf8(*text))
        return Value::object({{"type", "text"}, {"media_type", "text/plain"}, {"data", *text}});
    return {};
}

Value mediaBlock(const Part &part, std::string_view role, Api api)
{
    const bool mayHoldMedia = role == role::user || (role == role::tool && api != Api::OpenAiChat);
    if (!mayHoldMedia || lacksMedia(part))
        return {};
    const Medium medium(part);
    if (api != Api::Anthropic)
        return api == Api::OpenAiChat ? chatMedium(medium) : responsesMedium(medium);
    Value source = medium.is("image") || medium.isDocument() ? anthropicSource(medium) : Value();
    if (source.isNull())
        return {};
    return Value::object({{"type", medium.is("image") ? "image" : "document"}, {"source", std::move(source)}});
}

/// A provider takes back only the reasoning that it has sealed itself.
Value reasoningBlock(const Part &part, Api api)
{
    const Value &seal = part.seal ? *part.seal : Value::null();
    if (api == Api::Anthropic && seal.has("redacted"))
        return Value::object({{"type", "redacted_thinking"}, {"data", seal["redacted"]}});
    if (api == Api::Anthropic && seal.has("signature") && seal["signature"].text() != noSignature)
        return Value::object({{"type", "thinking"}, {"thinking", part.content}, {"signature", seal["signature"]}});
    if (api != Api::OpenAiResponses || !seal.has("id"))
        return {};
    Value item = Value::object({{"type", "reasoning"}, {"id", seal["id"]}, {"summary", Value::array()}});
    if (!part.content.empty())
        item.slot("summary").push(Value::object({{"type", "summary_text"}, {"text", part.content}}));
    if (seal["encrypted_content"].isString())
        item.add("encrypted_content", seal["encrypted_content"]);
    return item;
}

/// What a provider's own tools did, if it was recorded in this API's form.
Value providersBlock(const Value &json, Api api)
{
    const std::string_view type = json["type"].text();
    const bool isAnthropics = (type == "server_tool_use" && json.has("id") && json["input"].isObject()) ||
                              (type.ends_with("_tool_result") && json.has("tool_use_id") && json.has("content"));
    const bool isOpenAis = type.ends_with("_call") && json.has("id") && json.has("status");
    return (api == Api::Anthropic && isAnthropics) || (api == Api::OpenAiResponses && isOpenAis) ? json : Value();
}

} // namespace

bool lacksMedia(const Part &part)
{
    const bool isKeptByStore =
        part.content.starts_with("mlflow-attachment:") || part.content.starts_with("@@@langfuseMedia:");
    return part.isMedia() && (part.content.empty() || isPlaceholder(part.content) || isKeptByStore);
}

std::string nounFor(const Part &part)
{
    if (part.isMedia()) {
        const Medium medium(part);
        for (const auto &[family, noun] : {std::pair("image", "image"), {"audio", "audio clip"}, {"video", "video"}})
            if (medium.is(family))
                return noun;
        return "file";
    }
    switch (part.type) {
    case PartType::Reasoning: return "reasoning part";
    case PartType::ToolCall: return "tool call";
    case PartType::Other: break;
    default: return "part";
    }
    switch (explainOther(part.data).meaning) {
    case OtherPart::Meaning::Citation: return "citation";
    case OtherPart::Meaning::ServerCall: return "built-in tool call";
    case OtherPart::Meaning::ServerResult: return "built-in tool result";
    default: return "unknown part";
    }
}

std::string_view roleToSend(const Message &message)
{
    if (message.has(PartType::ToolResult))
        return role::tool;
    if (message.role == role::assistant || message.has(PartType::ToolCall))
        return role::assistant;
    return message.role == role::system ? role::system : role::user;
}

Value blockFor(const Part &part, std::string_view role, Api api)
{
    if (part.type == PartType::Text)
        return Value::object({{"type", api == Api::OpenAiResponses ? "input_text" : "text"}, {"text", part.content}});
    if (part.isMedia())
        return mediaBlock(part, role, api);
    if (role != role::assistant)
        return {};
    return part.type == PartType::Reasoning ? reasoningBlock(part, api) : providersBlock(part.data, api);
}

Value blockFor(const Part &part, std::string_view role, Api api, Gaps &gaps)
{
    Value block = blockFor(part, role, api);
    if (lacksMedia(part))
        gaps.notRecorded(nounFor(part));
    else if (block.isNull() && part.type == PartType::Reasoning && api != Api::OpenAiChat)
        gaps.count("Left out, as the provider takes it back only with its own signature or id", nounFor(part));
    else if (block.isNull())
        gaps.notCarried(api, nounFor(part));
    else if (part.type == PartType::File)
        gaps.count("Sent by an id that only the recorded provider knows", nounFor(part));
    else if (part.type == PartType::Text && isPlaceholder(part.content))
        gaps.count("Not in the recording, so a placeholder is sent", "text");
    return block;
}

} // namespace spanreel
