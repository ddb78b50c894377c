// Times core's discharge and cut, and prints one line of JSON for each ratio.
//   bench_calculus [--only GROUP] [PANELS.jsonl...]
// Lines of PANELS are {name, panel}; those named stn27 and stn45 are timed too.
#include <fmt/core.h>
#include <sodium.h>

#include <algorithm>
#include <array>
#include <span>

#include "core/calculus/cut.hpp"
#include "tests/benchmarks/calculus_inputs.hpp"
#include "tests/benchmarks/calculus_measure.hpp"

namespace {

using namespace cac;
using namespace cac::bench;

double timeInCore(const Workload& workload) {
    const Case given = caseOf(workload);
    return microsecondsOf(dischargeInCore(given));
}

void twelveReceipts() {
    for (const std::size_t minCut : {0U, 2U}) {
        const Case given =
            caseOf({.sources = 12, .receipts = 12, .threshold = 3, .minCut = minCut, .roots = 8, .rootsPerSource = 2});
        if (dischargeInCore(given)() != dischargeInModel(given)()) throw std::runtime_error("core and model differ");
        print({.work = minCut == 0 ? "discharge of 12 receipts, no cut" : "discharge of 12 receipts, with a cut",
               .against = "the model",
               .measured = microsecondsOf(dischargeInCore(given)),
               .reference = microsecondsOf(dischargeInModel(given)),
               .atLeastTimesFaster = 200});
    }
}

Workload manyReceipts(std::size_t count) {
    return {.sources = std::clamp<std::size_t>(count / 2, 1, 10'000), .receipts = count, .threshold = (count / 50) + 1};
}

// Ten different small inputs take turns. One alone would be learnt by the caches and the branch predictor.
void tenfoldReceipts() {
    std::vector<Case> few;
    Workload workload = manyReceipts(1'000);
    for (; workload.seed <= 10; ++workload.seed) few.push_back(caseOf(workload));
    std::vector<std::function<Discharge()>> turns;
    for (const Case& given : few) turns.push_back(dischargeInCore(given));
    const double all = microsecondsOf([&] {
        for (const auto& turn : turns) turn();
    });
    const Case many = caseOf(manyReceipts(10'000));
    print({"discharge of 10,000 receipts, no cut: time", "1,000 receipts (mean of ten inputs in turn)",
           microsecondsOf(dischargeInCore(many)), all / static_cast<double>(turns.size()), "µs", 12});
    print({"discharge of 10,000 receipts, no cut: memory", "1,000 receipts", peakBytesOf(dischargeInCore(many)),
           peakBytesOf(turns[0]), "bytes", 12});
}

double timeToVerify(std::size_t signatures) {
    std::array<unsigned char, crypto_sign_PUBLICKEYBYTES> publicKey{};
    std::array<unsigned char, crypto_sign_SECRETKEYBYTES> secretKey{};
    std::array<unsigned char, crypto_sign_BYTES> signature{};
    const std::array<unsigned char, 256> message{};
    crypto_sign_keypair(publicKey.data(), secretKey.data());
    crypto_sign_detached(signature.data(), nullptr, message.data(), message.size(), secretKey.data());
    return microsecondsOf([&] {
        for (std::size_t i = 0; i < signatures; ++i) {
            if (crypto_sign_verify_detached(signature.data(), message.data(), message.size(), publicKey.data()) != 0)
                throw std::runtime_error("a signature does not verify");
        }
    });
}

struct Slowest {
    double microseconds = 0;
    std::size_t panels = 0;
    std::string which;
};

// The slowest panel of a grid is reported, not a typical one.
void fiveOfThirtyTwo() {
    const double reference = timeToVerify(32);
    for (std::size_t minCut = 2; minCut <= 5; ++minCut) {
        std::array<Slowest, 2> slowest;  // With a witness, and without.
        for (const auto& [roots, each] : {std::pair{4U, 2U},
                                          {6U, 2U},
                                          {8U, 2U},
                                          {10U, 2U},
                                          {12U, 2U},
                                          {16U, 2U},
                                          {8U, 3U},
                                          {12U, 3U},
                                          {16U, 3U},
                                          {24U, 3U},
                                          {12U, 4U},
                                          {24U, 4U},
                                          {32U, 5U}}) {
            for (std::uint32_t seed = 1; seed <= 4; ++seed) {
                const bool mixed = seed % 2 == 0;
                const Case given = caseOf({32, 32, 5, minCut, roots, each, mixed ? 15U : 0U, mixed, seed});
                const auto work = dischargeInCore(given);
                Slowest& kind = slowest.at(work().cause == Cause::Structure ? 1 : 0);
                ++kind.panels;
                if (const double time = microsecondsOf(work, 0.002); time > kind.microseconds)
                    kind = {time, kind.panels, fmt::format("{} of {} roots each", each, roots)};
            }
        }
        for (const Slowest& kind : slowest) {
            if (kind.panels == 0) continue;
            print({fmt::format("5 of 32 sources, minCut {}, {}: slowest of {} panels ({})", minCut,
                               &kind == slowest.data() ? "a witness" : "no witness", kind.panels, kind.which),
                   "verifying 32 signatures", kind.microseconds, reference, "µs", 1});
        }
    }
}

double timeOfCut(const Panel& panel) {
    return microsecondsOf([&] {
        Budget budget(UINT64_MAX);
        if (!cutOf(panel, budget)) throw std::runtime_error("a panel has no cut");
    });
}

void sweeps() {
    const double oneReceipt = timeInCore(manyReceipts(1));
    for (const std::size_t count : {1U, 4U, 8U, 12U, 100U, 1'000U, 10'000U, 100'000U})
        print({fmt::format("sweep: discharge of {} receipts", count), "1 receipt", timeInCore(manyReceipts(count)),
               oneReceipt});
    const double twoVoters = timeOfCut(disjointPanel(2));
    for (const std::size_t size : {2U, 4U, 6U, 8U, 32U, 128U, 512U, 2'048U})
        print({fmt::format("sweep: cut of 2 of {} voters with a root each", size), "2 voters",
               timeOfCut(disjointPanel(size)), twoVoters});
}

void steiner(const Names& files) {
    const auto report = [](const std::string& name, const Panel& panel, double allowedMs) {
        print({"core's cut of " + name, "its allowance", timeOfCut(panel) / 1000, allowedMs, "ms", 1});
    };
    report("Steiner 27, generated", steiner27(), 30);
    for (const std::string& file : files) {
        readJsonLines(file, [&](Result<Document> line) {
            const Node row = orThrow(std::move(line)).root;
            const std::string& name = row.at("name").text();
            if (name == "stn27" || name == "stn45")
                report(name, orThrow(loadPanel(documentOf(row.at("panel")))), name == "stn27" ? 30 : 3000);
        });
    }
}

}  // namespace

int main(int count, char** words) try {
    const auto arguments = std::span(words, static_cast<std::size_t>(count)).subspan(1);
    Names files(arguments.begin(), arguments.end());
    ByName<std::function<void()>> groups{{"model", twelveReceipts},
                                         {"receipts", tenfoldReceipts},
                                         {"search", fiveOfThirtyTwo},
                                         {"steiner", [&] { steiner(files); }},
                                         {"sweeps", sweeps}};
    if (!files.empty() && files[0] == "--only") {
        if (files.size() < 2 || !groups.contains(files[1]))
            throw BadInput("--only takes model, receipts, search, steiner or sweeps");
        std::erase_if(groups, [&](const auto& group) { return group.first != files[1]; });
        files.erase(files.begin(), files.begin() + 2);
    }
    if (sodium_init() < 0) throw std::runtime_error("libsodium does not start");
    for (const auto& group : groups) group.second();
    return 0;
} catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    std::fputc('\n', stderr);
    return 2;
}
