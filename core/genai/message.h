#pragma once

#include "core/base/value.h"

#include <memory>

namespace spanreel {

/// `Card` is not part of a chat: a retrieved document, an evaluation, a step's input. `Other` is kept as recorded.
enum class PartType : std::uint8_t { Text, Reasoning, ToolCall, ToolResult, Blob, Uri, File, Card, Other };

struct Part {
    PartType type = PartType::Text;
    std::string content{}; ///< text, base64, a URI or a file id; a card's caption
    std::string id{};      ///< of a tool call
    std::string name{};    ///< of a tool or file; a card's title
    std::string modality{};
    std::string mimeType{};
    Value data{}; ///< arguments, a result, a card's body, or the whole of an `Other` part
    bool failed = false;
    /// What its provider wants back with reasoning: `signature` or `redacted`, or `id` and `encrypted_content`.
    std::shared_ptr<const Value> seal{};

    bool isMedia() const { return type == PartType::Blob || type == PartType::Uri || type == PartType::File; }
};

namespace role {
constexpr std::string_view system = "system", user = "user", assistant = "assistant", tool = "tool";
constexpr std::string_view unknown = "unknown";
} // namespace role

struct Message {
    std::string role;
    std::vector<Part> parts{};
    std::string name{};
    std::string finishReason{};
    /// Equal for a message and its re-sent copy, whatever emitters lose or respell. Set by share().
    std::uint64_t fingerprint = 0;

    bool has(PartType type) const;
    bool hasOnly(PartType type) const;
    /// Its text parts, joined.
    std::string text() const;
};

using MessagePtr = std::shared_ptr<const Message>;
using Messages = std::vector<MessagePtr>;

MessagePtr share(Message message);

/// A tool's arguments or result without its spelling: JSON text is parsed and a provider's lone wrapper taken off.
Value essenceOf(const Value &value);
/// Likewise, but to be shown: several blocks that hold only text become one text.
Value readableOf(const Value &value);

/// A part of a type that the message model keeps as recorded, as people should see it.
struct OtherPart {
    enum class Meaning : std::uint8_t { Unknown, Citation, ServerCall, ServerResult, Compaction };

    Meaning meaning = Meaning::Unknown;
    std::string title;
    Value body;
};
OtherPart explainOther(const Value &recorded);

/// Whether a text part was put there by the program rather than said: it is all one tag, as `<system-reminder>` is.
bool isInsertedNote(std::string_view text);

/// Whether an emitter put this text in place of content that it withheld.
bool isPlaceholder(std::string_view text);

/// Whether it has any content that is no placeholder.
bool hasContent(const MessagePtr &message);
bool isSystem(const MessagePtr &message);

struct ToolDefinition {
    std::string name;
    std::string description;
    Value parameters;
    std::optional<bool> strict{};
    Value builtIn{}; ///< as recorded, if it is one of a provider's own tools and no function
};

/// As the current OpenTelemetry conventions spell them.
Value toValue(const Part &part);
Value toValue(const Message &message);
Value toValue(const Messages &messages);
Value toValue(const ToolDefinition &tool);

} // namespace spanreel
