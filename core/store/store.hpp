#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "core/store/database.hpp"

namespace cac::gateway {

bool isPostgresUrl(std::string_view location);

// What gateways share: spent nonces and approvals, revocations, evidence, escalations and the log.
// Safe to use from many threads. Jobs that arrive together share one transaction, and so one flush.
class Store {
public:
    using Job = std::function<void(Database&)>;

    // A postgresql:// URL, or the path of an SQLite file. Makes the tables if there are none.
    // Throws StoreError, or BadInput for a location of neither kind.
    explicit Store(const std::string& location);
    Store(const Store&) = delete;
    Store& operator=(const Store&) = delete;
    ~Store();

    // Both run the job at most once, perhaps on another caller's thread, and one job of a kind at a time.
    // If they throw StoreError, the job may or may not have been committed. The next call connects anew.
    void read(const Job& job);
    void write(const Job& job);  // Returns once the job's changes are on disk.

private:
    class Lane;
    std::unique_ptr<Lane> readers_;  // Apart, so that reading never waits for a flush.
    std::unique_ptr<Lane> writers_;
};

}  // namespace cac::gateway
