// Each earlier world is built backwards from the one at dispatch: a fact is that world's where it is fixed, and free
// otherwise. What `frozenWhen` holds still is a greatest fixpoint, since a latch, or facts that freeze each other,
// have no first one to move.
#include "checker/policy/shared/drift.hpp"

#include <algorithm>

#include "checker/policy/shared/rates.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// Without its bounds and its lists of values.
ValueType loosened(ValueType type) {
    type.min = type.max = std::nullopt;
    type.values.clear();
    type.minItems = 0;
    type.maxItems.reset();
    if (type.items) type.items = std::make_shared<const ValueType>(loosened(*type.items));
    for (auto& field : type.fields) field.second = loosened(field.second);
    return type;
}

}  // namespace

Formula DeclarationSwitches::switchFor(const std::string& declaration) {
    const auto index = static_cast<std::size_t>(std::ranges::find(declarations_, declaration) - declarations_.begin());
    if (index == declarations_.size()) {
        declarations_.push_back(declaration);
        switches_.push_back(boolVariable("declared/" + declaration));
    }
    return switches_[index];
}

Drift::Drift(const Encoder& encoder, const Action& action, DeclarationSwitches* switches)
    : encoder_(&encoder),
      action_(&action),
      switches_(switches),
      dispatch_([this](const std::string& fact) { return freshValue("dispatch", fact); }) {
    lawful_.push_back(isAssumed(dispatch_));
    admitted_ = situationIn(encoder, action, earlierWorld("snapshot", pinned_, std::nullopt));
    atAdmission_ = atDispatch_ = admitted_.arguments;
    if (encoder.index().actions.at(action.name).readsNow) setClocks();
}

void Drift::setClocks() {
    const Policy& policy = encoder_->policy();
    elapsed_ = intVariable("elapsed", 0, policy.certificateTtlMs);
    if (!action_->envelopes.empty()) isVariant_ = boolVariable("is-variant");
    atAdmission_.now.value = admitted_.arguments.now.value - choose(isVariant_, elapsed_, number(0));
    atDispatch_.now.value = atAdmission_.now.value + elapsed_;
    lawful_.push_back(allOf({atAdmission_.now.value >= number(0), atDispatch_.now.value <= number(latestNow),
                             isInForce(policy, atDispatch_.now)}));
    for (const auto& [index, fires] : admitted_.resolution.required)
        lawful_.push_back(implies(
            fires,
            elapsed_ <= number(std::max<Millis>(0, policy.obligations[index].maxFreshnessMs - policy.clockSkewMs))));
}

Formula Drift::trusts(const std::function<std::string()>& declaration) const {
    return switches_ != nullptr ? switches_->switchFor(declaration()) : truth(true);
}

Symbolic Drift::freshValue(const std::string& role, const std::string& fact) const {
    const ValueType& type = encoder_->policy().facts.at(fact).type;
    Symbolic value = encoder_->factVariable(role, fact, type);
    if (switches_ == nullptr || signatureOf(loosened(type)) == signatureOf(type)) return value;
    return encoder_->vocabulary().choose(trusts([&] { return quote(fact) + " is " + cac::describe(type); }), value,
                                         encoder_->factVariable(role + "-unbounded", fact, loosened(type)));
}

Formula Drift::isFixed(const std::string& fact, const Formula& pinned) const {
    const Changes changes = encoder_->policy().facts.at(fact).changes;
    if (changes == Changes::Freely) return truth(false);
    if (changes == Changes::Never) return trusts([&] { return quote(fact) + " never changes"; });
    return pinned && trusts([&] { return quote(fact) + " changes only with the state version"; });
}

// For each fact with a `frozenWhen`: that is true in the earlier world, and all that it reads keeps its value.
ByName<Formula> Drift::frozenSince(const World& earlier, const Formula& pinned) const {
    const Policy& policy = encoder_->policy();
    ByName<Formula> frozenAtFirst;
    for (const std::string& name : encoder_->index().actions.at(action_->name).facts) {
        const auto& condition = policy.facts.at(name).frozenWhen;
        if (!condition) continue;
        frozenAtFirst[name] = trusts([&] { return quote(name) + " is frozen while " + quote(condition->text); }) &&
                              encoder_->holds(*condition, earlier, {});
    }
    ByName<Formula> frozen = frozenAtFirst;
    for (std::size_t round = 0; round < frozenAtFirst.size(); ++round) {
        ByName<Formula> still;
        for (const auto& [name, atFirst] : frozenAtFirst) {
            Formulas parts{atFirst};
            for (const std::string& read : namesRead(*policy.facts.at(name).frozenWhen.value().root, Op::Fact))
                parts.push_back(isFixed(read, pinned) || (frozen.contains(read) ? frozen.at(read) : truth(false)));
            still[name] = allOf(parts);
        }
        frozen = std::move(still);
    }
    return frozen;
}

Formula Drift::isAssumed(const World& world) const {
    Formulas conjuncts;
    for (const Term* conjunct : encoder_->index().actions.at(action_->name).assumptions) {
        conjuncts.push_back(
            implies(trusts([&] { return quote(textOf(encoder_->policy().assume, *conjunct)) + " is assumed"; }),
                    isTrue(encoder_->evaluate(*conjunct, world, {}))));
    }
    return allOf(conjuncts);
}

Formula Drift::keepsToRates(const World& earlier, const World& later, std::optional<Millis> mostTime) const {
    Formulas parts;
    for (const std::string& name : encoder_->index().actions.at(action_->name).facts) {
        const Fact& fact = encoder_->policy().facts.at(name);
        for (const bool rising : {true, false}) {
            const std::optional<double> rate = rising ? fact.maxRisePerSecond : fact.maxFallPerSecond;
            if (!rate || (*rate > 0 && !mostTime)) continue;
            const Formula declared = trusts([&] { return describeRate(name, rising, *rate); });
            const Symbolic& before = earlier[name];
            const Symbolic& after = later[name];
            parts.push_back(implies(declared, exceedsByAtMost(encoder_->vocabulary(), rising ? after : before,
                                                              rising ? before : after, *rate, mostTime.value_or(0))));
        }
    }
    return allOf(parts);
}

World Drift::earlierWorld(const std::string& role, const Formula& pinned, std::optional<Millis> mostAge) {
    World earlier([this, role, pinned](const std::string& fact) {
        const Symbolic& later = dispatch_[fact];
        const Formula fixed = isFixed(fact, pinned);
        return encoder_->vocabulary().choose(fixed, later, freshValue(role, fact));
    });
    for (const auto& [fact, frozen] : frozenSince(earlier, pinned))
        lawful_.push_back(implies(frozen, encoder_->vocabulary().equal(earlier[fact], dispatch_[fact])));
    lawful_.push_back(isAssumed(earlier));
    lawful_.push_back(keepsToRates(earlier, dispatch_, mostAge));
    return earlier;
}

World Drift::observe(std::size_t obligation, std::optional<Millis> horizon) {
    const Obligation& own = encoder_->policy().obligations[obligation];
    return earlierWorld("evidence" + std::to_string(++observations_), truth(own.exactVersion),
                        horizon.value_or(own.maxFreshnessMs));
}

Formula Drift::endsUnsafe() const {
    Formulas parts = lawful_;
    parts.insert(parts.end(), {admitted_.compliant, admitted_.resolution.decided, !admitted_.resolution.unguarded});
    Formulas pinning;
    for (const auto& [index, fires] : admitted_.resolution.required) {
        const Obligation& obligation = encoder_->policy().obligations[index];
        parts.push_back(implies(fires, allOf({encoder_->guardsHold(obligation, admitted_.world, admitted_.arguments),
                                              encoder_->guardsHold(obligation, dispatch_, atDispatch_)})));
        if (obligation.exactVersion) pinning.push_back(fires);
    }
    parts.push_back(pinned_ == anyOf(pinning));
    parts.push_back(passesRulesAgain(*encoder_, *action_, admitted_.resolution, dispatch_, atDispatch_));
    parts.push_back(!encoder_->holds(action_->safeWhen.value(), dispatch_, atDispatch_));
    return allOf(parts);
}

Formula Drift::allows(const World& earlier, const World& later, const Formula& pinned) const {
    const ByName<Formula> frozen = frozenSince(earlier, pinned);
    Formulas parts{keepsToRates(earlier, later, std::nullopt)};
    for (const std::string& fact : encoder_->index().actions.at(action_->name).facts) {
        Formula kept = isFixed(fact, pinned);
        if (const auto& frozenWhen = encoder_->policy().facts.at(fact).frozenWhen)
            kept = anyOf({kept, frozen.at(fact),
                          encoder_->holds(*frozenWhen, earlier, {}) && encoder_->holds(*frozenWhen, later, {})});
        parts.push_back(implies(kept, encoder_->vocabulary().equal(earlier[fact], later[fact])));
    }
    return allOf(parts);
}

}  // namespace cac::checks
