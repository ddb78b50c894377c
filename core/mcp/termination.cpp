#include "core/mcp/termination.hpp"

#include <unistd.h>

namespace cac::service {

sigset_t holdTerminationSignals() {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGHUP, SIGINT, SIGTERM}) {
        struct sigaction current{};
        sigaction(number, nullptr, &current);
        if (current.sa_handler != SIG_IGN) sigaddset(&signals, number);
    }
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    return signals;
}

void releaseSignals(const sigset_t& signals) { pthread_sigmask(SIG_UNBLOCK, &signals, nullptr); }

std::jthread watchTermination(sigset_t signals, std::function<void()> cleanUp) {
    return std::jthread([signals, cleanUp = std::move(cleanUp)](const std::stop_token& stop) {
        constexpr timespec pause{.tv_sec = 0, .tv_nsec = 50'000'000};
        while (!stop.stop_requested()) {
            const int number = sigtimedwait(&signals, nullptr, &pause);
            if (number < 0) continue;
            cleanUp();
            releaseSignals(signals);
            raise(number);
            _exit(128 + number);  // The first process of a container does not die of its own signal.
        }
    });
}

}  // namespace cac::service
