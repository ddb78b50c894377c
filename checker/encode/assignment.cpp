#include "checker/encode/assignment.hpp"

#include <algorithm>
#include <limits>

#include "checker/encode/meaning.hpp"
#include "checker/encode/regular/search.hpp"
#include "core/document/text.hpp"

namespace cac::smt {

Formulas simpleValuesOf(const Formula& variable) {
    const std::int64_t least = variable->least.value_or(std::numeric_limits<std::int64_t>::min());
    const std::int64_t most = variable->most.value_or(std::numeric_limits<std::int64_t>::max());
    Formulas values;
    for (const Formula& preferred : variable->operands) {
        if (preferred->number >= least && preferred->number <= most) values.push_back(preferred);
    }
    if (variable->sort == Sort::Int) {
        values.push_back(number(std::clamp<std::int64_t>(0, least, most)));
    } else {
        values.push_back(variable->sort == Sort::Bool ? truth(false) : text(""));
    }
    return values;
}

void Assignment::set(const std::string& variable, Formula constant) {
    values_.insert_or_assign({variable, {}}, std::move(constant));
    if (!known_.empty()) known_.clear();
}

void Assignment::setAt(const Formula& variable, Formula constant) {
    values_.insert_or_assign({variable->text, pointOf(variable->arguments)}, std::move(constant));
}

void Assignment::noteSlot(const Formula& slot) {
    const Formula& length = slot->operands[1];
    const std::int64_t index = numberOf(slot->operands[0]);
    slots_[{length->text, pointOf(length->arguments)}].insert(index);
    indexes_.insert(index);
}

void Assignment::forget(const Formulas& variables, const Formulas& kept) {
    std::set<std::pair<std::string, Point>> places;
    for (const Formula& variable : variables) places.emplace(variable->text, pointOf(variable->arguments));
    for (const Formula& variable : kept) {
        if (variable->meaning != nullptr) places.erase({variable->text, pointOf(variable->arguments)});
    }
    for (const auto& place : places) values_.erase(place);
    known_.clear();
}

void Assignment::spell(std::int64_t code, std::string text) { spellings_[code] = std::move(text); }

std::int64_t Assignment::itemFor(const Formula& slot) const {
    const Formula& length = slot->operands[1];
    const std::int64_t index = numberOf(slot->operands[0]);
    const auto known = slots_.find({length->text, pointOf(length->arguments)});
    if (known == slots_.end() || known->second.contains(index)) return index;
    const auto past = known->second.lower_bound(numberOf(length));
    return past != known->second.begin() && *std::prev(past) >= 0 ? *std::prev(past) : index;
}

Assignment::Point Assignment::pointOf(const Formulas& arguments) const {
    Point point;
    for (const Formula& argument : arguments) {
        const bool isText = argument->sort == Sort::String;
        point.emplace_back(isText ? 0 : numberOf(argument), isText ? textOf(argument) : "");
    }
    return point;
}

std::optional<std::int64_t> Assignment::whereIs(const std::string& function, const Formulas& first, std::int64_t value,
                                                std::int64_t end) const {
    const Point prefix = pointOf(first);
    for (auto entry = values_.lower_bound({function, prefix}); entry != values_.end(); ++entry) {
        const auto& [name, point] = entry->first;
        if (name != function || !std::equal(prefix.begin(), prefix.end(), point.begin())) break;
        if (entry->second->number == value && point.back().first >= 0 && point.back().first < end)
            return point.back().first;
    }
    return std::nullopt;
}

bool Assignment::isSet(const Formula& variable) const {
    return values_.contains({variable->text, pointOf(variable->arguments)});
}

Formula Assignment::valueOf(const Formula& variable) const {
    if (const auto found = values_.find({variable->text, pointOf(variable->arguments)}); found != values_.end())
        return found->second;
    const auto meant = variable->meaning != nullptr ? variable->meaning->valueIn(variable, *this) : std::nullopt;
    return meant ? *meant : simpleValuesOf(variable).front();
}

Formula Assignment::pin(const Formulas& variables) const {
    Formulas equations;
    for (const Formula& variable : variables) equations.push_back(variable == valueOf(variable));
    return allOf(equations);
}

bool Assignment::holds(const Formula& formula) const { return evaluate(formula) != 0; }
std::int64_t Assignment::numberOf(const Formula& formula) const { return static_cast<std::int64_t>(evaluate(formula)); }

std::string Assignment::textOf(const Formula& formula) const {
    if (formula->op == Operator::Choose) return textOf(formula->operands[holds(formula->operands[0]) ? 1 : 2]);
    if (formula->op != Operator::Concatenate) return formula.isConstant() ? formula->text : valueOf(formula)->text;
    std::string whole;
    for (const Formula& part : formula->operands) whole += textOf(part);
    return whole;
}

Assignment::Wide Assignment::evaluate(const Formula& formula) const {
    if (formula.isConstant()) return formula->number;
    if (const auto found = known_.find(formula.identity()); found != known_.end()) return found->second.second;
    const Wide value = apply(formula);
    known_.emplace(formula.identity(), std::pair(formula, value));
    return value;
}

Assignment::Wide Assignment::apply(const Formula& formula) const {
    const Formulas& operands = formula->operands;
    const auto isHeld = [&](const Formula& operand) { return holds(operand); };
    const auto flag = [](bool value) { return Wide{value ? 1 : 0}; };
    switch (formula->op) {
        case Operator::Variable:
            return evaluate(valueOf(formula));
        case Operator::Not:
            return flag(!holds(operands[0]));
        case Operator::And:
            return flag(std::ranges::all_of(operands, isHeld));
        case Operator::Or:
            return flag(std::ranges::any_of(operands, isHeld));
        case Operator::Choose:
            return evaluate(operands[holds(operands[0]) ? 1 : 2]);
        case Operator::Equal:
            return flag(operands[0]->sort == Sort::String ? textOf(operands[0]) == textOf(operands[1])
                                                          : evaluate(operands[0]) == evaluate(operands[1]));
        case Operator::AtMost:
            return flag(evaluate(operands[0]) <= evaluate(operands[1]));
        case Operator::Add:
            return evaluate(operands[0]) + evaluate(operands[1]);
        case Operator::Scale:
            return formula->number * evaluate(operands[0]);
        case Operator::Divide: {
            const Wide dividend = evaluate(operands[0]);
            return (dividend / formula->number) - flag(dividend % formula->number < 0);
        }
        case Operator::PrefixOf:
            return flag(textOf(operands[1]).starts_with(textOf(operands[0])));
        case Operator::SuffixOf:
            return flag(textOf(operands[1]).ends_with(textOf(operands[0])));
        case Operator::Contains:
            return flag(textOf(operands[0]).find(textOf(operands[1])) != std::string::npos);
        case Operator::Length:
            return static_cast<Wide>(countCodePoints(textOf(operands[0])));
        case Operator::InLanguage:
            return flag(accepts(formula->language, textOf(operands[0])));
        case Operator::Slot:
            return itemFor(formula);
        default:
            throw std::logic_error("a quantifier cannot be evaluated");
    }
}

}  // namespace cac::smt
