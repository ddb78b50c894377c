// Whether admission slows down as the store fills with receipts about other things. The decision is timed without
// the flush of its log entry, which would hide any difference.
#include <future>

#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/shop.hpp"

namespace cac::gateway_bench {
namespace {

class Stocked {
public:
    // Side by side, so that deliveries share flushes.
    explicit Stocked(int receipts) : room_(receipts / 2) {
        std::vector<std::future<void>> threads;
        for (int i = 0; i < 100; ++i) {
            threads.push_back(std::async(std::launch::async, [&] {
                for (int given = 0; given < receipts / 100; ++given) deliverAnother();
            }));
        }
        for (auto& thread : threads) thread.get();
    }

    double timeAfterDelivery() {
        deliverAnother();
        const Stopwatch watch;
        admit();
        return watch.microseconds();
    }

    double timeAfterReload() {
        const Stopwatch watch;
        loop_ = shop_.loop(store_);
        admit();
        return watch.microseconds();
    }

    void settle() { deliver(store_, *shop_.policy, shop_.settled(), shop_.now, room_ + 1); }

private:
    // Once a source's room is full, each receipt displaces its oldest, so the number stays.
    void deliverAnother() {
        const int number = ++delivered_;
        const std::string source = number % 2 == 0 ? "ledger" : "auditor";
        const Receipt receipt{.source = source,
                              .evidenceClass = "LEDGER",
                              .scope = {"orders/other-" + std::to_string(number)},
                              .observedAt = shop_.now - 1,
                              .stateVersion = "v1",
                              .claim = {{"settled", true}}};
        const auto delivery =
            deliver(store_, *shop_.policy, signReceipt(receipt, testing::keyOf(source)), shop_.now, room_);
        if (delivery.status != gateway::Delivery::Status::Stored) throw std::runtime_error(delivery.detail);
    }

    void admit() const {
        if (!decide(loop_.controller, testing::refund(50)).certificate) throw std::runtime_error("not permitted");
    }

    std::int64_t room_;
    std::atomic<int> delivered_ = 0;
    testing::Scratch scratch_;
    testing::Shop shop_;
    gateway::Store store_{scratch_ / "store.db"};
    gateway::WorkLoop loop_ = shop_.loop(store_);
};

}  // namespace

void measureReceipts() {
    Stocked few(200);
    Stocked many(20'000);
    few.settle();
    many.settle();
    for (const auto& [after, time] :
         {std::pair{"a delivery", &Stocked::timeAfterDelivery}, {"a reload", &Stocked::timeAfterReload}}) {
        const auto samples = inTurns({std::bind_front(time, &many), std::bind_front(time, &few)}, 500, 5);
        print({std::string("admission just after ") + after + ", 20,000 stored receipts about other things", "200",
               percentile(samples[0]), percentile(samples[1]), "µs", 1.5});
    }
}

}  // namespace cac::gateway_bench
