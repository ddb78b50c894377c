// Envelopes of an action that a rule sometimes forbids.
#include <catch2/catch.hpp>

#include "tests/checks/claims.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

Node envelopeForbiddenWhen(const std::string& when) {
    Node policy = yaml(R"({cac: 1, id: barred, epoch: 1, facts: {up: {type: bool}, busy: {type: bool, live: true}},
        evidenceClasses: {probe: {attests: [up]}}, sources: {s0: {classes: [probe]}},
        obligations: [{id: up, kind: OBSERVE, predicate: up, scope: [site], maxFreshnessMs: 2000,
                       evidenceClasses: [probe]}],
        actions: {scale: {params: {n: {type: int, min: 0, max: 2}}, envelopes: {wide: {vary: [n], where: 'true'}}}},
        rules: [{id: always, require: [up]}]})");
    policy["rules"].push(objectOf({{"id", "barred"}, {"when", when}, {"deny", "No."}}));
    return policy;
}

}  // namespace

TEST_CASE("a_forbidden_proposal_has_no_variants_to_cover") {
    const Claim claim = claimOf(envelopeForbiddenWhen("busy"), "envelope", "scale");
    INFO(claim.message);
    CHECK(claim.status == ClaimStatus::Proved);
}

TEST_CASE("a_forbidden_variant_is_shown_with_a_proposal_that_is_not_forbidden") {
    Node policy = envelopeForbiddenWhen("busy && params.n > 0");
    // Without a permit to be had, nothing else steers the counterexample away from a forbidden proposal.
    policy["obligations"].as<Node::List>()->front()["setConstraints"]["minSources"] = GENERATE(1, 2);
    const Claim claim = claimOf(policy, "envelope", "scale");
    INFO(claim.message);
    REQUIRE(claim.status == ClaimStatus::Refuted);
    CHECK(claim.counterexamples.at(0).expect.at("reason") != Node("forbidden"));
}
