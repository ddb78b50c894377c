// Group commit without a thread or a timer: whoever finds the connection idle runs everything that is queued.
// A lone caller waits for nobody, and under load each flush serves all who arrived during the last one.
#include "core/store/store.hpp"

#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <optional>
#include <utility>

#include "core/document/diagnostic.hpp"
#include "core/store/schema.hpp"

namespace cac::gateway {
namespace {

std::unique_ptr<Database> connect(const std::string& location, bool create) {
    if (std::error_code ignored; !create && !isPostgresUrl(location) && !std::filesystem::exists(location, ignored)) {
        throw StoreError("the store's file is gone, and with it what it knew of spent certificates");
    }
    auto database = isPostgresUrl(location) ? connectToPostgres(location) : connectToSqlite(location);
    requireSchema(*database, create);
    return database;
}

// An absolute path, so that SQLite cannot take it for ":memory:" or a URI and forget every nonce.
std::string resolved(const std::string& location) {
    if (isPostgresUrl(location)) return location;
    if (location.empty() || location.find("://") != std::string::npos || location == ":memory:") {
        throw BadInput("the store must be a file's path or a postgresql:// URL");
    }
    return std::filesystem::absolute(location).string();
}

}  // namespace

class Store::Lane {
public:
    Lane(std::string location, Access access, std::unique_ptr<Database> database)
        : location_(std::move(location)), access_(access), database_(std::move(database)) {}

    void run(const Job& job) {
        Ticket ticket{.job = &job};
        std::unique_lock lock(mutex_);
        queue_.push_back(&ticket);
        ticket.wake.wait(lock, [&] { return ticket.done || !busy_; });
        if (!ticket.done) lead(lock);
        if (ticket.failure) throw StoreError(*ticket.failure);
    }

private:
    struct Ticket {
        const Job* job = nullptr;
        bool done = false;
        std::optional<std::string> failure;
        std::condition_variable wake;
    };

    void lead(std::unique_lock<std::mutex>& lock) {
        busy_ = true;
        const std::vector<Ticket*> group = std::exchange(queue_, {});
        lock.unlock();
        const auto failure = transact(group);
        lock.lock();
        busy_ = false;
        if (!queue_.empty()) queue_.front()->wake.notify_one();
        for (Ticket* ticket : group) {
            ticket->done = true;
            ticket->failure = failure;
            ticket->wake.notify_one();
        }
    }

    std::optional<std::string> transact(const std::vector<Ticket*>& group) {
        try {
            begin();
            for (const Ticket* ticket : group) (*ticket->job)(*database_);
            database_->commit();
            return std::nullopt;
        } catch (const std::exception& error) {
            database_.reset();
            return error.what();
        }
    }

    // A connection that died while idle is replaced here, where nothing has been done on it yet.
    void begin() {
        try {
            if (database_) return database_->begin(access_);
        } catch (const StoreError&) {
            database_.reset();
        }
        database_ = connect(location_, false);
        database_->begin(access_);
    }

    std::string location_;
    Access access_;
    std::unique_ptr<Database> database_;  // Only the leader touches it.
    std::mutex mutex_;
    std::vector<Ticket*> queue_;
    bool busy_ = false;
};

bool isPostgresUrl(std::string_view location) {
    return location.starts_with("postgresql://") || location.starts_with("postgres://");
}

Store::Store(const std::string& location) {
    const std::string where = resolved(location);
    writers_ = std::make_unique<Lane>(where, Access::Write, connect(where, true));
    readers_ = std::make_unique<Lane>(where, Access::Read, nullptr);
}

Store::~Store() = default;

void Store::read(const Job& job) { readers_->run(job); }
void Store::write(const Job& job) { writers_->run(job); }

}  // namespace cac::gateway
