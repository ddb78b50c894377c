#include "checker/policy/company/state.hpp"

#include <algorithm>

#include "checker/encode/scope.hpp"
#include "checker/encode/values/numbers.hpp"
#include "core/document/limits.hpp"
#include "core/expression/spelling.hpp"
#include "core/policy/footprint.hpp"

namespace cac::checks {

using namespace smt;

namespace {

Formula sameKeys(const Names& per, const Keys& one, const Keys& other) {
    Formulas parts;
    for (const std::string& name : one.role == other.role ? Names() : per)
        parts.push_back(one.of(name) == other.of(name));
    return allOf(parts);
}

Tally chooseTally(const Formula& condition, const Tally& ifTrue, const Tally& ifFalse) {
    return {choose(condition, ifTrue.pending, ifFalse.pending), choose(condition, ifTrue.landed, ifFalse.landed),
            choose(condition, ifTrue.succeeded, ifFalse.succeeded), choose(condition, ifTrue.failed, ifFalse.failed)};
}

// Each new instance is an earlier one if their keys are equal, and otherwise a variable of its own.
template <typename Held>
class InstanceTable {
public:
    template <typename Same, typename Fresh, typename Choose>
    Held at(const std::string& name, const Keys& keys, const Same& same, const Fresh& fresh, const Choose& choose) {
        std::vector<std::pair<Keys, Held>>& made = made_[name];
        for (const auto& [earlier, held] : made) {
            if (same(earlier).isTrue()) return held;
        }
        Held held = fresh(std::to_string(made.size() + 1));
        for (const auto& [earlier, other] : made) held = choose(same(earlier), other, held);
        return made.emplace_back(keys, held).second;
    }

private:
    ByName<std::vector<std::pair<Keys, Held>>> made_;
};

// Some sum, difference or product of ints has no value, though its operands have. Only one that is evaluated counts,
// outside any comprehension, and only if nothing around it makes up for it.
Formula overflows(const Encoder& encoder, const Term& term, const World& world, const Arguments& arguments) {
    if (isComprehension(term.op)) return overflows(encoder, term.operands[0], world, arguments);
    Formulas places;
    for (const Term& operand : term.operands) places.push_back(overflows(encoder, operand, world, arguments));
    if (term.op == Op::Conditional && !anyOf(places).isFalse()) {
        const Symbolic condition = encoder.evaluate(term.operands[0], world, arguments);
        return anyOf({places[0], isTrue(condition) && places[1], isFalse(condition) && places[2]});
    }
    const auto hasNoValue = [&] { return !encoder.valueOf(term, world, arguments).known; };
    if (term.op != Op::Negate && term.op != Op::Add && term.op != Op::Subtract && term.op != Op::Multiply)
        return anyOf(places).isFalse() ? truth(false) : anyOf(places) && hasNoValue();
    Formulas here{hasNoValue()};
    for (const Term& operand : term.operands)
        here.push_back(narrowed(encoder.vocabulary(), encoder.valueOf(operand, world, arguments), Kind::Int).known);
    return anyOf(places) || allOf(here);
}

// As a fact of this type would hold it. Unknown where it is of another kind.
Symbolic heldAs(Vocabulary& vocabulary, const Symbolic& value, Kind declared) {
    if (declared == Kind::Json) return value;
    const Kind kind = declared == Kind::Path ? Kind::String : declared == Kind::Object ? Kind::Map : declared;
    return across(vocabulary, {value}, [&](const Symbolics& one) {
        if (kind == Kind::Double && one[0].kind == Kind::Int)
            return convert(vocabulary, {.op = Op::Call, .function = Function::Double}, one[0]);
        return one[0].kind == kind ? one[0] : nothing();
    });
}

}  // namespace

Formula sameInstance(const Fact& fact, const Keys& one, const Keys& other) { return sameKeys(fact.per, one, other); }

Formula sameInstance(const Total& total, const Keys& one, const Keys& other) {
    const bool byPrincipal = total.perPrincipal && one.role != other.role;
    return sameKeys(total.per, one, other) && (byPrincipal ? one.principal() == other.principal() : truth(true));
}

Formula keysFollowValues(const Encoder& encoder, const Party& one, const Party& other) {
    Vocabulary& vocabulary = encoder.vocabulary();
    Formulas parts;
    for (const auto& [name, value] : one.arguments->params) {
        if (encoder.index().keyNames.contains(name) && other.arguments->params.contains(name))
            parts.push_back((one.keys.of(name) == other.keys.of(name)) ==
                            vocabulary.same(value, other.arguments->params.at(name)));
    }
    const auto hasPrincipal = [&](const Party& party) {
        return encoder.index().actions.at(party.action->name).tellsProposersApart;
    };
    if (hasPrincipal(one) && hasPrincipal(other))
        parts.push_back((one.keys.principal() == other.keys.principal()) ==
                        vocabulary.equal(one.arguments->principal, other.arguments->principal));
    return allOf(parts);
}

Formula conflict(const Encoder& encoder, const Locks& oneLocks, const Arguments& one, const Locks& otherLocks,
                 const Arguments& other) {
    Formulas clashes;
    for (const ScopeEntry& held : scopeOf(oneLocks, one)) {
        for (const ScopeEntry& wanted : scopeOf(otherLocks, other)) {
            clashes.push_back(covers(encoder.vocabulary(), {held}, {wanted}));
            clashes.push_back(covers(encoder.vocabulary(), {wanted}, {held}));
        }
    }
    return anyOf(clashes);
}

bool overtakes(const PolicyIndex& index, const Action& action, const Obligation& obligation) {
    const NameSet read = factsAskedBy(obligation);
    return std::ranges::any_of(index.actions.at(action.name).writes,
                               [&](const std::string& fact) { return read.contains(fact); });
}

Formula Tally::counted(Counted of) const {
    if (of == Counted::Dispatched) return all();
    return of == Counted::Running ? running() : succeeded;
}

Formula Tally::isAtMost(const Tally& other) const {
    return allOf(
        {pending <= other.pending, landed <= other.landed, succeeded <= other.succeeded, failed <= other.failed});
}

Symbolic totalOf(Formula amount) {
    constexpr std::int64_t room = 64;
    return {.kind = Kind::Int, .value = std::move(amount), .most = limits::largestInteger * room};
}

State::State(FactAt factAt, TallyAt tallyAt)
    : shared_(std::make_shared<const Shared>(Shared{std::move(factAt), std::move(tallyAt)})) {}

World State::viewFrom(const Keys& keys) const {
    const World view([shared = shared_, keys](const std::string& fact) { return shared->factAt(fact, keys); });
    return views_->try_emplace(keys.role, view).first->second;
}

State freshState(const Laws& laws, const std::string& role) {
    const auto facts = std::make_shared<InstanceTable<Symbolic>>();
    const auto tallies = std::make_shared<InstanceTable<Tally>>();
    const Encoder* encoder = &laws.encoder();
    const auto factAt = [&laws, encoder, facts, role](const std::string& fact, const Keys& keys) {
        return facts->at(
            fact, keys, [&](const Keys& other) { return sameInstance(encoder->policy().facts.at(fact), keys, other); },
            [&](const std::string& which) { return laws.freshValue(role + which, fact); },
            [&](const auto&... operands) { return encoder->vocabulary().choose(operands...); });
    };
    const auto tallyAt = [encoder, tallies, role](const std::string& total, const Keys& keys) {
        const auto fresh = [&](const std::string& which) {
            const auto part = [&](const char* name) {
                return Encoder::totalVariable(role + which + name, total).value;
            };
            return Tally{part("-pending"), part("-landed"), part("-succeeded"), part("-failed")};
        };
        return tallies->at(
            total, keys,
            [&](const Keys& other) { return sameInstance(encoder->policy().totals.at(total), keys, other); }, fresh,
            chooseTally);
    };
    return {factAt, tallyAt};
}

Landing landingOf(const Encoder& encoder, const Action& action, const Arguments& arguments, const World& before,
                  const std::string& role) {
    Vocabulary& vocabulary = encoder.vocabulary();
    Landing landing;
    Formulas inRange;
    for (const std::string& fact : encoder.index().actions.at(action.name).writes) {
        const ValueType& type = encoder.policy().facts.at(fact).type;
        Symbolic& value = landing.values[fact] = encoder.factVariable(role + "outcome", fact, type);
        landing.isDisturbed[fact] = landing.fitsType[fact] = truth(true);
        const auto effect = action.effects.find(fact);
        if (effect == action.effects.end()) continue;
        const Symbolic computed = encoder.valueOf(*effect->second.root, before, arguments);
        if (!computed.known.isTrue())
            inRange.push_back(computed.known || !overflows(encoder, *effect->second.root, before, arguments));
        const Symbolic held = heldAs(vocabulary, computed, type.kind);
        if (held.kind == Kind::Int && type.kind == Kind::Int)
            inRange.push_back(
                implies(held.known, (truth(type.min.has_value()) || held.value >= number(-limits::largestInteger)) &&
                                        (truth(type.max.has_value()) || held.value <= number(limits::largestInteger))));
        landing.isDisturbed[fact] = !held.known;
        landing.fitsType[fact] = implies(computed.known, held.known && vocabulary.within(held, type));
        value = vocabulary.choose(held.known, takenAsKnown(held), value);
    }
    landing.staysInRange = allOf(inRange);
    return landing;
}

State afterLanding(const Encoder& encoder, const State& before, const Keys& keys, const Landing& landing,
                   const Formula& happens) {
    const auto factAt = [&encoder, before, keys, values = landing.values, happens](const std::string& fact,
                                                                                   const Keys& viewer) {
        Symbolic old = before.viewFrom(viewer)[fact];
        if (!values.contains(fact)) return old;
        return encoder.vocabulary().choose(happens && sameInstance(encoder.policy().facts.at(fact), keys, viewer),
                                           values.at(fact), old);
    };
    return {factAt, [before](const std::string& total, const Keys& viewer) { return before.tallyOf(total, viewer); }};
}

State afterCounting(const Encoder& encoder, const State& before, const Keys& keys, const ByName<Tally>& change) {
    const auto tallyAt = [&encoder, before, keys, change](const std::string& total, const Keys& viewer) {
        Tally old = before.tallyOf(total, viewer);
        if (!change.contains(total)) return old;
        const Tally added =
            chooseTally(sameInstance(encoder.policy().totals.at(total), keys, viewer), change.at(total), {});
        return Tally{old.pending + added.pending, old.landed + added.landed, old.succeeded + added.succeeded,
                     old.failed + added.failed};
    };
    return {[before](const std::string& fact, const Keys& viewer) { return before.viewFrom(viewer)[fact]; }, tallyAt};
}

}  // namespace cac::checks
