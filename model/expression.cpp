#include "model/expression.hpp"

#include <algorithm>
#include <vector>

#include "model/operations.hpp"
#include "model/structure.hpp"
#include "model/types.hpp"

namespace cac::model {
namespace {

Maybe lookUp(const Values& values, const std::string& name) {
    return values.contains(name) ? Maybe(values.at(name)) : std::nullopt;
}

// One `decisive` operand settles it; otherwise all must be the other truth value.
Maybe junction(const std::vector<Maybe>& operands, bool decisive) {
    if (std::ranges::count(operands, Maybe(decisive)) > 0) return decisive;
    return std::ranges::count(operands, Maybe(!decisive)) == std::ssize(operands) ? Maybe(!decisive) : std::nullopt;
}

Maybe fallback(Function function, const Maybe& first, const Maybe& second) {
    if (!first || kindOf(*first) != Kind::Optional) return std::nullopt;
    if (const Value* held = std::get<Optional>(*first).held()) return function == Function::Or ? first : *held;
    return function == Function::OrValue || (second && kindOf(*second) == Kind::Optional) ? second : std::nullopt;
}

std::size_t weightOf(const Value& value) {
    std::size_t weight = kindOf(value) == Kind::String ? 1 + std::get<std::string>(value).size() / 8 : 1;
    if (const auto* list = std::get_if<List>(&value)) {
        for (const Value& item : list->items()) weight += weightOf(item);
    } else if (const auto* map = std::get_if<Map>(&value)) {
        for (const auto& entry : map->entries()) weight += weightOf(entry.first) + weightOf(entry.second);
    } else if (const auto* optional = std::get_if<Optional>(&value);
               optional != nullptr && optional->held() != nullptr) {
        weight += weightOf(*optional->held());
    }
    return weight;
}

// Evaluates every operand, needed or not.
class Evaluation {
public:
    explicit Evaluation(const Bindings& bindings) : bindings_(&bindings) {}

    Maybe valueOf(const Term& term, const Values& variables) {
        Maybe value = meaningOf(term, variables);
        spend(value ? weightOf(*value) : 1);
        return value;
    }

private:
    void spend(std::size_t effort) {
        if (effort > effort_) throw TooLarge();
        effort_ -= effort;
    }

    Maybe meaningOf(const Term& term, const Values& variables) {
        if (term.op == Op::Literal) return term.literal;
        if (term.op == Op::Fact) return lookUp(bindings_->facts, term.name);
        if (term.op == Op::Param) return lookUp(bindings_->params, term.name);
        if (term.op == Op::Principal) return bindings_->principal;
        if (term.op == Op::Now) return timeOf<Timestamp>(bindings_->now);
        if (term.op == Op::Observed) return lookUp(bindings_->observed.value_or(Values()), term.name);
        if (term.op == Op::Total) return lookUp(bindings_->totals, term.name).value_or(std::int64_t{0});
        if (term.op == Op::Variable) return lookUp(variables, term.name);
        if (term.op >= Op::All && term.op <= Op::Transform) return comprehension(term, variables);

        std::vector<Maybe> operands;
        for (const Term& operand : term.operands) operands.push_back(valueOf(operand, variables));
        if (term.op == Op::OptionalParam) return operands[0] ? Optional::of(*operands[0]) : Optional();
        if (term.op == Op::And || term.op == Op::Or) return junction(operands, term.op == Op::Or);
        if (term.op == Op::Conditional && operands[0] == Maybe(true)) return operands[1];
        if (term.op == Op::Conditional && operands[0] == Maybe(false)) return operands[2];
        if (term.op == Op::Call && (term.function == Function::Or || term.function == Function::OrValue))
            return fallback(term.function, operands[0], operands[1]);
        return strictly(term, operands);
    }

    Maybe strictly(const Term& term, const std::vector<Maybe>& operands) {
        Operands known;
        for (const Maybe& operand : operands) {
            if (!operand) return std::nullopt;
            known.values.push_back(*operand);
        }
        if (term.op != Op::Call) return applyOperator(term.op, known);
        for (std::size_t i = 1; i < known.values.size(); ++i)
            spend(8 * weightOf(known.values[0]) * weightOf(known.values[i]));
        return applyFunction(term, known);
    }

    Maybe comprehension(const Term& term, Values variables) {
        const Maybe range = valueOf(term.operands[0], variables);
        if (!range || (kindOf(*range) != Kind::List && kindOf(*range) != Kind::Map)) return std::nullopt;
        std::vector<Value> items;
        if (kindOf(*range) == Kind::List) {
            items = std::get<List>(*range).items();
        } else {
            for (const auto& entry : std::get<Map>(*range).entries()) items.emplace_back(entry.first);
        }
        std::vector<Maybe> results;
        for (const Value& item : items) {
            variables[term.name] = item;
            results.push_back(valueOf(term.operands[1], variables));
        }
        if (term.op == Op::All || term.op == Op::Exists) return junction(results, term.op == Op::Exists);
        if (term.op == Op::Transform) return strictly({.op = Op::ListOf}, results);
        std::vector<Value> kept;
        for (std::size_t i = 0; i < items.size(); ++i) {
            if (results[i] != Maybe(true) && results[i] != Maybe(false)) return std::nullopt;
            if (results[i] == Maybe(true)) kept.push_back(items[i]);
        }
        return term.op == Op::Filter ? Value(List(kept)) : Value(kept.size() == 1);
    }

    const Bindings* bindings_;
    std::size_t effort_ = defaultEffort;
};

}  // namespace

Maybe evaluate(const Term& term, const Bindings& bindings) { return Evaluation(bindings).valueOf(term, {}); }

bool isTrue(const Term& term, const Bindings& bindings) { return evaluate(term, bindings) == Maybe(true); }
bool isFalse(const Term& term, const Bindings& bindings) { return evaluate(term, bindings) == Maybe(false); }

bool reads(const Term& term, Op variable, const std::string& name) {
    return (term.op == variable && term.name == name) ||
           std::ranges::any_of(term.operands, [&](const Term& operand) { return reads(operand, variable, name); });
}

bool uses(const Term& term, Op op) {
    return term.op == op || std::ranges::any_of(term.operands, [&](const Term& operand) { return uses(operand, op); });
}

}  // namespace cac::model
