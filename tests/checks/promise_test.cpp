// Each way in which "some" once passed for "all", on the smallest policy that shows it.
#include <catch2/catch.hpp>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "tests/checks/claims.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// Moving from one host to another needs evidence that the first is drained.
const std::string move = R"({cac: 1, id: p, epoch: 1,
  facts: {drained: {type: bool, per: [src], changes: withVersion}, empty: {type: bool, per: [dst], changes: withVersion}},
  evidenceClasses: {PROBE: {attests: [drained, empty]}}, topology: {roots: [x, y]},
  sources: {a: {classes: [PROBE], dependsOn: [x]}},
  obligations: [{id: o, kind: OBSERVE, predicate: drained, scope: ['hosts/{params.src}'], maxFreshnessMs: 5000, evidenceClasses: [PROBE]}],
  actions: {move: {params: {src: {type: string, values: [dev, prod]}, dst: {type: string}}, safeWhen: drained}},
  rules: [{id: r, require: [o]}]})";

Node moveWith(const std::vector<std::pair<std::string, std::string>>& edits) {
    std::string text = move;
    for (const auto& [from, to] : edits) text = replaced(text, from, to);
    return yaml(text);
}

std::pair<std::string, std::string> obligationHas(const std::string& members) {
    return {"kind: OBSERVE", "kind: OBSERVE, " + members};
}
std::pair<std::string, std::string> alsoSource(const std::string& source) {
    return {"sources: {", "sources: {" + source + ", "};
}
std::pair<std::string, std::string> alsoObligation(const std::string& members) {
    return {"evidenceClasses: [PROBE]}]",
            "evidenceClasses: [PROBE]}, {id: other, kind: VERIFY, maxFreshnessMs: 5000, evidenceClasses: [PROBE], " +
                members + "}]"};
}
const std::pair<std::string, std::string> bothRequired{"require: [o]", "require: [o, other]"};

void requirePartial(const Node& policy, const std::string& check, const std::string& where) {
    const Claim claim = claimOf(policy, check, "o");
    INFO(claim.message);
    CHECK((claim.status == ClaimStatus::Refuted && claim.partial && claim.severity == Severity::Warning));
    CHECK(has(claim.message, where));
    CHECK(claimOf(policy, "guard-sufficiency", "move").status == ClaimStatus::Proved);
}

}  // namespace

TEST_CASE("a receipt about one thing must not count for another, whoever asked for it") {
    const auto binding = [](const Node& policy) { return claimOf(policy, "evidence-binding", "o"); };
    const std::vector<Node> misbound{
        moveWith({{"['hosts/{params.src}']", "['hosts/{params.src}', 'hosts/{params.dst}']"}}),
        moveWith({alsoObligation("predicate: drained, bindProposal: true, scope: ['hosts/*']"), bothRequired}),
        moveWith({alsoObligation("predicate: 'drained && empty', scope: ['hosts/{params.dst}', 'from/{params.src}']"),
                  bothRequired}),
        moveWith({{"per: [src]", "per: [src, dst]"},
                  {"['hosts/{params.src}']", "['from/{params.src}', 'to/{params.dst}']"}}),
        moveWith({{", values: [dev, prod]", ""},
                  {"dst: {type: string}", "dst: {type: int}"},
                  alsoObligation("predicate: 'drained && empty', scope: ['hosts/{params.dst}']"),
                  bothRequired})};
    for (const Node& policy : misbound) {
        INFO(compactJson(policy));
        const Claim claim = binding(policy);
        REQUIRE(claim.status == ClaimStatus::Refuted);
        const Case& harm = claim.counterexamples.back();
        CHECK(harm.expect.at("verdict") == Node("PERMIT"));
        CHECK(harm.request.proposal.params != claim.counterexamples.front().request.proposal.params);
    }
    for (const char* check : {"adequacy", "guard-sufficiency", "fault-tolerance"})
        CHECK(claimOf(misbound[0], check, "move").status == ClaimStatus::Skipped);
    // A source that is asked about the destination says nothing of the origin.
    CHECK(binding(moveWith({alsoObligation("predicate: empty, scope: ['hosts/{params.dst}']"), bothRequired})).status ==
          ClaimStatus::Proved);
}

TEST_CASE("safety is skipped only if it leans on the broken obligation, waived or not") {
    const auto loose = alsoObligation("predicate: empty, scope: [site]");
    CHECK(claimOf(moveWith({loose, bothRequired}), "guard-sufficiency", "move").status == ClaimStatus::Proved);
    Node leaning = moveWith({loose, bothRequired, {"safeWhen: drained", "safeWhen: 'drained && empty'"}});
    leaning["waivers"] = yaml("[{check: evidence-binding, subject: other, reason: later}]");
    const Report report = checkPolicy(policyOf(leaning), {});
    CHECK(outcomeOf(report, false) == Outcome::Pass);
    CHECK(report.summary.at(0).safety == ClaimStatus::Skipped);
    CHECK(has(report.summary.at(0).statement, R"(it leans on "other")"));
    const Node unobtainable = moveWith({obligationHas("setConstraints: {minSources: 2}")});
    for (const char* check : {"adequacy", "guard-sufficiency"})
        CHECK(claimOf(unobtainable, check, "move").status == ClaimStatus::Skipped);
}

TEST_CASE("what holds only in some situations is a warning that says where") {
    const std::string prod = R"(params.src = "prod")";
    const auto devOnly = alsoSource("b: {classes: [PROBE], dependsOn: [y], scope: [hosts/dev]}");
    requirePartial(moveWith({devOnly, obligationHas("vetoSources: [b]")}), "conflict", prod);
    requirePartial(moveWith({devOnly, obligationHas("setConstraints: {minSources: 2}")}), "discharge", prod);
    requirePartial(moveWith({devOnly, {"dependsOn: [x]", "dependsOn: [x], latencyMs: 9000"}}), "expiry", prod);
    requirePartial(moveWith({devOnly, alsoSource("c: {classes: [PROBE], dependsOn: [x]}"),
                             obligationHas("efdRequirement: {minCut: 2, rule: {threshold: 2}}")}),
                   "structural-cut", prod);
    requirePartial(moveWith({obligationHas("setConstraints: {excludeProposer: true}")}), "discharge",
                   R"(when "a" proposes)");
    requirePartial(moveWith({alsoSource("b: {classes: [PROBE], latencyMs: 9000}"), obligationHas("vetoSources: [b]")}),
                   "conflict", "in time");
    const Node prodWaitsForItself = moveWith(
        {{"dependsOn: [x]", "acquiredBy: look"},
         {"actions: {", "lightweightUpTo: {}, actions: {look: {params: {src: {type: string, values: [dev, prod]}}}, "},
         {"require: [o]}",
          R"(require: [o], actions: [move]}, {id: s, require: [o], actions: [look], when: "params.src == 'prod'"})"}});
    requirePartial(prodWaitsForItself, "acquisition-cycle", prod);
}

TEST_CASE("evidence must be obtainable and in time by one and the same witness") {
    const Node policy =
        moveWith({alsoSource("slow: {classes: [PROBE], latencyMs: 60000}"), {"dependsOn: [x]", "acquiredBy: move"}});
    CHECK(claimOf(policy, "expiry", "o").status == ClaimStatus::Proved);
    CHECK(fails(claimOf(policy, "acquisition-cycle", "o"), false));
}

TEST_CASE("figures are the worst over all situations") {
    const std::string inProd = ": {classes: [PROBE], scope: [hosts/prod], latencyMs: 7000}";
    const auto sources = alsoSource("lead" + inProd + ", p1" + inProd + ", p2" + inProd);
    const std::pair<std::string, std::string> aInDev{"dependsOn: [x]", "scope: [hosts/dev], latencyMs: 6000"};
    const Node policy = moveWith({sources, aInDev, obligationHas("priority: {lead: 1}")});
    CHECK(claimOf(policy, "conflict", "o").figures.at("overruledDissent") == Node(2));
    CHECK(claimOf(policy, "expiry", "o").figures.at("neededFreshnessMs") == Node(7000));
}

TEST_CASE("a higher risk keeps the four-eyes rule, and every veto") {
    const auto tiers = [](const std::string& low, const std::string& high) {
        return claimOf(
            moveWith(
                {alsoSource("b: {classes: [PROBE]}"),
                 obligationHas(low),
                 alsoObligation("predicate: drained, scope: ['hosts/{params.src}'], " + high),
                 {"require: [o]}",
                  "require: [o], upToRisk: {severity: low}}, {id: s, require: [other], atRisk: {severity: medium}}"}}),
            "monotonicity", "move");
    };
    const Claim own = tiers("setConstraints: {excludeProposer: true}", "target: x");
    REQUIRE(fails(own, false));
    CHECK(own.counterexamples.at(0).expect.at("verdict") == Node("PERMIT"));
    CHECK(own.counterexamples.at(1).expect.at("verdict") == Node("DEFER"));
    CHECK(compactJson(own.repairs.at(0).patch) ==
          R"([{"op":"add","path":"/obligations/1/setConstraints","value":{"excludeProposer":true}}])");
    const Claim deaf = tiers("vetoSources: [b]", "vetoSources: [b], bindProposal: true");
    REQUIRE(deaf.partial);
    CHECK(deaf.counterexamples.at(0).expect.at("verdict") == Node("PERMIT"));
    CHECK(deaf.counterexamples.at(1).expect.at("verdict") == Node("DENY"));
    CHECK(tiers("vetoSources: [b]", "vetoSources: [a, b]").status == ClaimStatus::Proved);
}

TEST_CASE("a latch keeps its value, and so do facts that freeze each other") {
    const auto drift = [](const std::string& drained, const std::string& empty) {
        return claimOf(moveWith({{"[src], changes: withVersion", "[src], frozenWhen: " + drained},
                                 {"[dst], changes: withVersion", "[dst], frozenWhen: " + empty},
                                 {"predicate: drained", "predicate: 'drained && empty', bindProposal: true"}}),
                       "guard-sufficiency", "move")
            .status;
    };
    CHECK(drift("drained", "'false'") == ClaimStatus::Proved);
    CHECK(drift("empty", "drained") == ClaimStatus::Proved);
    CHECK(drift("empty", "'false'") == ClaimStatus::Refuted);
    CHECK(drift("'!drained'", "empty") == ClaimStatus::Refuted);
}

TEST_CASE("nothing is proved of nothing, and no repair empties a tier") {
    const Node tiers = moveWith(
        {{"facts: {", "facts: {open: {type: bool, live: true}, "},
         obligationHas("guards: ['!open']"),
         alsoObligation("predicate: drained, scope: ['hosts/{params.src}'], guards: [open]"),
         {"safeWhen:", R"(risk: {severity: [{when: "params.src == 'prod'", level: high}, {level: low}]}, safeWhen:)"},
         {"require: [o]}",
          "require: [o], upToRisk: {severity: low}}, {id: s, require: [other], atRisk: {severity: medium}}"}});
    const Claim loss = claimOf(tiers, "monotonicity", "move");
    CHECK((fails(loss, false) && loss.repairs.empty()));
    const Node emptied = yaml(replaced(compactJson(tiers), R"(["open"])", R"(["open","!open"])"));
    CHECK(has(claimOf(emptied, "unused", "s").message, "only where nothing is admissible"));
    const Node narrow =
        moveWith({{"safeWhen:", R"(envelopes: {e: {vary: [dst], where: "params.dst == 'x'"}}, safeWhen:)"}});
    CHECK(claimOf(narrow, "unused", "e").status == ClaimStatus::Refuted);
    CHECK(claimOf(narrow, "envelope", "move").vacuous);
}

TEST_CASE("a source in two entries of one threshold is pointed out") {
    const auto doubleCount = [](const std::string& team) {
        return claimOf(
            moveWith({alsoSource("b: {classes: [PROBE], dependsOn: [y]}"),
                      obligationHas("efdRequirement: {minCut: 1, rule: {threshold: 2, of: [a, " + team + "]}}")}),
            "double-count", "o");
    };
    CHECK(doubleCount("{threshold: 1, of: [a, b]}").counterexamples.at(0).request.receipts.size() == 1);
    CHECK(doubleCount("{threshold: 1}").status == ClaimStatus::Refuted);
    CHECK(doubleCount("{threshold: 1, of: [b]}").status == ClaimStatus::Proved);
}

TEST_CASE("fault-tolerance says how many faults it takes, which, and through what") {
    const std::pair<std::string, std::string> toleratesOne{"safeWhen:", "tolerates: 1, safeWhen:"};
    const auto second = alsoSource("b: {classes: [PROBE], dependsOn: [y]}");
    const Claim weak = claimOf(moveWith({toleratesOne, second}), "fault-tolerance", "move");
    REQUIRE(fails(weak, false));
    CHECK(weak.figures == yaml("{faultsToHarm: 1, faults: [x], through: [o]}"));
    CHECK(weak.counterexamples.at(0).expect.at("dispatch") == yaml("{accepted: true, safe: false}"));
    CHECK(has(weak.repairs.at(0).description, "require a cut of 2"));
    const auto faults = [](const Node& policy) {
        return claimOf(policy, "fault-tolerance", "move").figures.at("faultsToHarm");
    };
    const auto quorum = obligationHas("setConstraints: {minSources: 2}");
    CHECK(faults(moveWith({second, quorum})) == Node(2));
    CHECK(faults(moveWith({alsoSource("b: {classes: [PROBE]}"), quorum})) == Node(1));
    CHECK(faults(moveWith({obligationHas("guards: [drained]"), {"per: [src]", "per: [src], live: true"}})).isNull());
}

TEST_CASE("misbound evidence gives a lower bound on the faults, and never a harm") {
    const Node policy = moveWith({obligationHas("bindProposal: true"),
                                  alsoSource("b: {classes: [PROBE], dependsOn: [y]}"),
                                  bothRequired,
                                  alsoObligation("predicate: 'drained && empty', scope: ['hosts/{params.src}'], "
                                                 "efdRequirement: {minCut: 2, rule: {threshold: 2}}"),
                                  {"safeWhen: drained", "safeWhen: drained, tolerates: 1"}});
    REQUIRE(claimOf(policy, "evidence-binding", "other").status == ClaimStatus::Refuted);
    const Claim claim = claimOf(policy, "fault-tolerance", "move");
    CHECK(claim.status == ClaimStatus::Inconclusive);
    CHECK(claim.figures.at("isLowerBound") == Node(true));
}

TEST_CASE("a harm names every obligation that had to be fooled") {
    const Node policy = moveWith(
        {alsoSource("b: {classes: [PROBE], dependsOn: [y]}"), bothRequired,
         alsoObligation(
             "predicate: drained, scope: ['hosts/{params.src}'], efdRequirement: {minCut: 2, rule: {threshold: 2}}")});
    CHECK(claimOf(policy, "fault-tolerance", "move").figures.at("through") == listOf({"o", "other"}));
}

TEST_CASE("a proof that needs a fact's list of values says so") {
    const Node policy = moveWith({{"drained: {type: bool", "drained: {type: string, values: [yes, not-yet]"},
                                  {"predicate: drained", R"(predicate: "drained != 'not-yet'")"},
                                  {"safeWhen: drained", R"(safeWhen: "drained == 'yes'")"}});
    CHECK(has(join(claimOf(policy, "guard-sufficiency", "move").restsOn, "; "), "not-yet"));
}

TEST_CASE("a repair of the action alone comes first, and any other says which actions it changes") {
    const Node policy =
        moveWith({{"safeWhen: drained}",
                   R"(safeWhen: "drained && params.src == 'dev'"}, look: {params: {src: {type: string}}})"}});
    const Claim claim = claimOf(policy, "adequacy", "move");
    REQUIRE(claim.repairs.size() == 2);
    CHECK(has(claim.repairs[0].description, R"(set "compliance" of "move")"));
    CHECK(has(claim.repairs[1].description, R"(this also changes "look")"));
}

TEST_CASE("a true receipt for one obligation can give away a lie for another") {
    // The one liar that "o" needs is contradicted by the honest source that "other" needs.
    const Node policy = moveWith(
        {{"drained: {type: bool,", "drained: {type: int, min: 0, max: 2,"},
         {"predicate: drained", "predicate: drained == 0"},
         {"safeWhen: drained", "safeWhen: drained == 0"},
         {"changes: withVersion", "changes: never"},
         alsoSource("b: {classes: [PROBE], dependsOn: [y]}"),
         alsoObligation("predicate: drained < 2, scope: ['hosts/{params.src}'], setConstraints: {minSources: 2}"),
         bothRequired});
    CHECK(claimOf(policy, "fault-tolerance", "move").figures.at("faultsToHarm") == Node(2));
}

TEST_CASE("the summary names just the declarations that the proof needs, and each gap") {
    const auto summaryOf = [](const Node& policy) { return checkPolicy(policyOf(policy), {}).summary.at(0); };
    const auto gapsOf = [&](const Node& policy) {
        Names kinds;
        for (const Gap& gap : summaryOf(policy).gaps) kinds.push_back(gap.kind);
        return join(kinds, " ");
    };
    const std::pair<std::string, std::string> scoped{"safeWhen:", "scope: ['to/{params.dst}'], safeWhen:"};
    CHECK(summaryOf(moveWith({{"id: p", "id: p, assume: 'drained || empty'"}})).restsOn ==
          Names{R"("drained" changes only with the state version)"});
    CHECK(summaryOf(moveWith({obligationHas("guards: [drained]"), {"per: [src]", "per: [src], live: true"}}))
              .restsOn.empty());
    CHECK(summaryOf(moveWith({{"id: p", "id: p, assume: empty"}, {"safeWhen: drained", "safeWhen: empty"}})).restsOn ==
          Names{R"("empty" is assumed)"});
    CHECK(gapsOf(moveWith({scoped})).empty());
    CHECK(gapsOf(moveWith({})) == "free-parameter");
    CHECK(gapsOf(moveWith({scoped, {"per: [src], ", ""}})) == "fact-without-per");
    CHECK(gapsOf(moveWith({scoped, {"per: [src]", "per: []"}})).empty());
    CHECK(gapsOf(moveWith({scoped, {", safeWhen: drained", ""}})) == "no-safe-when");
    CHECK(gapsOf(moveWith({scoped, {"safeWhen: drained", "safeWhen: 'drained || !drained'"}})) == "trivial-safety");
    CHECK(gapsOf(moveWith({scoped,
                           {"safeWhen: drained", "safeWhen: empty"},
                           {"id: p", "id: p, waivers: [{check: adequacy, subject: move, reason: later}]"}})) ==
          "unproved-safety unpinned-waiver");
    CHECK(outcomeOf(checkPolicy(policyOf(moveWith({})), {.pedantic = true}), false) == Outcome::Fail);
    CHECK(outcomeOf(checkPolicy(policyOf(moveWith({scoped})), {.pedantic = true}), false) == Outcome::Pass);
}

TEST_CASE("a fingerprint follows what its finding depends on, and nothing else") {
    const auto fingerprint = [](std::vector<std::pair<std::string, std::string>> edits) {
        edits.emplace_back("safeWhen: drained", "safeWhen: 'drained && empty'");
        return claimOf(moveWith(edits), "adequacy", "move", {.repairs = false}).fingerprint;
    };
    const std::string usual = fingerprint({});
    REQUIRE_FALSE(usual.empty());
    CHECK(fingerprint({{"epoch: 1", "epoch: 2, description: new"},
                       obligationHas("description: why"),
                       {"dst: {type: string", "dst: {description: where, type: string"}}) == usual);
    CHECK(fingerprint({{"actions: {", "actions: {other: {params: {src: {type: string}}}, "},
                       {"facts: {", "facts: {more: {type: int}, "},
                       {"roots: [x, y]", "roots: [w, x, y]"},
                       {"id: r,", "id: r, actions: [move],"}}) == usual);
    for (const auto& edit : {obligationHas("versionMatch: any"),
                             alsoSource("b: {classes: [PROBE]}"),
                             {"[dst], changes: withVersion", "[dst]"},
                             {"params: {", "params: {description: {type: string}, "},
                             {"id: p", "id: p, assume: 'drained || empty'"},
                             {"id: r,", "id: r, atRisk: {severity: low},"}}) {
        INFO(edit.second);
        CHECK(fingerprint({edit}) != usual);
    }
}

TEST_CASE("a waiver holds until its end, and only for its own finding") {
    Node policy = moveWith({{"safeWhen: drained", "safeWhen: empty"}});
    const std::string fingerprint = claimOf(policy, "adequacy", "move").fingerprint;
    const auto isWaived = [&](const std::string& members, Millis now) {
        policy["waivers"] = yaml("[{check: adequacy, subject: move, reason: later, " + members + "}]");
        return claimOf(policy, "adequacy", "move", {.now = now}).waivedBecause.has_value();
    };
    CHECK(isWaived("notAfter: 1000", 1000));
    CHECK_FALSE(isWaived("notAfter: 1000", 1001));
    CHECK(isWaived("finding: '" + fingerprint + "'", 0));
    CHECK_FALSE(isWaived("finding: other", 0));
}

TEST_CASE("a drift story shows each change as a step, in an order that the declarations allow") {
    const Claim claim =
        claimOf(yaml(contentsOf(sourcePath("examples/broken/policy.yaml"))), "guard-sufficiency", "postgres.failover");
    REQUIRE(claim.steps.size() > 4);
    CHECK(has(claim.steps[0], "primary_fenced = false"));
    CHECK(has(claim.steps[1], R"("pg-exporter" attests replication_lag_bytes = 0)"));
    CHECK(claim.steps[2] == "replication_lag_bytes changes from 0 to 1");
    CHECK(claim.steps[3] == "primary_fenced changes from false to true, in a new state version");
}
