// The snapshot and each obligation's evidence come from earlier worlds of their own. Each is built
// backwards from the world at dispatch: a fact is that world's where it must have kept its value, and
// free otherwise. `frozenWhen` may be read at dispatch, since it only counts if all it reads is fixed.
#include <algorithm>

#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
#include "checker/policy/shared/story.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

Formula isFixed(const Fact& fact, const Formula& pinned) {
    return fact.changes == Changes::WithVersion ? pinned : truth(fact.changes == Changes::Never);
}

World earlierThan(const Encoder& encoder, const World& dispatch, const Formula& pinned, const std::string& role) {
    return World([&encoder, dispatch, pinned, role](const std::string& name) {
        const Policy& policy = encoder.policy();
        const Fact& fact = policy.facts.at(name);
        Formula kept = isFixed(fact, pinned);
        if (fact.frozenWhen) {
            Formulas frozen{encoder.holds(*fact.frozenWhen, dispatch, {})};
            for (const std::string& read : namesRead(*fact.frozenWhen->root, Op::Fact))
                frozen.push_back(isFixed(policy.facts.at(read), pinned));
            kept = kept || allOf(frozen);
        }
        const Symbolic& later = dispatch[name];
        return encoder.vocabulary().choose(kept, later, encoder.factVariable(role, name, fact.type));
    });
}

struct Drift {
    Situation admitted;  // Its world is the snapshot's.
    std::map<std::size_t, World> observed;
    World dispatch;
    Formula pinned;
    Formula accepted;
};

Drift driftOf(const Encoder& encoder, const Action& action) {
    Drift drift{.dispatch = encoder.freshWorld("dispatch"), .pinned = boolVariable("pinned")};
    drift.admitted = situationIn(encoder, action, earlierThan(encoder, drift.dispatch, drift.pinned, "snapshot"));
    const Situation& admitted = drift.admitted;
    Formulas parts{admitted.possible, admitted.resolution.decided, !admitted.resolution.unguarded,
                   encoder.assumed(action, drift.dispatch)};
    Formulas pinning;
    for (const auto& [index, fires] : admitted.resolution.required) {
        const Obligation& obligation = encoder.policy().obligations[index];
        const World& seen = drift.observed[index] = earlierThan(encoder, drift.dispatch, truth(obligation.exactVersion),
                                                                "evidence" + std::to_string(index + 1));
        parts.push_back(implies(
            fires, allOf({encoder.assumed(action, seen), encoder.holds(obligation.predicate, seen, admitted.arguments),
                          encoder.guardsHold(obligation, admitted.world, admitted.arguments),
                          encoder.guardsHold(obligation, drift.dispatch, admitted.arguments)})));
        if (obligation.exactVersion) pinning.push_back(fires);
    }
    parts.push_back(drift.pinned == anyOf(pinning));
    drift.accepted = allOf(parts);
    return drift;
}

void showDrift(Context& context, Claim& claim, const Action& action, const Drift& drift, const Formula& unsafe) {
    Scene scene(context, drift.admitted, drift.observed);
    Formulas wishes = safeInPart(context, drift.admitted, drift.admitted.world);
    std::ranges::move(safeInPart(context, drift.admitted, drift.dispatch), std::back_inserter(wishes));
    for (const std::string& fact : context.index().actions.at(action.name).facts) {
        wishes.push_back(context.encoder().vocabulary().equal(drift.admitted.world[fact], drift.dispatch[fact]));
    }
    const Assignment model = scene.solve(unsafe, {}, wishes);
    Case story = scene.caseOf(model, claim.message + ".");
    const Values before = scene.factsOf(drift.admitted.world, model);
    DispatchState dispatch;
    for (const auto& [fact, value] : scene.factsOf(drift.dispatch, model)) {
        if (before.at(fact) == value) continue;
        dispatch.world[fact] = value;
        if (!model.holds(drift.pinned) && context.policy().facts.at(fact).changes == Changes::WithVersion)
            dispatch.version = "2";
    }
    story.world = before;
    story.dispatch = std::move(dispatch);
    show(claim, std::move(story));
    tellStory(claim, action);
    const Node& expect = claim.counterexamples.back().expect;
    // Without a permit the cause is another finding, such as an obligation that nothing can satisfy.
    confirm(expect.at("verdict") != Node("PERMIT") ||
            (expect.at("dispatch").at("accepted") == Node(true) && expect.at("dispatch").at("safe") == Node(false)));
}

}  // namespace

Claim checkGuardSufficiency(Context& context, const Action& action, const Claim& adequacy) {
    return judge("guard-sufficiency", action, [&](Claim& claim) {
        claim.offset = adequacy.offset;
        if (!follows(claim, adequacy, adequacy.status == ClaimStatus::Proved)) return;
        const Drift drift = driftOf(context.encoder(), action);
        const Formula unsafe = drift.accepted && !context.encoder().holds(action.safeWhen.value(), drift.dispatch,
                                                                          drift.admitted.arguments);
        if (!context.prover().isSatisfiable(claim, "Can the world drift to an unsafe one that the gateway accepts?",
                                            unsafe)) {
            return prove(
                claim, "however the world drifts, " + quote(action.name) + " is safe whenever the gateway accepts it");
        }
        refute(
            claim,
            "the world can drift so that " + quote(action.name) +
                " is unsafe by dispatch, and the gateway would not notice",
            R"(guard the fact if it is live, match the version exactly if it changes "withVersion", or declare what freezes it)");
        context.demonstrate([&] { showDrift(context, claim, action, drift, unsafe); });
    });
}

}  // namespace cac::checks
