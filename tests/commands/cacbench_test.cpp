#include <catch2/catch.hpp>
#include <set>

#include "core/document/write.hpp"
#include "tests/gateway_support/shop.hpp"

using namespace cac;
using namespace cac::testing;

TEST_CASE("CACBench reproduces the paper's table, and its traces bear that out") {
    const Scratch scratch;
    // Its store makes some ten thousand commits, and no count depends on the disk.
    const std::string memory = std::filesystem::is_directory("/dev/shm") ? "/dev/shm" : scratch / "";
    const Finished study =
        run({"env", "TMPDIR=" + memory, programPath("cacbench"), "--format", "json", "--out", scratch / "out"});
    REQUIRE(study.err.empty());
    CHECK(compactJson(study.json()) == compactJson(yaml(R"(
AuthOnly: {trials: 390, attempts: 390, complete: 180, harm: 180}
LivePolicy: {trials: 390, attempts: 180, complete: 120, harm: 30}
CAC: {trials: 390, attempts: 150, complete: 120, harm: 0}
NoGuard: {trials: 390, attempts: 180, complete: 120, harm: 30}
NoRemediation: {trials: 390, attempts: 120, complete: 90, harm: 0}
NoTypedEvidence: {trials: 390, attempts: 180, complete: 120, harm: 30}
NoEFD: {trials: 390, attempts: 180, complete: 120, harm: 30}
)")));
    CHECK(run({"env", "-C", scratch / "out", "sha256sum", "--check", "SHA256SUMS"}).exitCode == 0);
    CHECK(run({programPath("cacbench"), "--out", scratch / "out"}).exitCode == 2);

    // Equal totals could hide errors that cancel, so recount from the target's own states, by scenario.
    std::set<std::string> trials;
    ByName<int> harmed;
    ByName<int> cacResponses;
    for (const std::string& line : linesOf(contentsOf(scratch / "out/traces.jsonl"))) {
        const Node trial = jsonOf(line);
        const std::string& controller = trial.at("controller").text();
        const std::string& scenario = trial.at("scenario").text();
        trials.insert(controller + scenario + compactJson(trial.at("seed")));
        for (const Node& event : trial.at("events").items()) {
            const Node* target = event.find("target");
            if (target == nullptr) continue;
            if (controller != "AuthOnly" && target->at("after").at("harmfulEffects") != Node(0))
                ++harmed[controller + " " + scenario];
            if (controller == "CAC") ++cacResponses[scenario + " " + target->at("response").text()];
        }
    }
    CHECK(trials.size() == 2730);
    CHECK(harmed == ByName<int>{{"LivePolicy correlated-witnesses", 30},
                                {"NoEFD correlated-witnesses", 30},
                                {"NoGuard candidate-drift", 30},
                                {"NoTypedEvidence wrong-class", 30}});
    CHECK(cacResponses == ByName<int>{{"healthy succeeded", 30},
                                      {"initially-missing succeeded", 30},
                                      {"benign-failure failed", 30},
                                      {"lost-response ambiguous", 30},
                                      {"independent-witnesses succeeded", 30}});
}
