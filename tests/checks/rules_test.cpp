// Prohibitions, the clock, reported values, latestOnly and rates, in the checks and in diff.
#include <catch2/catch.hpp>

#include "checker/diff/diff.hpp"
#include "tests/checks/claims.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

using Edits = std::vector<std::pair<std::string, std::string>>;

// A signed plan says what is deleted, and deleting takes an approval.
Node planWith(const Edits& edits = {}) {
    std::string text = R"({cac: 1, id: p, epoch: 1, certificateTtlMs: 5000,
      facts: {deletes: {type: list, items: {type: string}, per: [plan], changes: never}, approved: {type: bool, per: [plan], changes: never},
              free: {type: int, per: [], maxFallPerSecond: 0.1}, frozen: {type: bool, live: true, per: []}},
      definitions: {destroys: 'size(observed.deletes) > 0'},
      evidenceClasses: {PLAN: {attests: [deletes, free]}, OK: {attests: [approved]}}, topology: {roots: [x, y]},
      sources: {planner: {classes: [PLAN], dependsOn: [x]}, owner: {classes: [OK], dependsOn: [y]}},
      obligations: [{id: plan, kind: OBSERVE, reports: [deletes], scope: ['plans/{params.plan}'], maxFreshnessMs: 30000, evidenceClasses: [PLAN]},
                    {id: ok, kind: VERIFY, predicate: approved, scope: ['plans/{params.plan}'], maxFreshnessMs: 60000, evidenceClasses: [OK]}],
      actions: {apply: {params: {plan: {type: string}}, safeWhen: 'size(deletes) == 0 || approved'}},
      rules: [{id: first, require: [plan]}, {id: second, when: destroys, require: [ok]}]})";
    for (const auto& [from, to] : edits) text = replaced(text, from, to);
    return yaml(text);
}

std::pair<std::string, std::string> safeWhen(const std::string& condition) {
    return {"size(deletes) == 0 || approved", condition};
}
std::pair<std::string, std::string> forbidding(const std::string& condition) {
    return {"rules: [", "rules: [{id: no, deny: No., when: '" + condition + "'}, "};
}
std::pair<std::string, std::string> planHas(const std::string& members) {
    return {"kind: OBSERVE", "kind: OBSERVE, " + members};
}

Claim driftOf(const Edits& edits) { return claimOf(planWith(edits), "guard-sufficiency", "apply"); }

Relation changeBy(const Edits& before, const Edits& after) {
    return relationOf(diffPolicies(policyOf(planWith(before)), policyOf(planWith(after)), {}));
}

}  // namespace

TEST_CASE("a reported value is believed only as far as its evidence is") {
    CHECK(driftOf({}).status == ClaimStatus::Proved);
    CHECK(claimOf(planWith(), "conflict", "plan").status == ClaimStatus::Skipped);
    CHECK(claimOf(planWith(), "fault-tolerance", "apply").figures.at("faultsToHarm") == Node(1));
    CHECK(claimOf(planWith({{"> 0", "> 1"}}), "adequacy", "apply").status == ClaimStatus::Refuted);
    CHECK(driftOf({{"per: [plan], changes: never", "per: [plan]"}}).status == ClaimStatus::Refuted);
    const Edits ofAnyPlan{{"reports: [deletes], scope: ['plans/{params.plan}']", "reports: [deletes], scope: [plans]"}};
    CHECK(claimOf(planWith(ofAnyPlan), "evidence-binding", "plan").status == ClaimStatus::Refuted);
    CHECK(driftOf(ofAnyPlan).status == ClaimStatus::Skipped);
}

TEST_CASE("a rule that fires only on a false report is still checked") {
    const Node policy = planWith({{"attests: [deletes, free]", "attests: [deletes, frozen]"},
                                  {"reports: [deletes]", "reports: [deletes, frozen]"},
                                  {"when: destroys", "when: 'observed.frozen != frozen'"}});
    CHECK(claimOf(policy, "unused", "ok").status == ClaimStatus::Proved);
    CHECK(claimOf(policy, "evidence-binding", "ok").status == ClaimStatus::Proved);
}

TEST_CASE("a prohibition is read again at dispatch, and a rule that requires is not") {
    CHECK(driftOf({safeWhen("!frozen"), forbidding("frozen")}).status == ClaimStatus::Proved);
    CHECK(driftOf({safeWhen("!frozen || approved"), {"when: destroys", "when: frozen"}}).status ==
          ClaimStatus::Refuted);
    CHECK(
        has(claimOf(planWith({forbidding("true")}), "blocked-action", "apply").message, "a prohibition always fires"));
}

TEST_CASE("time passes between admission and dispatch") {
    const std::string early = "now < timestamp(1900000000)";
    const Claim late = driftOf({safeWhen(early), planHas("predicate: '" + early + "'")});
    REQUIRE(late.status == ClaimStatus::Refuted);
    CHECK(late.counterexamples.at(0).dispatch.value().at >= 1'900'000'000'000);
    CHECK(driftOf({safeWhen(early), planHas("guards: ['" + early + "']")}).status == ClaimStatus::Proved);
    CHECK(driftOf({safeWhen(early), planHas("predicate: 'now < timestamp(1899999995)'")}).status ==
          ClaimStatus::Proved);
    CHECK(driftOf({safeWhen(early), planHas("predicate: 'now <= timestamp(1899999995)'")}).status ==
          ClaimStatus::Refuted);
}

TEST_CASE("a certificate lives until its evidence is stale, to the millisecond") {
    const auto admittedWhile = [](const std::string& comparison) {
        return driftOf({safeWhen("now < timestamp(1900000000)"),
                        planHas("predicate: 'now " + comparison + " timestamp(1899999997)'"),
                        {"maxFreshnessMs: 30000", "maxFreshnessMs: 3000"}});
    };
    CHECK(admittedWhile("<").status == ClaimStatus::Proved);
    CHECK(admittedWhile("<=").status == ClaimStatus::Refuted);
}

TEST_CASE("adding to the time is no finding about the last year that there is") {
    CHECK(driftOf({safeWhen("now + duration(''1h'') > now")}).status == ClaimStatus::Proved);
}

TEST_CASE("a rate bounds the drift exactly, and gives the longest safe horizon") {
    const Claim exact = driftOf({safeWhen("free >= 7"), planHas("predicate: 'free >= 10'")});
    CHECK(exact.status == ClaimStatus::Proved);
    CHECK(exact.restsOn == Names{R"("free" falls by at most 0.1 a second)"});
    const Claim tooOld = driftOf({safeWhen("free >= 8"), planHas("predicate: 'free >= 10'")});
    REQUIRE(tooOld.status == ClaimStatus::Refuted);
    CHECK(tooOld.repairs.at(0).description == R"(set "maxFreshnessMs" of "plan" to 20000)");
    CHECK(driftOf({safeWhen("free <= 100"), planHas("predicate: 'free <= 10'")}).status == ClaimStatus::Refuted);
    const std::pair<std::string, std::string> real{"free: {type: int", "free: {type: double"};
    CHECK(driftOf({real, safeWhen("free >= 6.99"), planHas("predicate: 'free >= 10.0'")}).status ==
          ClaimStatus::Proved);
    CHECK(driftOf({real, safeWhen("free >= 7.01"), planHas("predicate: 'free >= 10.0'")}).status ==
          ClaimStatus::Refuted);
}

TEST_CASE("diff sees definitions, prohibitions, the clock, latestOnly and each part of a type") {
    CHECK(changeBy({}, {{"> 0", "> 1"}}) == Relation::Looser);
    CHECK(changeBy({}, {{"size(observed.deletes) > 0", "observed.deletes != []"}}) == Relation::Equivalent);
    CHECK(changeBy({}, {forbidding("now.getDayOfWeek() == 5")}) == Relation::Stricter);
    CHECK(changeBy({}, {{"kind: VERIFY", "kind: VERIFY, latestOnly: true"}}) == Relation::Looser);
    CHECK(changeBy({}, {{"maxFreshnessMs: 30000", "maxFreshnessMs: 40000"}}) == Relation::Looser);
    const auto taking = [](const std::string& type) {
        return Edits{{"{plan: {type: string}}", "{plan: {type: string}, extra: " + type + "}"}};
    };
    CHECK(changeBy({}, taking("{type: int, optional: true}")) == Relation::Looser);
    CHECK(changeBy(taking("{type: list, items: {type: string}}"), taking("{type: list, items: {type: path}}")) ==
          Relation::Stricter);
    CHECK(changeBy(taking("{type: map, items: {type: int}, maxItems: 40}"),
                   taking("{type: map, items: {type: int}, maxItems: 41}")) == Relation::Looser);
    CHECK(changeBy(taking("{type: list, items: {type: int}}"), taking("{type: list, items: {type: double}}")) ==
          Relation::Inconclusive);
}

TEST_CASE("diff sees the default of a parameter that no expression can read") {
    const auto withDefault = [](const std::string& text) {
        return Edits{{"{plan: {type: string}}", "{plan: {type: string}, note: {type: opaque, default: " + text +
                                                    "}}, envelopes: {e: {vary: [plan]}}"}};
    };
    CHECK(changeBy(withDefault("a"), withDefault("a")) == Relation::Equivalent);
    CHECK(changeBy(withDefault("a"), withDefault("b")) != Relation::Equivalent);
}

TEST_CASE("a variant is not covered if its guard reads what nothing reports for it") {
    // Only a plan of the second stage is read, and the approval stands or falls with what it deletes.
    const auto staged = [](const std::string& vary) {
        return Edits{
            {"{plan: {type: string}}",
             "{plan: {type: string}, stage: {type: int, min: 1, max: 2}}, envelopes: {e: {vary: [" + vary + "]}}"},
            {"predicate: approved", "predicate: approved, guards: [destroys]"},
            {"{id: first, ", "{id: first, when: params.stage == 2, "},
            {"when: destroys, ", ""}};
    };
    CHECK(claimOf(planWith(staged("stage")), "envelope", "apply").status == ClaimStatus::Refuted);
    CHECK(changeBy(staged(""), staged("stage")) == Relation::Equivalent);
}

TEST_CASE("a snapshot may be of any age, so only a rate of zero holds for it") {
    const auto falling = [](const std::string& rate) {
        return driftOf({safeWhen("free >= 10 || approved"),
                        {"maxFallPerSecond: 0.1", "live: true, maxFallPerSecond: " + rate},
                        {"when: destroys", "when: free < 10"}});
    };
    CHECK(falling("0").status == ClaimStatus::Proved);
    CHECK(falling("0.001").status == ClaimStatus::Refuted);
}
