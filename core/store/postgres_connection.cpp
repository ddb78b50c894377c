#include "core/store/postgres_connection.hpp"

#include <algorithm>
#include <array>
#include <future>
#include <thread>

#include "core/document/text.hpp"
#include "core/policy/policy.hpp"

namespace cac::gateway {
namespace {

ByName<std::string> optionsIn(const std::string& url) {
    const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> parsed(PQconninfoParse(url.c_str(), nullptr),
                                                                                PQconninfoFree);
    if (!parsed || url.find('\0') != std::string::npos) failInPostgres("its URL is malformed");
    ByName<std::string> options;
    for (const PQconninfoOption* option = parsed.get(); option->keyword != nullptr; ++option) {
        if (option->val != nullptr) options[option->keyword] = option->val;
    }
    return options;
}

// libpq lets a password hold a question mark.
std::size_t startOfQuery(const std::string& url) {
    const std::size_t authority = url.find("://") + 3;
    const std::size_t end = url.find_first_of("@/", authority);
    return url.find('?', end != std::string::npos && url[end] == '@' ? end : authority);
}

PostgresConnection connectBlocking(const PostgresAddress& address, Server server) {
    // A host that is silent must leave time for the others. libpq takes no less than two seconds.
    const std::string secondsEach = std::to_string(std::clamp<std::size_t>(9 / address.hosts, 2, 5));
    // The URL overrides what stands before it, and not what stands after.
    const std::array<const char*, 7> names{"connect_timeout",
                                           "tcp_user_timeout",
                                           "application_name",
                                           "dbname",
                                           "client_encoding",
                                           "target_session_attrs",
                                           nullptr};
    const std::array<const char*, 7> values{secondsEach.c_str(),
                                            "10000",
                                            "cac",
                                            address.url.c_str(),
                                            "UTF8",
                                            server == Server::Primary ? "read-write" : "any",
                                            nullptr};
    return {PQconnectdbParams(names.data(), values.data(), 1), PQfinish};
}

}  // namespace

PostgresAddress readPostgresUrl(const std::string& url) {
    constexpr std::string_view schemaParameter = "schema=";
    const std::size_t query = startOfQuery(url);
    PostgresAddress address{url.substr(0, query)};
    Names others;
    for (const std::string& parameter : query == std::string::npos ? Names() : split(url.substr(query + 1), '&')) {
        if (!parameter.starts_with(schemaParameter)) {
            others.push_back(parameter);
            continue;
        }
        if (address.schema) failInPostgres("its URL names two schemas");
        // So that it is decoded as every other parameter is.
        address.schema = optionsIn("postgresql://?dbname=" + parameter.substr(schemaParameter.size()))["dbname"];
    }
    if (!others.empty()) address.url += "?" + join(others, "&");
    ByName<std::string> options = optionsIn(address.url);
    address.setsSearchPath = options["options"].find("search_path") != std::string::npos;
    address.hosts += static_cast<std::size_t>(std::ranges::count(options["host"], ','));
    return address;
}

PostgresConnection openPostgres(const PostgresAddress& address, Server server, StoreDeadline deadline) {
    // Only the blocking call moves on from a silent host, and nothing bounds its time in all, so it is left behind.
    std::packaged_task connecting([address, server] { return connectBlocking(address, server); });
    auto connected = connecting.get_future();
    std::thread(std::move(connecting)).detach();
    if (connected.wait_until(deadline) != std::future_status::ready) failInPostgres("it did not answer in time");
    PostgresConnection connection = connected.get();
    if (PQstatus(connection.get()) != CONNECTION_OK) {
        Names attempts = split(PQerrorMessage(connection.get()), '\n');  // A line for each host, and indented hints.
        std::erase_if(attempts, [](const std::string& line) { return line.empty() || line.starts_with('\t'); });
        failInPostgres((server == Server::Primary ? "no primary could be reached: " : "") + join(attempts, "; "));
    }
    const char* reported = PQparameterStatus(connection.get(), "server_encoding");
    const std::string_view encoding = reported == nullptr ? "" : reported;
    if (encoding != "UTF8" && encoding != "SQL_ASCII") failInPostgres("the database's encoding must be UTF8");
    return connection;
}

void failInPostgres(std::string_view message) {
    throw StoreError("the PostgreSQL store failed: " + printable(message.substr(0, message.find('\n'))));
}

}  // namespace cac::gateway
