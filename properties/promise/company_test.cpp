// What is proved of overlapping dispatches, and what `diff` says of locks and totals, held against crowds.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <iostream>
#include <random>

#include "checker/cases/replay.hpp"
#include "core/document/write.hpp"
#include "properties/adversary/crowd.hpp"
#include "properties/adversary/crowded_policies.hpp"
#include "properties/promise/under_test.hpp"
#include "properties/tape/search.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::adversary;
using properties::Bytes;
using properties::Tape;

namespace {

class Crowds {
public:
    Bytes someBytes() {
        Bytes bytes(1024);
        for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random_());
        return bytes;
    }

    // Until `visit` has seen enough.
    void gather(const PolicyPointer& policy, int count,
                const std::function<bool(const Case&, const RunOutcome&)>& visit) {
        for (int i = 0; i < count; ++i) {
            const Bytes bytes = someBytes();
            const auto run = crowdOn(policy, Tape(bytes));
            if (run && visit(*run, answerOfCore(*run).aftermath.run.value())) return;
        }
    }

    [[nodiscard]] std::string written(const std::string& name, const Node& policy) const {
        return scratch_.write(name, compactJson(policy));
    }

private:
    std::mt19937_64 random_{properties::numberFromEnvironment("CAC_SEED", 1)};
    testing::Scratch scratch_;
};

// The names of the invariants that the run breaks, and of the actions that land unsafely.
NameSet harmsIn(const Case& given, const RunOutcome& outcome) {
    NameSet harms;
    for (std::size_t i = 0; i < outcome.steps.size(); ++i) {
        harms.insert(outcome.steps[i].broken.begin(), outcome.steps[i].broken.end());
        if (outcome.steps[i].result == "unsafe")
            harms.insert(given.run->dispatches[given.run->steps[i].dispatch].proposal.action);
    }
    return harms;
}

// By status, the invariants and the actions.
ByName<NameSet> claimsOf(const Node& report, const Node& policy) {
    ByName<NameSet> subjects;
    for (const Node& result : report.at("results").items()) {
        const std::string& status = result.at("status").text();
        if (status == "inconclusive") noteInconclusive(result.at("message").text(), policy);
        if (result.at("check") == Node("invariant") ||
            (result.at("check") == Node("interference") && status != "proved"))
            subjects[status].insert(result.at("subject").text());
    }
    for (const Node& summary : report.at("summary").items()) {
        if (summary.at("safety") == Node("proved")) subjects["proved"].insert(summary.at("action").text());
    }
    return subjects;
}

// The first commit on which the two differ is accepted by the first.
bool letsMoreThrough(const RunOutcome& one, const RunOutcome& other) {
    for (std::size_t i = 0; i < one.steps.size(); ++i) {
        const bool isAccepted = one.steps[i].result == "accepted";
        if (isAccepted != (other.steps[i].result == "accepted")) return isAccepted;
    }
    return false;
}

}  // namespace

TEST_CASE("no_crowd_breaks_what_is_proved", "[company]") {
    Crowds crowds;
    ByName<std::size_t> tally;
    const std::size_t policies = properties::numberFromEnvironment("CAC_CROWDS", 60);
    for (std::size_t i = 0; i < policies; ++i) {
        const Bytes world = crowds.someBytes();
        const Bytes gate = crowds.someBytes();
        const Node written = crowdedPolicyOf(Tape(world), Tape(gate));
        auto claims = claimsOf(
            askChecker({"check-policy", crowds.written("policy.json", written), "--no-repairs", "--jobs=1"}), written);
        NameSet harmed;
        crowds.gather(testing::policyOf(written), 120, [&](const Case& run, const RunOutcome& outcome) {
            ++tally["runs"];
            tally["dispatches"] +=
                static_cast<std::size_t>(std::ranges::count(outcome.steps, "accepted", &StepOutcome::result));
            for (const std::string& subject : harmsIn(run, outcome)) {
                if (claims["proved"].contains(subject))
                    FAIL(subject << " is proved, but: " << compactJson(nodeOf(run)));
                harmed.insert(subject);
            }
            return false;
        });
        for (const auto& [status, subjects] : claims) {
            for (const std::string& subject : subjects) {
                ++tally[status];
                if (harmed.contains(subject)) ++tally[status + " and harmed"];
            }
        }
    }
    for (const auto& [what, count] : tally) std::cout << fmt::format("crowds: {} {}\n", count, what);
    CHECK(tally["proved"] * 2 > policies);
    CHECK(tally["refuted and harmed"] * 2 > tally["refuted"]);
    CHECK(tally["inconclusive"] * 10 < tally["proved"] + tally["refuted"]);
}

TEST_CASE("diff_names_each_change_of_locks_and_guards_that_lets_a_crowd_further", "[company]") {
    Crowds crowds;
    ByName<std::size_t> tally;
    for (std::size_t i = properties::numberFromEnvironment("CAC_CROWDS", 60) / 2; i > 0; --i) {
        const Bytes world = crowds.someBytes();
        Bytes gate = crowds.someBytes();
        const Node older = crowdedPolicyOf(Tape(world), Tape(gate));
        Node newer = older;
        while (newer == older) {
            const Bytes change = crowds.someBytes();
            gate[change[0] % 32] = change[1];
            newer = crowdedPolicyOf(Tape(world), Tape(gate));
        }
        const Node diff = askChecker({"diff", crowds.written("old.json", older), crowds.written("new.json", newer)});
        const std::string& relation = diff.at("relation").text();
        ++tally[relation];
        for (const Node& action : diff.at("actions").items()) {
            for (const Node& reason : action.at("undecided").items())
                noteInconclusive(reason.text(), listOf({older, newer}));
        }
        const PolicyPointer before = testing::policyOf(older);
        crowds.gather(testing::policyOf(newer), 40, [&](Case run, const RunOutcome& now) {
            run.policy = before;
            const RunOutcome then = answerOfCore(run).aftermath.run.value();
            const bool isLooser = letsMoreThrough(now, then);
            if (!isLooser && !letsMoreThrough(then, now)) return false;
            INFO(compactJson(nodeOf(run)) << "\n" << compactJson(newer));
            CHECK((relation == (isLooser ? "looser" : "stricter") || relation == "incomparable" ||
                   relation == "inconclusive"));
            ++tally["shown by a crowd"];
            return true;
        });
    }
    for (const auto& [what, count] : tally) std::cout << fmt::format("diff in company: {} {}\n", count, what);
    CHECK(tally["shown by a crowd"] > 0);
    CHECK(tally["inconclusive"] < tally["looser"] + tally["stricter"]);
}
