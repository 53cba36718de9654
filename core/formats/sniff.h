#pragma once

#include <string>
#include <string_view>

namespace spanreel {

/// The media type that the first bytes show, or empty if they show none that we know.
std::string_view sniffMediaType(std::string_view bytes);
bool looksLikeText(std::string_view bytes);
/// A long run of base64, or a data URI that holds some.
bool looksEncoded(std::string_view text);
/// For messages: "a PNG image", "CSV", "plain text".
std::string describeContent(std::string_view head);

} // namespace spanreel
