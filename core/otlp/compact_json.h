#pragma once

#include "core/otlp/decode.h"

namespace spanreel {

/// A shortcut for `walkJsonRequest`, for many small spans in JSON without spaces, as the SDKs and the Collector write
/// it. It tells `visitor` just what the full walk would. For anything else, damage included, it tells nothing and
/// returns false.
bool walkCompactSpans(std::string_view json, RequestVisitor &visitor, KeyFilter filter);

} // namespace spanreel
