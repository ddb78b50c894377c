#pragma once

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

enum class Access { Read, Write };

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
    virtual void begin(Access access) = 0;
    // Returns once the transaction is on disk.
    virtual void commit() = 0;
    // `sql` must be a literal: it is prepared once, and values reach it only as $1, $2, ….
    virtual SqlResult run(const char* sql, std::initializer_list<SqlValue> values = {}) = 0;

    // The two places where the dialects differ.
    virtual bool hasSchema() = 0;
    virtual void createNonceAndLogTables() = 0;
};

std::unique_ptr<Database> connectToSqlite(const std::string& path);
std::unique_ptr<Database> connectToPostgres(const std::string& url);

// A user's text as a column: a JSON string, since PostgreSQL cannot hold a zero byte.
std::string storedName(std::string_view name);
std::string nameFromStore(const std::string& stored);

}  // namespace cac::gateway
