// The parts of a message, as OpenTelemetry, OpenAI, Anthropic, Gemini, Bedrock, Vercel, Genkit and others spell them.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/payloads.h"
#include "core/genai/shapes.h"

#include <algorithm>

namespace spanreel {
namespace {

using Parts = std::vector<Part>;

Parts one(Part part)
{
    Parts parts;
    parts.push_back(std::move(part));
    return parts;
}

std::string callId(const Value &json)
{
    return std::string(trimmed(
        json.first({"call_id", "tool_call_id", "toolCallId", "tool_use_id", "toolUseId", "tool_id", "ref", "id"})
            .toString()));
}

Part readToolResult(const Value &json)
{
    const Value &call = json["origin"].isObject() ? json["origin"] : json;
    Part part{.type = PartType::ToolResult,
              .id = callId(call),
              .name = call.first({"name", "toolName", "tool_name"}).toString()};
    part.data = json.first({"response", "result", "output", "content"});
    part.failed =
        json.first({"is_error", "isError", "error"}).toBool().value_or(false) || json["status"].text() == "error";
    // Vercel wraps the value with its type.
    if (const std::string_view type = part.data["type"].text();
        json.has("toolCallId") && part.data.has("value") &&
        isOneOf(type, {"text", "json", "content", "error-text", "error-json"})) {
        part.failed = type.starts_with("error");
        part.data = part.data["value"];
    }
    return part;
}

std::string modalityOf(std::string_view mimeType)
{
    const std::string_view family = mimeType.substr(0, mimeType.find('/'));
    if (isOneOf(family, {"image", "audio", "video"}))
        return std::string(family);
    return mimeType.empty() ? "" : "document";
}

/// Base64 has none of these characters.
bool isReference(std::string_view text)
{
    return text.substr(0, 256).find_first_of(":.@") != std::string_view::npos;
}

/// `source` is base64, bytes, a data URI or another URI.
Part mediaPart(const Value &source, std::string_view modality, std::string_view mimeType)
{
    Part part{.type = PartType::Blob, .mimeType = std::string(mimeType)};
    const std::string_view text = source.text();
    const std::size_t comma = text.find(',');
    if (source.isBytes()) {
        part.content = encodeBase64(text);
    } else if (const Value bytes = text.starts_with("b'") ? salvageJson("[" + source.toString() + "]").value : Value();
               bytes.at(0).isBytes()) {
        part.content = encodeBase64(bytes.at(0).text());
    } else if (text.starts_with("data:") && comma != std::string_view::npos) {
        const std::string_view header = text.substr(5, comma - 5);
        if (const std::string_view declared = header.substr(0, header.find(';')); !declared.empty())
            part.mimeType = declared;
        part.content =
            header.ends_with(";base64") ? std::string(text.substr(comma + 1)) : encodeBase64(text.substr(comma + 1));
    } else {
        part.type = isReference(text) ? PartType::Uri : PartType::Blob;
        part.content = text;
    }
    part.modality = modality.empty() ? modalityOf(part.mimeType) : modality;
    if (!contains(part.mimeType, "/") || part.mimeType.ends_with('*'))
        part.mimeType.clear();
    return part;
}

/// Looks for the data under any of the names that providers give it, however deeply they wrap it.
std::optional<Part> findMedia(const Value &json, std::string_view modality, std::string mimeType = {})
{
    if (json.isString() || json.isBytes())
        return mediaPart(json, modality, mimeType);
    if (const Value &declared =
            json.first({"mime_type", "mimeType", "media_type", "mediaType", "contentType", "image_mimetype"});
        declared.isString())
        mimeType = declared.text();
    else if (const std::string_view format = json["format"].text(); isOneOf(format, {"mp3", "pdf"}))
        mimeType = format == "mp3" ? "audio/mpeg" : "application/pdf";
    else if (!format.empty())
        mimeType = std::string(modality) + "/" + std::string(format);
    const Value &source =
        json.first({"data",        "bytes",   "base64", "base64_image", "file_data", "url",       "uri",
                    "file_uri",    "fileUri", "source", "image_url",    "audio_url", "video_url", "file_url",
                    "input_audio", "image",   "audio",  "file",         "content",   "s3Location"});
    std::optional<Part> part;
    if (json["type"].text() == "text" && source.isString()) // an Anthropic text document
        part = mediaPart(Value::Bytes{source.toString()}, modality, mimeType);
    else if (source.isObject() || source.isString() || source.isBytes())
        part = findMedia(source, modality, mimeType);
    else if (const Value &id = json.first({"file_id", "fileId"}); !id.isNull())
        part = Part{
            .type = PartType::File, .content = id.toString(), .modality = std::string(modality), .mimeType = mimeType};
    if (part && part->name.empty())
        part->name = json.first({"filename", "name", "title"}).text();
    return part;
}

std::optional<Parts> readMedia(const Value &json, std::string_view modality)
{
    auto part = findMedia(json, modality);
    if (part && json["type"].text() == "uri" && !json["uri"].text().starts_with("data:"))
        part->type = PartType::Uri;
    return part ? std::optional(one(std::move(*part))) : std::nullopt;
}

/// Gemini's and the frameworks' own signatures are of no use to the APIs that Spanreel speaks.
std::shared_ptr<const Value> sealOf(const Value &json)
{
    Value seal;
    if (json.has("thinking") && !json["signature"].isEmpty())
        seal.add("signature", json["signature"]);
    else if (json["type"].text() == "redacted_thinking" && !json["data"].isEmpty())
        seal.add("redacted", json["data"]);
    else if (json["summary"].isArray() && json["id"].text().starts_with("rs_"))
        seal = Value::object({{"id", json["id"]}, {"encrypted_content", json["encrypted_content"]}});
    return seal.isNull() ? nullptr : std::make_shared<const Value>(std::move(seal));
}

Parts readReasoning(const Value &json)
{
    Part part{.type = PartType::Reasoning, .seal = sealOf(json)};
    const Value &text = json.first({"thinking", "text", "reasoning", "content"});
    const Value &recorded = text.isEmpty() ? json["summary"] : text;
    const Value pieces = contains(recorded.text(), "\"summary_text\"") ? unfolded(recorded) : recorded;
    part.content = pieces.isArray() ? "" : pieces.toString();
    for (const Value &piece : pieces.items())
        part.content.append(part.content.empty() ? "" : "\n\n")
            .append(piece.isString() ? piece.text() : piece["text"].text());
    return one(std::move(part));
}

/// Emitters that do not know an item of OpenAI's Responses or Bedrock write it as text, in JSON or as its repr.
Value itemInText(std::string_view text)
{
    const bool mayBeItem = text.starts_with("{\"") || text.starts_with("{'") || text.starts_with("Response");
    if (text.starts_with("{\"reasoningContent\":"))
        return parseJson(text).value_or(Value());
    if (!mayBeItem || !contains(text, "type"))
        return {};
    Salvage parsed = salvageJson(text);
    Value item = parsed.complete ? std::move(parsed.value) : parseRepr(text).value_or(Value());
    const std::string_view type = item["type"].text();
    const bool isItem = isOneOf(type, {"output_text", "input_text", "input_image"}) ||
                        (type == "reasoning" && item.has("summary")) ||
                        (type.starts_with("function_call") && item.has("call_id"));
    return isItem ? item : Value();
}

Parts readText(const Value &json)
{
    const Value &text = json.first({"content", "text", "refusal"});
    if (auto item = json["type"].text() == "text" ? readPart(itemInText(text.text())) : std::nullopt)
        return std::move(*item);
    Parts parts = one({.content = text.toString()});
    for (const Value &source : json.first({"annotations", "citations"}).items())
        parts.push_back({.type = PartType::Other, .data = source});
    return parts;
}

std::optional<Parts> readTypedPart(const Value &json, std::string_view type)
{
    if (isOneOf(type, {"text", "input_text", "output_text", "textBlock", "refusal", "summary_text"}))
        return json["thought"].toBool().value_or(false) ? readReasoning(json) : readText(json);
    if (isOneOf(type, {"reasoning", "thinking", "redacted_thinking", "redacted-reasoning", "reasoningBlock"}))
        return readReasoning(json);
    if (json["builtin"].toBool().value_or(false))
        return std::nullopt; // the provider ran it within this answer, like a server_tool_call
    if (isOneOf(type, {"tool_call", "tool_use", "tool-call", "function_call", "function", "toolUse", "toolUseBlock",
                       "custom_tool_call"}))
        return one(readToolCall(json));
    if (isOneOf(type, {"tool_call_response", "tool_result", "tool-result", "function_call_output", "toolResult",
                       "toolResultBlock", "custom_tool_call_output", "tool_call_result"}))
        return one(readToolResult(json));
    if (isOneOf(type, {"blob", "uri", "file", "binary", "media", "input_file"}))
        return readMedia(json, json["modality"].text());
    for (const std::string_view modality : {"image", "audio", "video", "document"})
        if (contains(type, modality) && !type.ends_with("_call") &&
            !contains(json["content"].text().substr(0, 256), " "))
            return readMedia(json, modality);
    return std::nullopt;
}

/// Gemini, Bedrock and Genkit name a part by its only key.
std::optional<Parts> readKeyedPart(const Value &json)
{
    if (const Value &call = json.first({"functionCall", "function_call", "toolUse", "toolRequest", "tool_call"});
        call.isObject())
        return one(readToolCall(call));
    if (const Value &result =
            json.first({"functionResponse", "function_response", "toolResult", "toolResponse", "tool_call_result"});
        result.isObject())
        return one(readToolResult(result));
    if (const Value &media = json.first({"inlineData", "inline_data", "fileData", "file_data", "media"});
        media.isObject())
        return readMedia(media, "");
    for (const std::string_view modality : {"image", "audio", "video", "document"})
        if (json[modality].isObject())
            return readMedia(json[modality], modality);
    if (const Value &thought = json.first({"reasoningContent"}); thought.isObject())
        return readReasoning(thought.has("reasoningText") ? thought["reasoningText"] : thought);
    if (json.has("reasoning_text") || json["reasoning"].has("reasoning_text"))
        return one({.type = PartType::Reasoning,
                    .content = (json.has("reasoning") ? json["reasoning"] : json)["reasoning_text"].toString()});
    if (json.has("base64_image"))
        return readMedia(json, "image");
    if (json.has("cachePoint"))
        return Parts();
    if (json.has("toolCallId"))
        return one(json.has("output") || json.has("result") ? readToolResult(json) : readToolCall(json));
    if (json["origin"].has("tool_name") || (json.has("call_id") && json.has("content")))
        return one(readToolResult(json));
    if (json.has("id") && json.has("arguments") && (json.has("name") || json.has("tool_name")))
        return one(readToolCall(json));
    const bool onlyMetadata = std::ranges::all_of(json.members(), [](const Value::Member &member) {
        return member.value.isNull() || isOneOf(member.key, {"text", "reasoning", "thought", "thoughtSignature",
                                                             "thought_signature", "metadata", "cache_control"});
    });
    if (onlyMetadata &&
        (json["reasoning"].isString() || (json["text"].isString() && json["thought"].toBool().value_or(false))))
        return readReasoning(json);
    // Gemini CLI and Qwen Code log a thought as text with a mark after it.
    if (constexpr std::string_view mark = "\n[Thought: true]"; onlyMetadata && json["text"].text().ends_with(mark))
        return one({.type = PartType::Reasoning,
                    .content = json["text"].toString().substr(0, json["text"].text().size() - mark.size())});
    if (onlyMetadata && json["text"].isString())
        return one({.content = json["text"].toString()});
    return std::nullopt;
}

} // namespace

Part readToolCall(const Value &json)
{
    const Value &function = json["function"].isObject() ? json["function"] : json;
    Part part{.type = PartType::ToolCall,
              .id = callId(json),
              .name = function.first({"name", "toolName", "tool_name", "tool.name"}).toString()};
    part.data = function.first({"arguments", "input", "args", "tool.args", "tool_kwargs", "tool_arguments"});
    // Twice, since some emitters encode the model's JSON text again.
    for (int layer = 0; layer < 2 && part.data.isString(); ++layer)
        if (auto parsed = parseJson(part.data.text()))
            part.data = std::move(*parsed);
    return part;
}

std::optional<Parts> readPart(const Value &json)
{
    if (json.isString())
        return one({.content = json.toString()});
    const std::string_view type = json.first({"type", "block_type"}).text();
    return type.empty() ? readKeyedPart(json) : readTypedPart(json, type);
}

void readContent(const Value &content, std::vector<Part> &parts)
{
    if (content.isArray()) {
        for (const Value &item : content.items())
            readContent(item, parts);
    } else if (auto known = readPart(content)) {
        for (Part &part : *known)
            if (part.type != PartType::Text || !part.content.empty())
                parts.push_back(std::move(part));
    } else if (content.isObject()) {
        parts.push_back({.type = PartType::Other, .data = content});
    } else if (!content.isEmpty()) {
        parts.push_back({.content = content.toString()});
    }
}

Value blocksOrText(const Value &content)
{
    const std::string_view text = trimmed(content.text());
    if (!text.starts_with("[{"))
        return content;
    Value blocks = salvageJson(text).value;
    const auto isBlock = [](const Value &block) { return block.isObject() && readPart(block); };
    const auto hasType = [&](const Value &block) {
        return block["type"].isString() || block.members().size() <= 1 || isBlock(block);
    };
    return std::ranges::any_of(blocks.items(), isBlock) && std::ranges::all_of(blocks.items(), hasType) ? blocks
                                                                                                        : content;
}

std::vector<ToolDefinition> readToolDefinitions(const Value &json)
{
    const Value tools = unfolded(json);
    const Value &list = tools.isArray()
                            ? tools
                            : tools.first({"functionDeclarations", "function_declarations", "function_tools", "tools"});
    std::vector<ToolDefinition> definitions;
    for (const Value &item : list.items())
        for (ToolDefinition &definition : readToolDefinitions(item))
            definitions.push_back(std::move(definition));
    if (list.isArray() || !tools.isObject())
        return definitions;
    const Value &wrapped = tools.has("data") ? tools["data"] : tools.first({"function", "toolSpec"});
    const Value &tool = wrapped.isObject() ? wrapped : tools;
    const Value &schema = tool.first(
        {"parameters", "input_schema", "inputSchema", "parameters_json_schema", "parametersJsonSchema", "arguments"});
    const bool isBuiltIn = schema.isNull() && !tool.has("description") && tool["type"].isString() &&
                           !isOneOf(tool["type"].text(), {"function", "custom"});
    if (const Value &name = tool.first({"name", "type"}); name.isString())
        definitions.push_back({name.toString(), tool["description"].toString(),
                               unfolded(schema.has("json") ? schema["json"] : schema), tool["strict"].toBool(),
                               isBuiltIn ? tool : Value()});
    return definitions;
}

} // namespace spanreel
