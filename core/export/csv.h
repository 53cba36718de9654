#pragma once

#include "core/base/value.h"

#include <functional>

namespace spanreel {

/// RFC 4180, with the keys of `blank` for a header. A text cell that a spreadsheet would run as a
/// formula gets a leading apostrophe.
std::string toCsv(const Value &blank, std::size_t count, const std::function<Value(std::size_t)> &rowAt);

} // namespace spanreel
