// Structured arguments, prohibitions, the time and reported values, each decided by both core and the model.
#include <catch2/catch.hpp>

#include "checker/cases/explain.hpp"
#include "checker/cases/replay.hpp"
#include "core/calculus/proposal.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

constexpr const char* planPolicy = R"yaml(
cac: 1
id: plans
epoch: 1
certificateTtlMs: 1m
facts:
  deletes: {type: list, items: {type: string}, per: [plan], changes: never}
  sound: {type: bool}
  approved: {type: bool}
  frozen: {type: bool, live: true}
  budget: {type: int, live: true, maxFallPerSecond: 0.5}
definitions: {late: "now >= timestamp(20)"}
evidenceClasses: {PLAN: {attests: [deletes, sound]}, OK: {attests: [approved]}}
sources: {planner: {classes: [PLAN], latencyMs: 1s}, second: {classes: [PLAN]}, owner: {classes: [OK]}}
obligations:
  - {id: planned, kind: OBSERVE, evidenceClasses: [PLAN], maxFreshnessMs: 15m, versionMatch: any, predicate: sound,
     reports: [deletes], guards: [size(observed.deletes) <= budget]}
  - {id: agreed, kind: DUAL_CONTROL, evidenceClasses: [OK], maxFreshnessMs: 15m, versionMatch: any, predicate: approved}
actions:
  apply:
    params:
      plan: {type: string, default: p}
      hosts: {type: list, maxItems: 2, optional: true, items: {type: object, fields: {
        root: {type: path}, drain: {type: duration, optional: true}, tags: {type: map, items: {type: int}, optional: true}}}}
    envelopes: {any: {vary: [plan, hosts]}}
rules:
  - {id: always, require: [planned]}
  - {id: destroys, when: size(observed.deletes) > 0, require: [agreed]}
  - {id: keep-data, when: "'db' in observed.deletes", deny: The database stays.}
  - {id: freeze, when: frozen, deny: Wait for the thaw.}
)yaml";

// Admission at 10 s, of a case with these members.
Case planCase(const std::string& members, const std::string& from = "cac: 1", const std::string& to = "cac: 1") {
    Node given = yaml(R"({cac: 1, now: 10000, proposal: {action: apply, principal: agent},
                          snapshot: {version: '1', facts: {frozen: false, budget: 5}}, grants: [{principal: agent, actions: [apply]}]})");
    const Node more = yaml("{" + members + "}");
    for (const Member& member : more.members()) given[member.key] = member.value;
    given["policy"] = yaml(replaced(planPolicy, from, to));
    return orThrow(loadCase(documentOf(given)));
}

Node answerTo(const Case& given) {
    const Replay result = replay(given);
    CHECK(result.modelRan);
    CHECK_THAT(result.problems, Catch::Equals(Names()));
    return nodeOf(result.answer, *given.policy);
}

std::string reasonOf(const Case& given) { return answerTo(given).at("reason").text(); }

std::string refusalOf(const Case& given) { return answerTo(given).at("dispatch").at("detail").text(); }

std::string said(const std::string& claim, int second = 9, const std::string& source = "planner") {
    const std::string time = std::to_string(second * 1000);
    return "{id: " + source + time + ", source: " + source + ", class: PLAN, observedAt: " + time +
           ", claim: " + claim + "}";
}

std::string deleting(const std::string& items) {
    return "receipts: [" + said("{sound: true, deletes: " + items + "}") + "]";
}

std::string proposing(const std::string& params) {
    return "proposal: {action: apply, principal: agent, params: " + params + "}";
}

std::string loadErrorOf(const std::string& from, const std::string& to) {
    const auto loaded = parseDocument("policy", replaced(planPolicy, from, to), Syntax::Yaml).and_then(loadPolicy);
    return loaded ? "" : render(loaded.error());
}

}  // namespace

TEST_CASE("a value outside its type is denied with the path to the bad part and the form that would do") {
    const std::vector<std::pair<std::string, std::string>> denials{
        {"[{root: /a}, {root: /srv/../etc/}]",
         R"("hosts[1].root" must be an absolute path in normal form, not "/srv/../etc/": write "/etc")"},
        {"[{root: srv}]", R"(it must start with "/")"},
        {"[{root: /a, drain: 2d}]",
         R"("hosts[0].drain" must be a duration of at most 10,000 years, as milliseconds or as in "1h30m")"},
        {"[{root: /a, tags: {a-b: 0.5}}]", R"("hosts[0].tags['a-b']" must be an int, not 0.5)"},
        {"[{root: /a, drian: 1}]", R"("hosts[0].drian" is not a field of its object; did you mean "drain"?)"},
        {"[{}]", R"("hosts[0].root" is missing, and must be an absolute path)"},
        {"[null]", R"("hosts[0]" must be an object with "root", not null)"},
        {"[{root: /}, {root: /}, {root: /}]", R"("hosts" must be a list of at most 2 items, not one of 3)"}};
    for (const auto& [hosts, detail] : denials) {
        const Node answer = answerTo(planCase(proposing("{hosts: " + hosts + "}")));
        CHECK(answer.at("reason").text() == "schema");
        CHECK_THAT(answer.at("detail").text(), Catch::Contains(detail));
    }
}

TEST_CASE("absent stays absent, and the rest stays as it was written") {
    const auto paramsOf = [](const std::string& params) {
        const Case given = planCase(proposing(params));
        return compactJson(digestedForm(bindProposal(*given.policy, given.request.proposal).value()).at("params"));
    };
    CHECK(paramsOf("{}") == R"({"plan":"p"})");
    CHECK(paramsOf("{hosts: null}") == R"({"plan":"p"})");
    CHECK(paramsOf("{hosts: [{root: /a, drain: 1m, tags: null}]}") ==
          R"({"hosts":[{"drain":"1m","root":"/a"}],"plan":"p"})");
    CHECK(reasonOf(planCase("snapshot: {version: '1', about: {hosts: []}, facts: {frozen: false}}")) == "snapshot");
}

TEST_CASE("what is reported decides what else is needed") {
    const Node waiting = answerTo(planCase(""));
    CHECK(waiting.at("verdict").text() == "DEFER");
    CHECK(waiting.at("requests").items().at(0).at("facts") == listOf({"deletes", "sound"}));
    CHECK(reasonOf(planCase(deleting("[]"))) == "admitted");
    const Node escalated = answerTo(planCase(deleting("[cache]")));
    CHECK(escalated.at("verdict").text() == "ESCALATE");
    CHECK(escalated.at("obligations").at("planned").at("reported") == yaml("{deletes: [cache]}"));
    CHECK(answerTo(planCase(deleting("[db]"))).at("detail").text() ==
          R"(the rule "keep-data" forbids it: The database stays.)");
    // Where nothing reports, the second round reads an unknown, never an empty list.
    CHECK(reasonOf(planCase(deleting("[]"), "id: always,", "id: always, when: frozen,")) == "snapshot");
}

TEST_CASE("a positive witness states the reported facts alike, and dissent need not") {
    const auto causeOf = [](const std::string& first, const std::string& second) {
        const Case given = planCase("receipts: [" + said(first) + ", " + said(second, 9, "second") + "]",
                                    "reports:", "setConstraints: {minSources: 2}, reports:");
        const Node discharged = answerTo(given).at("obligations").at("planned");
        return discharged.at("status").text() + discharged.at("cause").text();
    };
    CHECK(causeOf("{sound: true, deletes: []}", "{sound: true, deletes: []}") == "SATISFIED");
    CHECK(causeOf("{sound: true, deletes: []}", "{sound: true, deletes: [db]}") == "UNKNOWNstructure");
    CHECK(causeOf("{sound: true}", "{sound: true, deletes: [1]}") == "UNKNOWNstructure");
    CHECK(causeOf("{sound: false}", "{sound: false, deletes: [db]}") == "VIOLATED");
}

TEST_CASE("every prohibition that fires is named, and no evidence lifts one") {
    const std::string frozen = "snapshot: {version: '1', facts: {frozen: true, budget: 5}}";
    CHECK(answerTo(planCase(frozen)).at("forbiddenBy") == listOf({"freeze"}));
    const Case both = planCase(frozen + ", " + deleting("[db]") + ", expect: {forbiddenBy: [keep-data, freeze]}");
    CHECK(answerTo(both).at("forbiddenBy") == listOf({"freeze", "keep-data"}));
    CHECK(has(explain(both).at("rules").items().at(2).at("why").text(), R"(observed.deletes = ["db"]; it forbids)"));
    CHECK(reasonOf(planCase("snapshot: {version: '1'}, " + deleting("[]"))) == "snapshot");
}

TEST_CASE("dispatch evaluates prohibitions again, and all rules where they read the time") {
    const auto later = [](const std::string& dispatch) { return deleting("[]") + ", dispatch: " + dispatch; };
    CHECK(refusalOf(planCase(later("{at: 30000}"))).empty());
    CHECK(has(refusalOf(planCase(later("{world: {frozen: true}}"))), "Wait for the thaw."));
    CHECK(has(refusalOf(planCase(later("{unread: [frozen]}"))), "is unknown"));
    CHECK(has(refusalOf(planCase(later("{world: {budget: -1}}"))), "size(observed.deletes) <= budget"));
    const auto withRule = [&](const std::string& rule, const std::string& dispatch) {
        return refusalOf(planCase(later(dispatch), "rules:", "rules:\n  - " + rule));
    };
    CHECK(withRule("{id: night, when: late, require: [agreed]}", "{at: 19999}").empty());
    CHECK(has(withRule("{id: night, when: late, require: [agreed]}", "{at: 20000}"), R"(needs "agreed")"));
    CHECK(withRule("{id: poor, when: budget < 3, require: [agreed]}", "{world: {budget: 1}}").empty());
}

TEST_CASE("a variant may not change what a reported fact is about") {
    const auto varying = [](const std::string& params) {
        return refusalOf(planCase(
            deleting("[]") +
                ", proposal: {action: apply, principal: agent, envelope: any}, dispatch: {params: " + params + "}",
            ", guards: [size(observed.deletes) <= budget]", ""));
    };
    CHECK(varying("{hosts: [{root: /a}]}").empty());
    CHECK(has(varying("{plan: other}"), R"(depends on "plan", which changed)"));
}

TEST_CASE("under latestOnly a source's latest word stands, for a veto too") {
    const auto after = [](const std::string& latest, const std::string& members) {
        return reasonOf(planCase("receipts: [" + said("{sound: false}", 5) + ", " + latest + "]",
                                 "reports:", members + " reports:"));
    };
    const std::string green = "{sound: true, deletes: []}";
    CHECK(after(said(green), "") == "unresolved");
    CHECK(after(said(green), "latestOnly: true,") == "admitted");
    CHECK(after(said(green), "latestOnly: true, vetoSources: [planner],") == "admitted");
    CHECK(after(said("{deletes: []}"), "latestOnly: true,") == "violated");
    CHECK(after(said(green, 11), "latestOnly: true,") == "violated");
    CHECK(after(said(green, 9, "second"), "latestOnly: true,") == "unresolved");
}

TEST_CASE("a large argument cannot silence dissent") {
    Case given =
        planCase("receipts: [" + said("{sound: true, deletes: []}") + ", " + said("{sound: false}", 9, "second") + "]",
                 "predicate: sound,", R"(predicate: "sound || size(params.plan.replace('a', params.plan)) == 0",)");
    CHECK(answerOfCore(given).decision.obligations.at("planned").cause == Cause::Conflict);
    given.request.snapshot.about["plan"] = given.request.proposal.params["plan"] = std::string(100'000, 'a');
    CHECK(answerOfCore(given).decision.reason == Reason::Budget);
}

TEST_CASE("a mistake in a type, a definition or a report is named") {
    const std::vector<std::array<std::string, 3>> mistakes{
        {"{type: path}", "{type: path, default: /}", R"(unknown member "default")"},
        {"{type: path}", "{type: opaque}", R"(unknown type "opaque")"},
        {"items: {type: string}", "items: {type: string, optional: true}", R"(unknown member "optional")"},
        {"sound: {type: bool}", "sound: {type: bool, maxItems: 1}", R"("maxItems" applies only to list and map)"},
        {"sound: {type: bool}", "sound: {type: bool, maxRisePerSecond: 1}", "applies only to int and double"},
        {"maxFallPerSecond: 0.5", "maxFallPerSecond: -1", "a number of at least 0"},
        {"maxItems: 2", "maxItems: 2, minItems: 3", "so the type has no value"},
        {"default: p", "default: p, optional: true", "never absent"},
        {"optional: true, items", "default: [{root: a}], items", R"("default[0].root" must be an absolute path)"},
        {"default: p", "optional: true", R"("per" takes only required)"},
        {"per: [plan]", "per: [hosts]", R"("per" takes only required)"},
        {"    envelopes:", "    scope: ['{params.hosts}']\n    envelopes:", "only string, int and path"},
        {"latencyMs: 1s", "latencyMs: -1s", "at least 0 ms"},
        {"{late:", "{a: b, b: '!a', late:", "the definitions form a cycle: b → a → b"},
        {"{late:", "{frozen: 'true', late:", "both a fact and a definition"},
        {"{late:", "{now: 'true', late:", R"(a definition named "now")"},
        {"    envelopes:", "    compliance: late\n    envelopes:",
         R"(in the definition "late", this expression cannot read the time)"},
        {"deny: Wait for the thaw.", "deny: null", "needs a text"},
        {"when: frozen,", "when: frozen, require: [agreed],", "not both"},
        {"reports:", "enforcement: ADVISORY, reports:", "only a required obligation can report"},
        {"predicate: approved", "reports: [deletes]", R"(both report "deletes")"},
        {"predicate: approved", "reports: [approved]", R"(so it cannot require "agreed")"},
        {"predicate: approved", "reports: []", R"(missing member "predicate")"},
        {"when: frozen,", "when: observed.sound,", R"(no obligation of "apply" reports "sound")"}};
    for (const auto& [from, to, cause] : mistakes) {
        INFO(to);
        CHECK_THAT(loadErrorOf(from, to), Catch::Contains(cause) && Catch::Contains("--> policy:"));
    }
}
