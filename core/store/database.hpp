#pragma once

#include <chrono>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

// One connection to SQLite or PostgreSQL. All that is stored is said once, in the SQL that both speak.
namespace cac::gateway {

// The store is unreachable or unfit, or it is unclear whether a commit happened. Nothing may be dispatched.
class StoreError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

constexpr int storeTimeoutMs = 10'000;

// One deadline covers all of a wait: for other callers, for a connection, for the lock and for each answer.
using StoreDeadline = std::chrono::steady_clock::time_point;
StoreDeadline storeDeadline();
std::int64_t millisecondsUntil(StoreDeadline deadline);  // Never less than zero.

enum class Access { Read, Write };
enum class Dialect { Sqlite, Postgres };

using SqlValue = std::variant<std::int64_t, std::string_view>;

struct SqlResult {
    std::vector<std::vector<std::string>> rows;
    std::int64_t changed = 0;  // By an INSERT, UPDATE or DELETE.
};

class Database {
public:
    Database() = default;
    Database(const Database&) = delete;
    Database& operator=(const Database&) = delete;
    virtual ~Database() = default;  // Rolls back what was not committed.

    // A reader sees one moment. A writer excludes every other, on every machine, until it commits.
    virtual void begin(Access access, StoreDeadline deadline) = 0;
    // Returns once the transaction is on disk.
    virtual void commit() = 0;
    // `sql` must be a literal: it may be prepared once, and values reach it only as $1, $2, ….
    virtual SqlResult run(const char* sql, std::initializer_list<SqlValue> values = {}) = 0;

    [[nodiscard]] virtual Dialect dialect() const = 0;
    // Whether the database holds the store. Later statements reach that one. Throws if it is unclear which is meant.
    virtual bool findStore() = 0;
    // Runs the statement that creates the table cac_state, where a new store belongs.
    virtual void beginStore(const char* createStateTable) = 0;
};

// Creates a missing file, for its owner alone.
std::unique_ptr<Database> connectToSqlite(const std::string& path, StoreDeadline deadline = storeDeadline());

enum class Server { Primary, Any };
std::unique_ptr<Database> connectToPostgres(const std::string& url, StoreDeadline deadline = storeDeadline(),
                                            Server server = Server::Primary);

// A user's text as a column: a JSON string, since PostgreSQL cannot hold a zero byte.
std::string storedName(std::string_view name);
std::string nameFromStore(const std::string& stored);

}  // namespace cac::gateway
