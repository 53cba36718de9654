#include "core/base/symbol.h"

#include "core/base/text.h"

#include <array>
#include <bit>
#include <mutex>
#include <unordered_map>
#include <vector>

namespace spanreel {
namespace {

/// Texts by their numbers. They never move, so whoever has been given a number may read its text without a lock.
class SymbolTable {
public:
    SymbolTable() { numberOf(""); }

    const std::string &textOf(std::uint32_t number) const { return m_shelves[shelfOf(number)][placeOf(number)]; }

    std::uint32_t numberOf(std::string_view text)
    {
        const std::lock_guard lock(m_mutex);
        if (const auto known = m_numbers.find(text); known != m_numbers.end())
            return known->second;
        const auto number = static_cast<std::uint32_t>(m_numbers.size());
        std::vector<std::string> &shelf = m_shelves[shelfOf(number)];
        if (shelf.empty())
            shelf.resize(std::size_t{1} << shelfOf(number));
        shelf[placeOf(number)] = text;
        m_numbers.emplace(shelf[placeOf(number)], number);
        return number;
    }

private:
    // Each shelf is twice as long as the one before: 0; 1 and 2; 3 to 6.
    static std::size_t shelfOf(std::uint32_t number) { return std::bit_width(number + 1) - 1; }
    static std::size_t placeOf(std::uint32_t number) { return number + 1 - std::bit_floor(number + 1); }

    std::mutex m_mutex;
    std::array<std::vector<std::string>, 32> m_shelves;
    std::unordered_map<std::string_view, std::uint32_t> m_numbers;
};

SymbolTable &symbolTable()
{
    static auto *const table = new SymbolTable; // threads may outlive the end of main()
    return *table;
}

} // namespace

Symbol &Symbol::operator=(std::string_view text)
{
    if (text.empty())
        return *this = Symbol();
    thread_local std::array<std::uint32_t, 512> recentNumbers{};
    std::uint32_t &recent = recentNumbers[hashBytes(text) % recentNumbers.size()];
    if (symbolTable().textOf(recent) != text)
        recent = symbolTable().numberOf(text);
    m_number = recent;
    return *this;
}

const std::string &Symbol::text() const
{
    return symbolTable().textOf(m_number);
}

} // namespace spanreel
