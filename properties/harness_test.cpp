// The kept cases, and the machinery that finds them: each has to be seen to fail when it should.
#include <catch2/catch.hpp>

#include "checker/calculus/calculus.hpp"
#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/cases/case_files.hpp"
#include "checker/cases/replay.hpp"
#include "properties/generators/cases.hpp"
#include "properties/generators/runner.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::properties;
using namespace cac::theorems;
using testing::has;

namespace {

// "x ≥ least implies x ≥ 1", told as a case with no evidence.
Statement atLeast(std::int64_t least, Verdict predicted = Verdict::Defer) {
    const smt::Formula x = smt::intVariable("x", {}, 5);
    const auto tell = [predicted](const smt::Assignment&) {
        CaseDraft draft;
        draft.obligation("ready");
        draft.expect(predicted);
        return draft.finish();
    };
    return {x >= smt::number(least), {x >= smt::number(1)}, {.tell = tell}};
}

Claim claimOf(const Statement& statement, const Statement& weakened) {
    Claim claim;
    Prover prover({.keepEvidence = true});
    Prover::decide(claim,
                   [&] { prove(claim, prover, "x is positive", statement, {{"weak", "It differs.", weakened}}); });
    return claim;
}

}  // namespace

TEST_CASE("every_kept_counterexample_replays", "[fixtures]") {
    std::size_t cases = 0;
    forEachCase(testing::sourcePath("counterexamples"), [&](const std::string& name, Result<Case> loaded) {
        INFO(name);
        const Case given = orThrow(std::move(loaded));
        CHECK_FALSE(given.expect.isNull());
        CHECK_THAT(replay(given).problems, Catch::Equals(Names()));
        ++cases;
    });
    CHECK(cases > 0);
}

TEST_CASE("a_theorem_is_proved_only_if_it_holds_says_something_and_can_fail", "[harness]") {
    const Claim sound = claimOf(atLeast(1), atLeast(0));
    CHECK(sound.status == ClaimStatus::Proved);
    CHECK(sound.queries.size() == 3);
    CHECK(sound.counterexamples.size() == 1);

    const Claim wrong = claimOf(atLeast(0), atLeast(0));
    CHECK(wrong.status == ClaimStatus::Refuted);
    CHECK(wrong.counterexamples.size() == 1);

    const auto isInconclusive = [](const Claim& claim, const std::string& why) {
        return claim.status == ClaimStatus::Inconclusive && has(claim.message, why);
    };
    CHECK(isInconclusive(claimOf(atLeast(6), atLeast(0)), "the premises cannot hold"));
    CHECK(isInconclusive(claimOf(atLeast(1), atLeast(1)), "has no counterexample"));
    CHECK(isInconclusive(claimOf(atLeast(1), atLeast(0, Verdict::Permit)), "expect.verdict"));
}

TEST_CASE("every_theorem_holds_at_the_least_bounds_and_none_is_tried_below", "[harness]") {
    CalculusBounds bounds;
    for (const CalculusBoundFlag& flag : calculusBoundFlags) bounds.*flag.member = flag.least;
    for (const Claim& claim : checkCalculus(bounds, {.timeout = std::chrono::minutes(5)}).claims) {
        INFO(claim.subject << ": " << claim.message);
        CHECK(claim.status == ClaimStatus::Proved);
        CHECK_FALSE(claim.bounds.empty());
        // No single case can show these failing. Generated faults do.
        const bool isCaseless = NameSet{"definitions", "company", "separation"}.contains(claim.check) ||
                                claim.subject == "core-gives-up-or-agrees";
        CHECK(claim.counterexamples.empty() == isCaseless);
    }
    --bounds.receipts;
    CHECK_THROWS_AS(checkCalculus(bounds, {}), BadInput);
}

TEST_CASE("the_definitions_mean_what_is_stated", "[definitions]") {
    const Report report = checkCalculus({}, {}, {"definitions"});
    CHECK_FALSE(report.claims.empty());
    for (const Claim& claim : report.claims) {
        INFO(claim.subject << ": " << claim.message);
        CHECK(claim.status == ClaimStatus::Proved);
    }
}

TEST_CASE("a_false_property_is_shrunk_and_written_with_its_seed", "[harness]") {
    const testing::Scratch scratch;
    const auto neverConflicts = [](const Case& given, Tape&) -> std::optional<Failure> {
        const bool conflicts = answerOfCore(given).decision.obligations.at("o0").cause == Cause::Conflict;
        return conflicts ? std::optional(Failure{"a conflict", given}) : std::nullopt;
    };
    const std::string report =
        falsify("false", 1000, quorumCase, neverConflicts, {.seed = 7, .failures = scratch / "out"});
    CHECK(has(report, "false.seed-7.json"));
    const Case written = orThrow(loadCase(orThrow(readDocument(scratch / "out/false.seed-7.json"))));
    CHECK(has(written.description, "CAC_SEED=7"));
    CHECK(written.request.receipts.size() == 2);
    CHECK(answerOfCore(written).decision.obligations.at("o0").cause == Cause::Conflict);
}
