#pragma once

#include "core/base/value.h"

namespace spanreel {

struct Repaired {
    Value value;
    std::vector<std::string> notices{};
    bool damaged = false;
};

/// Parses JSON text as far as it goes. Other text stays text. `what` names it in the notices, and `unquotes` says
/// whether text that is a JSON string loses its quotes.
Repaired repairPayload(const Value &value, std::string_view what, bool unquotes);

} // namespace spanreel
