// Each earlier world is built backwards from the one at dispatch: a fact is that world's where it is fixed, and free
// otherwise.
#include "checker/policy/shared/drift.hpp"

#include <algorithm>

namespace cac::checks {

using namespace smt;

Drift::Drift(Laws laws, const Action& action, std::string role, LeftAlone leftAlone)
    : laws_(std::move(laws)),
      encoder_(&laws_.encoder()),
      action_(&action),
      role_(std::move(role)),
      leftAlone_(std::move(leftAlone)),
      pinned_(boolVariable(role_ + "pinned")),
      dispatch_([this](const std::string& fact) { return laws_.freshValue(role_ + "dispatch", fact); }) {
    const ByName<Symbolic> totals = freshTotals(*encoder_, action, role_ + "dispatch");
    // Others may commit between the live snapshot and this commit, so in company the two are of different moments.
    lawful_.push_back(laws_.holdIn(dispatch_, leftAlone_ ? ByName<Symbolic>() : totals, role_ + "read"));
    admitted_ = situationIn(*encoder_, action, earlierWorld(role_ + "snapshot", pinned_, {}, {}), role_ + "situation");
    atAdmission_ = atDispatch_ = admitted_.arguments;
    atDispatch_.totals = totals;
    if (encoder_->index().actions.at(action.name).readsNow) setClocks();
}

void Drift::setClocks() {
    const Policy& policy = encoder_->policy();
    elapsed_ = intVariable(role_ + "elapsed", 0, policy.certificateTtlMs);
    if (!action_->envelopes.empty()) isVariant_ = boolVariable(role_ + "is-variant");
    atAdmission_.now.value = admitted_.arguments.now.value - choose(isVariant_, elapsed_, number(0));
    atDispatch_.now.value = atAdmission_.now.value + elapsed_;
    lawful_.push_back(allOf({atAdmission_.now.value >= number(0), atDispatch_.now.value <= number(latestNow),
                             isInForce(policy, atDispatch_.now)}));
    for (const auto& [index, fires] : admitted_.resolution.required)
        lawful_.push_back(implies(
            fires,
            elapsed_ <= number(std::max<Millis>(0, policy.obligations[index].maxFreshnessMs - policy.clockSkewMs))));
}

World Drift::earlierWorld(const std::string& role, const Formula& pinned, std::optional<std::size_t> obligation,
                          std::optional<Millis> mostAge) {
    const Laws::Fixed fixed = [this, obligation, declared = laws_.fixedWhile(pinned)](const std::string& fact) {
        const bool isUpToOthers = leftAlone_ && encoder_->policy().facts.at(fact).changes == Changes::ByActions;
        return isUpToOthers ? leftAlone_(fact, obligation) : declared(fact);
    };
    World earlier([this, role, fixed](const std::string& fact) {
        const Symbolic& later = dispatch_[fact];
        const Formula isFixed = fixed(fact);
        return encoder_->vocabulary().choose(isFixed, later, laws_.freshValue(role, fact));
    });
    for (const auto& [fact, frozen] : laws_.frozenSince(earlier, fixed))
        lawful_.push_back(implies(frozen, encoder_->vocabulary().equal(earlier[fact], dispatch_[fact])));
    lawful_.push_back(laws_.holdIn(earlier, {}, role));
    lawful_.push_back(laws_.keepsToRates(earlier, dispatch_, mostAge));
    return earlier;
}

World Drift::observe(std::size_t obligation, std::optional<Millis> horizon) {
    const Obligation& own = encoder_->policy().obligations[obligation];
    return earlierWorld(role_ + "evidence" + std::to_string(++observations_), truth(own.exactVersion), obligation,
                        horizon.value_or(own.maxFreshnessMs));
}

Formula Drift::isAccepted(const World& live, std::optional<bool> rereadsAll) const {
    Formulas parts{admitted_.compliant, admitted_.resolution.decided, !admitted_.resolution.unguarded};
    Formulas pinning;
    for (const auto& [index, fires] : admitted_.resolution.required) {
        const Obligation& obligation = encoder_->policy().obligations[index];
        parts.push_back(implies(fires, allOf({encoder_->guardsHold(obligation, admitted_.world, admitted_.arguments),
                                              encoder_->guardsHold(obligation, live, atDispatch_)})));
        if (obligation.exactVersion) pinning.push_back(fires);
    }
    parts.push_back(pinned_ == anyOf(pinning));
    parts.push_back(passesRulesAgain(*encoder_, *action_, admitted_.resolution, live, atDispatch_, rereadsAll));
    return allOf(parts);
}

Formula Drift::endsUnsafe() const {
    return allOf(
        {isLawful(), isAccepted(dispatch_), !encoder_->holds(action_->safeWhen.value(), dispatch_, atDispatch_)});
}

Observed observeEach(Drift& drift, const std::map<std::size_t, Millis>& horizons) {
    const Encoder& encoder = drift.laws().encoder();
    Observed observed;
    for (const auto& [index, fires] : drift.admitted().resolution.required) {
        const World& seen = observed.worlds[index] =
            drift.observe(index, horizons.contains(index) ? std::optional(horizons.at(index)) : std::nullopt);
        observed.predicates[index] =
            implies(fires, encoder.bearsOut(encoder.policy().obligations[index], seen, drift.atAdmission()));
    }
    return observed;
}

}  // namespace cac::checks
