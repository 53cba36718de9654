#include "core/base/symbol.h"

#include "core/base/text.h"

#include <array>
#include <mutex>
#include <unordered_set>

namespace spanreel {
namespace {

const std::string *intern(std::string_view text)
{
    static std::mutex mutex;
    static auto *const texts = new std::unordered_set<std::string>; // threads may outlive the end of main()
    const std::lock_guard lock(mutex);
    return &*texts->emplace(text).first;
}

} // namespace

Symbol &Symbol::operator=(std::string_view text)
{
    if (text.empty())
        return *this = Symbol();
    thread_local std::array<const std::string *, 512> recentTexts{};
    const std::string *&recent = recentTexts[hashBytes(text) % recentTexts.size()];
    if (!recent || *recent != text)
        recent = intern(text);
    m_text = recent;
    return *this;
}

const std::string &Symbol::emptyText()
{
    static const std::string nothing;
    return nothing;
}

} // namespace spanreel
