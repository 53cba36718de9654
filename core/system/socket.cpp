#include "core/system/socket.h"

#include <fcntl.h>
#include <sys/socket.h>

namespace spanreel {

void prepareToListen(std::intptr_t socket)
{
    const int descriptor = static_cast<int>(socket);
    const int on = 1;
    ::fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    ::setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
}

} // namespace spanreel
