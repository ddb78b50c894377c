// Whether the complete path with a lock and a total slows down as dispatches add up. Two stores take turns, one of
// which has a long history within the total's window, so that a disk's moods fall on both.
#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/bank.hpp"

namespace cac::gateway_bench {
namespace {

// Every payment counts in one total, and half of the earlier ones locked an account of their own.
class History {
public:
    explicit History(int dispatches) {
        Node policy = testing::bankPolicy();
        policy["totals"]["paid"].erase("per");
        policy["rules"] =
            testing::yaml("[{id: cap, actions: [pay], when: totals.paid + params.cents > 1000000, deny: Over.}]");
        shop_.policy = testing::policyOf(policy);
        shop_.grants = {{"agent", {"pay"}, {}, {}}};
        loop_.emplace(shop_.loop(store_));
        for (int i = 0; i < dispatches; ++i) time(i % 2 == 0 ? "a" : std::to_string(i));
    }

    // From the proposal to the recorded end, in microseconds.
    double time(const std::string& account) {
        shop_.state = {"v", {}, {}, ++shop_.now};
        const auto start = std::chrono::steady_clock::now();
        const auto attempt = pursueAndDispatch(loop_.value(), testing::payment(1, account), shop_.target());
        if (!attempt.dispatched || !*attempt.dispatched) throw std::runtime_error("the path did not reach its target");
        return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count();
    }

private:
    testing::Scratch scratch_;
    testing::Shop shop_;
    gateway::Store store_{scratch_ / "store.db"};
    std::optional<gateway::WorkLoop> loop_;
};

}  // namespace

void measureHistory() {
    constexpr int few = 100;
    constexpr int many = 30'000;
    constexpr std::size_t turns = 500;
    History young(few);
    History old(many);
    std::vector<double> ofYoung;
    std::vector<double> ofOld;
    for (std::size_t i = 0; i < turns; ++i) {
        ofYoung.push_back(young.time("a"));
        ofOld.push_back(old.time("a"));
    }
    std::ranges::sort(ofYoung);
    std::ranges::sort(ofOld);
    print({fmt::format("complete path and end, a lock and a total, after {} dispatches, median", many),
           fmt::format("after {}", few), ofOld[turns / 2], ofYoung[turns / 2], "µs", 1.5});
}

}  // namespace cac::gateway_bench
