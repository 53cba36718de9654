#pragma once

#include <string>
#include <vector>

namespace spanreel {

// These take names in lower case.

/// The name, then without a bracket such as `[1m]`, a date or a version; each also with dashes for its dots.
std::vector<std::string> versionsOfModel(std::string_view name);
/// Those, and then the same without each prefix such as `openai/` or `us.anthropic.`.
std::vector<std::string> spellingsOfModel(std::string_view name);
/// As `us.anthropic.claude-sonnet-4-6` and ARNs are.
bool isBedrockId(std::string_view name);
/// Whether anyone can run it, so that its maker's price says nothing.
bool hasOpenWeights(std::string_view name);
bool isLocalRuntime(std::string_view provider);
/// A host or a URL.
bool isLoopback(std::string_view address);

} // namespace spanreel
