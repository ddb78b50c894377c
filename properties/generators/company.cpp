#include "properties/generators/company.hpp"

#include <fmt/core.h>

#include "core/document/text.hpp"

namespace cac::properties {
namespace {

constexpr Millis companyStart = 1'000'000;

Node fromYaml(const std::string& text) { return orThrow(parseDocument("generated", text, Syntax::Yaml)).root; }

Node companyTotalOf(Tape& tape) {
    Node total = fromYaml(tape.pick({"{actions: [take]}", "{actions: [take, give]}", "{actions: [give]}"}));
    if (tape.chance(60))
        total["sum"] =
            tape.pick({"params.n", "params.n", "params.n - 1", "4 / params.n", "params.n * 4503599627370496"});
    total["per"] = listFrom(tape.some(Names{"pool", "principal"}, 35));
    if (tape.chance(50)) total["windowMs"] = tape.pick({1, 3, 8});
    total["of"] = tape.pick({"dispatched", "running", "succeeded"});
    return total;
}

Node companyActionOf(Tape& tape, const char* effect) {
    Node action = fromYaml(
        "{params: {pool: {type: string}, n: {type: int}}, envelopes: {any: {vary: [pool, n]}},"
        " safeWhen: stock >= params.n}");
    action["locks"] = listFrom(tape.some(Names{"p/{params.pool}", "p/{params.pool}",
                                               tape.pick({"p/*", "*", "p", "p/{params.pool}/*", "p/a/{params.n}"})},
                                         45));
    if (tape.chance(80)) action["effects"]["stock"] = tape.chance(15) ? "stock / params.n" : effect;
    if (tape.chance(40)) action["disturbs"].push("ready");
    if (tape.chance(25))
        action["risk"] = fromYaml("{severity: [{when: totals.second > 1, level: high}, {level: low}]}");
    return action;
}

Node companyPolicyOf(Tape tape) {
    Node policy = fromYaml(R"({cac: 1, id: company, epoch: 1, lightweightUpTo: {},
        facts: {stock: {type: int, live: true, per: [pool]}, ready: {type: bool}, approved: {type: bool}},
        evidenceClasses: {K: {attests: [stock, ready, approved]}}, sources: {monitor: {classes: [K]}},
        obligations: [{id: seen, kind: OBSERVE, evidenceClasses: [K], maxFreshnessMs: 100},
          {id: agreed, kind: DUAL_CONTROL, evidenceClasses: [K], maxFreshnessMs: 100, versionMatch: any, predicate: approved}],
        invariants: [{id: stock, holds: stock >= 1}, {id: cap, holds: totals.first <= 3 + stock}], rules: []})");
    policy["clockSkewMs"] = tape.pick({0, 0, 2});
    policy["certificateTtlMs"] = tape.pick({5000, 5000, 6});
    Node& stock = policy["facts"]["stock"];
    stock["changes"] = tape.pick({"byActions", "freely", "withVersion"});
    if (tape.chance(20)) stock["max"] = 4;
    if (tape.chance(15)) stock["frozenWhen"] = "!ready";
    if (tape.chance(15)) stock["maxRisePerSecond"] = 1;
    if (tape.chance(15)) policy["assume"] = "stock >= 0";
    for (const char* name : {"first", "second"}) policy["totals"][name] = companyTotalOf(tape);
    policy["actions"]["take"] = companyActionOf(tape, "stock - params.n");
    policy["actions"]["give"] = companyActionOf(tape, "stock + params.n");
    if (policy.at("totals").at("first").at("of") != Node("succeeded") && tape.chance(40))
        policy["actions"]["take"]["safeWhen"] = "totals.first + params.n <= 3";

    Node& seen = policy["obligations"].as<Node::List>()->front();
    seen["predicate"] = tape.pick({"ready", "stock >= 1", "true"});
    seen["versionMatch"] = tape.pick({"any", "any", "exact"});
    seen["latestOnly"] = tape.chance(20);
    if (tape.chance(20)) seen["reports"].push("stock");
    if (tape.chance(20)) seen["setConstraints"]["agreeOn"].push("ready");
    if (tape.chance(30)) seen["guards"].push("totals.second < 2");
    const Names rules{
        "{id: look, require: [seen]}",
        "{id: cap, when: totals.first + params.n > 3, deny: Over.}",
        "{id: empty, actions: [take], when: stock < params.n, deny: Empty.}",
        "{id: low, when: stock < 3, require: [seen]}",
        "{id: large, when: totals.second >= 1, require: [agreed]}",
        "{id: risky, actions: [take], upToRisk: {severity: high}, atRisk: {severity: high}, require: [agreed]}"};
    for (const std::string& rule : tape.some(rules, 40)) policy["rules"].push(fromYaml(rule));
    return policy;
}

Node companyProposalOf(Tape& tape) {
    Node proposal =
        objectOf({{"action", tape.pick({"take", "take", "give"})}, {"principal", tape.pick({"x", "x", "y"})}});
    proposal["params"]["pool"] = tape.pick({"a", "a", "a", "b", "*"});
    proposal["params"]["n"] = tape.pick({1, 1, 1, 2, 2, 3, 0, -1});
    return proposal;
}

// Mostly a yes, as of `now` or a little earlier, and sometimes another word of the same source.
Node companyReceiptsOf(Tape& tape, Millis now) {
    Node receipts = listOf();
    for (std::size_t count = tape.pick<std::size_t>({1, 1, 1, 2}); count > 0; --count) {
        const bool agrees = !tape.chance(8);
        Node receipt =
            fromYaml(fmt::format("{{id: r{}, source: monitor, class: K, proposalDigest: self, claim: {{stock: {}, "
                                 "ready: {}, approved: true}}}}",
                                 count, agrees ? 3 : 0, agrees));
        receipt["observedAt"] = now - tape.pick({0, 0, 1, 3, 9});
        receipt["stateVersion"] = tape.pick({"1", "1", "1", "2"});
        receipts.push(receipt);
    }
    return receipts;
}

Node companyTotalsOf(Tape& tape) {
    return objectOf({{"first", tape.pick({0, 1, 2, 3})}, {"second", tape.pick({0, 0, 1, 2})}});
}

Node companyFrameOf(Tape& tape) {
    Node given =
        fromYaml("{cac: 1, grants: [{principal: x, actions: [take, give]}, {principal: y, actions: [take, give]}]}");
    given["now"] = companyStart;
    given["policy"] = companyPolicyOf(tape.part(100));
    return given;
}

Node stockOf(Tape& tape, const char* pool) {
    return objectOf({{"about", objectOf({{"pool", pool}})}, {"facts", objectOf({{"stock", tape.pick({4, 3, 2, 1})}})}});
}

// The next step of a dispatch that has taken `taken` of them.
Node companyStepOf(Tape& tape, const std::string& name, std::size_t& taken, const Node& action) {
    if (static_cast<Moment>(taken) == Moment::Land && tape.chance(15)) ++taken;
    const auto moment = static_cast<Moment>(taken);
    Node step = objectOf({{std::string(momentNames.at(taken++)), name}});
    if (moment == Moment::End && tape.chance(15)) step["fails"] = true;
    if (moment == Moment::Land && action.find("disturbs") != nullptr) step["disturbed"]["ready"] = tape.chance(50);
    if (moment == Moment::Land && action.find("effects") != nullptr && tape.chance(50)) step["disturbed"]["stock"] = 0;
    return step;
}

}  // namespace

Case totalsCase(Tape& tape) {
    Node given = companyFrameOf(tape);
    given["proposal"] = companyProposalOf(tape);
    given["snapshot"] = fromYaml("{version: '1', facts: {stock: 3}}");
    given["receipts"] = companyReceiptsOf(tape, companyStart);
    given["totals"] = companyTotalsOf(tape);
    given["world"] = objectOf();
    for (const std::string& fact : tape.some(Names{"stock", "ready", "approved"}, 25))
        given["lastWrites"][fact] = companyStart - tape.pick({0, 1, 2, 3, 4, 12});
    given["dispatch"]["totals"] = companyTotalsOf(tape);
    if (tape.chance(40)) given["dispatch"]["world"]["stock"] = tape.pick({2, 0});
    if (tape.chance(40)) {
        given["proposal"]["envelope"] = "any";
        given["dispatch"]["params"] = companyProposalOf(tape).at("params");
    }
    return orThrow(loadCase(documentOf(given)));
}

Case runCase(Tape& tape) {
    Node given = companyFrameOf(tape);
    Node run = fromYaml("{start: [{facts: {ready: true}}], steps: []}");
    for (const char* pool : {"a", "b", "*"}) run["start"].push(stockOf(tape, pool));
    if (given.at("policy").at("totals").at("first").at("of") != Node("running") && tape.chance(30))
        run["start"].push(fromYaml("{about: {pool: a}, principal: x, totals: {first: 2}}"));
    std::vector<std::size_t> taken(tape.between(2, 5));
    Millis now = companyStart;
    for (std::size_t turn = 0, chosen = 0; turn < 10 * taken.size(); ++turn) {
        if (tape.chance(45)) chosen = tape.below(taken.size());
        const std::string name = fmt::format("d{}", chosen);
        const bool drifts = tape.chance(6);
        if (!drifts && static_cast<Moment>(taken[chosen]) == Moment::Drift) continue;
        now += tape.pick({0, 0, 1, 1, 3});
        if (!drifts && taken[chosen] == 0) {
            const Node proposal = companyProposalOf(tape);
            run["dispatches"][name] = objectOf({{"proposal", proposal}, {"receipts", companyReceiptsOf(tape, now)}});
        }
        const std::string action = run.at("dispatches").at(name).at("proposal").at("action").text();
        Node step = drifts ? objectOf({{"drift", listOf({stockOf(tape, "a")})}})
                           : companyStepOf(tape, name, taken[chosen], given.at("policy").at("actions").at(action));
        step["at"] = now;
        run["steps"].push(step);
    }
    given["run"] = run;
    return orThrow(loadCase(documentOf(given)));
}

}  // namespace cac::properties
