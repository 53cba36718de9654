#include "core/genai/model_names.h"

#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

/// The name without a trailing date, "-latest" or Bedrock's "-v1:0"; unchanged if it has none.
std::string_view withoutVersion(std::string_view name)
{
    if (name.ends_with(']'))
        return name.substr(0, name.rfind('['));
    // OpenAI's fine-tuned models are ft:BASE:ORGANISATION:SUFFIX:ID.
    if (const std::size_t end = name.find(':', 3); name.starts_with("ft:") && end != std::string_view::npos)
        return name.substr(0, end);
    const auto endsLike = [name](std::string_view pattern) {
        return name.size() > pattern.size() &&
               std::ranges::equal(name.substr(name.size() - pattern.size()), pattern,
                                  [](char c, char wanted) { return wanted == '#' ? isDigit(c) : c == wanted; });
    };
    for (const std::string_view pattern : {"-v#:#", "-####-##-##", "-########", "-v#@########", "@########", "-latest",
                                           "-00#", "-##-##", ":nitro", ":floor", ":online"})
        if (endsLike(pattern))
            return name.substr(0, name.size() - pattern.size());
    return name;
}

bool startsWithAny(std::string_view text, std::initializer_list<std::string_view> starts)
{
    return std::ranges::any_of(starts, [text](std::string_view start) { return text.starts_with(start); });
}

} // namespace

std::vector<std::string> versionsOfModel(std::string_view name)
{
    std::vector<std::string> names;
    for (std::string_view previous; name != previous; name = withoutVersion(previous)) {
        previous = name;
        names.emplace_back(name);
        if (contains(name, "."))
            std::ranges::replace(names.emplace_back(name), '.', '-');
    }
    return names;
}

std::vector<std::string> spellingsOfModel(std::string_view name)
{
    std::vector<std::string> names;
    for (;;) {
        std::ranges::move(versionsOfModel(name), std::back_inserter(names));
        const std::size_t cut = name.find_first_of(name.starts_with("arn:") ? "/" : "/.:");
        const bool isPrefix = cut != std::string_view::npos &&
                              (name[cut] == '/' || std::ranges::all_of(name.substr(0, cut), isAsciiLetter));
        if (!isPrefix || name.starts_with("ft:")) // a fine-tuned model costs more than its base
            return names;
        name.remove_prefix(cut + 1);
    }
}

bool isBedrockId(std::string_view name)
{
    return startsWithAny(name,
                         {"arn:aws", "global.", "us.", "eu.", "apac.", "au.", "jp.", "anthropic.", "amazon.", "meta."});
}

bool hasOpenWeights(std::string_view name)
{
    return std::ranges::any_of(std::initializer_list<std::string_view>{"llama", "qwen", "gemma", "stral", "mixtral",
                                                                       "deepseek", "gpt-oss", "phi-", "glm-", "kimi"},
                               [name](std::string_view family) { return contains(name, family); });
}

bool isLocalRuntime(std::string_view provider)
{
    return startsWithAny(provider, {"ollama", "lmstudio", "lm_studio", "llama.cpp", "llamacpp", "llama_cpp", "vllm",
                                    "hosted_vllm", "localai", "llamafile"});
}

bool isLoopback(std::string_view address)
{
    if (const std::size_t scheme = address.find("://"); scheme != std::string_view::npos)
        address.remove_prefix(scheme + 3);
    return startsWithAny(address, {"localhost", "127.", "[::1]", "::1", "0.0.0.0", "host.docker.internal"});
}

} // namespace spanreel
