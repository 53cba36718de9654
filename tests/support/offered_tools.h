#pragma once

#include "tests/support/telemetry.h"

namespace spanreel::test {

/// The attributes of a call that offers two tools: f, which requires an argument, and g.
inline Value offered()
{
    return json("{'gen_ai.tool.definitions': [{'name': 'f', 'parameters': {'properties': {'a': {}}, 'required': "
                "['a']}}, {'name': 'g'}]}");
}

} // namespace spanreel::test
