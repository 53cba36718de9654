#pragma once

#include "core/privacy/lens.h"

namespace spanreel {

struct McpTool {
    struct Parameter {
        std::string_view name;
        std::string_view type;
        std::string_view description;
        bool required = false;
    };

    std::string_view name;
    std::string_view description;
    std::vector<Parameter> parameters;
    /// Throws Error for the model to read.
    Value (*run)(Store &store, const Lens &lens, const Value &arguments);
};

std::span<const McpTool> mcpTools();

} // namespace spanreel
