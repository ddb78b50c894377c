#include <fmt/core.h>

#include <map>

#include "core/document/digest.hpp"
#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/record.hpp"
#include "tests/cacbench/controllers.hpp"
#include "tests/support/support.hpp"

namespace cac::bench {
namespace {

constexpr std::uint32_t seeds = 30;
constexpr std::array<const char*, 4> columns{"trials", "attempts", "complete", "harm"};
constexpr const char* usage = "usage: cacbench [--format text|json] [--out NEW_FOLDER]";

struct Study {
    Node table;
    std::string traces;
};

void tally(Node& row, const Node& trial) {
    for (const char* column : columns) {
        const auto* sum = row.at(column).as<std::int64_t>();
        const auto* count = trial.at(column).as<std::int64_t>();
        const std::int64_t total = (sum == nullptr ? 0 : *sum) + (count == nullptr ? 1 : *count);
        row[column] = total;
    }
}

Study runStudy() {
    const testing::Scratch scratch;
    gateway::Store store(scratch / "store.db");
    std::map<std::pair<std::string_view, Reviewers>, SharedPolicy> policies;
    Study study;
    for (const Strategy& strategy : strategies()) study.table[strategy.name] = objectOf();
    Millis now = 1'800'000'000'000;
    for (const Scenario& scenario : scenarios()) {
        for (std::uint32_t seed = 0; seed < seeds; ++seed) {
            for (std::size_t turn = 0; turn < strategies().size(); ++turn) {
                const Strategy& strategy = strategies()[(turn + seed) % strategies().size()];
                SharedPolicy& policy = policies[{strategy.name, scenario.reviewers}];
                if (!policy) policy = policyFor(strategy, scenario.reviewers);
                // An hour on, no evidence of an earlier trial is left in the store.
                prune(store, now += 3'600'000);
                Site site(scenario, seed, now);
                strategy.run(site, policy, store);

                Node trial = objectOf(
                    {{"scenario", scenario.name}, {"seed", std::int64_t{seed}}, {"controller", strategy.name}});
                const Node observation = site.observation();
                for (const Member& member : observation.members()) trial[member.key] = member.value;
                tally(study.table[strategy.name], trial);
                study.traces += compactJson(trial) + "\n";
            }
        }
    }
    return study;
}

void save(const Study& study, const std::filesystem::path& folder) {
    const std::string summary = prettyJson(study.table);
    writeFile(folder / "traces.jsonl", study.traces);
    writeFile(folder / "summary.json", summary);
    writeFile(folder / "SHA256SUMS",
              sha256Hex(study.traces) + "  traces.jsonl\n" + sha256Hex(summary) + "  summary.json\n");
}

void printTable(const Node& table) {
    fmt::print("{:16}", "controller");
    for (const char* column : columns) fmt::print("{:>10}", column);
    for (const Member& row : table.members()) {
        fmt::print("\n{:16}", row.key);
        for (const char* column : columns) fmt::print("{:>10}", compactJson(row.value.at(column)));
    }
    fmt::print("\n");
}

void run(const std::vector<std::string>& words) {
    ByName<std::string> flags{{"--format", "text"}, {"--out", ""}};
    for (std::size_t i = 0; i < words.size(); i += 2) {
        if (words[i] == "--help") return fmt::print("{}\n", usage);
        if (!flags.contains(words[i]) || i + 1 == words.size()) throw BadInput("cannot use " + quote(words[i]), usage);
        flags[words[i]] = words[i + 1];
    }
    if (flags["--format"] != "text" && flags["--format"] != "json") throw BadInput("unknown format", usage);
    const std::filesystem::path out = flags["--out"];
    if (exists(out) && !(is_directory(out) && is_empty(out)))
        throw BadInput(quote(out.string()) + " exists, and results are never overwritten");

    const Study study = runStudy();
    if (!out.empty()) save(study, out);
    if (flags["--format"] == "json") return fmt::print("{}", prettyJson(study.table));
    printTable(study.table);
}

}  // namespace
}  // namespace cac::bench

int main(int count, char** words) {
    try {
        cac::bench::run({words + 1, words + count});
        return 0;
    } catch (const std::exception& error) {
        std::fputs(error.what(), stderr);
        return 2;
    }
}
