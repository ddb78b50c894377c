#include <fcntl.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <system_error>
#include <thread>
#include <unordered_map>

#include "core/document/text.hpp"
#include "core/store/database.hpp"

namespace cac::gateway {
namespace {

// SQLite would let everyone read it. It gives its journals the mode of this file.
void createPrivately(const std::string& path) {
    // Closing a descriptor drops this process's locks on the file, so no other thread may have opened it by then.
    static std::mutex creating;
    const std::scoped_lock lock(creating);
    if (access(path.c_str(), F_OK) == 0) return;
    const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0) {
        throw StoreError("the store " + quote(path) + " cannot be created: " + std::generic_category().message(errno));
    }
    close(file);
}

class Sqlite final : public Database {
public:
    Sqlite(std::string path, StoreDeadline deadline) : path_(std::move(path)), deadline_(deadline) {
        createPrivately(path_);
        sqlite3* opened = nullptr;
        const int status =
            sqlite3_open_v2(path_.c_str(), &opened, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
        connection_.reset(opened);
        require(status == SQLITE_OK);
        sqlite3_busy_handler(opened, [](void* self, int) { return static_cast<Sqlite*>(self)->pause() ? 1 : 0; }, this);
        useWriteAheadLog();
        run("PRAGMA synchronous = FULL");
        run("PRAGMA fullfsync = ON");
        run("PRAGMA foreign_keys = ON");
    }

    void begin(Access access, StoreDeadline deadline) override {
        deadline_ = deadline;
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

    [[nodiscard]] Dialect dialect() const override { return Dialect::Sqlite; }
    bool findStore() override { return !run("SELECT 1 FROM sqlite_master WHERE name = 'cac_state'").rows.empty(); }
    void beginStore(const char* createStateTable) override { run(createStateTable); }

private:
    using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

    void require(bool succeeded) const {
        if (!succeeded) throw StoreError("the store " + quote(path_) + " failed: " + sqlite3_errmsg(connection_.get()));
    }

    // Whether to try again. SQLite's own pauses grow to 100 ms, and would miss the gaps between a busy service's
    // commits.
    [[nodiscard]] bool pause() const {
        std::this_thread::sleep_for(std::chrono::microseconds(500));
        return millisecondsUntil(deadline_) > 0;
    }

    // When several processes create the file at once, SQLite answers "busy" here without waiting.
    void useWriteAheadLog() {
        int status = SQLITE_OK;
        do {
            status = sqlite3_exec(connection_.get(), "PRAGMA journal_mode = WAL", nullptr, nullptr, nullptr);
        } while (status == SQLITE_BUSY && pause());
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
    StoreDeadline deadline_;
    std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_{nullptr, sqlite3_close_v2};
    std::unordered_map<const char*, Statement> statements_;
};

}  // namespace

std::unique_ptr<Database> connectToSqlite(const std::string& path, StoreDeadline deadline) {
    return std::make_unique<Sqlite>(path, deadline);
}

}  // namespace cac::gateway
