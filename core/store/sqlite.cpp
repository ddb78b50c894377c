#include <sqlite3.h>

#include <chrono>
#include <thread>
#include <unordered_map>

#include "core/document/text.hpp"
#include "core/store/database.hpp"

namespace cac::gateway {
namespace {

class Sqlite final : public Database {
public:
    explicit Sqlite(std::string path) : path_(std::move(path)) {
        sqlite3* opened = nullptr;
        const int status = sqlite3_open_v2(path_.c_str(), &opened,
                                           SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
        connection_.reset(opened);
        require(status == SQLITE_OK);
        sqlite3_busy_timeout(opened, storeTimeoutMs);
        useWriteAheadLog();
        run("PRAGMA synchronous = FULL");
        run("PRAGMA fullfsync = ON");
    }

    void begin(Access access) override {
        // Whoever opens the path next would get another store, and would not see what is written here.
        int moved = 0;
        sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
        if (moved != 0) throw StoreError("the store " + quote(path_) + " was moved or deleted");
        run(access == Access::Write ? "BEGIN IMMEDIATE" : "BEGIN");
    }
    void commit() override { run("COMMIT"); }

    SqlResult run(const char* sql, std::initializer_list<SqlValue> values = {}) override {
        sqlite3_stmt* statement = prepared(sql);
        const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> resetAfterwards(statement, sqlite3_reset);
        int index = 0;
        for (const SqlValue& value : values) require(bind(statement, ++index, value) == SQLITE_OK);
        SqlResult result;
        int status = SQLITE_OK;
        while ((status = sqlite3_step(statement)) == SQLITE_ROW) {
            auto& row = result.rows.emplace_back();
            for (int column = 0; column < sqlite3_column_count(statement); ++column) {
                const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, column));
                row.emplace_back(text == nullptr ? "" : text);
            }
        }
        require(status == SQLITE_DONE);
        result.changed = sqlite3_changes64(connection_.get());
        return result;
    }

    bool hasSchema() override { return !run("SELECT 1 FROM sqlite_master WHERE name = 'cac_state'").rows.empty(); }
    // Without row ids, spending a nonce changes one page and not two.
    void createNonceAndLogTables() override {
        run("CREATE TABLE cac_nonces (nonce TEXT PRIMARY KEY, expires_at BIGINT NOT NULL) WITHOUT ROWID");
        run("CREATE TABLE cac_log (sequence INTEGER PRIMARY KEY, entry TEXT NOT NULL)");
    }

private:
    using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

    void require(bool succeeded) const {
        if (!succeeded) throw StoreError("the store " + quote(path_) + " failed: " + sqlite3_errmsg(connection_.get()));
    }

    // When several processes create the file at once, SQLite answers "busy" here without waiting.
    void useWriteAheadLog() {
        const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(storeTimeoutMs);
        int status = SQLITE_OK;
        while ((status = sqlite3_exec(connection_.get(), "PRAGMA journal_mode = WAL", nullptr, nullptr, nullptr)) ==
                   SQLITE_BUSY &&
               std::chrono::steady_clock::now() < deadline) {
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
        }
        require(status == SQLITE_OK);
    }

    sqlite3_stmt* prepared(const char* sql) {
        if (const auto known = statements_.find(sql); known != statements_.end()) return known->second.get();
        // To SQLite, $2 is a name, and ?2 is the second value.
        std::string numbered = sql;
        for (char& letter : numbered) letter = letter == '$' ? '?' : letter;
        sqlite3_stmt* statement = nullptr;
        require(sqlite3_prepare_v2(connection_.get(), numbered.c_str(), -1, &statement, nullptr) == SQLITE_OK);
        statements_.emplace(sql, Statement(statement, sqlite3_finalize));
        return statement;
    }

    static int bind(sqlite3_stmt* statement, int index, const SqlValue& value) {
        if (const auto* number = std::get_if<std::int64_t>(&value))
            return sqlite3_bind_int64(statement, index, *number);
        const auto text = std::get<std::string_view>(value);
        return sqlite3_bind_text64(statement, index, text.empty() ? "" : text.data(), text.size(), SQLITE_STATIC,
                                   SQLITE_UTF8);
    }

    std::string path_;
    std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_{nullptr, sqlite3_close_v2};
    std::unordered_map<const char*, Statement> statements_;
};

}  // namespace

std::unique_ptr<Database> connectToSqlite(const std::string& path) { return std::make_unique<Sqlite>(path); }

}  // namespace cac::gateway
