#pragma once

#include <libpq-fe.h>

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/store/database.hpp"

// From a postgresql:// URL to a connection. No message repeats the URL, which may hold a password.
namespace cac::gateway {

struct PostgresAddress {
    std::string url;                    // As libpq takes it.
    std::optional<std::string> schema;  // The parameter "schema", which is not libpq's.
    bool setsSearchPath = false;        // In the parameter "options".
    std::size_t hosts = 1;
};
PostgresAddress readPostgresUrl(const std::string& url);

using PostgresConnection = std::unique_ptr<PGconn, void (*)(PGconn*)>;
PostgresConnection openPostgres(const PostgresAddress& address, Server server, StoreDeadline deadline);

[[noreturn]] void failInPostgres(std::string_view message);

}  // namespace cac::gateway
