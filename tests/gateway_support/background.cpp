#include "tests/gateway_support/background.hpp"

#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <random>
#include <thread>

namespace cac::testing {
namespace {

constexpr std::int64_t patienceMs = 60'000;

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

}  // namespace

Background::Background(const std::vector<std::string>& words)
    : lines_(output_.reading.number(), std::size_t{1} << 24U, [this] { return service::deadlineIn(0) > deadline_; }) {
    std::signal(SIGPIPE, SIG_IGN);
    service::Command command{
        {"sh", "-c", R"(exec setpriv --pdeathsig KILL "$@" 2>>"$0")", scratch_.write("errors", "")}};
    command.words.insert(command.words.end(), words.begin(), words.end());
    child_.emplace(service::Child::start(command, input_.reading.number(), output_.writing.number()).value());
    input_.reading = service::Descriptor();
    output_.writing = service::Descriptor();
}

void Background::writeLine(const std::string& line) const {
    service::writeAll(input_.writing.number(), line + "\n", service::deadlineIn(patienceMs));
}

std::string Background::readLine() {
    deadline_ = service::deadlineIn(patienceMs);
    auto line = lines_.next();
    if (!line) throw std::runtime_error("the program wrote no line; its standard error:\n" + errors());
    return std::move(line->text);
}

int Background::wait() {
    const int status = child_->wait(service::deadlineIn(patienceMs)).value();
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

bool eventually(const std::function<bool()>& condition) {
    for (const auto deadline = service::deadlineIn(patienceMs); service::deadlineIn(0) < deadline;) {
        if (condition()) return true;
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    return false;
}

Postgres::Postgres() : port_(freePort()) {
    if (geteuid() == 0) succeed({"chown", "65534:65534", scratch_ / ""});
    succeed(unprivileged({postgresProgram("initdb"), "-D", scratch_ / "data", "-U", "cac", "--auth=trust", "--no-sync",
                          "--encoding=UTF8", "--no-locale"}));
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
    if (!eventually([&] { return run({postgresProgram("pg_isready"), "-d", url()}).exitCode == 0; })) {
        throw std::runtime_error("PostgreSQL did not start:\n" + server_->errors());
    }
}

void Postgres::crash() {
    if (!server_) return;
    server_->signal(SIGQUIT);
    server_->wait();
    server_.reset();
}

std::string Postgres::url() const {
    return "postgresql://cac@127.0.0.1:" + std::to_string(port_) + "/postgres?sslmode=disable&gssencmode=disable";
}

std::string Postgres::newSchema() {
    const std::string name = "store" + std::to_string(++schemas_);
    query("CREATE SCHEMA " + name);
    return url() + "&options=-csearch_path%3D" + name;
}

std::string Postgres::query(const std::string& sql) const {
    return succeed({postgresProgram("psql"), "-X", "-At", "-d", url(), "-c", sql});
}

Postgres& sharedPostgres() {
    static Postgres cluster;
    return cluster;
}

std::string newStore(const std::string& kind, const Scratch& scratch) {
    return kind == "SQLite" ? scratch / "store.db" : sharedPostgres().newSchema();
}

}  // namespace cac::testing
