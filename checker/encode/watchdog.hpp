#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

namespace cac::smt {

// Interrupts work that outlasts its time. Z3's own limit wakes a thread twice for each query, which costs as much as a
// small query. This one sleeps through all that end in time.
class Watchdog {
public:
    Watchdog(std::chrono::milliseconds limit, std::function<void()> interrupt);

    void start();
    // Whether it was interrupted. It will not be after this.
    bool stop();

private:
    using Clock = std::chrono::steady_clock;
    void watch(const std::stop_token& ending);

    std::chrono::milliseconds limit_;
    std::function<void()> interrupt_;
    std::mutex mutex_;
    std::condition_variable_any sleep_;
    std::optional<Clock::time_point> deadline_;
    bool hasInterrupted_ = false;
    std::jthread thread_;
};

}  // namespace cac::smt
