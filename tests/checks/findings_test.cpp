// What the finite random policies cannot reach: wide types, strings, repairs, and the wording of a diff.
#include <catch2/catch.hpp>

#include "checker/diff/diff.hpp"
#include "checker/policy/repair/repair.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "tests/checks/claims.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

std::string refundByAmount() { return contentsOf(sourcePath("tests/support/refund-by-amount.json")); }
std::string example(const std::string& name) { return contentsOf(sourcePath("examples/" + name + "/policy.json")); }

// One action "a" that requires one obligation "o".
Node simple(const std::string& type, const std::string& predicate, const std::string& safeWhen) {
    Node policy = yaml(
        R"({cac: 1, id: p, epoch: 1, evidenceClasses: {C: {attests: [x]}}, sources: {s: {classes: [C]}}, rules: [{id: r, require: [o]}],
                           obligations: [{id: o, kind: OBSERVE, maxFreshnessMs: 1000, evidenceClasses: [C], scope: ['db/{params.name}']}]})");
    policy["facts"]["x"] = yaml(type);
    policy["obligations"].as<Node::List>()->front()["predicate"] = predicate;
    policy["actions"]["a"] =
        objectOf({{"params", objectOf({{"p", yaml(type)}, {"name", yaml("{type: string}")}})}, {"safeWhen", safeWhen}});
    return policy;
}

Value unsafeValue(const Node& policy) {
    const Claim claim = claimOf(policy, "adequacy", "a");
    REQUIRE(claim.status == ClaimStatus::Refuted);
    return claim.counterexamples.at(0).world.value().at("x");
}

Relation relationOf(const std::string& older, const std::string& newer, const DiffOptions& options = {}) {
    return relationOf(diffPolicies(policyOf(yaml(older)), policyOf(yaml(newer)), options));
}

std::string renamed(std::string text, const std::string& from, const std::string& to) {
    while (has(text, from)) text = replaced(text, from, to);
    return text;
}

}  // namespace

TEST_CASE("checks range over all values, and show the simplest") {
    CHECK(unsafeValue(simple("{type: int}", "x > 0", "x < 123456789012 || x % 2 == 1")) ==
          Value(std::int64_t{123456789012}));
    CHECK(unsafeValue(simple("{type: int, min: 0}", "x % 7 == 3", "x * 4611686018427387904 >= 0")) ==
          Value(std::int64_t{3}));
    CHECK(unsafeValue(simple("{type: double}", "x <= 0.3", "x < 0.3")) == Value(0.3));
    CHECK(claimOf(simple("{type: double}", "x > 1.0", "x >= 1.0000000000000002"), "adequacy", "a").status ==
          ClaimStatus::Proved);
    CHECK(claimOf(simple("{type: string}", "x.startsWith('prod-é')", "x.contains('d-')"), "adequacy", "a").status ==
          ClaimStatus::Proved);
    CHECK(
        std::get<std::string>(unsafeValue(simple("{type: string}", R"(x.startsWith('é"\\u{41}'))", "x.endsWith('z')")))
            .starts_with(R"(é"\u{41})"));
}

TEST_CASE("an obligation that only some parameters make unsatisfiable is a warning") {
    const auto discharge = [](const std::string& type, const std::string& predicate) {
        return claimOf(simple(type, predicate, "true"), "discharge", "o");
    };
    CHECK(discharge("{type: string}", "x == params.p").status == ClaimStatus::Proved);
    CHECK(discharge("{type: string}", "x.startsWith(params.p)").status == ClaimStatus::Proved);
    CHECK(discharge("{type: int, min: 0, max: 1000000}", "x * 2 == params.p || x * 2 + 1 == params.p").status ==
          ClaimStatus::Proved);
    CHECK(discharge("{type: string}", "x.startsWith('registry/') && x.endsWith(params.p)").status ==
          ClaimStatus::Proved);
    Node mixed = simple("{type: int, min: 0, max: 1000000}",
                        "x * 2 >= params.p && x * 2 <= params.p + 1 && pool.startsWith('prod-')", "true");
    mixed["facts"]["pool"] = yaml("{type: string}");
    mixed["evidenceClasses"]["C"]["attests"].push("pool");
    CHECK(claimOf(mixed, "discharge", "o").status == ClaimStatus::Proved);
    const Claim rare = discharge("{type: int, min: 0, max: 1000000}", "x == params.p + 1");
    REQUIRE(rare.status == ClaimStatus::Refuted);
    CHECK(rare.severity == Severity::Warning);
    CHECK(rare.counterexamples.at(0).request.proposal.params.at("p") == Value(std::int64_t{1000000}));
}

TEST_CASE("a source's scope is matched against the encoded parameter") {
    Node policy = simple("{type: bool}", "x", "x");
    policy["sources"]["s"]["scope"] = listOf({"db/a%2Fb"});
    policy["actions"]["a"]["compliance"] = "params.name == 'a/b'";
    CHECK(claimOf(policy, "discharge", "o").status == ClaimStatus::Proved);
    policy["sources"]["s"]["scope"] = listOf({"db/a/b"});
    CHECK(claimOf(policy, "discharge", "o").status == ClaimStatus::Refuted);
}

TEST_CASE("a proof that holds for want of any situation is not reported as one") {
    Node policy = simple("{type: bool}", "x", "false");
    policy["facts"]["unrelated"] = yaml("{type: int}");
    policy["assume"] = "unrelated > 0 && unrelated < 0";
    CHECK(claimOf(policy, "assume", "p").status == ClaimStatus::Refuted);
    CHECK(has(claimOf(policy, "blocked-action", "a").message, "no world satisfies"));
    for (const char* check : {"adequacy", "guard-sufficiency"}) {
        const Claim claim = claimOf(policy, check, "a");
        CHECK((claim.status == ClaimStatus::Skipped && claim.vacuous));
    }
}

TEST_CASE("what the encoding cannot express is inconclusive, and so is what builds on it") {
    const Node policy = simple("{type: string}", "size(x.trim()) > 5", "size(x) > 5");
    CHECK(claimOf(policy, "adequacy", "a").status == ClaimStatus::Inconclusive);
    CHECK(claimOf(policy, "guard-sufficiency", "a").status == ClaimStatus::Inconclusive);
    CHECK(outcomeOf(checkPolicy(policyOf(policy), {}), false) == Outcome::Inconclusive);
}

TEST_CASE("conflict reports how much dissent can be overruled") {
    const std::string failover = example("failover");
    CHECK(claimOf(yaml(failover), "conflict", "primary-fenced").figures.at("overruledDissent") == Node(1));
    CHECK(claimOf(yaml(renamed(failover, "\"threshold\": 2", "\"threshold\": 3")), "conflict", "primary-fenced")
              .figures.at("overruledDissent") == Node(0));
    CHECK(claimOf(yaml(replaced(failover, "\"kind\": \"QUORUM\",",
                                R"("kind": "QUORUM", "vetoSources": ["fence-a", "fence-b", "fence-c"],)")),
                  "conflict", "primary-fenced")
              .figures.at("overruledDissent") == Node(0));
}

TEST_CASE("each kind of small edit is suggested where it mends a finding") {
    const std::vector<std::array<std::string, 6>> faults{
        {"failover", ",\n      \"guards\": [\"candidate_role == 'standby'\"]", "", "guard-sufficiency",
         "postgres.failover",
         R"([{"op":"add","path":"/obligations/1/guards","value":["candidate_role == 'standby'"]}])"},
        {"failover", "\"target\"", R"("versionMatch": "any", "target")", "guard-sufficiency", "postgres.failover",
         R"([{"op":"add","path":"/obligations/0/versionMatch","value":"exact"}])"},
        {"failover", ": 3000", ": 649", "expiry", "primary-fenced",
         R"([{"op":"add","path":"/obligations/2/maxFreshnessMs","value":650}])"},
        {"failover", "\"host-b\": [\"zone-b\"]", "\"host-b\": [\"zone-a\"]", "weak-coalition", "primary-fenced",
         R"([{"op":"add","path":"/obligations/2/efdRequirement/rule/threshold","value":3}])"},
        {"failover", "/{params.candidate}", "", "evidence-binding", "replication-current",
         R"([{"op":"add","path":"/obligations/0/scope","value":["postgres/{params.cluster}/{params.candidate}"]}])"},
        {"refund", "900000", "7200000", "monotonicity", "payments.refund",
         R"([{"op":"add","path":"/obligations/2/maxFreshnessMs","value":3600000}])"},
    };
    for (const auto& [name, from, to, check, subject, patch] : faults) {
        const Claim claim = claimOf(yaml(replaced(example(name), from, to)), check, subject);
        REQUIRE_FALSE(claim.repairs.empty());
        CHECK(compactJson(claim.repairs.front().patch) == patch);
    }
}

TEST_CASE("an edit that trades one finding for another is no repair") {
    // Raising the threshold to 3 would make the quorum wait for a probe that is too slow.
    const std::string weak = replaced(example("failover"), "\"host-b\": [\"zone-b\"]", "\"host-b\": [\"zone-a\"]");
    const Node policy = yaml(replaced(weak, "[\"host-b\"], \"latencyMs\": 400", "[\"host-b\"], \"latencyMs\": 4000"));
    const Claim claim = claimOf(policy, "weak-coalition", "primary-fenced");
    REQUIRE(claim.status == ClaimStatus::Refuted);
    CHECK_FALSE(checks::remediesFor(*policyOf(policy), claim).empty());
    CHECK(claim.repairs.empty());
}

TEST_CASE("renaming and reordering are equivalent") {
    const std::string rollout = example("rollout");
    std::string other = rollout;
    for (const auto& [from, to] : std::vector<std::pair<std::string, std::string>>{{"panel-review", "jury"},
                                                                                   {"any-image", "all"},
                                                                                   {"reviewer-z", "third"},
                                                                                   {"vendor-x", "supplier"},
                                                                                   {"MODEL_REVIEW", "OPINION"},
                                                                                   {"change_reviewed", "looked_at"}}) {
        other = renamed(other, from, to);
    }
    Node reordered = yaml(other);
    for (const char* list : {"obligations", "rules"}) std::ranges::reverse(*reordered[list].as<Node::List>());
    const PolicyDiff diff = diffPolicies(
        policyOf(yaml(rollout)), policyOf(reordered),
        {.renamed = {"reviewer-z=third", "MODEL_REVIEW=OPINION", "change_reviewed=looked_at", "vendor-x=supplier"}});
    CHECK(relationOf(diff) == Relation::Equivalent);
    CHECK(diff.renamings.size() == 4);
    CHECK(relationOf(rollout, renamed(rollout, "change_reviewed", "looked_at")) == Relation::Incomparable);
    CHECK(relationOf(rollout, renamed(rollout, "freeze", "outage")) == Relation::Incomparable);
    CHECK_THROWS_AS(relationOf(rollout, rollout, {.renamed = {"freeze=outage"}}), BadInput);
    CHECK_THROWS_AS(relationOf(rollout, rollout, {.renamed = {"freeze=incident_open"}}), BadInput);
    CHECK(relationOf(rollout, replaced(rollout, "critical_findings == 0\",\n      \"scope",
                                       "!(critical_findings > 0)\",\n      \"scope")) == Relation::Equivalent);
}

TEST_CASE("renaming a source is no mere renaming if its principal goes with it") {
    const std::string own = replaced(refundByAmount(), ", \"principal\": \"support-lead\"", "");
    CHECK(relationOf(own, replaced(own, "support-key", "desk-key"), {.renamed = {"support-key=desk-key"}}) ==
          Relation::Incomparable);
    CHECK(relationOf(own, replaced(own, "\"support-key\": {", R"("desk-key": {"principal": "support-key", )"),
                     {.renamed = {"support-key=desk-key"}}) == Relation::Equivalent);
}

TEST_CASE("diff compares scopes whose parameters are read as text") {
    Node older = simple("{type: string}", "x != ''", "true");
    older["actions"]["a"]["scope"] = listOf({"bucket/{params.name}", "bucket/{params.p}"});
    older["actions"]["a"]["compliance"] = "params.p.startsWith('tmp-')";
    Node newer = older;
    newer["actions"]["a"]["compliance"] = "params.p.startsWith('tmp')";
    CHECK(relationOf(compactJson(older), compactJson(newer)) == Relation::Looser);
}

TEST_CASE("safety is proved for a proposer that is a source's principal, too") {
    Node policy = simple("{type: bool}", "x || principal == 's'", "x");
    const Claim claim = claimOf(policy, "adequacy", "a");
    REQUIRE(claim.status == ClaimStatus::Refuted);
    CHECK(claim.counterexamples.at(0).request.proposal.principal == "s");
}

TEST_CASE("diff sees each part of a policy") {
    const std::string key = R"("publicKey": "934aeFxcS2a7EwIYheKJs1bI1lW67wvllD9rENaQYsY=", "latencyMs": 300)";
    const std::string refund = replaced(refundByAmount(), "\"latencyMs\": 300", key);
    const std::vector<std::tuple<std::string, std::string, Relation>> edits{
        {"params.cents > 10000", "params.cents > 10001", Relation::Looser},
        {"params.cents <= 5000000", "params.cents < 5000000", Relation::Stricter},
        {"\"guards\": [\"!disputed\"]", "\"guards\": []", Relation::Looser},
        {"\"dispatchMs\": 100", "\"certificateTtlMs\": 5001", Relation::Looser},
        {"\"dispatchMs\": 100", "\"notAfter\": 1900000000000", Relation::Stricter},
        {"\"dispatchMs\": 100", "\"clockSkewMs\": 1", Relation::Stricter},
        {"\"dispatchMs\": 100", "\"dispatchMs\": 200", Relation::Equivalent},
        {"\"minSources\": 2, \"minPrincipals\": 2}",
         R"("minSources": 2, "minPrincipals": 2}, "vetoSources": ["finance-key"])", Relation::Stricter},
        {"934aeFxc", "834aeFxc", Relation::Incomparable},
        {"\"vary\": [\"cents\"]", R"("vary": ["cents", "memo"])", Relation::Looser},
        {"\"principal\": \"finance-lead\"", "\"principal\": \"support-lead\"", Relation::Incomparable},
        {"\"actions\": {", R"("lightweightUpTo": {}, "actions": {"look": {"params": {"order": {"type": "string"}}},)",
         Relation::Looser},
    };
    for (const auto& [from, to, relation] : edits) {
        INFO(to);
        CHECK(nameOf(relationOf(refund, replaced(refund, from, to))) == nameOf(relation));
    }
    CHECK(relationOf(refund, replaced(refund, R"("type": "int", "min": 1)", R"("type": "double", "min": 1)")) ==
          Relation::Inconclusive);
}

TEST_CASE("a larger quorum also makes dissent harder to hear") {
    const std::string refund = refundByAmount();
    const std::string larger = replaced(refund, "\"versionMatch\": \"any\"\n",
                                        R"("versionMatch": "any", "setConstraints": {"minSources": 2})");
    const PolicyDiff diff = diffPolicies(policyOf(yaml(refund)), policyOf(yaml(larger)), {});
    REQUIRE(relationOf(diff) == Relation::Incomparable);
    CHECK(diff.actions.at(0).looser.value().needsDissent);
    CHECK_FALSE(diff.actions.at(0).stricter.value().needsDissent);
}

TEST_CASE("diff allows for as many receipts as can matter") {
    Node older = simple("{type: int}", "x == 0", "true");
    for (const std::string value : {"1", "2"}) {
        Node further = older.at("obligations").items()[0];
        further["id"] = "o" + value;
        further["predicate"] = "x == " + value;
        further["scope"] = listOf({"other/" + value});
        older["obligations"].push(further);
        older["rules"].as<Node::List>()->front()["require"].push("o" + value);
    }
    Node newer = older;
    older["actions"]["a"]["compliance"] = "params.p > 0";
    CHECK(relationOf(compactJson(older), compactJson(newer)) == Relation::Looser);
    CHECK(relationOf(compactJson(older), compactJson(newer), {.receiptsPerSource = 2}) == Relation::Inconclusive);
}

TEST_CASE("diff sees what a receipt's dependencies, or a snapshot's gaps, can tell apart") {
    const std::string rollout = example("rollout");
    const std::string cached = replaced(rollout, R"("retriever": [)", R"("cache": ["wiki"], "retriever": [)");
    CHECK(relationOf(cached, rollout) == Relation::Incomparable);
    const std::string reads = replaced(rollout, R"(["!freeze"])", R"(["freeze || !freeze"])");
    const PolicyDiff diff =
        diffPolicies(policyOf(yaml(reads)), policyOf(yaml(replaced(rollout, R"(["!freeze"])", "[]"))), {});
    CHECK(relationOf(diff) == Relation::Looser);
    CHECK(diff.actions.at(1).looser.value().needsIncompleteSnapshot);
}
