// Interference, invariants, locks and totals, in the checks, their repairs and diff.
#include <catch2/catch.hpp>

#include "checker/diff/diff.hpp"
#include "tests/checks/company_policies.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

Relation relationBetween(const Node& older, const Node& newer) {
    return relationOf(diffPolicies(policyOf(older), policyOf(newer), {}));
}

}  // namespace

TEST_CASE("what only helps needs no lock, and what harms needs the same one") {
    CHECK(statusOf(stockWith(), "invariant", "some") == ClaimStatus::Proved);
    CHECK(statusOf(stockWith(), "interference", "take") == ClaimStatus::Proved);
    CHECK(dispatchesIn(claimOf(stockWith({unlocked}), "interference", "take")) == 2);
    CHECK(dispatchesIn(claimOf(stockWith({{"stock + 1", "'0'"}}), "interference", "take")) == 2);
    CHECK(dispatchesIn(claimOf(stockWith({{"items/{params.item}", "items/{params.n}"}}), "invariant", "some")) == 2);
    const Rewrites wildcard{{"effects: {stock: stock + 1}", "locks: [items/*], effects: {stock: '0'}"}};
    CHECK(statusOf(stockWith(wildcard), "interference", "take") == ClaimStatus::Proved);
}

TEST_CASE("a repair is the narrowest lock, or the missing guard") {
    CHECK(claimOf(stockWith({unlocked}), "invariant", "some").repairs.at(0).description ==
          R"(add the lock "stock/{params.item}" to "take")");
    const Claim unguarded = claimOf(
        stockWith({{"stock < params.n", "stock < 1"}, {", safeWhen: stock >= params.n", ""}}), "invariant", "some");
    CHECK(dispatchesIn(unguarded) == 1);
    CHECK(unguarded.repairs.at(0).description == R"(forbid "take" unless "(stock - params.n) >= 0")");
}

TEST_CASE("a lock that no proof needs is a warning") {
    CHECK(statusOf(stockWith(), "unused", "take") == ClaimStatus::Proved);
    const Claim idle =
        claimOf(stockWith({{"effects: {stock: stock + 1}", "locks: [items/*], effects: {stock: stock + 1}"}}), "unused",
                "refill");
    CHECK(idle.status == ClaimStatus::Refuted);
    CHECK(idle.severity == Severity::Warning);
    const Claim twice = claimOf(stockWith({{"'items/{params.item}'", "all, 'items/{params.item}'"}}), "unused", "take");
    CHECK(twice.message == R"(no proof needs the lock "all" of "take")");
}

TEST_CASE("safety leans on a proved invariant, and on no other") {
    const std::pair<std::string, std::string> leaning{
        "refill: {", "count: {params: {item: {type: string}}, safeWhen: stock >= 0}, refill: {"};
    const Claim proved = claimOf(stockWith({leaning}), "guard-sufficiency", "count");
    CHECK(proved.restsOn == Names{R"(the invariant "some")"});
    CHECK(statusOf(stockWith({leaning}), "interference", "count") == ClaimStatus::Proved);
    for (const char* check : {"adequacy", "guard-sufficiency", "interference"})
        CHECK(statusOf(stockWith({leaning, unlocked}), check, "count") == ClaimStatus::Skipped);

    const Rewrites byType{
        leaning, {"invariants: [{id: some, holds: stock >= 0}],", ""}, {"type: int, per", "type: int, min: 0, per"}};
    CHECK(statusOf(stockWith(byType), "invariant", "stock") == ClaimStatus::Proved);
    Rewrites broken = byType;
    broken.push_back(unlocked);
    CHECK(dispatchesIn(claimOf(stockWith(broken), "invariant", "stock")) == 2);
    CHECK(statusOf(stockWith(broken), "adequacy", "count") == ClaimStatus::Skipped);

    const Rewrites weaker{unlocked,
                          {"holds: stock >= 0}", "holds: stock >= 0}, {id: looser, holds: stock >= -1}"},
                          {"n: {type: int, min: 1}", "n: {type: int, min: 1, max: 1}"}};
    CHECK(statusOf(stockWith(weaker), "invariant", "looser") == ClaimStatus::Skipped);
}

TEST_CASE("invariants that cannot hold prove nothing") {
    const Node policy = stockWith({{"holds: stock >= 0", "holds: stock >= 0 && stock < 0"}});
    CHECK(claimOf(policy, "invariant", "some").vacuous);
    CHECK(statusOf(policy, "interference", "take") == ClaimStatus::Skipped);
}

TEST_CASE("an invariant that a new store fails proves nothing") {
    const Node policy = edited(R"(totals: {backups: {actions: [save], per: [table]}},
      invariants: [{id: saved, holds: totals.backups > 0}],
      actions: {save: {params: {table: {type: string}}},
                drop: {params: {table: {type: string}}, safeWhen: totals.backups > 0}})",
                               {});
    CHECK(claimOf(policy, "invariant", "saved").vacuous);
    CHECK(checkPolicy(policyOf(policy), {}).summary.at(0).safety != ClaimStatus::Proved);
}

TEST_CASE("a key that has two types is a gap") {
    CHECK(checkPolicy(policyOf(stockWith()), {}).gaps.empty());
    const Node policy = stockWith({{"refill: {params: {item: {type: string}", "refill: {params: {item: {type: int}"}});
    CHECK(checkPolicy(policyOf(policy), {}).gaps.at(0).kind == "key-of-two-types");
}

TEST_CASE("each declaration of a written fact is an invariant") {
    const auto declaring = [](const std::string& more) {
        return stockWith({{"type: int, per", "type: int, " + more + ", per"}});
    };
    for (const char* declared : {"max: 9", "maxRisePerSecond: 5", "maxFallPerSecond: 0", "frozenWhen: stock == 7"})
        CHECK(dispatchesIn(claimOf(declaring(declared), "invariant", "stock")) == 1);
    CHECK(statusOf(declaring("frozenWhen: stock < 0"), "invariant", "stock") == ClaimStatus::Proved);
    CHECK(dispatchesIn(
              claimOf(stockWith({{"invariants:", "assume: stock != 5, invariants:"}}), "invariant", "stock")) == 1);
}

TEST_CASE("an unknown effect disturbs its fact, but an overflow does not") {
    CHECK(dispatchesIn(claimOf(stockWith({{"stock + 1", "'stock + [1, 1][stock]'"}}), "invariant", "some",
                               {.repairs = false})) == 1);
    CHECK(statusOf(stockWith({{"stock + 1", "stock * 1000000"}}), "invariant", "some") == ClaimStatus::Proved);
    for (const char* unreached : {"'stock == stock ? 1 / 0 : 9223372036854775807 + (stock + 1)'",
                                  "'stock != stock ? 9223372036854775807 + (stock + 1) : 1 / 0'",
                                  "'9223372036854775807 + (stock + 1) > 0 || stock == stock ? 1 / 0 : 1'"}) {
        INFO(unreached);
        CHECK(statusOf(stockWith({{"stock + 1", unreached}}), "invariant", "some") == ClaimStatus::Refuted);
    }
}

TEST_CASE("an overflow anywhere in an effect is left out") {
    for (const char* effect : {"stock * 1000000 + 1", "'[stock * 1000000, 1][0]'"})
        CHECK(statusOf(stockWith({{"stock + 1", effect}}), "invariant", "some") == ClaimStatus::Proved);
}

TEST_CASE("an int leaves its range only where it declares none") {
    const std::pair<std::string, std::string> capped{"type: int, per", "type: int, max: 9, per"};
    CHECK(statusOf(stockWith({capped, {"stock + 1", "stock - 1"}}), "invariant", "stock") == ClaimStatus::Proved);
    CHECK(statusOf(stockWith({capped, {"stock + 1", "'9007199254740992'"}}), "invariant", "stock") ==
          ClaimStatus::Refuted);
    CHECK(statusOf(stockWith({{"stock + 1", "'-9007199254740991'"}}), "invariant", "some") == ClaimStatus::Refuted);
}

TEST_CASE("a rate is kept by what moves the other way") {
    const Rewrites falling{{"type: int, per", "type: int, maxRisePerSecond: 5, per"}, {"stock + 1", "stock - 1"}};
    CHECK(statusOf(stockWith(falling), "invariant", "stock") == ClaimStatus::Proved);
}

TEST_CASE("others may undo what was checked, if they keep what is needed") {
    const Rewrites exact{{"stock < params.n", "stock != params.n"}, {", safeWhen: stock >= params.n", ""}};
    CHECK(statusOf(stockWith(exact), "invariant", "some") == ClaimStatus::Proved);
    const Node toggled = edited(R"(facts: {mode: {type: int, per: [], live: true, changes: byActions},
              running: {type: bool, per: [], changes: byActions}},
      invariants: [{id: apart, holds: 'mode != 1 || !running'}],
      actions: {start: {effects: {running: 'true'}}, toggle: {effects: {mode: 'mode == 0 ? 2 : mode == 2 ? 0 : mode'}}},
      rules: [{id: idle, actions: [start], when: mode != 0, deny: No.}])",
                                {});
    CHECK(statusOf(toggled, "invariant", "apart") == ClaimStatus::Proved);
}

TEST_CASE("a rule that did not fire at admission stays silent while others help, or is read again under a lock") {
    const Rewrites changes =
        GENERATE(Rewrites(),
                 Rewrites{{"ship: {", "ship: {locks: [l], "},
                          {"refill: {effects: {stock: stock + 1}", "drain: {locks: [l], effects: {stock: stock - 1}"}});
    const Node policy = edited(
        R"(facts: {stock: {type: int, per: [], live: true, changes: byActions}, ok: {type: bool, per: [], changes: never}},
      evidenceClasses: {K: {attests: [ok]}}, sources: {s: {classes: [K]}},
      obligations: [{id: o, kind: OBSERVE, predicate: ok, evidenceClasses: [K], maxFreshnessMs: 1m, versionMatch: any}],
      actions: {ship: {safeWhen: stock >= 5 || ok}, refill: {effects: {stock: stock + 1}}},
      rules: [{id: low, actions: [ship], when: stock < 5, require: [o]}])",
        changes);
    CHECK(statusOf(policy, "interference", "ship") == ClaimStatus::Proved);
}

TEST_CASE("a double that others only raise stays above what it was") {
    const Node policy = edited(R"(facts: {level: {type: double, per: [], live: true, changes: byActions}},
      actions: {sail: {safeWhen: level != 3.0}, fill: {effects: {level: 'level < 3.0 ? 3.0 : level < 9.0 ? 9.0 : level'}}},
      rules: [{id: shallow, actions: [sail], when: level != 5.0, deny: No.}])",
                               {});
    CHECK(statusOf(policy, "interference", "sail") == ClaimStatus::Proved);
}

TEST_CASE("a total is kept for each principal apart, and loses only what it had counted") {
    CHECK(statusOf(capWith({{"1h", "1h, per: [principal]"}}), "invariant", "cap") == ClaimStatus::Proved);
    CHECK(statusOf(capWith({{"windowMs: 1h", "of: running"}, {"<= 100", ">= 0"}}), "invariant", "cap") ==
          ClaimStatus::Proved);
}

TEST_CASE("one principal's total leaves out the others, and a principal can race itself") {
    const Rewrites apart{{"windowMs: 1h}", "per: [principal]}, all: {actions: [pay], sum: params.n}"},
                         {"totals.spent <= 100", "totals.spent == totals.all"}};
    CHECK(dispatchesIn(claimOf(capWith(apart), "invariant", "cap", {.repairs = false})) == 1);
    CHECK(dispatchesIn(claimOf(capWith({{"1h", "1h, per: [principal], of: succeeded"}}), "invariant", "cap",
                               {.repairs = false})) == 2);
}

TEST_CASE("a total that lets two in lets them overlap") {
    const Rewrites twice{unlocked,
                         {"invariants:", "totals: {done: {actions: [take], per: [item]}}, invariants:"},
                         {"stock < params.n", "stock < params.n || totals.done > 1"}};
    CHECK(dispatchesIn(claimOf(stockWith(twice), "interference", "take", {.repairs = false})) == 2);
}

TEST_CASE("no invariant leans on a bound that an effect breaks") {
    const Rewrites copied{
        unlocked,
        {"stock: {type: int,", "seen: {type: int, per: [item], changes: byActions}, stock: {type: int, min: 0,"},
        {"holds: stock >= 0", "holds: seen >= 0"},
        {"refill: {", "note: {params: {item: {type: string}}, effects: {seen: stock}}, refill: {"}};
    CHECK(statusOf(stockWith(copied), "invariant", "some") != ClaimStatus::Proved);
    CHECK(statusOf(stockWith({copied.begin() + 1, copied.end()}), "invariant", "some") == ClaimStatus::Proved);
}

TEST_CASE("the only dispatch that a total counts can do harm too") {
    const Rewrites counted{{"invariants:", "totals: {taken: {actions: [take], per: [item]}}, invariants:"},
                           {"stock < params.n", "stock < 1 || totals.taken > 0"}};
    CHECK(dispatchesIn(claimOf(stockWith(counted), "invariant", "some", {.repairs = false})) == 1);
    const Rewrites first{{"windowMs: 1h", "of: succeeded"}, {"pay: {", "pay: {locks: [till], "}, {"<= 100", "== 0"}};
    CHECK(dispatchesIn(claimOf(capWith(first), "invariant", "cap", {.repairs = false})) == 1);
}

TEST_CASE("a proof that needs no invariant is not held up by a broken one") {
    const Rewrites compliant{unlocked,
                             {"refill: {",
                              "count: {params: {item: {type: string}, n: {type: int}}, compliance: params.n > 0, "
                              "safeWhen: stock >= 0 || params.n > 0}, refill: {"}};
    CHECK(statusOf(stockWith(compliant), "adequacy", "count") == ClaimStatus::Proved);
}

TEST_CASE("a shorter window never holds more than a longer one, and may hold as much") {
    const std::pair<std::string, std::string> minute{
        "totals: {", "totals: {lately: {actions: [pay], sum: params.n, windowMs: 1m}, "};
    const auto safeIf = [&](const std::string& condition) {
        return statusOf(capWith({minute,
                                 {"invariants: [{id: cap, holds: totals.spent <= 100}],", ""},
                                 {"pay: {", "pay: {safeWhen: totals.lately + params.n " + condition + ", "}}),
                        "adequacy", "pay");
    };
    CHECK(safeIf("<= 100") == ClaimStatus::Proved);
    CHECK(safeIf("< 100") == ClaimStatus::Refuted);
    const Rewrites succeeded{minute,
                             {"1m", "1m, of: succeeded"},
                             {"1h", "1h, of: succeeded"},
                             {"totals.spent <= 100", "totals.lately <= totals.spent"}};
    CHECK(statusOf(capWith(succeeded), "invariant", "cap") == ClaimStatus::Proved);
    const Rewrites landed{minute,
                          {"totals: {",
                           "facts: {paid: {type: int, per: [], changes: byActions}}, "
                           "totals: {ever: {actions: [pay]}, "},
                          {"pay: {", "pay: {effects: {paid: paid + 1}, "},
                          {"totals.spent <= 100", "paid <= totals.ever && totals.lately <= totals.spent"}};
    CHECK(statusOf(capWith(landed), "invariant", "cap") == ClaimStatus::Proved);
}

TEST_CASE("a total is no lock") {
    const Rewrites escrow{
        unlocked,
        {"invariants:", "totals: {held: {actions: [take], sum: params.n, per: [item], of: running}}, invariants:"},
        {"stock < params.n", "stock - totals.held < params.n"}};
    const Claim claim = claimOf(stockWith(escrow), "invariant", "some");
    CHECK(dispatchesIn(claim) == 2);
    CHECK(std::ranges::count(claim.counterexamples.at(0).run->steps, Moment::End, &RunStep::moment) == 1);
    const Rewrites once{unlocked,
                        {"invariants:", "totals: {done: {actions: [take], per: [item]}}, invariants:"},
                        {"stock < params.n", "stock < params.n || totals.done > 0"}};
    CHECK(statusOf(stockWith(once), "interference", "take") == ClaimStatus::Proved);
}

TEST_CASE("a total bounds those that it takes in") {
    const auto bounding = [](const std::string& other) {
        return capWith({{"totals: {", "totals: {other: {actions: [pay], sum: params.n, " + other + "}, "},
                        {"holds: totals.spent", "holds: totals.other"}});
    };
    for (const char* inner : {"windowMs: 1m", "windowMs: 1h, per: [to]", "windowMs: 1h, of: succeeded",
                              "windowMs: 1h, per: [principal], of: running"})
        CHECK(statusOf(bounding(inner), "invariant", "cap") == ClaimStatus::Proved);
    for (const char* outer : {"windowMs: 2h", "of: running"})
        CHECK(statusOf(bounding(outer), "invariant", "cap") == ClaimStatus::Refuted);
}

TEST_CASE("a total of the succeeded is capped only under a lock") {
    const std::pair<std::string, std::string> late{"windowMs: 1h", "windowMs: 1h, of: succeeded"};
    CHECK(dispatchesIn(claimOf(capWith({late}), "invariant", "cap")) == 2);
    CHECK(statusOf(capWith({late, {"pay: {", "pay: {locks: [till], "}}), "invariant", "cap") == ClaimStatus::Proved);
    CHECK(dispatchesIn(
              claimOf(capWith({late, {"pay: {", "pay: {locks: ['till/{params.to}'], "}}), "invariant", "cap")) == 2);
}

TEST_CASE("time alone breaks a lower bound on a window") {
    const Claim claim = claimOf(capWith({{"totals.spent <= 100", "totals.spent >= 1"}}), "invariant", "cap");
    CHECK(dispatchesIn(claim) == 0);
    CHECK(claim.timeline.value().rows.back().at == 3'600'000);
}

TEST_CASE("a fact is bounded through the total that counts its effects") {
    const Rewrites mirrored{
        {"totals: {", "facts: {paid: {type: int, per: [], changes: byActions}}, totals: {"},
        {", windowMs: 1h", ""},
        {"pay: {", "pay: {effects: {paid: paid + params.n}, "},
        {"invariants: [",
         "invariants: [{id: counted, holds: paid <= totals.spent}, {id: little, holds: paid <= 100}, "}};
    for (const char* invariant : {"counted", "little", "cap"})
        CHECK(statusOf(capWith(mirrored), "invariant", invariant) == ClaimStatus::Proved);
}

TEST_CASE("a counterexample has the fewest dispatches, however many that is") {
    const Node policy =
        capWith({{"sum: params.n, windowMs: 1h", "of: running"}, {"<= 100", "<= 10"}, {" + params.n > 100", " > 10"}});
    CHECK(dispatchesIn(claimOf(policy, "invariant", "cap")) == 11);
    const Claim deep = claimOf(
        capWith({{"sum: params.n, windowMs: 1h", "of: running"}, {" + params.n > 100", " > 100"}}), "invariant", "cap");
    CHECK(deep.status == ClaimStatus::Inconclusive);
    CHECK(deep.bounds == "runs of up to 3 dispatches in any order, and of up to 32 at once");
}

TEST_CASE("a lock protects evidence only of the facts that its obligation reads") {
    CHECK(statusOf(promoteWith(), "interference", "promote") == ClaimStatus::Proved);
    CHECK(claimOf(promoteWith(), "fault-tolerance", "promote").figures.at("faultsToHarm") == Node(2));
    const Claim thawed = claimOf(promoteWith({{"unfence: {locks: [db], ", "unfence: {"}}), "interference", "promote");
    CHECK(dispatchesIn(thawed) == 2);
    CHECK(thawed.counterexamples.at(0).run->dispatches.back().receipts.size() == 2);
    // That lag is zero tells that it is fenced, but a receipt that does not read "fenced" outlives the unfencing.
    const Rewrites unread{
        {"predicate: fenced && lag == 0", "predicate: lag == 0"},
        {"evidenceClasses: {K", "invariants: [{id: tied, holds: lag != 0 || fenced}], evidenceClasses: {K"},
        {"lag: {type: int, per: [], frozenWhen: fenced}", "lag: {type: int, per: [], changes: byActions}"},
        {"safeWhen: lag == 0", "safeWhen: fenced"},
        {"unfence: {locks: [db], effects: {fenced: 'false'}",
         "unfence: {locks: [db], effects: {fenced: 'false', lag: '1'}"}};
    CHECK(statusOf(promoteWith(unread), "interference", "promote") == ClaimStatus::Proved);
    Rewrites inTwoSteps = unread;
    inTwoSteps.back().second = "slip: {effects: {lag: '1'}}, unfence: {locks: [db], effects: {fenced: lag == 0}";
    CHECK(dispatchesIn(claimOf(promoteWith(inTwoSteps), "interference", "promote")) == 3);
}

TEST_CASE("a figure of faults is only a bound where the evidence of other dispatches keeps the action safe") {
    const Rewrites trusting{
        {"lag: {type: int, per: [], frozenWhen: fenced}",
         "lag: {type: int, per: [], changes: byActions}, calm: {type: bool, per: [], changes: never}"},
        {"attests: [fenced, lag]", "attests: [fenced, lag, calm]"},
        {"unfence: {locks: [db], effects: {fenced: 'false'}}", "nudge: {effects: {lag: 'calm ? lag : 1'}}"},
        {"obligations: [",
         "obligations: [{id: quiet, kind: OBSERVE, evidenceClasses: [K], scope: [db], maxFreshnessMs: 9000, predicate: "
         "calm}, "},
        {"rules: [", "rules: [{id: q, actions: [nudge], require: [quiet]}, "}};
    CHECK(statusOf(promoteWith(trusting), "interference", "promote") == ClaimStatus::Proved);
    const Claim claim = claimOf(promoteWith(trusting), "fault-tolerance", "promote");
    CHECK(claim.status == ClaimStatus::Inconclusive);
    CHECK(claim.figures.at("isLowerBound") == Node(true));
}

TEST_CASE("a fingerprint follows the actions that bear on an invariant, and no others") {
    const auto fingerprintWith = [](const Rewrites& more) {
        Rewrites changes{unlocked};
        changes.insert(changes.end(), more.begin(), more.end());
        return claimOf(stockWith(changes), "invariant", "some", {.repairs = false}).fingerprint;
    };
    CHECK(fingerprintWith({}) != fingerprintWith({{"stock + 1", "stock + 2"}}));
    CHECK(fingerprintWith({}) == fingerprintWith({{"refill: {", "idle: {}, refill: {"}}));
}

TEST_CASE("diff sees locks, what they overtake, and totals") {
    CHECK(relationBetween(stockWith(), stockWith({unlocked})) == Relation::Looser);
    CHECK(relationBetween(stockWith(), stockWith({{"'items/{params.item}'", "items"}})) == Relation::Stricter);
    CHECK(relationBetween(stockWith(), stockWith({{"items/", "things/"}})) == Relation::Equivalent);
    CHECK(relationBetween(stockWith(), stockWith({{"{params.item}'", "{params.n}'"}})) == Relation::Incomparable);
    CHECK(relationBetween(promoteWith(), promoteWith({{", effects: {fenced: 'false'}", ""}})) == Relation::Looser);
    CHECK(relationBetween(capWith(), capWith({{"> 100", "> 90"}})) == Relation::Stricter);
    CHECK(relationBetween(capWith(), capWith({{"<= 100", "<= 90"}})) == Relation::Equivalent);
    const PolicyDiff recounted = diffPolicies(policyOf(capWith()), policyOf(capWith({{"1h", "2h"}})), {});
    CHECK(relationOf(recounted) == Relation::Incomparable);
    CHECK(has(recounted.notices.at(0), "give it a new name"));
}

TEST_CASE("diff follows what is overtaken by its meaning, not by its id") {
    const std::string classes = GENERATE("X", "Y");
    const auto policyWith = [&](const Rewrites& changes) {
        return edited(
            R"(facts: {x: {type: bool, per: [], changes: byActions}, y: {type: bool, per: [], changes: byActions}},
      evidenceClasses: {X: {attests: [x, y]}, Y: {attests: [y]}}, sources: {s: {classes: [X, Y]}},
      obligations: [{id: one, predicate: x, kind: OBSERVE, evidenceClasses: [X], maxFreshnessMs: 1m, versionMatch: any},
                    {id: two, predicate: y, kind: OBSERVE, evidenceClasses: [)" +
                classes + R"(], maxFreshnessMs: 2m, versionMatch: any}],
      actions: {a: {locks: [l]}, b: {locks: [l], effects: {x: 'false'}}},
      rules: [{id: r, actions: [a], require: [one, two]}])",
            changes);
    };
    Rewrites swapped{{"one, predicate: x", "two, predicate: x"}, {"two, predicate: y", "one, predicate: y"}};
    CHECK(relationBetween(policyWith({}), policyWith(swapped)) == Relation::Equivalent);
    swapped.emplace_back("{x: 'false'}", "{y: 'false'}");
    CHECK(relationBetween(policyWith({}), policyWith(swapped)) == Relation::Incomparable);
}
