// Each premise of a proof of safety, on a policy that needs it and on one where it would prove too much.
#include <catch2/catch.hpp>

#include "core/document/text.hpp"
#include "tests/checks/claims.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// A machine that runs hot is started only if it was checked. Nobody attests "dead" or "gone".
Node startWith(const std::vector<std::pair<std::string, std::string>>& changes = {}) {
    std::string text = R"({cac: 1, id: p, epoch: 1, lightweightUpTo: {severity: critical},
      facts: {hot: {type: bool, per: [], live: true, changes: withVersion}, checked: {type: bool, per: [], changes: never},
              serial: {type: int, per: [], changes: never}},
      evidenceClasses: {K: {attests: [checked, serial]}, NONE: {attests: [checked]}}, topology: {roots: [r1, r2, r3]},
      sources: {s: {classes: [K], dependsOn: [r1]}},
      obligations: [{id: check, predicate: checked, kind: OBSERVE, evidenceClasses: [K], maxFreshnessMs: 1m},
                    {id: plate, reports: [serial], kind: OBSERVE, evidenceClasses: [K], maxFreshnessMs: 1m},
                    {id: dead, predicate: checked, kind: VERIFY, evidenceClasses: [NONE], maxFreshnessMs: 1m},
                    {id: gone, predicate: checked, kind: VERIFY, evidenceClasses: [NONE], maxFreshnessMs: 2m}],
      actions: {start: {params: {n: {type: int, min: 0, max: 9}}, safeWhen: '!hot || checked'}},
      rules: [{id: r, when: hot, require: [check]}]})";
    for (const auto& [from, to] : changes) text = replaced(text, from, to);
    return yaml(text);
}

std::pair<std::string, std::string> safeOnlyIf(const std::string& condition) { return {"!hot || checked", condition}; }
std::pair<std::string, std::string> rulesAre(const std::string& rules) {
    return {"{id: r, when: hot, require: [check]}", rules};
}

Claim ofStart(const std::string& check, const std::vector<std::pair<std::string, std::string>>& changes) {
    return claimOf(startWith(changes), check, "start", {.repairs = false});
}

}  // namespace

TEST_CASE("any one obligation of the exact version pins the snapshot") {
    CHECK(ofStart("guard-sufficiency", {}).status == ClaimStatus::Refuted);
    const auto always = rulesAre("{id: r, when: hot, require: [check]}, {id: s, require: [plate]}");
    CHECK(ofStart("guard-sufficiency", {always}).status == ClaimStatus::Proved);
    CHECK(
        ofStart("guard-sufficiency", {always, {"reports: [serial]", "reports: [serial], versionMatch: any"}}).status ==
        ClaimStatus::Refuted);
}

TEST_CASE("an obligation of the first round stays required, whatever the second says of it") {
    const auto twice =
        rulesAre("{id: r, require: [check, plate]}, {id: s, when: observed.serial > 5, require: [check]}");
    CHECK(ofStart("adequacy", {twice}).status == ClaimStatus::Proved);
}

TEST_CASE("a prohibition by risk is read again with the live risk") {
    const std::string bound = GENERATE("atRisk: {severity: high}", "upToRisk: {blastRadius: low}");
    const Claim claim =
        ofStart("guard-sufficiency", {safeOnlyIf("!hot"),
                                      {", changes: withVersion", ""},
                                      {"start: {",
                                       "start: {risk: {severity: [{when: hot, level: high}, {level: low}], "
                                       "blastRadius: [{when: hot, level: low}, {level: high}]}, "},
                                      rulesAre("{id: r, require: [check]}, {id: no, deny: No., " + bound + "}")});
    CHECK(claim.status == ClaimStatus::Proved);
}

TEST_CASE("an envelope holds no variant that needs more evidence") {
    const auto upTo = [](const std::string& most) {
        return ofStart("envelope",
                       {{"start: {", "start: {envelopes: {e: {vary: [n], where: params.n <= " + most + "}}, "},
                        {"when: hot", "when: params.n > 5"}});
    };
    CHECK(upTo("5").status == ClaimStatus::Proved);
    CHECK(upTo("6").status == ClaimStatus::Refuted);
}

TEST_CASE("one failed root of several is enough to touch a source") {
    const auto sharing = [](const std::string& root) {
        return claimOf(
            startWith({{"dependsOn: [r1]}", "dependsOn: [r1, r2]}, t: {classes: [K], dependsOn: [r3, " + root + "]}"},
                       {"roots: [", "roots: [r4, "},
                       {"id: check,", "id: check, efdRequirement: {minCut: 2, rule: {threshold: 2}},"}}),
            "structural-cut", "check", {.repairs = false});
    };
    CHECK(sharing("r4").status == ClaimStatus::Proved);
    CHECK(sharing("r2").status == ClaimStatus::Refuted);
}

TEST_CASE("what is safe only because no evidence can be had is not proved, and not refuted") {
    const Claim never = ofStart("adequacy", {safeOnlyIf("params.n >= 0"), rulesAre("{id: r, require: [dead]}")});
    CHECK((never.status == ClaimStatus::Skipped && never.vacuous));
    const Claim stopped = ofStart(
        "adequacy",
        {safeOnlyIf("params.n != 1 && params.n != 3"),
         rulesAre("{id: r, when: params.n == 1, require: [dead]}, {id: s, when: params.n == 2, require: [gone]}, "
                  "{id: no, when: params.n == 3, deny: No.}")});
    CHECK(stopped.status == ClaimStatus::Skipped);
    CHECK(stopped.message == R"(it turns on "dead", for which no evidence can ever be had)");
}

TEST_CASE("an unsafe admission is told plainly") {
    const Claim claim = ofStart("adequacy", {safeOnlyIf("!hot")});
    CHECK(claim.message == R"("start" can be admitted when it is not safe)");
    CHECK_FALSE(claim.counterexamples.at(0).request.receipts.at(0).id.starts_with('0'));
}

TEST_CASE("a weaker obligation is told by what is weaker in it") {
    const auto shortfall = [](const std::string& low, const std::string& high) {
        const Claim claim = ofStart(
            "monotonicity",
            {{"id: check,", "id: check, " + low},
             {"obligations: [",
              "obligations: [{id: lax, predicate: checked, kind: OBSERVE, evidenceClasses: [K], maxFreshnessMs: 1m, " +
                  high + "}, "},
             {"sources: {", "sources: {t: {classes: [K]}, "},
             rulesAre("{id: r, upToRisk: {severity: low}, require: [check]}, "
                      "{id: s, atRisk: {severity: medium}, require: [lax]}")});
        return join(claim.notes, " ");
    };
    CHECK(has(shortfall("", "versionMatch: any"), "it takes evidence of any state version"));
    CHECK(has(shortfall("vetoSources: [s, t],", "vetoSources: [s]"), R"(it drops the veto of "t")"));
    CHECK(has(shortfall("bindProposal: true,", ""), "its evidence need not name the proposal"));
    CHECK(has(shortfall("setConstraints: {excludeProposer: true},", ""), "it takes the proposer's own evidence"));
    const std::string smaller = "it takes a witness that the other would not";
    CHECK(has(shortfall("setConstraints: {minSources: 2},", ""), smaller));
    CHECK(has(
        shortfall("setConstraints: {minSources: 2, excludeProposer: true},", "setConstraints: {excludeProposer: true}"),
        smaller));
}

TEST_CASE("a risk that no prohibition reads is not worked out again at dispatch") {
    const Claim claim =
        ofStart("guard-sufficiency",
                {safeOnlyIf("load != 0"),
                 {"facts: {", "facts: {load: {type: int, per: [], live: true}, "},
                 {"start: {", "start: {risk: {severity: [{when: 10 / load > 1, level: high}, {level: low}]}, "},
                 rulesAre("{id: r, require: [check]}, {id: no, deny: No., when: params.n == 3}")});
    CHECK(claim.status == ClaimStatus::Refuted);
}

TEST_CASE("nothing is dispatched after the policy ends") {
    const auto safeUntil = [](const std::string& comparison) {
        return ofStart("guard-sufficiency", {safeOnlyIf("now " + comparison + " timestamp(1900000000)"),
                                             {"epoch: 1,", "epoch: 1, notAfter: 1900000000000,"}});
    };
    CHECK(safeUntil("<=").status == ClaimStatus::Proved);
    CHECK(safeUntil("<").status != ClaimStatus::Proved);
}

TEST_CASE("an action that a guard blocks is not said to be forbidden") {
    const Claim claim = ofStart("blocked-action", {{"id: check,", "id: check, guards: ['hot && !hot'],"},
                                                   rulesAre("{id: r, require: [check]}")});
    CHECK(claim.status == ClaimStatus::Refuted);
    CHECK_FALSE(has(claim.message, "prohibition"));
}

TEST_CASE("a path that no action writes is a path without anybody's word for it") {
    const Claim claim = ofStart("guard-sufficiency", {{"facts: {", "facts: {home: {type: path, per: []}, "},
                                                      safeOnlyIf("home.startsWith(''/'')")});
    CHECK(claim.status == ClaimStatus::Proved);
    CHECK(claim.restsOn.empty());
}
