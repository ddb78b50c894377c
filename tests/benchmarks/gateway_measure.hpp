#pragma once

#include <ctime>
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
    std::optional<double> bound;  // On the ratio.
    bool atMost = true;           // Otherwise the ratio is how many times faster it is, and the bound is the least.
};

// One line of JSON.
void print(const Figure& figure);

// On the wall's clock, or on one of processor time, which a slow disk does not move.
class Stopwatch {
public:
    explicit Stopwatch(clockid_t clock = CLOCK_MONOTONIC) : clock_(clock) {}
    [[nodiscard]] double microseconds() const { return read() - start_; }

private:
    [[nodiscard]] double read() const;

    clockid_t clock_;
    double start_ = read();
};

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
void measureRules();
void measureThroughput();

}  // namespace cac::gateway_bench
