#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "core/store/store.hpp"

namespace cac::gateway {

// Jobs that nobody waits for, committed in their order a tenth of a second later. A row joins the log's chain only
// then, so a crash loses rows and breaks no link. Safe to use from many threads.
class LazyLog {
public:
    // `onFailure` hears once of each spell in which the store takes nothing.
    LazyLog(Store& store, std::function<void(const StoreError&)> onFailure)
        : store_(&store), onFailure_(std::move(onFailure)) {}
    LazyLog(const LazyLog&) = delete;
    LazyLog& operator=(const LazyLog&) = delete;
    ~LazyLog();

    // Not while the store fails or falls behind: begin nothing that would add a job then.
    [[nodiscard]] bool hasRoom();
    // The job must own all that it uses. The first starts a thread.
    void add(Store::Job job);
    // What the store does not take is kept, and tried again.
    void flush();

private:
    void flushNowAndThen(const std::stop_token& stop);
    void commitBatch();

    Store* store_;
    std::function<void(const StoreError&)> onFailure_;
    std::mutex flushing_;  // For the next two. It is taken before `mutex_`.
    std::vector<Store::Job> batch_;
    std::string batchName_;
    std::mutex mutex_;
    std::condition_variable_any added_;
    std::vector<Store::Job> waiting_;
    std::size_t unwritten_ = 0;  // Waiting, or in the batch.
    bool isFailing_ = false;
    std::jthread thread_;
};

}  // namespace cac::gateway
