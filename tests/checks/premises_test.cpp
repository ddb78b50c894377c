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

// Two obligations that differ in these members only.
Claim replacedAtHigherRisk(const std::string& low, const std::string& high, const std::string& assumed = "true") {
    return ofStart(
        "monotonicity",
        {{"id: check,", "id: check, " + low},
         {"obligations: [",
          "obligations: [{id: lax, predicate: checked, kind: OBSERVE, evidenceClasses: [K], maxFreshnessMs: 1m, " +
              high + "}, "},
         {"sources: {", "assume: '" + assumed + "', sources: {t: {classes: [K]}, "},
         rulesAre("{id: r, upToRisk: {severity: low}, require: [check]}, "
                  "{id: s, atRisk: {severity: medium}, require: [lax]}")});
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
        return join(replacedAtHigherRisk(low, high).notes, " ");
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
    CHECK(has(shortfall("setConstraints: {minSources: 2}, versionMatch: any,", "versionMatch: any"), smaller));
    CHECK(has(shortfall("setConstraints: {minSources: 2}, bindProposal: true,", "bindProposal: true"), smaller));
    CHECK(has(shortfall("vetoSources: [s],", "vetoSources: [s], latestOnly: true"), "it forgets a veto"));
    CHECK(has(shortfall("versionMatch: any, vetoSources: [s],", "vetoSources: [s]"), "it misses a veto"));
    CHECK(has(shortfall("versionMatch: any, vetoSources: [s], latestOnly: true,", "vetoSources: [s], latestOnly: true"),
              "it misses a veto"));
    CHECK(has(shortfall("vetoSources: [s],", "latestOnly: true"), "it drops the veto"));
}

TEST_CASE("an obligation is as strong as another that says the same") {
    for (const std::string& same : Names{"guards: [hot]", "vetoSources: [s]", "vetoSources: [s], latestOnly: true"})
        CHECK(replacedAtHigherRisk(same + ",", same).status == ClaimStatus::Proved);
    CHECK(replacedAtHigherRisk("guards: [hot],", "", "hot").status == ClaimStatus::Proved);
    CHECK(replacedAtHigherRisk("guards: [hot],", "").status == ClaimStatus::Refuted);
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

TEST_CASE("a proof against drift leans on no evidence about another thing") {
    const Node policy = startWith(
        {safeOnlyIf("serial == 1"),
         {"checked: {type: bool, per: []", "checked: {type: bool, per: [n]"},
         {"serial: {type: int, per: [], changes: never}", "serial: {type: int, per: [], frozenWhen: checked}"},
         {"reports: [serial]", "predicate: serial == 1"},
         rulesAre("{id: r, require: [check, plate]}")});
    CHECK(claimOf(policy, "adequacy", "start").status == ClaimStatus::Proved);
    CHECK(claimOf(policy, "guard-sufficiency", "start").status == ClaimStatus::Skipped);
}

TEST_CASE("harm counts wherever some evidence can be had") {
    CHECK(ofStart("adequacy", {safeOnlyIf("params.n < 5"), rulesAre("{id: r, when: params.n == 7, require: [dead]}")})
              .status == ClaimStatus::Refuted);
}

TEST_CASE("a variant may be dispatched when it could not have been admitted") {
    const auto varying = [](const std::string& envelopes) {
        return ofStart(
            "guard-sufficiency",
            {safeOnlyIf("params.n != 1"),
             {"start: {", "start: {envelopes: {" + envelopes + "}, "},
             {"id: check, predicate: checked", "id: check, predicate: checked && now < timestamp(1900000000)"},
             rulesAre("{id: r, require: [check]}, "
                      "{id: no, when: params.n == 1 && now < timestamp(1900000000), deny: No.}")});
    };
    CHECK(varying("").status == ClaimStatus::Proved);
    CHECK(varying("e: {vary: [n]}").status != ClaimStatus::Proved);
}

TEST_CASE("every coordinate of risk that a rule names may vary") {
    const std::string small = "{id: r, upToRisk: {blastRadius: low}, require: [check]}";
    CHECK(ofStart("monotonicity", {rulesAre(small)}).status == ClaimStatus::Refuted);
    CHECK(ofStart("monotonicity", {rulesAre(small + ", {id: s, atRisk: {severity: high}, require: [check]}")}).status ==
          ClaimStatus::Refuted);
}

TEST_CASE("a proof names each assumption and freeze that it rests on") {
    const Claim assumed = ofStart("guard-sufficiency", {safeOnlyIf("serial > 0 && serial < 9"),
                                                        {"epoch: 1,", "epoch: 1, assume: serial > 0 && serial < 9,"}});
    CHECK(assumed.restsOn == Names{R"("serial < 9" is assumed)", R"("serial > 0" is assumed)"});
    const Claim frozen =
        ofStart("guard-sufficiency",
                {safeOnlyIf("serial == 1"),
                 {"serial: {type: int, per: [], changes: never}", "serial: {type: int, per: [], frozenWhen: checked}"},
                 {"reports: [serial]", "predicate: checked && serial == 1"},
                 rulesAre("{id: r, require: [plate]}")});
    CHECK(frozen.restsOn == Names{R"("checked" never changes)", R"("serial" is frozen while "checked")"});
}
