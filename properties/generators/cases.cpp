#include "properties/generators/cases.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/calculus/proposal.hpp"
#include "core/document/text.hpp"
#include "properties/generators/rules.hpp"
#include "properties/generators/structure.hpp"

namespace cac::properties {
namespace {

// clang-format off
//                             sources  roots  obl.  extra  defects  cond.   bad  constr.  cuts  unrest  envelopes
constexpr Shape admissionShape{1, 4,    1, 4,  3,    3,     3,       20,     5,   20,      25,   80,     10};
constexpr Shape dispatchShape{ 1, 2,    1, 1,  2,    0,     0,       35,     0,   0,       0,    0,      90};
constexpr Shape quorumShape{   3, 8,    3, 8,  1,    3,     0,       0,      1,   25,      75,   90,     0};
constexpr Shape searchShape{   4, 7,    2, 6,  1,    3,     0,       0,      0,   40,      100,  0,      0};
constexpr Shape rulesShape{    1, 2,    1, 1,  2,    3,     1,       15,     1,   8,       0,    60,     60, true};
// clang-format on

Value number(std::int64_t value) { return value; }
Value text(const char* value) { return std::string(value); }

Scope scopeOf(Tape& tape) {
    return {tape.pick({"*", "db/*", "db/a", "db/a", "db/a/*", "db/a%2F%2A%25", "db/a/*%", "db", "d/*", "db*"})};
}

void varyParams(Tape& tape, Values& params, std::size_t percent) {
    if (tape.chance(percent)) params["db"] = text(tape.pick({"b", "a/*%", "*"}));
    if (tape.chance(percent)) params["limit"] = number(tape.pick({6, 8, 0, 4}));
    if (tape.chance(percent)) params["force"] = true;
    if (tape.chance(percent)) params["note"] = List({number(1)});
}

Proposal proposalOf(Tape tape, std::size_t defects, std::size_t envelopes) {
    Proposal proposal{.action = "act", .principal = "agent", .params = {{"db", text("a")}}};
    varyParams(tape, proposal.params, 12);
    if (tape.chance(defects)) proposal.action = tape.pick({"other", "other", "unheard-of"});
    if (tape.chance(defects / 2)) proposal.params[tape.pick({"limit", "db", "extra"})] = number(tape.pick({9, -1}));
    if (tape.chance(defects / 2)) proposal.params.erase("db");
    if (tape.chance(3 * defects)) proposal.scope = scopeOf(tape);
    if (tape.chance(3 * defects)) proposal.intent.scope = scopeOf(tape);
    if (tape.chance(3 * defects)) proposal.stateVersion = tape.pick({"v1", "v1", "v0"});
    for (auto* constraints : {&proposal.constraints, &proposal.intent.constraints}) {
        if (tape.chance(4 * defects))
            constraints->push_back(tape.pick({"quiet", "load <= 50", "params.limit < 6", "mode != 'steady'", "ok"}));
    }
    if (tape.chance(envelopes)) proposal.envelope = tape.chance(defects) ? "unheard-of" : "wide";
    return proposal;
}

Values liveFactsOf(Tape& tape, std::size_t defects) {
    return {
        {"quiet", !tape.chance(4 * defects)},
        {"load", tape.chance(8 * defects) ? tape.pick({number(50), Value(50.5), number(100), number(0)}) : number(20)},
        {"mode", text(tape.chance(4 * defects) ? "draining" : "steady")}};
}

Snapshot snapshotOf(Tape tape, const Values& params, std::size_t defects) {
    Snapshot snapshot{.version = "v1", .about = params, .facts = liveFactsOf(tape, defects)};
    if (tape.chance(3 * defects)) snapshot.facts.erase(tape.pick({"quiet", "load", "mode"}));
    if (tape.chance(defects))
        snapshot.facts[tape.pick({"ok", "load", "mode", "unheard-of"})] = tape.pick({Value(true), number(101)});
    if (tape.chance(2 * defects)) snapshot.about.erase(tape.pick({"db", "limit", "force"}));
    if (tape.chance(defects)) snapshot.about[tape.pick({"db", "limit", "unheard-of"})] = text("b");
    return snapshot;
}

std::vector<Grant> grantsOf(Tape tape, std::size_t defects) {
    std::vector<Grant> grants(tape.pick<std::size_t>({1, 1, 2, 3}), {"agent", {"act", "other"}, {"*"}});
    for (Grant& grant : grants) {
        if (tape.chance(defects)) grant.principal = "root";
        if (tape.chance(defects)) grant.actions = {"other"};
        if (tape.chance(4 * defects)) grant.scope = scopeOf(tape);
        if (tape.chance(12 * defects)) grant.notAfter = generatedNow + tape.pick({70, 30, 5, 1, 0, -1});
    }
    return grants;
}

// Chances that all receipts of a case share.
struct Mood {
    std::size_t dissent, ageing, disagreement, dependencies, absence;
};

Values claimOf(Tape& tape, const Mood& mood, std::size_t badReceipts) {
    const bool denies = tape.chance(mood.dissent);
    Values claim{
        {"ok", !denies}, {"lag", number(denies ? 9 : 0)}, {"term", number(tape.chance(mood.disagreement) ? 2 : 1)}};
    if (tape.chance(mood.disagreement / 3)) claim["lag"] = number(tape.pick({0, 2, 2, 3, 5, 6, 10}));
    if (tape.chance(mood.disagreement / 5)) claim["ok"] = denies;
    if (tape.chance(2 * badReceipts)) claim.erase(tape.pick({"ok", "lag", "term"}));
    if (tape.chance(badReceipts))
        claim[tape.pick({"ok", "lag", "term", "quiet"})] = tape.pick({number(11), number(-1), text("yes")});
    return claim;
}

// Mostly a tie or nearly one; otherwise within a millisecond of the end of freshness, or of the skew.
Millis ageOf(Tape& tape, const Policy& policy, const Mood& mood, std::size_t badReceipts) {
    if (!tape.chance(4 * badReceipts)) return tape.chance(mood.ageing) ? tape.pick({1, 1, 2, 3}) : 0;
    const Millis freshness = tape.pick(policy.obligations).maxFreshnessMs;
    return tape.pick<Millis>(
        {freshness, freshness + 1, freshness - policy.clockSkewMs, -1, -policy.clockSkewMs, -policy.clockSkewMs - 1});
}

Receipt receiptOf(Tape& tape, const Case& given, const std::string& source, const Mood& mood, std::size_t bad) {
    const LoadedPolicy& policy = *given.policy;
    const Names& classes = policy.sources.at(source).classes;
    const std::string evidenceClass =
        classes.empty() || tape.chance(bad) ? tape.pick({"probe", "audit", "unheard-of"}) : tape.pick(classes);
    Receipt receipt = freshReceipt(given, source, evidenceClass, claimOf(tape, mood, bad));
    // Ids sort in no relation to arrival, and by bytes.
    receipt.id = fmt::format("{}{:02}", tape.pick({"a", "B", "c", "d", "é"}), given.request.receipts.size());
    receipt.observedAt -= ageOf(tape, policy, mood, bad);
    if (tape.chance(mood.dependencies)) receipt.dependencies = dependenciesOf(tape, namesOf(policy.exposures), 2);
    if (tape.chance(bad)) receipt.dependencies.emplace_back("unheard-of");
    if (tape.chance(bad)) receipt.authentic = false;
    if (tape.chance(bad / 2)) receipt.source = "unheard-of";
    if (tape.chance(2 * bad)) receipt.scope = scopeOf(tape);
    if (tape.chance(bad)) receipt.stateVersion = tape.pick<std::optional<std::string>>({"v0", std::nullopt});
    if (tape.chance(2 * bad))
        receipt.proposalDigest = tape.pick<std::optional<std::string>>({std::string(64, '0'), std::nullopt});
    return receipt;
}

void addReceipts(Tape tape, Case& given, const Shape& shape) {
    const bool unrest = tape.chance(shape.unrest);
    const Mood mood{.dissent = unrest ? tape.pick<std::size_t>({0, 10, 25, 50, 90}) : 0,
                    .ageing = unrest ? tape.pick<std::size_t>({0, 30, 80}) : 0,
                    .disagreement = tape.pick<std::size_t>({0, 20, 50, 50}),
                    .dependencies = tape.pick<std::size_t>({0, 10, 50}),
                    .absence = tape.pick<std::size_t>({0, 0, 0, 15, 60})};
    const Names sources = namesOf(given.policy->sources);
    for (std::size_t i = 0; i < shape.extraReceipts + sources.size(); ++i) {
        Tape own = tape.part(48);
        const bool extra = i < shape.extraReceipts;
        if (!own.chance(extra ? 35 : 100 - std::max<std::size_t>(mood.absence, 1))) continue;
        const std::string& source = extra ? own.pick(sources) : sources[i - shape.extraReceipts];
        given.request.receipts.push_back(receiptOf(own, given, source, mood, shape.badReceipts));
    }
}

DispatchState dispatchOf(Tape& tape) {
    DispatchState dispatch;
    if (tape.chance(20)) dispatch.at = generatedNow + tape.pick({1, 5, 10, 100, -1});
    if (tape.chance(10)) dispatch.version = "v2";
    if (tape.chance(30)) dispatch.world = liveFactsOf(tape, 6);
    varyParams(tape, dispatch.params, 30);
    return dispatch;
}

Case caseOf(Tape& tape, const Shape& shape) {
    Case given{.policy = policyOf(tape.part(policyTapeLength), shape)};
    Request& request = given.request;
    request.now = generatedNow;
    request.proposal = proposalOf(tape.part(32), shape.defects, shape.envelopes);
    if (shape.realRules) varyRealParams(tape, request.proposal.params, 30, 8);
    const auto bound = bindProposal(*given.policy, request.proposal);
    request.snapshot = snapshotOf(tape.part(16), bound ? bound->proposal.params : Values(), shape.defects);
    request.grants = grantsOf(tape.part(24), shape.defects);
    addReceipts(tape.part(640), given, shape);
    Tape last = tape.part(32);
    if (last.chance(shape.defects)) request.riskOverride[0] = last.below(4);
    if (last.chance(request.proposal.envelope ? 90 : 3 * shape.defects)) given.dispatch = dispatchOf(last);
    if (shape.realRules && tape.chance(80)) {
        if (!given.dispatch) given.dispatch = DispatchState{.world = liveFactsOf(tape, 3)};
        if (tape.chance(40)) given.dispatch->at = generatedNow + tape.pick({3, 4, 5});
        varyRealParams(tape, given.dispatch->params, request.proposal.envelope ? 25 : 2, 3);
    }
    return given;
}

}  // namespace

Case admissionCase(Tape& tape) { return caseOf(tape, admissionShape); }
Case quorumCase(Tape& tape) { return caseOf(tape, quorumShape); }
Case dispatchCase(Tape& tape) { return caseOf(tape, dispatchShape); }
Case searchCase(Tape& tape) { return caseOf(tape, searchShape); }
Case rulesCase(Tape& tape) { return caseOf(tape, rulesShape); }
Case anyCase(Tape& tape) { return caseOf(tape, tape.pick({admissionShape, quorumShape, searchShape})); }

Receipt freshReceipt(const Case& given, const std::string& source, const std::string& evidenceClass, Values claim) {
    const Request& request = given.request;
    Receipt receipt{.id = fmt::format("fresh-{:03}", request.receipts.size()),
                    .authentic = true,
                    .source = source,
                    .evidenceClass = evidenceClass,
                    .scope = given.policy->sources.at(source).scope,
                    .observedAt = request.now,
                    .stateVersion = request.snapshot.version,
                    .claim = std::move(claim)};
    if (std::ranges::any_of(given.policy->obligations, &Obligation::bindProposal)) {
        if (const auto bound = bindProposal(*given.policy, request.proposal)) receipt.proposalDigest = bound->digest;
    }
    return receipt;
}

}  // namespace cac::properties
