#pragma once

#include <csignal>
#include <functional>
#include <thread>

namespace cac::service {

// Holds back SIGTERM, SIGINT and SIGHUP in this thread and in those that it then starts.
sigset_t holdTerminationSignals();
void releaseSignals(const sigset_t& signals);

// While the thread lives, one of these signals first runs `cleanUp` and then ends the process as it would have.
std::jthread watchTermination(sigset_t signals, std::function<void()> cleanUp);

}  // namespace cac::service
