#include "tests/benchmarks/gateway_measure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/document/write.hpp"

namespace cac::gateway_bench {

void print(const Figure& figure) {
    const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
    const double ratio = figure.atMost ? figure.measured / figure.reference : figure.reference / figure.measured;
    Node line = objectOf({{"work", figure.work},
                          {"against", figure.against},
                          {"measured", rounded(figure.measured)},
                          {"reference", rounded(figure.reference)},
                          {"unit", figure.unit},
                          {"ratio", rounded(ratio)}});
    if (figure.bound) {
        line["target"] =
            figure.atMost ? fmt::format("≤ {}×", *figure.bound) : fmt::format("≥ {}× faster", *figure.bound);
        line["met"] = figure.atMost ? ratio <= *figure.bound : ratio >= *figure.bound;
    }
    fmt::print("{}\n", compactJson(line));
    std::fflush(stdout);
}

double Stopwatch::read() const {
    timespec time{};
    clock_gettime(clock_, &time);
    return (static_cast<double>(time.tv_sec) * 1e6) + (static_cast<double>(time.tv_nsec) / 1e3);
}

std::vector<Samples> inTurns(const std::vector<std::function<double()>>& rivals, int mostTurns, int mostSeconds) {
    std::vector<Samples> all(rivals.size());
    const Stopwatch watch;
    for (int turn = 0; turn < mostTurns && watch.microseconds() < mostSeconds * 1e6; ++turn) {
        for (std::size_t i = 0; i < rivals.size(); ++i) all[i].push_back(rivals[i]());
    }
    for (Samples& samples : all) {
        samples.erase(samples.begin(), samples.begin() + std::ssize(samples) / 10);
        std::ranges::sort(samples);
    }
    return all;
}

double percentile(const Samples& sorted, std::size_t percent) { return sorted.at(sorted.size() * percent / 100); }

Floor::Floor(const std::string& databaseFile) : database_(gateway::connectToSqlite(databaseFile)) {
    database_->run("CREATE TABLE nonces (nonce TEXT PRIMARY KEY) WITHOUT ROWID");
}

void Floor::signAndVerify(const std::string& certificate) const {
    if (!verifySignature(publicKey_, certificate, key_.sign(certificate)))
        throw std::runtime_error("a signature did not verify");
}

void Floor::insertDurably() { database_->run("INSERT INTO nonces VALUES ($1)", {randomHex(16)}); }

}  // namespace cac::gateway_bench
