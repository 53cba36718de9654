#include "core/index/problem.h"

#include "core/base/format.h"
#include "core/base/text.h"

#include <utility>

namespace spanreel {
namespace {

constexpr std::size_t listedOfAKind = 6;
constexpr std::size_t listedInAll = 1000;

std::string kindOf(std::string message)
{
    if (const std::size_t open = message.find('"'); open != std::string::npos)
        message.erase(open, message.rfind('"') - open);
    std::erase_if(message, isDigit);
    return message;
}

} // namespace

void ProblemList::add(Problem problem)
{
    if (m_problems.size() >= listedInAll)
        problem.message =
            "there are more problems from here on; only the first " + std::to_string(listedInAll) + " are listed";
    Kind &kind = m_kinds[kindOf(problem.message)];
    if (kind.listed == listedOfAKind || (kind.listed > 0 && m_problems.size() >= listedInAll)) {
        m_problems[kind.last].times += problem.times;
        return;
    }
    kind = {kind.listed + 1, m_problems.size()};
    m_problems.push_back(std::move(problem));
}

std::vector<Problem> ProblemList::take()
{
    m_kinds.clear();
    return std::exchange(m_problems, {});
}

std::vector<Problem> ProblemList::summed() const
{
    std::vector<Problem> problems = m_problems;
    for (Problem &problem : problems)
        if (const std::size_t more = std::exchange(problem.times, 1) - 1; more > 0)
            problem.message += " (and " + formatCount(static_cast<std::int64_t>(more)) + " more like it)";
    return problems;
}

} // namespace spanreel
