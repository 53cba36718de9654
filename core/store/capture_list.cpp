#include "core/store/capture_list.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/store/capture.h"
#include "core/system/process.h"

#include <algorithm>

namespace spanreel {
namespace fs = std::filesystem;
namespace {

constexpr const char *detailsName = ".capture.json";

/// Null if there are none that can be read.
Value readDetails(const fs::path &folder)
{
    try {
        return parseJson(File::open(folder / detailsName)->readAt(0, 1 << 20)).value_or(Value());
    } catch (const std::system_error &) {
        return {};
    }
}

} // namespace

fs::path capturesFolder()
{
    return dataFolder() / "captures";
}

fs::path newCaptureFolder()
{
    std::string name = formatIsoTime(currentTime()).substr(0, 19) + "Z";
    std::ranges::replace(name, ':', '-');
    fs::path folder = capturesFolder() / name;
    for (int number = 2; identityOf(folder); ++number)
        folder = capturesFolder() / (name + "-" + std::to_string(number));
    return folder;
}

std::vector<CaptureInfo> listCaptures()
{
    std::vector<CaptureInfo> captures;
    std::error_code ignored;
    for (const auto &folder : fs::directory_iterator(capturesFolder(), ignored)) {
        CaptureInfo info{.folder = folder.path(), .name = readDetails(folder.path())["name"].toString()};
        for (const auto &file : fs::directory_iterator(folder.path(), ignored)) {
            const std::optional<FileState> state = stateOf(file.path());
            if (!state || !state->isRegular || file.path().filename().string().starts_with('.'))
                continue;
            info.bytes += state->size;
            info.modified = std::max<Nanos>(info.modified, state->modified);
        }
        if (info.bytes > 0)
            captures.push_back(std::move(info));
    }
    std::ranges::sort(captures, std::greater(), &CaptureInfo::modified);
    return captures;
}

void nameCapture(const fs::path &folder, std::string_view name)
{
    constexpr int formatVersion = 1;
    Value details = readDetails(folder); // a later version may keep more in it
    if (!details.has("version"))
        details.slot("version") = formatVersion;
    details.slot("name") = trimmed(name);
    withSystemErrorsAsOurs([&] {
        AtomicFile file(folder / detailsName);
        file.write(toJson(details) + "\n");
        file.commit();
    });
}

std::string describeLowSpace(std::uint64_t freeBytes)
{
    for (const auto &[step, words] : {std::pair(100'000'000ULL, "100 MB"), {1'000'000'000ULL, "1 GB"}})
        if (freeBytes < step)
            return "Less than " + std::string(words) +
                   " is free on the capture's disk. Once it is full, nothing more is stored.";
    return "";
}

std::string describeLowSpace(const fs::path &folder)
{
    std::error_code unknown; // it then counts as endless
    return describeLowSpace(fs::space(folder, unknown).available);
}

void deleteCapture(const fs::path &folder)
{
    withSystemErrorsAsOurs([&folder] {
        const auto lock = lockCapture(folder);
        fs::remove_all(folder);
    });
}

fs::path copyCapture(const fs::path &folder, const fs::path &parent)
{
    return withSystemErrorsAsOurs([&] {
        fs::path copy = parent / folder.filename();
        if (fs::exists(copy))
            throw Error(copy.string() + " exists already");
        createPrivateFolder(copy);
        fs::copy(folder, copy);
        return copy;
    });
}

} // namespace spanreel
