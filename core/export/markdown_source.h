#pragma once

#include <string>
#include <string_view>

namespace spanreel {

/// md4c's options for text from a trace. HTML in it stays text.
unsigned markdownFlags();

/// Escapes what a Markdown parser would swallow: a line such as "[1]: source", the brackets of <ns:tag>, and the cells
/// of a row that is wider than its table. Fenced code is left alone.
std::string losslessMarkdown(std::string_view markdown);

} // namespace spanreel
