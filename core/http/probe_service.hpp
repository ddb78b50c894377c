#pragma once

#include <filesystem>

namespace cac::service {

// Answers as a URL adapter does, for each probe of the configuration, until SIGTERM or SIGINT. Prints its URL once it
// listens. Must be called before any other thread starts. Throws BadInput if it cannot begin.
void serveProbes(const std::filesystem::path& configFile);

}  // namespace cac::service
