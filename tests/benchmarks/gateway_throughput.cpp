// `cac serve` on SQLite with an HTTP target. The clients and the target share the machine with it.
#include <atomic>
#include <future>

#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/served.hpp"

namespace cac::gateway_bench {
namespace {

using namespace testing;

// An operation is two requests. Gives how many were done in one second on that clock.
double operationsPerSecond(int port, int clients, clockid_t clock) {
    const Stopwatch wall;
    std::atomic<int> done = 0;
    const auto work = [&] {
        Client client(port);
        Node body = objectOf({{"proposal", nodeOf(refund(50))}});
        for (; wall.microseconds() < 1e6; ++done) {
            Node certificate = client.call("agent", "/v1/admit", body.at("proposal")).json().at("certificate");
            body["certificate"] = std::move(certificate);
            const HttpAnswer answer = client.call("agent", "/v1/dispatch", body);
            if (!has(answer.body, R"("outcome":"succeeded")"))
                throw std::runtime_error("not dispatched: " + answer.body);
        }
    };
    const Stopwatch watch(clock);
    std::vector<std::future<void>> threads;
    for (int i = 0; i < clients; ++i) threads.push_back(std::async(std::launch::async, work));
    for (auto& thread : threads) thread.get();
    return done * 1e6 / watch.microseconds();
}

double floorsPerProcessorSecond(Floor& floor, const std::string& certificate) {
    constexpr int operations = 200;
    const Stopwatch watch(CLOCK_THREAD_CPUTIME_ID);
    for (int i = 0; i < operations; ++i) {
        floor.signAndVerify(certificate);
        floor.insertDurably();
    }
    return operations * 1e6 / watch.microseconds();
}

}  // namespace

void measureThroughput() {
    const Scratch folder;
    const CountingTarget target;
    Shop shop;
    shop.now = gateway::systemTime();
    shop.writeTo(folder);
    const Served served(folder.write("cac.json", prettyJson(shopConfig(target.url()))));
    Client(served.port).call("source", "/v1/receipts", nodeOf(shop.settled()));
    clockid_t serversClock = 0;
    if (clock_getcpuclockid(served.process.id(), &serversClock) != 0)
        throw std::runtime_error("the server's processor time cannot be read");
    Floor floor(folder / "floor.db");
    const std::string certificate = shop.permit(refund(50)).certificate.payload;

    const auto samples = inTurns({[&] { return operationsPerSecond(served.port, 32, CLOCK_MONOTONIC); },
                                  [&] { return operationsPerSecond(served.port, 1, CLOCK_MONOTONIC); },
                                  [&] { return 2 * operationsPerSecond(served.port, 32, serversClock); },
                                  [&] { return 2 * floorsPerProcessorSecond(floor, certificate); }},
                                 3, 30);
    print({"cac serve, admit and dispatch, 32 clients", "one client", percentile(samples[0]), percentile(samples[1]),
           "operations/s"});
    print({"cac serve, 32 clients, by the server's processor time",
           "a signature, its check and one durable insert for each two", percentile(samples[2]), percentile(samples[3]),
           "requests/CPU-s"});
}

}  // namespace cac::gateway_bench
