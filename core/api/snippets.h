#pragma once

#include "core/api/api.h"
#include "core/base/value.h"

namespace spanreel {

/// Where a snippet sends its request. It reads the key from the variable, and sends none if that is not named.
struct SnippetTarget {
    std::string baseUrl;
    std::string keyVariable;
};

/// The provider's own address and variable.
SnippetTarget providerOf(Api api);
/// `baseUrl` is what the provider's SDK takes; a query in it stays at the end.
std::string requestUrl(std::string_view baseUrl, Api api);
bool isVariableName(std::string_view name);

/// For a POSIX shell.
std::string toCurl(const Value &body, Api api, const SnippetTarget &target);
/// With the provider's official SDK.
std::string toPython(const Value &body, Api api, const SnippetTarget &target);

} // namespace spanreel
