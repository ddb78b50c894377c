#include <atomic>
#include <catch2/catch.hpp>
#include <csignal>
#include <future>
#include <thread>

#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/gateway_support/postgres.hpp"
#include "tests/gateway_support/served.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

constexpr int clients = 32;
constexpr int certificates = 1500;
constexpr int attemptsEach = 8;
constexpr int attempts = certificates * attemptsEach;

// Neighbouring attempts present one certificate, to alternate instances, so they race.
struct Load {
    std::vector<Node> bodies;
    std::array<std::atomic<int>, 2> ports{};
    std::atomic<int> next = 0;
    std::atomic<int> allowed = 0;  // Holds the clients back, so that each fault falls within the load.
    std::atomic<int> dispatched = 0;
    std::atomic<int> replayed = 0;
    std::atomic<int> unavailable = 0;
    std::atomic<int> unexpected = 0;
    service::Deadline deadline = service::deadlineIn(300'000);

    // False if the attempt found no instance or no store, and is to be made again.
    bool attempt(Client& client, const Node& body) {
        const HttpAnswer answer = client.call("agent", "/v1/dispatch", body);
        if (answer.status == 503) ++unavailable;
        if (answer.status == 503 || answer.status == 0) return false;
        ++(answer.status == 200 ? dispatched : has(answer.body, R"("replayed")") ? replayed : unexpected);
        return true;
    }

    void drive() {
        std::map<int, Client> connections;
        for (int mine = next++; mine < attempts; mine = next++) {
            for (auto side = static_cast<std::size_t>(mine); service::deadlineIn(0) < deadline; ++side) {
                const int port = ports.at(side % 2);
                if (mine < allowed && port != 0 &&
                    attempt(connections.try_emplace(port, port).first->second,
                            bodies.at(static_cast<std::size_t>(mine / attemptsEach))))
                    break;
                std::this_thread::sleep_for(std::chrono::milliseconds(20));
            }
        }
    }
};

}  // namespace

TEST_CASE("two instances on one PostgreSQL never dispatch twice, through a kill and a database restart") {
    Postgres& database = sharedPostgres();
    const Scratch folder;
    const CountingTarget target;
    Shop shop;
    shop.now = gateway::systemTime();
    shop.writeTo(folder);
    Node config = shopConfig(target.url());
    config["store"] = newStore("PostgreSQL", folder);
    const std::string configFile = folder.write("cac.json", prettyJson(config));
    std::optional<Served> first(configFile);
    const Served second(configFile);

    Load load;
    for (int i = 0; i < certificates; ++i) load.bodies.push_back(dispatchBody(shop.permit(refund(50))));
    load.ports[0] = first->port;
    load.ports[1] = second.port;
    std::vector<std::future<void>> drivers;
    for (int i = 0; i < clients; ++i) drivers.push_back(std::async(std::launch::async, [&] { load.drive(); }));
    const auto runUntil = [&](int done) {
        load.allowed = done + 2000;
        CHECK(eventually([&] { return load.next > done; }));
    };

    runUntil(3000);
    load.ports[0] = 0;
    first->process.signal(SIGKILL);
    CHECK(first->process.wait() == 128 + SIGKILL);
    first.emplace(configFile);
    load.ports[0] = first->port;

    runUntil(6500);
    database.crash();
    load.allowed = attempts;
    CHECK(eventually([&] { return load.unavailable > 0; }));
    CHECK(Client(second.port).call("", "/health").status == 503);
    database.start();
    for (auto& driver : drivers) driver.get();

    const ByName<int> hits = target.hits();
    CHECK(std::ranges::all_of(hits, [](const auto& hit) { return hit.second == 1; }));
    CHECK(load.dispatched + load.replayed == attempts);
    CHECK(load.dispatched <= std::ssize(hits));
    // A certificate is lost only if it was between its commit and its target when a fault struck.
    CHECK(std::ssize(hits) >= certificates - (2 * clients));
    WARN(hits.size() << " of " << certificates << " certificates ran, each once; " << load.replayed << " replays and "
                     << load.unavailable << " attempts without a store were refused");

    // Both have recovered, and each sees what was delivered to the other.
    Client one(first->port);
    Client other(second.port);
    CHECK(one.call("source", "/v1/receipts", nodeOf(shop.settled())).status == 200);
    const Node certificate = other.call("agent", "/v1/admit", nodeOf(refund(50))).json().at("certificate");
    CHECK(one.call("agent", "/v1/dispatch", objectOf({{"certificate", certificate}, {"proposal", nodeOf(refund(50))}}))
              .status == 200);
    CHECK(one.call("source", "/v1/receipts", nodeOf(shop.settled(false, "auditor"))).status == 200);
    CHECK(other.call("agent", "/v1/admit", nodeOf(refund(50))).json().at("reason").text() == "violated");
}
