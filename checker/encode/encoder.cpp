#include "checker/encode/encoder.hpp"

#include <algorithm>

namespace cac::smt {
namespace {

// A counterexample reads better when each free string says what it stands for.
std::optional<Value> placeholder(const std::string& name, const ValueType& type) {
    if (type.kind != Kind::String || !type.values.empty()) return std::nullopt;
    const bool ascii = std::ranges::all_of(name, [](char letter) { return letter >= ' ' && letter <= '~'; });
    return "some-" + (ascii ? name : "text");
}

}  // namespace

const Symbolic& World::operator[](const std::string& fact) const {
    if (const auto found = state_->made.find(fact); found != state_->made.end()) return found->second;
    Symbolic value = state_->make(fact);
    return state_->made.emplace(fact, std::move(value)).first->second;
}

Symbolic Encoder::factVariable(const std::string& role, const std::string& fact, const ValueType& type) const {
    const Fact& declared = policy().facts.at(fact);
    if (type.kind > Kind::String || declared.maxRisePerSecond || declared.maxFallPerSecond)
        throw Undecided("a fact of this type, or with a rate, is not encoded");
    return vocabulary_->variable(role + "/fact/" + fact, type, index_->textual.contains({Op::Fact, fact}),
                                 placeholder(fact, type));
}

Symbolic Encoder::paramVariable(const std::string& role, const std::string& name, const Parameter& param) const {
    if (param.type.kind == Kind::Path) throw Undecided("a path is not encoded");
    if (param.type.kind > Kind::String || param.type.optional)
        return vocabulary_->variable(role + "/param/" + name, {.kind = Kind::Opaque}, false, std::nullopt);
    return vocabulary_->variable(role + "/param/" + name, param.type, index_->textual.contains({Op::Param, name}),
                                 param.defaultValue ? param.defaultValue : placeholder(name, param.type));
}

Symbolic Encoder::principalVariable(const std::string& role) const {
    return vocabulary_->variable(role + "/principal", {.kind = Kind::String},
                                 index_->textual.contains({Op::Principal, "principal"}), index_->outsider);
}

World Encoder::freshWorld(const std::string& role) const {
    return World(
        [this, role](const std::string& fact) { return factVariable(role, fact, policy().facts.at(fact).type); });
}

Symbolic Encoder::evaluate(const Term& term, const World& world, const Arguments& arguments) const {
    const auto lookup = [&](const Term& variable) {
        if (variable.op == Op::Fact) return world[variable.name];
        return variable.op == Op::Param ? arguments.params.at(variable.name) : arguments.principal;
    };
    return encode(term, lookup, *vocabulary_);
}

Formula Encoder::holds(const Expression& condition, const World& world, const Arguments& arguments) const {
    return isTrue(evaluate(*condition.root, world, arguments));
}

Formula Encoder::guardsHold(const Obligation& obligation, const World& world, const Arguments& arguments) const {
    Formulas guards;
    for (const Expression& guard : obligation.guards) guards.push_back(holds(guard, world, arguments));
    return allOf(guards);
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
    for (const auto& [name, param] : action.params) {
        if (param.type.optional) continue;
        if (param.type.kind > Kind::String && param.type.kind != Kind::Opaque)
            throw Undecided("a parameter of this type is not encoded");
        Value value = vocabulary_->decode(arguments.params.at(name), model);
        if (param.type.kind == Kind::Opaque) {
            const Value usual = param.defaultValue.value_or("");
            value = value == Value(std::int64_t{0}) ? usual : Value(usual == Value("changed") ? "other" : "changed");
        }
        values[name] = std::move(value);
    }
    return values;
}

}  // namespace cac::smt
