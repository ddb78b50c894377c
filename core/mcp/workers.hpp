#pragma once

#include <condition_variable>
#include <functional>
#include <future>
#include <list>
#include <mutex>

namespace cac::service {

// Runs each job at once, beside the others. A few threads stay for later jobs, since starting one takes longer than
// admitting a call. Only one thread may use this.
class Workers {
public:
    Workers() = default;
    Workers(const Workers&) = delete;
    Workers& operator=(const Workers&) = delete;
    ~Workers() { finish(); }

    void run(std::function<void()> job);
    void finish();  // Waits for every job.

private:
    void work(std::function<void()> job);

    std::mutex mutex_;
    std::condition_variable offered_;
    std::list<std::function<void()>> jobs_;  // Never more than there are idle threads.
    std::size_t idle_ = 0;
    bool isFinishing_ = false;
    std::list<std::future<void>> threads_;  // Destroying one joins it.
};

}  // namespace cac::service
