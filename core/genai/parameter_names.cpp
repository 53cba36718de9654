#include "core/genai/parameter_names.h"

#include "core/base/text.h"

namespace spanreel {

std::string foldedParameter(std::string_view key)
{
    std::string name = asciiLower(key);
    std::erase_if(name, [](char c) { return c == '_' || c == '.' || c == ' '; });
    return name;
}

bool isAskedOfModel(std::string_view key)
{
    constexpr std::string_view notForTheModel =
        " model modelname modelid type messages input system instructions tools stream streaming isstream isstreaming"
        " streamoptions background timeout maxretries apikey apibase baseurl apiversion headers extraheaders"
        " previousresponseid id createdat completedat httpoptions systeminstruction"
        " contextwindow numoutput ischatmodel isfunctioncallingmodel systemrole ";
    return !contains(notForTheModel, " " + foldedParameter(key) + " ");
}

} // namespace spanreel
