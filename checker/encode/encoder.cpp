#include "checker/encode/encoder.hpp"

#include <algorithm>

#include "core/document/limits.hpp"

namespace cac::smt {

const Symbolic& World::operator[](const std::string& fact) const {
    if (const auto found = state_->made.find(fact); found != state_->made.end()) return found->second;
    Symbolic value = state_->make(fact);
    return state_->made.emplace(fact, std::move(value)).first->second;
}

Encoder::Encoder(const PolicyIndex& index, std::shared_ptr<Vocabulary> vocabulary)
    : index_(&index), vocabulary_(std::move(vocabulary)) {
    vocabulary_->findTextsWith([policy = index.policy](const Term& term) { return findTextOf(*policy, term); });
}

Symbolic Encoder::factVariable(const std::string& role, const std::string& fact, const ValueType& type) const {
    return vocabulary_->variable(role + "/fact/" + fact, type, index_->textual.contains({Op::Fact, fact}));
}

Symbolic Encoder::paramVariable(const std::string& role, const std::string& name, const Parameter& param) const {
    return vocabulary_->variable(role + "/param/" + name, param.type, index_->textual.contains({Op::Param, name}),
                                 param.defaultValue);
}

Symbolic Encoder::principalVariable(const std::string& role) const {
    return vocabulary_->variable(role + "/principal", {.kind = Kind::String},
                                 index_->textual.contains({Op::Principal, "principal"}), index_->outsider);
}

Symbolic Encoder::totalVariable(const std::string& role, const std::string& total) {
    const Formula value({.op = Operator::Variable,
                         .sort = Sort::Int,
                         .text = role + "/total/" + total,
                         .least = 0,
                         .most = limits::largestInteger,
                         .use = Use::Number});
    return {.kind = Kind::Int, .value = value, .most = limits::largestInteger};
}

World Encoder::freshWorld(const std::string& role) const {
    return World(
        [this, role](const std::string& fact) { return factVariable(role, fact, policy().facts.at(fact).type); });
}

Symbolic Encoder::valueOf(const Term& term, const World& world, const Arguments& arguments) const {
    const auto lookup = [&](const Term& variable) {
        if (variable.op == Op::Fact) return world[variable.name];
        if (variable.op == Op::Param) return arguments.params.at(variable.name);
        if (variable.op == Op::Total) return arguments.totals.at(variable.name);
        if (variable.op == Op::Observed)
            return arguments.observed.contains(variable.name) ? arguments.observed.at(variable.name) : nothing();
        return variable.op == Op::Now ? arguments.now : arguments.principal;
    };
    Symbolic value = encode(term, lookup, *vocabulary_);
    vocabulary_->workOn({});
    return value;
}

Symbolic Encoder::evaluate(const Term& term, const World& world, const Arguments& arguments) const {
    return narrowed(*vocabulary_, valueOf(term, world, arguments), Kind::Bool);
}

Formula Encoder::bearsOut(const Obligation& obligation, const World& world, const Arguments& arguments) const {
    Formulas parts{holds(obligation.predicate, world, arguments)};
    for (const std::string& fact : obligation.reports)
        parts.push_back(vocabulary_->equal(arguments.observed.at(fact), world[fact]));
    return allOf(parts);
}

Formula Encoder::holds(const Expression& condition, const World& world, const Arguments& arguments) const {
    return isTrue(evaluate(*condition.root, world, arguments));
}

Formula Encoder::guardsHold(const Obligation& obligation, const World& world, const Arguments& arguments) const {
    Formulas guards;
    for (const Expression& guard : obligation.guards) guards.push_back(holds(guard, world, arguments));
    return allOf(guards);
}

Symbolic Encoder::amountOf(const Total& total, const Arguments& arguments) const {
    if (!total.sum) return constantOf(std::int64_t{1});
    return narrowed(*vocabulary_, valueOf(*total.sum->root, {}, arguments), Kind::Int);
}

Formula Encoder::complies(const Action& action, const Arguments& arguments) const {
    Formulas parts{holds(action.compliance, {}, arguments)};
    for (const std::string& total : index_->actions.at(action.name).countsIn) {
        const Symbolic amount = amountOf(policy().totals.at(total), arguments);
        parts.push_back(amount.known && amount.value >= number(0));
    }
    return allOf(parts);
}

Formula Encoder::assumed(const Action& action, const World& world) const {
    Formulas conjuncts;
    for (const Term* conjunct : index_->actions.at(action.name).assumptions)
        conjuncts.push_back(isTrue(evaluate(*conjunct, world, {})));
    return allOf(conjuncts);
}

World Encoder::attested(const std::string& evidenceClass, const World& claim) const {
    return World([this, evidenceClass, claim](const std::string& fact) {
        Symbolic value = claim[fact];
        const bool listed = std::ranges::count(policy().evidenceClasses.at(evidenceClass), fact) > 0;
        value.known = listed ? value.known && vocabulary_->within(value, policy().facts.at(fact).type) : truth(false);
        return value;
    });
}

Values Encoder::decodeFacts(const World& world, const NameSet& facts, const Assignment& model) const {
    Values values;
    for (const std::string& fact : facts) {
        if (model.holds(world[fact].known)) values[fact] = vocabulary_->decode(world[fact], model);
    }
    return values;
}

Values Encoder::decodeParams(const Action& action, const Arguments& arguments, const Assignment& model) const {
    Values values;
    for (const auto& param : action.params) {
        const Symbolic& value = arguments.params.at(param.first);
        if (model.holds(value.known)) values[param.first] = vocabulary_->decode(value, model);
    }
    return values;
}

Values Encoder::decodeTotals(const ByName<Symbolic>& totals, const Assignment& model) {
    Values values;
    for (const auto& [name, total] : totals) values[name] = model.numberOf(total.value);
    return values;
}

Formula Encoder::pin(const Arguments& arguments, const Assignment& model) const {
    Formulas parts{vocabulary_->pin(arguments.principal, model), vocabulary_->pin(arguments.now, model)};
    for (const auto& param : arguments.params) parts.push_back(vocabulary_->pin(param.second, model));
    return allOf(parts);
}

}  // namespace cac::smt
