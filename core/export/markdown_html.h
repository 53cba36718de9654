#pragma once

#include <string>
#include <string_view>

namespace spanreel {

/// Links and images are written out as text, so the page refers to nothing outside itself.
std::string markdownToHtml(std::string_view markdown);

std::string escapeHtml(std::string_view text);

} // namespace spanreel
