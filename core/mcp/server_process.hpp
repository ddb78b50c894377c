#pragma once

#include <mutex>
#include <optional>

#include "core/adapters/process.hpp"

namespace cac::service {

// A program that ends when this process does, even by SIGKILL, and with it all that it started in its process group.
// Safe to use from many threads.
class ServerProcess {
public:
    // Throws BadInput if it cannot be started.
    ServerProcess(const Command& command, int input, int output);
    ServerProcess(const ServerProcess&) = delete;
    ServerProcess& operator=(const ServerProcess&) = delete;
    ~ServerProcess() { end(0); }

    bool hasExited();
    // Gives it this long to exit by itself, then a second after SIGTERM, and then kills what is left.
    void end(std::int64_t patienceMs);

private:
    void dismissKeeper();

    std::mutex mutex_;
    Descriptor lifeline_;  // When this closes, for whatever reason, the keeper ends the group.
    pid_t keeper_ = 0;
    std::optional<Child> child_;
};

}  // namespace cac::service
