#include "tests/gateway_support/postgres.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <random>

#include "core/document/text.hpp"
#include "tests/gateway_support/shop.hpp"

namespace cac::testing {
namespace {

std::string succeed(const std::vector<std::string>& words) {
    const Finished finished = run(words);
    if (finished.exitCode != 0) throw std::runtime_error(words[0] + " failed: " + finished.err);
    return finished.out.substr(0, finished.out.find_last_not_of('\n') + 1);
}

std::string postgresProgram(const std::string& name) {
    static const std::string folder = succeed({"pg_config", "--bindir"});
    return folder + "/" + name;
}

// PostgreSQL refuses to run as root. Changing user clears the signal that ends it with its parent, so set that again.
std::vector<std::string> unprivileged(std::vector<std::string> words) {
    words.insert(words.begin(), {"--pdeathsig", "QUIT", "env", "-C", "/"});
    if (geteuid() == 0) words.insert(words.begin(), {"--reuid", "65534", "--regid", "65534", "--clear-groups"});
    words.insert(words.begin(), "setpriv");
    return words;
}

// Below the ephemeral range, so that no client takes the port while the server restarts.
int freePort() {
    std::random_device random;
    while (true) {
        const auto port = std::uniform_int_distribution<std::uint16_t>(20'000, 29'999)(random);
        const service::Descriptor probe(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
        const sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
        if (bind(probe.number(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) return port;
    }
}

void handOver(const Scratch& folder) {
    if (geteuid() == 0) succeed({"chown", "65534:65534", folder / ""});
}

void awaitReady(const std::string& url, const Background& server) {
    if (!eventually([&] { return run({postgresProgram("pg_isready"), "-d", url}).exitCode == 0; })) {
        throw std::runtime_error("the server did not start:\n" + server.errors());
    }
}

}  // namespace

Postgres::Postgres(const Postgres* primary) : port_(freePort()) {
    handOver(scratch_);
    if (primary != nullptr) {
        succeed(unprivileged({postgresProgram("pg_basebackup"), "-D", scratch_ / "data", "-d", primary->url(),
                              "--write-recovery-conf", "--checkpoint=fast", "--no-sync"}));
    } else {
        succeed(unprivileged({postgresProgram("initdb"), "-D", scratch_ / "data", "-U", "cac", "--auth=trust",
                              "--no-sync", "--encoding=UTF8", "--no-locale"}));
    }
    start();
}

Postgres::~Postgres() {
    try {
        crash();
    } catch (const std::exception&) {
        server_.reset();
    }
}

// Tests crash the server and never the machine, so what it has written is as good as flushed.
void Postgres::start() {
    server_.emplace(unprivileged({postgresProgram("postgres"), "-D", scratch_ / "data", "-p", std::to_string(port_),
                                  "-h", "127.0.0.1", "-k", "", "-c", "shared_buffers=16MB", "-c", "fsync=off"}));
    awaitReady(url(), *server_);
}

void Postgres::crash() {
    if (!server_) return;
    server_->signal(SIGQUIT);
    server_->wait();
    server_.reset();
}

std::string Postgres::url(const std::string& role, const std::string& database) const {
    return postgresUrl({port_}, role, database);
}

std::string Postgres::newSchema() {
    std::string name = "store" + std::to_string(++made_);
    query("CREATE SCHEMA " + name);
    return name;
}

std::string Postgres::newDatabase() {
    std::string name = "database" + std::to_string(++made_);
    query("CREATE DATABASE " + name);
    return name;
}

std::string Postgres::query(const std::string& sql, const std::string& database) const {
    return succeed({postgresProgram("psql"), "-X", "-At", "-d", url("cac", database), "-c", sql});
}

Pooler::Pooler(const Postgres& server) : port_(freePort()) {
    handOver(scratch_);
    const std::string settings = fmt::format(
        "[databases]\npostgres = host=127.0.0.1 port={} user=cac\n"
        "[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {}\nunix_socket_dir =\nauth_type = any\n"
        "pool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\nserver_reset_query_always = 1\n"
        "server_login_retry = 0\nignore_startup_parameters = options\n",
        server.port(), port_);
    const std::string file = scratch_.write("pgbouncer.ini", settings);
    std::filesystem::permissions(file, std::filesystem::perms::others_read, std::filesystem::perm_options::add);
    const bool isOutsidePath = std::filesystem::exists("/usr/sbin/pgbouncer");  // Of an ordinary user on Debian.
    process_.emplace(unprivileged({isOutsidePath ? "/usr/sbin/pgbouncer" : "pgbouncer", file}));
    awaitReady(url(), *process_);
}

std::string Pooler::url() const { return postgresUrl({port_}); }

std::string postgresUrl(const std::vector<int>& ports, const std::string& role, const std::string& database) {
    Names hosts;
    for (const int port : ports) hosts.push_back("127.0.0.1:" + std::to_string(port));
    return fmt::format("postgresql://{}@{}/{}?sslmode=disable&gssencmode=disable", role, join(hosts, ","), database);
}

Postgres& sharedPostgres() {
    static Postgres cluster;
    return cluster;
}

std::string newStore(const std::string& kind, const Scratch& scratch) {
    if (kind == "SQLite") return scratch / "store.db";
    Postgres& cluster = sharedPostgres();
    if (kind == "PostgreSQL") return cluster.url() + "&options=-csearch_path%3D" + cluster.newSchema();
    static const Pooler pooler(cluster);
    return pooler.url() + "&schema=" + cluster.newSchema();
}

void restoreVersion1(const std::string& location) {
    const bool isPostgres = gateway::isPostgresUrl(location);
    const Names statements = linesOf(contentsOf(sourcePath("tests/gateway/version1/store.sql")));
    const auto database = isPostgres ? gateway::connectToPostgres(location) : gateway::connectToSqlite(location);
    for (const std::string& line : statements) {
        if (!line.starts_with("/*") || line.starts_with(isPostgres ? "/* PostgreSQL" : "/* SQLite")) {
            database->run(line.c_str());
        }
    }
}

}  // namespace cac::testing
