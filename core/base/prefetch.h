#pragma once

namespace spanreel {

/// Asks the processor to bring this address into its caches. It does nothing where the compiler has no way to.
inline void prefetch([[maybe_unused]] const void *address)
{
#ifdef __GNUC__
    __builtin_prefetch(address);
#endif
}

} // namespace spanreel
