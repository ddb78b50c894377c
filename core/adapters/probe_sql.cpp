// A probe reads somebody else's database, so none of the store's set-up applies: it opens nothing for writing.
#include <libpq-fe.h>
#include <poll.h>
#include <sqlite3.h>

#include <array>
#include <cmath>

#include "core/adapters/probe.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac::service {
namespace {

[[noreturn]] void failQuery(const std::string& message) {
    throw BadInput("the query failed: " + printable(message.substr(0, message.find('\n'))));
}

void requireOneRow(int rows) {
    if (rows != 1) throw BadInput(rows == 0 ? "the query gives no row" : "the query gives several rows");
}

void addColumn(Values& row, const std::string& name, Value value) {
    const auto* number = std::get_if<double>(&value);
    const auto* whole = std::get_if<std::int64_t>(&value);
    const auto* text = std::get_if<std::string>(&value);
    const auto refuse = [&](const char* why) { throw BadInput("the column " + quote(name) + why); };
    if (number != nullptr && !std::isfinite(*number)) refuse(" is NaN or infinite");
    if (whole != nullptr && (*whole > limits::largestInteger || *whole < -limits::largestInteger))
        refuse(" is past 2^53; cast it to text");
    if (text != nullptr && firstInvalidUtf8(*text)) refuse(" is not UTF-8");
    if (!row.emplace(name, std::move(value)).second) refuse(" comes twice");
}

int bindToSqlite(sqlite3_stmt* statement, int index, const Values& params, const std::string& name) {
    const std::string text = scalarText(params, name);
    const Value& value = params.at(name);
    if (const auto* whole = std::get_if<std::int64_t>(&value)) return sqlite3_bind_int64(statement, index, *whole);
    if (const auto* number = std::get_if<double>(&value)) return sqlite3_bind_double(statement, index, *number);
    if (const auto* truth = std::get_if<bool>(&value)) return sqlite3_bind_int(statement, index, *truth ? 1 : 0);
    const auto& kept = std::get<std::string>(value);
    return sqlite3_bind_text64(statement, index, kept.c_str(), text.size(), SQLITE_STATIC, SQLITE_UTF8);
}

Values rowOfSqlite(sqlite3_stmt* statement) {
    Values row;
    for (int i = 0; i < sqlite3_column_count(statement); ++i) {
        const std::string name = sqlite3_column_name(statement, i);
        const int type = sqlite3_column_type(statement, i);
        if (type == SQLITE_INTEGER) {
            addColumn(row, name, std::int64_t{sqlite3_column_int64(statement, i)});
        } else if (type == SQLITE_FLOAT) {
            addColumn(row, name, sqlite3_column_double(statement, i));
        } else if (type == SQLITE_TEXT) {
            const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, i));
            addColumn(row, name, std::string(text, static_cast<std::size_t>(sqlite3_column_bytes(statement, i))));
        }
    }
    return row;
}

Values readSqlite(const SqlProbe& probe, const Values& params, Millis timeoutMs) {
    sqlite3* opened = nullptr;
    const int status = sqlite3_open_v2(probe.database.c_str(), &opened, SQLITE_OPEN_READONLY, nullptr);
    const std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection(opened, sqlite3_close_v2);
    const auto require = [&](bool succeeded) {
        if (!succeeded) failQuery(sqlite3_errmsg(opened));
    };
    require(status == SQLITE_OK);
    Deadline deadline = deadlineIn(timeoutMs);
    sqlite3_busy_timeout(opened, static_cast<int>(timeoutMs));
    sqlite3_progress_handler(
        opened, 1000, [](void* end) { return deadlineIn(0) > *static_cast<Deadline*>(end) ? 1 : 0; }, &deadline);

    const std::string sql = join(probe.query.texts, " ? ");
    sqlite3_stmt* statement = nullptr;
    const char* rest = nullptr;
    require(sqlite3_prepare_v2(opened, sql.c_str(), -1, &statement, &rest) == SQLITE_OK);
    const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> finalizeAfterwards(statement, sqlite3_finalize);
    if (statement == nullptr || std::string_view(rest).find_first_not_of("; \t\r\n") != std::string_view::npos ||
        sqlite3_stmt_readonly(statement) == 0)
        failQuery("it must be one statement that only reads");
    if (sqlite3_bind_parameter_count(statement) != std::ssize(probe.query.params))
        failQuery("write each parameter as {params.NAME}, outside quotes and comments");
    int index = 0;
    for (const std::string& name : probe.query.params)
        require(bindToSqlite(statement, ++index, params, name) == SQLITE_OK);

    Values row;
    int rows = 0;
    for (int step = 0; rows < 2 && (step = sqlite3_step(statement)) != SQLITE_DONE; ++rows) {
        require(step == SQLITE_ROW);
        row = rowOfSqlite(statement);
    }
    requireOneRow(rows);
    return row;
}

using PostgresRows = std::unique_ptr<PGresult, void (*)(PGresult*)>;

PostgresRows awaitRows(PGconn* connection, int sent, Deadline deadline) {
    if (sent == 0) failQuery(PQerrorMessage(connection));
    for (PostgresRows last(nullptr, PQclear);;) {
        while (PQisBusy(connection) != 0) {
            if (!waitUntilReady(PQsocket(connection), POLLIN, deadline)) failQuery("it was not answered in time");
            if (PQconsumeInput(connection) == 0) failQuery(PQerrorMessage(connection));
        }
        PostgresRows next(PQgetResult(connection), PQclear);
        if (!next) return last;
        const ExecStatusType status = PQresultStatus(next.get());
        if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK) failQuery(PQresultErrorMessage(next.get()));
        last = std::move(next);
    }
}

Value valueOfPostgres(const std::string& name, Oid type, std::string text) {
    enum : Oid {
        Bool = 16,
        Int8 = 20,
        Int2 = 21,
        Int4 = 23,
        Json = 114,
        Float4 = 700,
        Float8 = 701,
        Zoned = 1184,
        Numeric = 1700,
        Jsonb = 3802
    };
    if (type == Bool) return text == "t";
    if (type == Int2 || type == Int4 || type == Int8) return std::int64_t{std::stoll(text)};
    if (type == Zoned && text.ends_with("+00")) return text.replace(text.find(' '), 1, "T") + ":00";
    const bool isNumber = type == Float4 || type == Float8 || type == Numeric;
    if (!isNumber && type != Json && type != Jsonb) return text;
    const auto parsed = parseDocument("column", text, Syntax::StrictJson);
    if (!parsed) throw BadInput("the column " + quote(name) + " is " + quote(text) + ", which no fact can hold");
    const auto* whole = parsed->root.as<std::int64_t>();
    return isNumber && whole != nullptr ? Value(static_cast<double>(*whole)) : valueOf(parsed->root);
}

Values readPostgres(const SqlProbe& probe, const Values& params, Millis timeoutMs) {
    const Deadline deadline = deadlineIn(timeoutMs);
    const std::string seconds = std::to_string((timeoutMs / 1000) + 1);
    const std::array<const char*, 5> keys{"dbname", "connect_timeout", "client_encoding", "target_session_attrs"};
    const std::array<const char*, 5> settings{probe.database.c_str(), seconds.c_str(), "UTF8",
                                              probe.mayLag ? "any" : "primary"};
    // libpq's complaint about a URL would repeat its password.
    const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> parsed(
        PQconninfoParse(probe.database.c_str(), nullptr), PQconninfoFree);
    if (!parsed) failQuery("the database's URL is malformed");
    const std::unique_ptr<PGconn, void (*)(PGconn*)> owner(PQconnectdbParams(keys.data(), settings.data(), 1),
                                                           PQfinish);
    PGconn* connection = owner.get();
    if (PQstatus(connection) != CONNECTION_OK) failQuery(PQerrorMessage(connection));
    const std::string begin =
        "BEGIN READ ONLY; SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = ISO; SET LOCAL statement_timeout = " +
        std::to_string(std::max<Millis>(timeoutMs, 1));
    awaitRows(connection, PQsendQuery(connection, begin.c_str()), deadline);

    Names texts;
    const std::string sql = fillTemplate(probe.query, [&](const std::string& name) {
        texts.push_back(scalarText(params, name));
        return " $" + std::to_string(texts.size()) + " ";
    });
    std::vector<const char*> values;
    for (const std::string& text : texts) values.push_back(text.c_str());
    const int count = static_cast<int>(values.size());
    // With its types left open, the server refuses a parameter that the statement does not use.
    const PostgresRows rows = awaitRows(
        connection, PQsendQueryParams(connection, sql.c_str(), count, nullptr, values.data(), nullptr, nullptr, 0),
        deadline);
    requireOneRow(PQntuples(rows.get()));
    Values row;
    for (int i = 0; i < PQnfields(rows.get()); ++i) {
        const std::string name = PQfname(rows.get(), i);
        if (PQgetisnull(rows.get(), 0, i) == 0)
            addColumn(row, name, valueOfPostgres(name, PQftype(rows.get(), i), PQgetvalue(rows.get(), 0, i)));
    }
    return row;
}

}  // namespace

Values readRow(const SqlProbe& probe, const Values& params, Millis timeoutMs) {
    return gateway::isPostgresUrl(probe.database) ? readPostgres(probe, params, timeoutMs)
                                                  : readSqlite(probe, params, timeoutMs);
}

}  // namespace cac::service
