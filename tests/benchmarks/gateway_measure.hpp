#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/attest/keys.hpp"
#include "core/store/database.hpp"

namespace cac::gateway_bench {

struct Figure {
    std::string work;
    std::string against;
    double measured = 0;
    double reference = 0;
    std::string unit;
    std::optional<double> bound;  // On measured / reference.
    bool atMost = true;
};

// One line of JSON.
void print(const Figure& figure);

using Stopwatch = std::chrono::steady_clock;
double microsecondsSince(Stopwatch::time_point start);

// What each rival returned, sorted. They take turns, so that a disk's moods fall on all. A slow disk gets fewer turns,
// and the first tenth only warms up.
using Samples = std::vector<double>;
std::vector<Samples> inTurns(const std::vector<std::function<double()>>& rivals, int mostTurns, int mostSeconds);
double percentile(const Samples& sorted, std::size_t percent = 50);

// What no design could avoid.
class Floor {
public:
    explicit Floor(const std::string& databaseFile);
    void signAndVerify(const std::string& certificate) const;
    void insertDurably();

private:
    PrivateKey key_ = PrivateKey::generate();
    PublicKey publicKey_ = key_.publicKey();
    std::unique_ptr<gateway::Database> database_;
};

void measureReceipts();
void measureProxy();
void measureCompletePath();
void measureHistory();
void measureThroughput();

}  // namespace cac::gateway_bench
