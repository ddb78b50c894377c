// Group commit without a thread or a timer: whoever finds the connection idle runs everything that is queued.
// A lone caller waits for nobody, and under load each flush serves all who arrived during the last one.
#include "core/store/store.hpp"

#include <algorithm>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <optional>
#include <utility>

#include "core/document/diagnostic.hpp"
#include "core/store/schema.hpp"

namespace cac::gateway {
namespace {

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
    Lane(Store& store, Access access) : store_(store), access_(access) {}

    void adopt(std::unique_ptr<Database> database) { database_ = std::move(database); }

    void run(const Job& job) {
        std::unique_lock lock(mutex_);
        Ticket ticket{.job = &job, .deadline = storeDeadline()};
        queue_.push_back(&ticket);
        // A group ends by the deadline of its oldest ticket, so waiting for earlier ones cannot outlast this one's.
        while (!ticket.done) {
            ticket.wake.wait(lock, [&] { return ticket.done || !busy_; });
            if (!ticket.done) lead(lock);
        }
        if (ticket.failure) throw StoreError(*ticket.failure);
    }

private:
    struct Ticket {
        const Job* job = nullptr;
        StoreDeadline deadline;
        bool started = false;
        bool done = false;
        std::optional<std::string> failure;
        std::condition_variable wake;
    };

    void lead(std::unique_lock<std::mutex>& lock) {
        busy_ = true;
        const std::vector<Ticket*> group = std::exchange(queue_, {});
        const StoreDeadline deadline = group.front()->deadline;
        lock.unlock();
        const auto failure = transact(group, deadline);
        lock.lock();
        busy_ = false;
        const bool timedOut = failure && millisecondsUntil(deadline) == 0;
        std::vector<Ticket*> unfinished;
        for (Ticket* ticket : group) {
            if (timedOut && !ticket->started && millisecondsUntil(ticket->deadline) > 0) {
                unfinished.push_back(ticket);
                continue;
            }
            ticket->done = true;
            ticket->failure = failure;
            ticket->wake.notify_one();
        }
        queue_.insert(queue_.begin(), unfinished.begin(), unfinished.end());
        if (!queue_.empty()) queue_.front()->wake.notify_one();
    }

    std::optional<std::string> transact(const std::vector<Ticket*>& group, StoreDeadline deadline) {
        try {
            const std::int64_t commits = begin(deadline) + (access_ == Access::Write ? 1 : 0);
            for (Ticket* ticket : group) {
                ticket->started = true;
                (*ticket->job)(*database_);
            }
            database_->commit();
            std::int64_t seen = store_.commitsSeen_;
            while (!store_.commitsSeen_.compare_exchange_weak(seen, std::max(seen, commits))) continue;
            return std::nullopt;
        } catch (const std::exception& error) {
            database_.reset();
            return error.what();
        }
    }

    // A connection that died while idle, or whose server has fallen behind, is replaced here,
    // where nothing has been done on it yet.
    std::int64_t begin(StoreDeadline deadline) {
        try {
            if (database_) return enter(deadline);
        } catch (const StoreError&) {
            database_.reset();
            if (millisecondsUntil(deadline) == 0) throw;
        }
        if (millisecondsUntil(deadline) == 0) throw StoreError("the store did not answer in time");
        if (std::error_code ignored;
            !isPostgresUrl(store_.location_) && !std::filesystem::exists(store_.location_, ignored)) {
            throw StoreError("the store's file is gone, and with it what it knew of spent certificates");
        }
        database_ = store_.connect(deadline);
        if (schemaVersionOf(*database_, deadline) == 0) {
            throw StoreError("the store has no tables, so what it knew of spent certificates is lost");
        }
        return enter(deadline);
    }

    std::int64_t enter(StoreDeadline deadline) {
        const std::int64_t seen = store_.commitsSeen_;
        database_->begin(access_, deadline);
        if (store_.use_ == Use::ReadLog) return 0;
        const std::int64_t commits = enterTransaction(*database_, access_);
        if (commits < seen) {
            throw StoreError(
                "the store lacks commits that this gateway has seen: it was restored, or failed over "
                "to a server that was behind");
        }
        return commits;
    }

    Store& store_;
    Access access_;
    std::unique_ptr<Database> database_;  // Only the leader touches it.
    std::mutex mutex_;
    std::vector<Ticket*> queue_;  // Oldest first.
    bool busy_ = false;
};

bool isPostgresUrl(std::string_view location) {
    return location.starts_with("postgresql://") || location.starts_with("postgres://");
}

Store::Store(const std::string& location, Use use)
    : location_(resolved(location)),
      use_(use),
      readers_(std::make_unique<Lane>(*this, Access::Read)),
      writers_(std::make_unique<Lane>(*this, Access::Write)) {
    const StoreDeadline deadline = storeDeadline();
    auto database = connect(deadline);
    if (use == Use::Enforce || schemaVersionOf(*database, deadline) == 0) {
        isNew_ = upgradeSchema(*database, deadline) == 0;
    }
    (use == Use::Enforce ? writers_ : readers_)->adopt(std::move(database));
}

Store::~Store() = default;

void Store::read(const Job& job) { readers_->run(job); }
void Store::write(const Job& job) { writers_->run(job); }

std::unique_ptr<Database> Store::connect(StoreDeadline deadline) const {
    if (!isPostgresUrl(location_)) return connectToSqlite(location_, deadline);
    try {
        return connectToPostgres(location_, deadline);
    } catch (const StoreError&) {
        if (use_ == Use::Enforce) throw;
        return connectToPostgres(location_, deadline, Server::Any);
    }
}

}  // namespace cac::gateway
