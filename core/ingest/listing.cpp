#include "core/ingest/listing.h"

#include <algorithm>

namespace spanreel {

namespace fs = std::filesystem;

std::vector<fs::path> listFiles(const fs::path &path, std::vector<Problem> &problems)
{
    std::error_code error;
    if (path == "-" || !fs::is_directory(path, error))
        return {path};
    std::vector<fs::path> files;
    for (std::vector<fs::path> folders{path}; !folders.empty();) {
        const fs::path folder = std::move(folders.back());
        folders.pop_back();
        for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
             entry.increment(error)) {
            std::error_code ignored;
            if (entry->path().filename().string().starts_with('.'))
                continue;
            if (entry->is_regular_file(ignored))
                files.push_back(entry->path());
            else if (entry->is_directory(ignored) && !entry->is_symlink(ignored))
                folders.push_back(entry->path());
        }
        if (error)
            problems.push_back({folder.string(), "whole file", "cannot list the folder: " + error.message()});
    }
    std::ranges::sort(files);
    return files;
}

} // namespace spanreel
