#pragma once

#include <stdexcept>
#include <system_error>

namespace spanreel {

/// A failure whose message is written for the user.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Runs `action`, and throws Error where it would throw std::system_error.
template <class Action> auto withSystemErrorsAsOurs(Action action)
{
    try {
        return action();
    } catch (const std::system_error &error) {
        throw Error(error.what());
    }
}

} // namespace spanreel
