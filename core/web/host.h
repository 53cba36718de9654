#pragma once

#include <string>

namespace spanreel {

struct Host {
    std::string name;
    int port = 0;
    bool isLoopback = false;
    bool isEncrypted = false;

    /// "api.openai.com", "127.0.0.1:11434".
    std::string shown() const;
};

/// Throws Error unless it is an http:// or https:// address without a password or key in it.
Host hostOf(const std::string &baseUrl);

} // namespace spanreel
