#pragma once

#include <filesystem>

namespace cac::service {

// Serves until SIGTERM or SIGINT, and reloads on SIGHUP. Prints its URL on standard output once it listens.
// Must be called before any other thread starts. Throws BadInput or StoreError if it cannot begin.
void serve(const std::filesystem::path& configFile);

}  // namespace cac::service
