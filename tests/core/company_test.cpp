// Effects, locks, totals and invariants: what loads, and what one admission makes of them.
#include <catch2/catch.hpp>

#include "checker/cases/replay.hpp"
#include "core/document/write.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

constexpr const char* poolPolicy = R"yaml(
cac: 1
id: pool
epoch: 1
clockSkewMs: 5
lightweightUpTo: {}
facts:
  ready: {type: int, per: [pool], changes: byActions}
  load: {type: double}
  size: {type: int, changes: never}
definitions: {after: totals.drained + params.nodes}
totals:
  drained: {actions: [drain], sum: params.nodes, per: [pool, principal], windowMs: 1h}
  done: {actions: [drain], of: succeeded}
invariants: [{id: some, holds: ready >= 1 && totals.drained <= 5}]
evidenceClasses: {K: {attests: [ready]}}
sources: {monitor: {classes: [K]}}
obligations:
  - {id: room, kind: OBSERVE, evidenceClasses: [K], maxFreshnessMs: 1m, versionMatch: any, predicate: ready >= 4,
     guards: [totals.done < 9]}
actions:
  drain:
    params: {pool: {type: string}, nodes: {type: int}}
    locks: ['pools/{params.pool}']
    effects: {ready: ready - params.nodes}
    disturbs: [load]
    safeWhen: after <= 4
  look: {params: {deep: {type: bool}}}
rules:
  - {id: always, actions: [drain], require: [room]}
  - {id: cap, actions: [drain], when: after > 5, deny: Too many.}
)yaml";

Case drainCase(const std::string& members, int nodes = 2, int ready = 4) {
    Node given = yaml("{cac: 1, now: 1000, snapshot: {version: v}, grants: [{principal: agent, actions: [drain]}]," +
                      members + "}");
    given["proposal"] = yaml("{action: drain, principal: agent, params: {pool: p}}");
    given["proposal"]["params"]["nodes"] = nodes;
    given["receipts"].push(
        yaml("{id: r, source: monitor, class: K, observedAt: 900, claim: {ready: " + std::to_string(ready) + "}}"));
    given["policy"] = yaml(poolPolicy);
    return orThrow(loadCase(orThrow(parseDocument("case.json", compactJson(given), Syntax::StrictJson))));
}

Answer answerOfBoth(const Case& given) {
    const Replay result = replay(given);
    CHECK(result.modelRan);
    CHECK_THAT(result.problems, Catch::Equals(Names()));
    return result.answer;
}

}  // namespace

TEST_CASE("the loader knows what ties each action to others") {
    const auto policy = policyOf(yaml(poolPolicy));
    const Footprint& drain = policy->footprints.at("drain");
    CHECK(drain.writes == NameSet{"load", "ready"});
    CHECK(drain.countsIn == NameSet{"done", "drained"});
    CHECK(drain.reads == NameSet{"done", "drained"});
    CHECK(drain.readsToBeSafe == NameSet{"drained"});
    CHECK_FALSE(policy->footprints.at("look").needsStore());
    CHECK(policy->resolvedAtDispatch == NameSet{"drain"});
    CHECK(policy->totals.at("drained").per == Names{"pool"});
    CHECK(policy->totals.at("drained").perPrincipal);
}

TEST_CASE("a slip in effects, locks, totals or invariants is refused with its cause") {
    const auto [from, to, cause] = GENERATE(table<std::string, std::string, std::string>({
        {"{ready: ready -", "{redy: ready -", "unknown fact \"redy\""},
        {"{ready: ready -", "{size: ready -", "never changes"},
        {"disturbs: [load]", "disturbs: [size]", "never changes"},
        {"disturbs: [load]", "disturbs: [ready]", "in both"},
        {"ready - params.nodes", "ready > 1", "expected int, found bool"},
        {"ready - params.nodes", "totals.done", "cannot read totals"},
        {"ready - params.nodes", "int(now)", "cannot read the time"},
        {"look: {", "look: {disturbs: [ready], ", "\"look\" has no such parameter"},
        {"pools/{params.pool}", "pools/{params.pol}", "has no parameter"},
        {"'pools/{params.pool}'", "''", "must not be empty"},
        {"safeWhen: after <= 4", "safeWhen: totals.done <= 4", "counts what has succeeded"},
        {"safeWhen: after <= 4", "compliance: after <= 4", "cannot read totals"},
        {"predicate: ready >= 4", "predicate: ready >= totals.done", "cannot read totals"},
        {"totals.done < 9", "totals.don < 9", "unknown total"},
        {"actions: [drain], when: after > 5", "when: totals.drained > 5", "\"look\" has no such parameter"},
        {"done: {actions: [drain]", "done: {actions: [look], per: [deep]", "no required string, int or path"},
        {"done: {actions: [drain]", "done: {actions: []", "at least one action"},
        {"done: {actions: [drain]", "done: {actions: [drian]", "unknown action"},
        {"done: {actions: [drain]", "all-done: {actions: [drain]", "could not read a total"},
        {"sum: params.nodes", "sum: params.pool", "expected int"},
        {"sum: params.nodes", "sum: ready", "cannot read facts"},
        {"windowMs: 1h", "windowMs: 0", "windowMs"},
        {"holds: ready >= 1", "holds: params.nodes >= 1", "cannot read parameters"},
        {"invariants: [", "invariants: [{id: some, holds: 'true'}, ", "two invariants"},
    }));
    CHECK_THROWS_WITH(policyOf(yaml(replaced(poolPolicy, from, to))), Catch::Contains(cause));
}

TEST_CASE("a fact named totals hides the totals") {
    const std::string fact = GENERATE("totals: {type: json}", "totals.x: {type: int}");
    const auto policy = policyOf(yaml("{cac: 1, id: p, epoch: 1, assume: totals.x > 0, facts: {" + fact + "}}"));
    CHECK_FALSE(mentions(*policy->assume.root, Op::Total));
    CHECK(mentions(*policy->assume.root, Op::Fact));
}

TEST_CASE("totals decide at admission, and again at dispatch") {
    CHECK(answerOfBoth(drainCase("totals: {drained: 3}")).decision.verdict == Verdict::Permit);
    CHECK(answerOfBoth(drainCase("totals: {drained: 4}")).decision.reason == Reason::Forbidden);
    CHECK(answerOfBoth(drainCase("totals: {done: 9}")).decision.reason == Reason::Guard);
    CHECK(answerOfBoth(drainCase("totals: {}", -1)).decision.reason == Reason::Noncompliant);
    CHECK(answerOfBoth(drainCase("dispatch: {totals: {drained: 4}}")).aftermath.accepted == false);
    const Case given = drainCase("world: {}, totals: {done: 1}, dispatch: {totals: {drained: 3}}");
    CHECK(answerOfBoth(given).aftermath == Aftermath{.safe = true, .accepted = true, .safeAtDispatch = false});
    CHECK(nodeOf(given).at("totals") == yaml("{done: 1}"));
    CHECK(nodeOf(given).at("dispatch") == yaml("{totals: {drained: 3}}"));
    CHECK_THROWS_WITH(drainCase("totals: {drain: 1}"), Catch::Contains("unknown total"));
}

TEST_CASE("an overtaken yes is stale, and an overtaken no stays") {
    const auto after = [](const std::string& fact, Millis endedAt, int ready) {
        Case given = drainCase("totals: {}", 2, ready);
        given.request.lastWrites[fact] = endedAt;
        return answerOfBoth(given).decision.obligations.at("room");
    };
    CHECK(after("ready", 894, 4).status == Status::Satisfied);
    CHECK(after("ready", 895, 4).cause == Cause::Stale);
    CHECK(after("load", 999, 4).status == Status::Satisfied);
    CHECK(after("ready", 999, 3).status == Status::Violated);
}
