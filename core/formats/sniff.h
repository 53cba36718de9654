#pragma once

#include <string>
#include <string_view>

namespace spanreel {

/// The media type that the first bytes show, or empty if they show none that we know.
std::string_view sniffMediaType(std::string_view bytes);
bool looksLikeText(std::string_view bytes);
/// For messages: "a PNG image", "CSV", "plain text".
std::string describeContent(std::string_view head);

} // namespace spanreel
