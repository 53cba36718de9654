#pragma once

#include <string>
#include <unordered_map>
#include <vector>

namespace spanreel {

struct Problem {
    std::string file;
    std::string where;
    std::string message;
    std::size_t times = 1; ///< how many like it this one stands for

    std::string describe() const { return file + (where == "whole file" ? "" : ", " + where) + ": " + message; }
};

/// Problems are alike if they differ only in their place, their numbers and what they quote. The first few of a kind
/// are listed, and one more stands for the rest.
class ProblemList {
public:
    void add(Problem problem);
    bool isEmpty() const { return m_problems.empty(); }
    /// To be added to another list. It leaves this one empty.
    std::vector<Problem> take();
    /// With each count put into words.
    std::vector<Problem> summed() const;

private:
    struct Kind {
        std::size_t listed = 0;
        std::size_t last = 0; ///< its place in `m_problems`
    };

    std::vector<Problem> m_problems;
    std::unordered_map<std::string, Kind> m_kinds;
};

} // namespace spanreel
