#pragma once

#include "core/base/error.h"

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace spanreel {

/// How far the JSON object or array at the start of `text` reaches.
struct JsonExtent {
    enum class End : std::uint8_t { Closed, Broken, Open };
    std::size_t length = 0;
    End end = End::Open;
};
JsonExtent measureJson(std::string_view text);
/// The position after the string that opens at `open`, or of the newline that breaks it, or npos.
std::size_t skipJsonString(std::string_view text, std::size_t open);
/// Whether the text starts with a span or log as Node prints it, which is not JSON. measureJson() knows these too.
bool isPrintedByNode(std::string_view text);

/// What makes the rest of a document that was cut a document again: `{"resourceSpans":[{"resource":{…},"scopeSpans":[`.
struct Reopening {
    std::string text;
    std::size_t depth = 0;
};

/// The start of a long document, up to the end of one of its records.
struct DocumentPiece {
    std::size_t length = 0;
    std::string closing; ///< the brackets that make it a whole document
    std::size_t resumeAt = 0;
    Reopening reopening; ///< empty if this piece is the last
};

/// What the records of earlier pieces needed, such as their resource, came only after them.
class NeedsWholeDocument : public Error {
public:
    using Error::Error;
};

/// `text` starts with `reopened`, if an earlier piece was cut off it. Nothing if it has no place to cut at yet.
std::optional<DocumentPiece> cutDocument(std::string_view text, const Reopening &reopened, bool isLast);

} // namespace spanreel
