#include "checker/policy/shared/laws.hpp"

#include <algorithm>

#include "checker/policy/shared/rates.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// Without its bounds and its lists of values. Only an effect can make a path an ordinary string.
ValueType loosened(ValueType type, bool isWritten) {
    type.min = type.max = std::nullopt;
    type.values.clear();
    type.minItems = 0;
    type.maxItems.reset();
    if (isWritten && type.kind == Kind::Path) type.kind = Kind::String;
    if (type.items) type.items = std::make_shared<const ValueType>(loosened(*type.items, isWritten));
    for (auto& field : type.fields) field.second = loosened(field.second, isWritten);
    return type;
}

}  // namespace

std::string declarationOfType(const Policy& policy, const std::string& fact) {
    return quote(fact) + " is " + cac::describe(policy.facts.at(fact).type);
}

std::string declarationOfFreeze(const Policy& policy, const std::string& fact) {
    return quote(fact) + " is frozen while " + quote(policy.facts.at(fact).frozenWhen.value().text);
}

std::string declarationOfAssumption(const Policy& policy, const Term& conjunct) {
    return quote(textOf(policy.assume, conjunct)) + " is assumed";
}

std::string declarationOf(const Invariant& invariant) { return "the invariant " + quote(invariant.id); }

bool isNarrow(const ValueType& type) { return signatureOf(loosened(type, true)) != signatureOf(type); }

Formula DeclarationSwitches::switchFor(const std::string& declaration) {
    const auto index = static_cast<std::size_t>(std::ranges::find(declarations_, declaration) - declarations_.begin());
    if (index == declarations_.size()) {
        declarations_.push_back(declaration);
        switches_.push_back(boolVariable("declared/" + declaration));
    }
    return switches_[index];
}

Formula Laws::trusts(const std::function<std::string()>& declaration) const {
    if (doubts_ != nullptr && !doubts_->empty() && doubts_->contains(declaration())) return truth(false);
    return switches_ != nullptr ? switches_->switchFor(declaration()) : truth(true);
}

Symbolic Laws::freshValue(const std::string& role, const std::string& fact) const {
    const ValueType& type = encoder_->policy().facts.at(fact).type;
    Symbolic value = encoder_->factVariable(role, fact, type);
    if (switches_ == nullptr && (doubts_ == nullptr || doubts_->empty())) return value;
    const ValueType loose = loosened(type, encoder_->index().writersOf.contains(fact));
    if (signatureOf(loose) == signatureOf(type)) return value;
    return encoder_->vocabulary().choose(trusts([&] { return declarationOfType(encoder_->policy(), fact); }), value,
                                         encoder_->factVariable(role + "-unbounded", fact, loose));
}

Formula Laws::isAssumed(const World& world) const {
    Formulas conjuncts;
    for (const Term* conjunct : surroundings_.assumptions) {
        conjuncts.push_back(implies(trusts([&] { return declarationOfAssumption(encoder_->policy(), *conjunct); }),
                                    isTrue(encoder_->evaluate(*conjunct, world, {}))));
    }
    return allOf(conjuncts);
}

Formula Laws::holdIn(const World& world, ByName<Symbolic> totals, const std::string& role) const {
    const Policy& policy = encoder_->policy();
    for (const std::string& name : surroundings_.totals) totals.try_emplace(name, Encoder::totalVariable(role, name));
    Formulas parts{isAssumed(world)};
    for (const std::size_t index : surroundings_.invariants) {
        parts.push_back(implies(trusts([&] { return declarationOf(policy.invariants[index]); }),
                                encoder_->holds(policy.invariants[index].holds, world, {.totals = totals})));
    }
    for (const auto& pair : surroundings_.nested) {
        const Counted outer = policy.totals.at(pair.second).of;
        if (outer != Counted::Dispatched && outer != policy.totals.at(pair.first).of) continue;
        parts.push_back(implies(trusts([&] {
                                    return "the total " + quote(pair.second) + " has counted all that " +
                                           quote(pair.first) + " has";
                                }),
                                totals.at(pair.first).value <= totals.at(pair.second).value));
    }
    return allOf(parts);
}

Laws::Fixed Laws::fixedWhile(const Formula& pinned) const {
    return [this, pinned](const std::string& fact) {
        const Changes changes = encoder_->policy().facts.at(fact).changes;
        if (changes == Changes::Freely) return truth(false);
        if (changes == Changes::Never) return trusts([&] { return quote(fact) + " never changes"; });
        if (changes == Changes::ByActions) return trusts([&] { return quote(fact) + " changes only by actions"; });
        return pinned && trusts([&] { return quote(fact) + " changes only with the state version"; });
    };
}

// A greatest fixpoint, since a latch, or facts that freeze each other, have no first one to move.
ByName<Formula> Laws::frozenSince(const World& earlier, const Fixed& fixed) const {
    const Policy& policy = encoder_->policy();
    ByName<Formula> frozenAtFirst;
    for (const std::string& name : surroundings_.facts) {
        const auto& condition = policy.facts.at(name).frozenWhen;
        if (!condition) continue;
        frozenAtFirst[name] =
            trusts([&] { return declarationOfFreeze(policy, name); }) && encoder_->holds(*condition, earlier, {});
    }
    ByName<Formula> frozen = frozenAtFirst;
    for (std::size_t round = 0; round < frozenAtFirst.size(); ++round) {
        ByName<Formula> still;
        for (const auto& [name, atFirst] : frozenAtFirst) {
            Formulas parts{atFirst};
            for (const std::string& read : namesRead(*policy.facts.at(name).frozenWhen.value().root, Op::Fact))
                parts.push_back(fixed(read) || (frozen.contains(read) ? frozen.at(read) : truth(false)));
            still[name] = allOf(parts);
        }
        frozen = std::move(still);
    }
    return frozen;
}

Formula Laws::keepsToRates(const World& earlier, const World& later, std::optional<Millis> mostTime) const {
    Formulas parts;
    for (const std::string& name : surroundings_.facts) {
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

Formula Laws::allows(const World& earlier, const World& later, const Formula& pinned) const {
    const Policy& policy = encoder_->policy();
    const Fixed fixed = fixedWhile(pinned);
    const ByName<Formula> frozen = frozenSince(earlier, fixed);
    Formulas parts{keepsToRates(earlier, later, std::nullopt)};
    for (const std::string& fact : surroundings_.facts) {
        Formula kept = fixed(fact);
        if (const auto& frozenWhen = policy.facts.at(fact).frozenWhen)
            kept = anyOf({kept, frozen.at(fact),
                          allOf({trusts([&] { return declarationOfFreeze(policy, fact); }),
                                 encoder_->holds(*frozenWhen, earlier, {}), encoder_->holds(*frozenWhen, later, {})})});
        parts.push_back(implies(kept, encoder_->vocabulary().equal(earlier[fact], later[fact])));
    }
    return allOf(parts);
}

}  // namespace cac::checks
