// `cac serve` on SQLite with an HTTP target. The clients and the target share the machine with it.
#include <algorithm>
#include <atomic>
#include <future>

#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/served.hpp"

namespace cac::gateway_bench {
namespace {

using namespace testing;

constexpr int rounds = 3;

double operationsPerSecond(int port, int clients, int operations) {
    std::atomic<int> left = operations;
    const auto work = [&] {
        Client client(port);
        Node body = objectOf({{"proposal", nodeOf(refund(50))}});
        while (left-- > 0) {
            Node certificate = client.call("agent", "/v1/admit", body.at("proposal")).json().at("certificate");
            body["certificate"] = std::move(certificate);
            const HttpAnswer answer = client.call("agent", "/v1/dispatch", body);
            if (!has(answer.body, R"("outcome":"succeeded")"))
                throw std::runtime_error("not dispatched: " + answer.body);
        }
    };
    const auto start = std::chrono::steady_clock::now();
    std::vector<std::future<void>> threads;
    for (int i = 0; i < clients; ++i) threads.push_back(std::async(std::launch::async, work));
    for (auto& thread : threads) thread.get();
    return operations / std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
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

    std::vector<double> alone;
    std::vector<double> together;
    for (int round = 0; round < rounds; ++round) {
        alone.push_back(operationsPerSecond(served.port, 1, 600));
        together.push_back(operationsPerSecond(served.port, 32, 3000));
    }
    std::ranges::sort(alone);
    std::ranges::sort(together);
    print({"cac serve, admit and dispatch, 32 clients", "one client", together[rounds / 2], alone[rounds / 2],
           "operations/s", 3, false});
}

}  // namespace cac::gateway_bench
