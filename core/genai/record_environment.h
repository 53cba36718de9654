#pragma once

#include <map>
#include <string>
#include <vector>

namespace spanreel {

using Environment = std::map<std::string, std::string>;

struct RecordEnvironment {
    Environment variables;
    std::vector<std::string> redirected; ///< the user's variables that named another endpoint
};

/// The user's variables, with those that make every emitter that we know send its messages to these addresses.
/// Only endpoints are replaced; any other variable that is set stays.
RecordEnvironment environmentForRecording(Environment given, const std::string &httpUrl, const std::string &grpcUrl);

} // namespace spanreel
