// Each step of the induction over dispatches, on a policy where one wrong premise would prove what is false.
#include "tests/checks/company_policies.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

std::size_t dispatchesToBreak(const Node& policy, const std::string& invariant) {
    return dispatchesIn(claimOf(policy, "invariant", invariant, {.repairs = false}));
}

// One action sets one fact, of which the invariant speaks.
Node setting(const std::string& type, const std::string& effect, const std::string& holds) {
    return edited("facts: {x: {" + type + ", per: [], changes: byActions}}, invariants: [{id: i, holds: '" + holds +
                      "'}], actions: {set: {params: {j: {type: json}, n: {type: int}}, compliance: params.j == '1', "
                      "effects: {x: '" +
                      effect + "'}}}",
                  {});
}

}  // namespace

TEST_CASE("an action bears on an invariant through any one fact or total") {
    const std::pair<std::string, std::string> floor{"holds: stock >= 0", "holds: stock >= floor"};
    const auto withFloor = [&](const std::string& changes) {
        return stockWith({floor, {"facts: {", "facts: {floor: {type: int, per: [], changes: " + changes + "}, "}});
    };
    CHECK(dispatchesToBreak(withFloor("never"), "some") == 1);
    CHECK(dispatchesToBreak(withFloor("withVersion"), "some") == 0);
    CHECK(dispatchesToBreak(capWith({{"totals: {", "totals: {tips: {actions: [tip]}, "},
                                     {"pay: {", "tip: {}, pay: {"},
                                     {"{id: over,", "{id: over, actions: [pay],"},
                                     {"totals.spent <= 100", "totals.spent + totals.tips <= 100"}}),
                            "cap") == 1);
}

TEST_CASE("an effect that keeps a frozen value breaks no freeze") {
    CHECK(statusOf(setting("type: int, frozenWhen: x == 7", "x == 7 ? x : 0", "true"), "invariant", "x") ==
          ClaimStatus::Proved);
}

TEST_CASE("an effect's value is held as its fact's type holds it") {
    CHECK(statusOf(setting("type: double", "dyn(3)", "x / 2.0 == 1.5"), "invariant", "i") == ClaimStatus::Proved);
    CHECK(statusOf(setting("type: json", "3", "x == 3"), "invariant", "i") == ClaimStatus::Proved);
    CHECK(dispatchesToBreak(setting("type: double", "params.j", "true"), "x") == 1);
    CHECK(dispatchesToBreak(setting("type: int", "9007199254740991", "x == 0"), "i") == 1);
    CHECK(dispatchesToBreak(setting("type: int, min: 0", "-9007199254740992", "true"), "x") == 1);
    const Rewrites disturbed{{"type: int, per", "type: int, min: 0, per"},
                             {"effects: {stock: stock + 1}", "locks: [items/*], disturbs: [stock]"}};
    CHECK(statusOf(stockWith(disturbed), "invariant", "stock") == ClaimStatus::Proved);
}

TEST_CASE("an overflow is left out in every operator and branch, and nothing else is") {
    for (const std::string& overflowing : Names{"x + 9223372036854775807", "-9223372036854775807 - x - x"}) {
        for (const std::string& effect :
             Names{"(" + overflowing + ") > 0 ? 1 : 2", "x > 0 ? ((" + overflowing + ") > 0 ? 1 : 2) : 1",
                   "x <= 0 ? 1 : ((" + overflowing + ") > 0 ? 1 : 2)"}) {
            INFO(effect);
            CHECK(statusOf(setting("type: int", effect, "x > 0"), "invariant", "i") == ClaimStatus::Proved);
        }
    }
    CHECK(dispatchesToBreak(setting("type: int", "[1][x + 1]", "x > 0"), "i") == 1);
}

TEST_CASE("what others only raise stays as high, whatever its kind") {
    struct Ordered {
        std::string type, low, middle, high;
    };
    const auto [type, low, middle, high] =
        GENERATE(Ordered{"int", "3", "5", "9"}, Ordered{"timestamp", "timestamp(3)", "timestamp(5)", "timestamp(9)"},
                 Ordered{"duration", "duration('3s')", "duration('5s')", "duration('9s')"});
    const Node policy = edited("facts: {x: {type: " + type + ", per: [], live: true, changes: byActions}}, actions: {" +
                                   "use: {safeWhen: \"x != " + low + "\"}, raise: {effects: {x: \"x < " + low + " ? " +
                                   low + " : x < " + high + " ? " + high + " : x\"}}}, " +
                                   "rules: [{id: r, actions: [use], when: \"x != " + middle + "\", deny: No.}]",
                               {});
    CHECK(statusOf(policy, "interference", "use") == ClaimStatus::Proved);
}

TEST_CASE("evidence of a fact that drifts is not kept by what other dispatches keep") {
    const auto demandThat = [](const std::string& changes) {
        return edited("facts: {demand: {type: int, per: [], changes: " + changes + R"(},
              stock: {type: int, per: [], changes: byActions}, covered: {type: bool, per: [], changes: byActions}},
      evidenceClasses: {K: {attests: [stock, demand]}}, sources: {s: {classes: [K]}},
      obligations: [{id: o, kind: OBSERVE, predicate: stock >= demand, evidenceClasses: [K], maxFreshnessMs: 1m, versionMatch: any}],
      invariants: [{id: i, holds: covered}],
      actions: {seal: {effects: {covered: stock >= demand}}, refill: {effects: {stock: 'stock < demand ? 0 : stock + 1'}}},
      rules: [{id: r, actions: [seal], require: [o]}])",
                      {});
    };
    CHECK(statusOf(demandThat("never"), "invariant", "i") == ClaimStatus::Proved);
    CHECK(statusOf(demandThat("freely"), "invariant", "i") != ClaimStatus::Proved);
}

TEST_CASE("a source may look after the live read") {
    const Node policy = edited(
        R"(facts: {x: {type: int, per: [], live: true, changes: byActions}, bad: {type: bool, per: [], changes: byActions}},
      evidenceClasses: {K: {attests: [x]}}, sources: {s: {classes: [K]}},
      obligations: [{id: o, kind: OBSERVE, predicate: x >= 5, evidenceClasses: [K], maxFreshnessMs: 1m, versionMatch: any}],
      invariants: [{id: i, holds: '!bad'}],
      actions: {act: {params: {risky: {type: bool}}, effects: {bad: params.risky}}, raise: {effects: {x: x + 1}}},
      rules: [{id: r, actions: [act], require: [o]}, {id: no, actions: [act], when: params.risky && x >= 5, deny: No.}])",
        {});
    CHECK(statusOf(policy, "invariant", "i") != ClaimStatus::Proved);
}

TEST_CASE("a total that an action only reads has no share of it") {
    CHECK(dispatchesToBreak(stockWith({{"invariants:", "totals: {refills: {actions: [refill]}}, invariants:"},
                                       {"holds: stock >= 0", "holds: stock >= 0 || totals.refills > 0"},
                                       {"stock < params.n", "totals.refills > 0"}}),
                            "some") == 1);
}

TEST_CASE("a total without a window forgets nothing") {
    const auto afterSave = [](const std::string& counting) {
        return statusOf(edited("totals: {saves: {actions: [save], " + counting + R"(}},
      facts: {dropped: {type: bool, per: [], changes: byActions}},
      invariants: [{id: i, holds: '!dropped || totals.saves > 0'}],
      actions: {save: {}, drop: {effects: {dropped: 'true'}}},
      rules: [{id: r, actions: [drop], when: totals.saves == 0, deny: No.}])",
                               {}),
                        "invariant", "i");
    };
    CHECK(afterSave("of: succeeded") == ClaimStatus::Proved);
    CHECK(afterSave("of: running") == ClaimStatus::Refuted);
    CHECK(afterSave("of: succeeded, windowMs: 1h") == ClaimStatus::Refuted);
}

TEST_CASE("a total is kept for each key apart") {
    CHECK(dispatchesToBreak(capWith({{"windowMs: 1h}", "per: [to]}, all: {actions: [pay], sum: params.n}"},
                                     {"totals.spent <= 100", "totals.spent == totals.all"}}),
                            "cap") == 1);
}

TEST_CASE("a longer total bounds a shorter one only if it counts the same dispatches") {
    const auto bounded = [](const std::string& shorter, const std::string& longer) {
        return statusOf(
            capWith(
                {{"1h", "1h, of: " + longer},
                 {"totals: {", "totals: {lately: {actions: [pay], sum: params.n, windowMs: 1m, of: " + shorter + "}, "},
                 {"invariants: [{id: cap, holds: totals.spent <= 100}],", ""},
                 {"pay: {", "pay: {safeWhen: totals.lately < 100, "}}),
            "adequacy", "pay");
    };
    CHECK(bounded("running", "dispatched") == ClaimStatus::Proved);
    CHECK(bounded("running", "running") == ClaimStatus::Proved);
    CHECK(bounded("dispatched", "running") == ClaimStatus::Refuted);
}

TEST_CASE("an amount is known, and may be zero but no less") {
    const auto adequacyIf = [](const std::string& amount, const std::string& safe) {
        return statusOf(
            capWith(
                {{", min: 1", ""}, {"sum: params.n", "sum: " + amount}, {"pay: {", "pay: {safeWhen: " + safe + ", "}}),
            "adequacy", "pay");
    };
    CHECK(adequacyIf("params.n", "params.n >= 0") == ClaimStatus::Proved);
    CHECK(adequacyIf("params.n", "params.n != 0") == ClaimStatus::Refuted);
    CHECK(adequacyIf("'[1, 2][params.n]'", "params.n < 2") == ClaimStatus::Proved);
}

TEST_CASE("either of two dispatches may commit first") {
    const auto barring = [](const std::string& rules) {
        return statusOf(edited(R"(facts: {up: {type: bool, per: [], live: true, changes: byActions}},
      totals: {uses: {actions: [use]}, stops: {actions: [stop]}},
      actions: {use: {safeWhen: up}, stop: {effects: {up: 'false'}}},
      rules: [{id: down, actions: [use], when: '!up', deny: No.}, )" +
                                   rules + "]",
                               {}),
                        "interference", "use");
    };
    const std::string afterStop = "{id: a, actions: [use], when: totals.stops > 0, deny: No.}";
    const std::string afterUse = "{id: b, actions: [stop], when: totals.uses > 0, deny: No.}";
    CHECK(barring(afterStop) == ClaimStatus::Refuted);
    CHECK(barring(afterUse) == ClaimStatus::Refuted);
    CHECK(barring(afterStop + ", " + afterUse) == ClaimStatus::Proved);
}

TEST_CASE("a dispatch may fail after it has landed") {
    const Node policy = edited(R"(facts: {written: {type: bool, per: [], changes: byActions}},
      totals: {busy: {actions: [write], of: running}, done: {actions: [write], of: succeeded}},
      invariants: [{id: i, holds: '!written || totals.busy + totals.done > 0'}],
      actions: {write: {effects: {written: 'true'}}})",
                               {});
    CHECK(dispatchesToBreak(policy, "i") == 1);
}

TEST_CASE("locks conflict whichever of them is the wider, and keys follow values") {
    const std::pair<std::string, std::string> emptying{"effects: {stock: stock + 1}",
                                                       "locks: ['items/{params.item}'], effects: {stock: '0'}"};
    CHECK(statusOf(stockWith({{"'items/{params.item}'", "items/*"}, emptying}), "interference", "take") ==
          ClaimStatus::Proved);
    const Rewrites onceEach{unlocked,
                            {"take: {", "take: {compliance: principal == 'clerk', "},
                            {"invariants:", "totals: {done: {actions: [take], per: [principal]}}, invariants:"},
                            {"stock < params.n", "stock < params.n || totals.done > 0"}};
    CHECK(statusOf(stockWith(onceEach), "interference", "take") == ClaimStatus::Proved);
    const Rewrites keyless{{"facts: {", "facts: {open: {type: bool, per: [], live: true, changes: byActions}, "},
                           {"safeWhen: stock", "safeWhen: open && stock"},
                           {"when: stock < params.n", "when: '!open || stock < params.n'"},
                           {"refill: {", "close: {effects: {open: 'false'}}, refill: {"}};
    CHECK(statusOf(stockWith(keyless), "interference", "take") == ClaimStatus::Refuted);
}

TEST_CASE("a proof against drift leans on no invariant that is broken") {
    const Rewrites alwaysFenced{{"predicate: fenced && lag == 0", "predicate: lag == 0"},
                                {"evidenceClasses: {K", "invariants: [{id: i, holds: fenced}], evidenceClasses: {K"}};
    CHECK(statusOf(promoteWith(alwaysFenced), "adequacy", "promote") == ClaimStatus::Proved);
    CHECK(statusOf(promoteWith(alwaysFenced), "guard-sufficiency", "promote") == ClaimStatus::Skipped);
}
