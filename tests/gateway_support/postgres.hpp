#pragma once

#include <optional>
#include <string>

#include "tests/gateway_support/background.hpp"

namespace cac::testing {

// A throwaway PostgreSQL on loopback.
class Postgres {
public:
    // With a primary, it is a standby that streams from that.
    explicit Postgres(const Postgres* primary = nullptr);
    Postgres(const Postgres&) = delete;
    Postgres& operator=(const Postgres&) = delete;
    ~Postgres();

    void start();
    void crash();  // An immediate shutdown: the next start recovers from the write-ahead log.
    [[nodiscard]] int port() const { return port_; }
    [[nodiscard]] std::string url(const std::string& role = "cac", const std::string& database = "postgres") const;
    std::string newSchema();    // Its name.
    std::string newDatabase();  // Its name.
    // NOLINTNEXTLINE(modernize-use-nodiscard)
    std::string query(const std::string& sql, const std::string& database = "postgres") const;

private:
    Scratch scratch_;
    int port_;
    int made_ = 0;
    std::optional<Background> server_;
};

// A PgBouncer in transaction mode, which hands out its few connections in turn and wipes each after every use.
class Pooler {
public:
    explicit Pooler(const Postgres& server);
    [[nodiscard]] std::string url() const;

private:
    Scratch scratch_;
    int port_;
    std::optional<Background> process_;
};

// For servers on these ports, to be tried in this order.
std::string postgresUrl(const std::vector<int>& ports, const std::string& role = "cac",
                        const std::string& database = "postgres");

// An empty store of the kind "SQLite", "PostgreSQL" or "PgBouncer".
// The last two are in one cluster for the whole test program.
std::string newStore(const std::string& kind, const Scratch& scratch);
Postgres& sharedPostgres();

// Fills an empty store with what the first release left in tests/gateway/version1.
void restoreVersion1(const std::string& location);

}  // namespace cac::testing
