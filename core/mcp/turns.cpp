#include "core/mcp/turns.hpp"

#include <chrono>

namespace cac::service {

Turns::Turn::Turn(Turns& turns) : turns_(turns) {
    const std::scoped_lock lock(turns_.mutex_);
    number_ = ++turns_.last_;
    turns_.line_.insert(number_);
}

void Turns::Turn::await() {
    std::unique_lock lock(turns_.mutex_);
    auto& line = turns_.line_;
    while (!line.empty() && *line.begin() < number_) {
        const std::uint64_t first = *line.begin();
        const auto hasGone = [&] { return !line.contains(first); };
        if (turns_.moved_.wait_for(lock, std::chrono::seconds(1), hasGone)) continue;
        // Those before this one may be held up too, and nobody later need wait for them again.
        line.erase(line.begin(), line.lower_bound(number_));
        turns_.moved_.notify_all();
    }
}

void Turns::Turn::giveUp() {
    const std::scoped_lock lock(turns_.mutex_);
    turns_.line_.erase(number_);
    turns_.moved_.notify_all();
}

}  // namespace cac::service
