#include "core/mcp/workers.hpp"

#include <utility>

namespace cac::service {
namespace {

constexpr std::size_t mostIdleWorkers = 2;

}  // namespace

void Workers::run(std::function<void()> job) {
    if (std::unique_lock lock(mutex_); jobs_.size() < idle_) {
        jobs_.push_back(std::move(job));
        lock.unlock();
        return offered_.notify_one();
    }
    threads_.remove_if(
        [](const auto& one) { return one.wait_for(std::chrono::seconds(0)) == std::future_status::ready; });
    threads_.push_back(
        std::async(std::launch::async, [this, job = std::move(job)]() mutable { work(std::exchange(job, nullptr)); }));
}

void Workers::finish() {
    {
        const std::scoped_lock lock(mutex_);
        isFinishing_ = true;
    }
    offered_.notify_all();
    threads_.clear();
}

void Workers::work(std::function<void()> job) {
    while (true) {
        std::exchange(job, nullptr)();
        std::unique_lock lock(mutex_);
        if (idle_ >= mostIdleWorkers) return;
        ++idle_;
        offered_.wait(lock, [&] { return isFinishing_ || !jobs_.empty(); });
        --idle_;
        if (jobs_.empty()) return;
        job = std::move(jobs_.front());
        jobs_.pop_front();
    }
}

}  // namespace cac::service
