#include "core/store/lazy_log.hpp"

#include <utility>

#include "core/attest/keys.hpp"

namespace cac::gateway {
namespace {

constexpr std::size_t mostUnwritten = 2000;
constexpr std::chrono::milliseconds flushDelay(100);

// A commit whose answer was lost is tried again, so each batch spends a nonce of its own.
bool isFirstCommitOf(Database& database, const std::string& batchName) {
    using namespace std::chrono;
    const std::int64_t now = duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count();
    return database.run("INSERT INTO cac_nonces VALUES ($1, $2) ON CONFLICT DO NOTHING", {batchName, now}).changed > 0;
}

}  // namespace

LazyLog::~LazyLog() {
    thread_ = {};
    flush();
}

bool LazyLog::hasRoom() {
    const std::scoped_lock lock(mutex_);
    return !isFailing_ && unwritten_ < mostUnwritten;
}

void LazyLog::add(Store::Job job) {
    const std::scoped_lock lock(mutex_);
    if (!thread_.joinable()) thread_ = std::jthread([this](const std::stop_token& stop) { flushNowAndThen(stop); });
    waiting_.push_back(std::move(job));
    if (++unwritten_ == 1) added_.notify_one();
}

void LazyLog::flushNowAndThen(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (added_.wait(lock, stop, [&] { return unwritten_ > 0; })) {
        if (added_.wait_for(lock, stop, flushDelay, [&] { return stop.stop_requested(); })) return;
        lock.unlock();
        flush();
        lock.lock();
    }
}

void LazyLog::flush() {
    const std::scoped_lock flushing(flushing_);
    try {
        commitBatch();  // One that failed.
        batchName_ = "lazy-" + randomHex(16);
        {
            const std::scoped_lock lock(mutex_);
            batch_.swap(waiting_);
        }
        commitBatch();
    } catch (const StoreError& error) {
        std::unique_lock lock(mutex_);
        const bool isNews = !std::exchange(isFailing_, true);
        lock.unlock();
        if (isNews) onFailure_(error);
    }
}

void LazyLog::commitBatch() {
    if (batch_.empty()) return;
    store_->write([&](Database& database) {
        if (!isFirstCommitOf(database, batchName_)) return;
        for (const Store::Job& job : batch_) job(database);
    });
    const std::size_t written = batch_.size();
    batch_.clear();
    const std::scoped_lock lock(mutex_);
    unwritten_ -= written;
    isFailing_ = false;
}

}  // namespace cac::gateway
