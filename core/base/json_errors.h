#pragma once

namespace spanreel {

/// Takes simdjson's error code. It is a template because only later versions have a code for integers beyond 64 bits.
template <class Code> bool isAboutNumber(Code error)
{
    if constexpr (requires { Code::BIGINT_ERROR; }) {
        if (error == Code::BIGINT_ERROR)
            return true;
    }
    return error == Code::NUMBER_ERROR || error == Code::NUMBER_OUT_OF_RANGE;
}

} // namespace spanreel
