#pragma once

#include "core/otlp/ids.h"

namespace spanreel {

/// Names a place by its ids alone, so it holds when the data is read again, in any order or from another file.
struct Reference {
    std::string conversation; ///< empty if it is only in a trace
    TraceId trace;
    SpanId span = 0; ///< 0 for the whole conversation or trace

    bool operator==(const Reference &) const = default;
};

} // namespace spanreel
