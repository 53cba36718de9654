#pragma once

#include <string>
#include <vector>

namespace spanreel::test {

std::string gzipped(std::string_view bytes);
std::string deflated(std::string_view bytes);
std::string zstdPacked(std::string_view bytes);
/// Of names and contents.
std::string zipped(const std::vector<std::pair<std::string, std::string>> &members);
/// `filter` is libarchive's name for it, such as "xz".
std::string packedWith(const char *filter, const std::string &bytes);
std::string tarred(const std::vector<std::pair<std::string, std::string>> &members);
std::string prefixed(const std::string &record);
std::string utf16(std::string_view text, bool bigEndian, bool withMark);

} // namespace spanreel::test
