// Counterexamples whose decision turns on what is reported.
#include <algorithm>
#include <catch2/catch.hpp>

#include "checker/diff/diff.hpp"
#include "tests/checks/claims.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

Node backupByPlan() {
    return yaml(R"({cac: 1, id: plan, epoch: 1, definitions: {many: 'observed.rows >= 2', sane: 'rows >= 0'},
        facts: {rows: {type: int, min: 0, max: 3}, backed: {type: bool}},
        evidenceClasses: {probe: {attests: [rows, backed]}}, sources: {s0: {classes: [probe]}, s1: {classes: [probe]}},
        obligations: [{id: plan, kind: OBSERVE, predicate: sane, reports: [rows], scope: [plan], maxFreshnessMs: 2000,
                       evidenceClasses: [probe]},
                      {id: backup, kind: OBSERVE, predicate: backed, scope: [backup], maxFreshnessMs: 2000,
                       evidenceClasses: [probe]}],
        actions: {drop: {params: {force: {type: bool}},
                         risk: {severity: [{when: params.force, level: high}, {level: low}]}}},
        rules: [{id: always, require: [plan]}, {id: large, when: many, require: [backup]}]})");
}

PolicyDiff diffFromBackupByPlan(const Node& newer) {
    return diffPolicies(policyOf(backupByPlan()), policyOf(newer), {});
}

}  // namespace

TEST_CASE("a_risk_inversion_in_the_second_round_shows_each_risk_with_its_own_reports") {
    const Claim claim = claimOf(backupByPlan(), "risk-inversion", "drop");
    INFO(claim.message);
    REQUIRE(claim.status == ClaimStatus::Refuted);
    REQUIRE(claim.counterexamples.size() == 2);
    CHECK(claim.counterexamples[0].expect.at("obligations").at("backup").isNull());
    CHECK_FALSE(claim.counterexamples[1].expect.at("obligations").at("backup").isNull());
}

TEST_CASE("a_risk_inversion_behind_a_report_that_cannot_be_had_says_so") {
    Node policy = backupByPlan();
    Node::List& obligations = *policy["obligations"].as<Node::List>();
    obligations.front()["setConstraints"]["minSources"] = 3;
    std::ranges::reverse(obligations);  // The first that is lost is the one that is shown.
    policy["rules"] = yaml(R"([{id: small, when: '!params.force', require: [plan]},
                               {id: large, when: '!params.force && many', require: [backup]}])");
    const Claim claim = claimOf(policy, "risk-inversion", "drop");
    INFO(claim.message);
    REQUIRE(claim.status == ClaimStatus::Refuted);
    CHECK(std::ranges::any_of(claim.notes, [](const std::string& note) { return has(note, "lack of a report"); }));
}

TEST_CASE("a_definition_that_no_reporting_predicate_reads_leaves_reports_alike") {
    Node newer = backupByPlan();
    newer["definitions"]["many"] = "observed.rows > 1";
    CHECK(relationOf(diffFromBackupByPlan(newer)) == Relation::Equivalent);
    newer["definitions"]["sane"] = "rows > 0";
    CHECK(diffFromBackupByPlan(newer).actions.at(0).stricter);
}

TEST_CASE("diff_knows_which_report_each_policy_picks") {
    Node newer = backupByPlan();
    newer["definitions"]["sane"] = "rows > -1";
    CHECK(relationOf(diffFromBackupByPlan(newer)) == Relation::Equivalent);
}
