#include "core/export/export.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/system/file.h"

#include <algorithm>

namespace spanreel {

std::string ExportCounts::describeLosses() const
{
    std::string text;
    if (silentRuns > 0)
        text += "The export leaves out " + counted(silentRuns, "run") + " without recorded messages. ";
    for (const auto &[flaw, count] : flawedChats)
        text += "In " + counted(count, "chat") + " " + std::string(flaw) + ". ";
    if (lostFields > 0)
        text += counted(lostFields, "record") + " lost fields that Spanreel does not know. To keep them, export in the "
                                                "encoding in which they were recorded.";
    return std::string(trimmed(text));
}

void refuseToOverwrite(const std::filesystem::path &target, std::span<const std::string> inputs)
{
    std::error_code ignored;
    for (std::filesystem::path path = std::filesystem::canonical(target, ignored); path.has_relative_path();
         path = path.parent_path())
        if (std::ranges::any_of(inputs, [&path](const std::string &input) {
                return (input == "-" ? identityOfDescriptor(0) : identityOf(input)) == identityOf(path);
            }))
            throw Error(target.string() + " is one of the inputs; choose another name");
}

} // namespace spanreel
