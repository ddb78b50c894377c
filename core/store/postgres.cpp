// Nothing here outlives a transaction, since a pooler may give the next one to another server connection.
#include <fmt/core.h>
#include <poll.h>

#include <cerrno>
#include <cstdlib>
#include <unordered_map>

#include "core/store/postgres_schemas.hpp"

namespace cac::gateway {
namespace {

constexpr Oid bigintType = 20;
constexpr Oid textType = 25;

// A stalled gateway must not hold the writers' lock for long. The server may have become a standby behind a pooler.
constexpr std::string_view transactionSettings =
    "SET LOCAL client_min_messages = warning; SET LOCAL idle_in_transaction_session_timeout = 5000;"
    "SET LOCAL statement_timeout = {}; {}"
    "SELECT pg_is_in_recovery(), pg_backend_pid()";

// One lock for all writers: commits are made in groups anyway, and groups that locked rows could deadlock.
// A setting that waits for standbys is kept.
constexpr std::string_view writersSettings =
    ", pg_advisory_xact_lock(6512995), CASE current_setting('synchronous_commit')"
    " WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END";

class Postgres final : public Database {
public:
    Postgres(const std::string& url, StoreDeadline deadline, Server server)
        : address_(readPostgresUrl(url)),
          server_(server),
          deadline_(deadline),
          connection_(openPostgres(address_, server, deadline)) {
        PQsetNoticeProcessor(connection(), [](void* flag, const char*) { *static_cast<bool*>(flag) = true; }, &warned_);
        PQsetnonblocking(connection(), 1);
    }

    void begin(Access access, StoreDeadline deadline) override {
        deadline_ = deadline;
        const std::string settings = fmt::format(transactionSettings, millisecondsUntil(deadline) + 1, pathSetting_);
        const Reply reply = script(
            access == Access::Write ? "BEGIN ISOLATION LEVEL READ COMMITTED;" + settings + std::string(writersSettings)
                                    : "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;" + settings);
        if (server_ == Server::Primary && std::string_view(PQgetvalue(reply.get(), 0, 0)) != "f") {
            failInPostgres("the server is a standby, and may not know what the primary does");
        }
        // A pooler makes up the process number that it gives its clients.
        direct_ = PQgetvalue(reply.get(), 0, 1) == std::to_string(PQbackendPID(connection()));
    }
    void commit() override {
        warned_ = false;
        // A transaction that had failed answers COMMIT with a successful ROLLBACK.
        if (std::string_view(PQcmdStatus(script("COMMIT").get())) != "COMMIT")
            failInPostgres("the commit was rolled back");
        // An interrupted wait for a standby is only a warning, yet a failover could then lose the commit.
        if (warned_) failInPostgres("the commit came with a warning, and may not be durable");
    }

    SqlResult run(const char* sql, std::initializer_list<SqlValue> values = {}) override {
        std::vector<std::string> texts;
        std::vector<Oid> types;
        for (const SqlValue& value : values) {
            const auto* number = std::get_if<std::int64_t>(&value);
            texts.push_back(number != nullptr ? std::to_string(*number) : std::string(std::get<1>(value)));
            types.push_back(number != nullptr ? bigintType : textType);
        }
        std::vector<const char*> pointers;
        for (const std::string& text : texts) pointers.push_back(text.c_str());
        const Reply reply = execute(sql, types, pointers);

        SqlResult result{.changed = std::strtoll(PQcmdTuples(reply.get()), nullptr, 10)};
        for (int row = 0; row < PQntuples(reply.get()); ++row) {
            auto& columns = result.rows.emplace_back();
            for (int i = 0; i < PQnfields(reply.get()); ++i) columns.emplace_back(PQgetvalue(reply.get(), row, i));
        }
        return result;
    }

    [[nodiscard]] Dialect dialect() const override { return Dialect::Postgres; }

    bool findStore() override {
        if (!pathSetting_.empty()) return true;
        place_ = locateStore(*this, address_);
        if (place_.exists) enterSchema();
        return place_.exists;
    }

    void beginStore(const char* createStateTable) override {
        enterSchema();
        run(createStateTable);
        if (place_.named) markAsNamed(*this);
    }

private:
    using Reply = std::unique_ptr<PGresult, void (*)(PGresult*)>;

    [[nodiscard]] PGconn* connection() const { return connection_.get(); }
    Reply script(const std::string& sql) { return await(PQsendQuery(connection(), sql.c_str())); }

    void enterSchema() {
        const std::unique_ptr<char, void (*)(void*)> name(
            PQescapeIdentifier(connection(), place_.schema.data(), place_.schema.size()), PQfreemem);
        if (!name) failInPostgres(PQerrorMessage(connection()));
        pathSetting_ = fmt::format("SET LOCAL search_path = {}, pg_temp;", name.get());
        script(pathSetting_);
    }

    // A prepared statement stays with the server's connection, so only one that is ours alone can keep it.
    Reply execute(const char* sql, const std::vector<Oid>& types, const std::vector<const char*>& values) {
        const auto count = static_cast<int>(values.size());
        if (!direct_) {
            return await(PQsendQueryParams(connection(), sql, count, types.data(), values.data(), nullptr, nullptr, 0));
        }
        const auto [name, isNew] = statements_.try_emplace(sql, "cac" + std::to_string(statements_.size()));
        if (isNew) await(PQsendPrepare(connection(), name->second.c_str(), sql, count, types.data()));
        return await(
            PQsendQueryPrepared(connection(), name->second.c_str(), count, values.data(), nullptr, nullptr, 0));
    }

    // libpq's blocking calls would wait for ever on a server that has frozen.
    void waitUntilAnswered() {
        while (true) {
            const int unsent = PQflush(connection());
            if (unsent < 0) failInPostgres(PQerrorMessage(connection()));
            if (unsent == 0 && PQisBusy(connection()) == 0) return;
            pollfd socket{PQsocket(connection()), static_cast<short>(unsent > 0 ? POLLIN | POLLOUT : POLLIN), 0};
            const int ready = poll(&socket, 1, static_cast<int>(millisecondsUntil(deadline_)));
            if (ready == 0 || (ready < 0 && errno != EINTR)) failInPostgres("it did not answer in time");
            if (PQconsumeInput(connection()) == 0) failInPostgres(PQerrorMessage(connection()));
        }
    }

    Reply await(int sent) {
        if (sent == 0) failInPostgres(PQerrorMessage(connection()));
        Reply last(nullptr, PQclear);
        while (true) {
            waitUntilAnswered();
            Reply next(PQgetResult(connection()), PQclear);
            if (!next) break;
            const ExecStatusType status = PQresultStatus(next.get());
            if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
                failInPostgres(PQresultErrorMessage(next.get()));
            last = std::move(next);
        }
        if (!last) failInPostgres("it gave no answer");
        return last;
    }

    PostgresAddress address_;
    Server server_;
    StoreDeadline deadline_;
    StorePlace place_;
    std::string pathSetting_;  // Empty until the store has been found.
    bool direct_ = false;
    bool warned_ = false;
    PostgresConnection connection_;
    std::unordered_map<const char*, std::string> statements_;
};

}  // namespace

std::unique_ptr<Database> connectToPostgres(const std::string& url, StoreDeadline deadline, Server server) {
    return std::make_unique<Postgres>(url, deadline, server);
}

}  // namespace cac::gateway
