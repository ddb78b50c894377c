#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "core/store/database.hpp"

namespace cac::gateway {

bool isPostgresUrl(std::string_view location);

// What gateways share: spent nonces and approvals, revocations, evidence, locks, totals, escalations and the log.
// Safe to use from many threads. Jobs that arrive together share one transaction, and so one flush.
class Store {
public:
    using Job = std::function<void(Database&)>;

    // Nothing is decided by the log, so it can be read from a standby, and from an older store without migrating it.
    enum class Use { Enforce, ReadLog };

    // A postgresql:// URL, or the path of an SQLite file. Makes the tables if there are none, and migrates older ones.
    // Throws StoreError, or BadInput for a location of neither kind.
    explicit Store(const std::string& location, Use use = Use::Enforce);
    Store(const Store&) = delete;
    Store& operator=(const Store&) = delete;
    ~Store();

    // Both run the job at most once, perhaps on another caller's thread, and one job of a kind at a time.
    // If they throw StoreError, the job may or may not have been committed. The next call connects anew.
    // No job sees the store as it was before an earlier one of this object's, and no wait outlasts storeTimeoutMs.
    void read(const Job& job);
    void write(const Job& job);  // Returns once the job's changes are on disk.

    [[nodiscard]] bool isNew() const { return isNew_; }  // Whether this object made the tables.

private:
    class Lane;
    [[nodiscard]] std::unique_ptr<Database> connect(StoreDeadline deadline) const;

    std::string location_;
    Use use_;
    bool isNew_ = false;
    std::atomic<std::int64_t> commitsSeen_ = 0;
    std::unique_ptr<Lane> readers_;  // Apart, so that reading never waits for a flush.
    std::unique_ptr<Lane> writers_;
};

}  // namespace cac::gateway
