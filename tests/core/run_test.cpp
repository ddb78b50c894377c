// Cases with a run, each stepped through both core and the model.
#include <catch2/catch.hpp>

#include "checker/cases/explain.hpp"
#include "checker/cases/replay.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

constexpr const char* wireRun = R"yaml(
cac: 1
now: 1000
grants: [{principal: agent, actions: [wire]}]
policy:
  cac: 1
  id: wires
  epoch: 1
  lightweightUpTo: {}
  facts:
    sent: {type: int, live: true, per: [loan], changes: byActions}
    open: {type: bool, live: true}
    note: {type: int, max: 9}
  totals: {today: {actions: [wire], sum: params.cents, per: [principal], windowMs: 100}}
  invariants: [{id: limit, holds: sent <= 5}, {id: daily, holds: totals.today <= 20}]
  evidenceClasses: {K: {attests: [sent]}}
  sources: {books: {classes: [K]}}
  obligations: [{id: booked, kind: OBSERVE, evidenceClasses: [K], maxFreshnessMs: 1m, versionMatch: any, predicate: sent < 5}]
  actions:
    wire:
      params: {loan: {type: string, default: a}, cents: {type: int}}
      locks: []
      effects: {sent: sent + params.cents}
      disturbs: [note]
      safeWhen: sent + params.cents <= 5
  rules:
    - {id: over, when: sent + params.cents > 5 || totals.today + params.cents > 20, deny: Over.}
    - {id: seen, require: [booked]}
run:
  start: [{about: {loan: a}, principal: agent, facts: {sent: 0, open: true}, totals: {today: 0}}]
  dispatches:
    x: {proposal: {action: wire, principal: agent, params: {cents: 3}},
        receipts: [{id: r, source: books, class: K, observedAt: 1000, claim: {sent: 0}}]}
    y: {proposal: {action: wire, principal: agent, params: {cents: 3}},
        receipts: [{id: r, source: books, class: K, observedAt: 1000, claim: {sent: 0}}]}
  steps: STEPS
)yaml";

using Edits = std::vector<std::pair<std::string, std::string>>;

Case runCase(const std::string& steps, const Edits& edits = {}) {
    std::string text = replaced(wireRun, "STEPS", "[" + steps + "]");
    for (const auto& [from, to] : edits) text = replaced(text, from, to);
    return orThrow(loadCase(orThrow(parseDocument("run.json", compactJson(yaml(text)), Syntax::StrictJson))));
}

// It must also survive being written out and read again.
RunOutcome outcomeOfBoth(const std::string& steps, const Edits& edits = {}) {
    Case given = runCase(steps, edits);
    given.expect = expectationOf(answerOfCore(given), *given.policy);
    const Case again = orThrow(loadCase(orThrow(parseDocument("c", compactJson(nodeOf(given)), Syntax::StrictJson))));
    CHECK(nodeOf(again) == nodeOf(given));
    const Replay result = replay(again);
    CHECK(result.modelRan);
    CHECK_THAT(result.problems, Catch::Equals(Names()));
    return result.answer.aftermath.run.value();
}

std::string lastResult(const std::string& steps, const Edits& edits) {
    return outcomeOfBoth(steps, edits).steps.back().result;
}

const std::string bothRead = "{admit: x}, {admit: y}, {read: x}, {read: y}, ";
const std::string firstCommits = "{admit: x}, {read: x}, {commit: x}, ";
const std::pair<std::string, std::string> lockByLoan{"locks: []", "locks: ['loans/{params.loan}']"};

}  // namespace

TEST_CASE("two wires that are each safe alone pass the limit together") {
    const std::string race = bothRead + "{commit: x}, {commit: y}, {land: x}, {land: y}, {end: y}";
    const RunOutcome outcome = outcomeOfBoth(race);
    CHECK(outcome.steps[5].seen.totals == Values{{"today", std::int64_t{3}}});
    CHECK(outcome.steps[6].result == "safe");
    CHECK(outcome.steps[6].broken.empty());
    CHECK(outcome.steps[7].result == "unsafe");
    CHECK(outcome.steps[7].broken == Names{"limit"});
    CHECK(outcome.steps[7].changed ==
          std::vector<Instances>{{.about = {{"loan", "a"}}, .facts = {{"sent", std::int64_t{6}}}}});
    CHECK(outcome.steps[8].result == "succeeded");
    CHECK(std::ranges::any_of(explain(runCase(race)).at("steps").items(), [](const Node& line) {
        return has(line.text(), R"(now sent["a"] = 6; that breaks "limit")");
    }));

    const RunOutcome locked = outcomeOfBoth(race, {lockByLoan});
    CHECK(locked.steps[5].result == "locked");
    CHECK(locked.steps[7].result == "nothing");
}

TEST_CASE("a commit is overtaken through its snapshot, or through a receipt about what was written") {
    const std::pair<std::string, std::string> small{"cents: 3", "cents: 1"};
    const std::pair<std::string, std::string> unwritten{"effects: {sent: sent + params.cents}", "effects: {}"};
    const std::string readLater =
        "{admit: y}, " + firstCommits + "{land: x}, {end: x}, {read: y, after: 1}, {commit: y}";
    CHECK(lastResult(bothRead + "{commit: x}, {end: x}, {commit: y, after: 1}", {lockByLoan, unwritten}) ==
          "overtaken");
    CHECK(lastResult(readLater, {lockByLoan, small}) == "overtaken");
    CHECK(lastResult(readLater, {lockByLoan, unwritten}) == "accepted");
    CHECK(lastResult(readLater, {lockByLoan, unwritten, {"epoch: 1", "epoch: 1\n  clockSkewMs: 1"}}) == "overtaken");
    CHECK(lastResult(readLater, {small}) == "accepted");
    CHECK(lastResult(firstCommits + "{end: x}, {admit: y, after: 1}", {lockByLoan}) == "DEFER");
}

TEST_CASE("a total counts by its window and by what came of each dispatch") {
    const std::pair<std::string, std::string> nearlyFull{"today: 0", "today: 15"};
    CHECK(lastResult(bothRead + "{commit: x}, {commit: y, after: 99}", {nearlyFull}) == "refused");
    CHECK(lastResult(bothRead + "{commit: x}, {commit: y, after: 100}", {nearlyFull}) == "accepted");
    const auto seenAfter = [](const std::string& of, const std::string& steps) {
        const RunOutcome outcome = outcomeOfBoth(firstCommits + steps + "{admit: y}", {{"windowMs: 100", "of: " + of}});
        return std::get<std::int64_t>(outcome.steps.back().seen.totals.at("today"));
    };
    CHECK(seenAfter("dispatched", "{end: x}, ") == 3);
    CHECK(seenAfter("running", "{land: x}, ") == 3);
    CHECK(seenAfter("running", "{land: x}, {end: x}, ") == 0);
    CHECK(seenAfter("succeeded", "{land: x}, ") == 0);
    CHECK(seenAfter("succeeded", "{land: x}, {end: x}, ") == 3);
    CHECK(seenAfter("succeeded", "{land: x}, {end: x, fails: true}, ") == 0);
    const RunOutcome lapsed =
        outcomeOfBoth("{drift: [], after: 100}", {nearlyFull, {"totals.today <= 20", "'totals.today != 1'"}});
    CHECK(lapsed.steps[0].changed ==
          std::vector<Instances>{{.principal = "agent", .totals = {{"today", std::int64_t{0}}}}});
    CHECK(outcomeOfBoth("", {{"today: 0", "today: 21"}}).brokenAtStart == Names{"daily"});
}

TEST_CASE("a landing breaks what is declared of the fact that it writes") {
    const auto brokenWith = [](const std::string& from, const std::string& to, const std::string& landing = "") {
        return outcomeOfBoth(firstCommits + "{land: x" + landing + "}", {{from, to}}).steps.back().broken;
    };
    CHECK(brokenWith("byActions", "byActions, max: 2") == Names{"sent"});
    CHECK(brokenWith("byActions", "byActions, frozenWhen: open") == Names{"sent"});
    CHECK(brokenWith("byActions", "byActions, frozenWhen: sent > 0").empty());
    CHECK(brokenWith("byActions", "byActions, maxRisePerSecond: 99") == Names{"sent"});
    CHECK(brokenWith("byActions", "byActions, maxFallPerSecond: 0").empty());
    CHECK(brokenWith("epoch: 1", "epoch: 1\n  assume: sent < 3 || !open") == Names{"sent"});
    CHECK(brokenWith("max: 9", "max: 9", ", disturbed: {note: 10}") == Names{"note"});
    CHECK(brokenWith("sent: sent + params.cents", "sent: note", ", disturbed: {sent: 6}") == Names{"limit"});
}

TEST_CASE("writing or drifting a versioned fact moves the state version") {
    const Edits pinned{{"versionMatch: any", "versionMatch: exact"},
                       {"observedAt: 1000", "observedAt: 1000, stateVersion: '1'"},
                       {"open: {type: bool", "open: {changes: withVersion, type: bool"}};
    CHECK(lastResult("{admit: x}, {drift: [{facts: {note: 1}}]}, {read: x}, {commit: x}", pinned) == "accepted");
    CHECK(lastResult("{admit: x}, {drift: [{facts: {open: false}}]}, {read: x}, {commit: x}", pinned) == "refused");
}

TEST_CASE("an ill-formed run is refused with its cause") {
    const auto [steps, cause] = GENERATE(table<std::string, std::string>({
        {"{commit: x}", "cannot commit before its step \"admit\""},
        {"{admit: x}, {admit: x}", "cannot admit after"},
        {firstCommits + "{end: x}, {land: x}", "cannot land after its step \"end\""},
        {"{admit: z}", "unknown dispatch"},
        {"{admit: x, read: x}", "exactly one"},
        {"{admit: x, at: 999}", "earlier"},
        {"{admit: x, at: 1000, after: 1}", "not both"},
        {"{admit: x, fails: true}", "unknown member"},
        {firstCommits + "{land: x, disturbed: {open: true}}", "does not write"},
        {"{drift: [{facts: {note: 10}}]}", "must be an int"},
        {"{drift: [{about: {lone: a}}]}", "unknown parameter"},
        {"{drift: [{totals: {today: 1}}]}", "unknown member"},
    }));
    CHECK_THROWS_WITH(runCase(steps), Catch::Contains(cause));
}
