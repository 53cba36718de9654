#pragma once

#include <string>
#include <string_view>

namespace spanreel {

/// `top_p`, `topP` and `top.p` are one parameter.
std::string foldedParameter(std::string_view key);
/// Among a call's parameters, emitters also list its messages, its address, its keys and the response's id.
bool isAskedOfModel(std::string_view key);

} // namespace spanreel
