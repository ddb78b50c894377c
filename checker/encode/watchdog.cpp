#include "checker/encode/watchdog.hpp"

#include <algorithm>
#include <utility>

namespace cac::smt {

Watchdog::Watchdog(std::chrono::milliseconds limit, std::function<void()> interrupt)
    : limit_(std::clamp<std::chrono::milliseconds>(limit, std::chrono::milliseconds(1), std::chrono::weeks(4))),
      interrupt_(std::move(interrupt)),
      thread_([this](const std::stop_token& ending) { watch(ending); }) {}

void Watchdog::start() {
    const std::scoped_lock lock(mutex_);
    deadline_ = Clock::now() + limit_;
}

bool Watchdog::stop() {
    const std::scoped_lock lock(mutex_);
    deadline_.reset();
    return std::exchange(hasInterrupted_, false);
}

// Work that starts during a sleep is due no earlier than that sleep ends, so nothing need wake it.
void Watchdog::watch(const std::stop_token& ending) {
    std::unique_lock lock(mutex_);
    while (!ending.stop_requested()) {
        const auto now = Clock::now();
        auto wake = deadline_.value_or(now + limit_);
        if (wake <= now) {
            // Again and again, as work that has only just begun may not listen yet.
            interrupt_();
            hasInterrupted_ = true;
            wake = now + std::chrono::milliseconds(1);
        }
        sleep_.wait_until(lock, ending, wake, [] { return false; });
    }
}

}  // namespace cac::smt
