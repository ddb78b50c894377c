#include "checker/encode/formula.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

namespace cac::smt {
namespace {

Formula apply(Operator op, Sort sort, Formulas operands, std::int64_t parameter = 0) {
    return Formula({.op = op, .sort = sort, .number = parameter, .operands = std::move(operands)});
}

thread_local bool keepsFolds = false;

// Takes what a builder made of this operation.
template <typename Operands = std::initializer_list<Formula>>
Formula folded(const Formula& result, Operator op, const Operands& operands, std::int64_t parameter = 0) {
    if (!keepsFolds || !result.isConstant()) return result;
    FormulaNode constant = *result.identity();
    constant.operands = {apply(op, result->sort, operands, parameter)};
    return Formula(std::move(constant));
}

Formula withFoldsUndone(const Formula& formula, std::unordered_map<const FormulaNode*, Formula>& done) {
    if (formula->op == Operator::Variable || formula->operands.empty()) return formula;
    if (const auto found = done.find(formula.identity()); found != done.end()) return found->second;
    FormulaNode operation = *(formula.isConstant() ? formula->operands[0] : formula).identity();
    for (Formula& operand : operation.operands) operand = withFoldsUndone(operand, done);
    return done[formula.identity()] = Formula(std::move(operation));
}

// `decisive` is false for "and", true for "or".
Formula junction(Operator op, bool decisive, const Formulas& operands) {
    Formulas kept;
    for (const Formula& operand : operands) {
        if (!operand.isConstant()) {
            kept.push_back(operand);
        } else if (operand.isTrue() == decisive) {
            return operands.size() == 1 ? operand : folded(operand, op, operands);
        }
    }
    if (kept.empty() && operands.size() < 2) return operands.empty() ? truth(!decisive) : operands[0];
    if (kept.empty()) return folded(truth(!decisive), op, operands);
    return kept.size() == 1 ? kept[0] : apply(op, Sort::Bool, std::move(kept));
}

bool bothConstant(const Formula& left, const Formula& right) { return left.isConstant() && right.isConstant(); }

}  // namespace

Formula::Formula() : Formula(truth(false)) {}
Formula::Formula(FormulaNode node) : node_(std::make_shared<const FormulaNode>(std::move(node))) {}
bool Formula::isConstant() const { return node_->op == Operator::Constant; }
bool Formula::isTrue() const { return isConstant() && node_->sort == Sort::Bool && node_->number != 0; }
bool Formula::isFalse() const { return isConstant() && node_->sort == Sort::Bool && node_->number == 0; }

Formula truth(bool value) {
    // One pair for each thread, so that threads do not contend for the reference counts.
    thread_local const Formula yes({.number = 1});
    thread_local const Formula no({.number = 0});
    return value ? yes : no;
}

Formula number(std::int64_t value, std::string standsFor) {
    return Formula({.sort = Sort::Int, .number = value, .text = std::move(standsFor)});
}
Formula text(std::string value) { return Formula({.sort = Sort::String, .text = std::move(value)}); }

Formula boolVariable(std::string name, Formulas preferred) {
    return Formula({.op = Operator::Variable, .text = std::move(name), .operands = std::move(preferred)});
}

Formula intVariable(std::string name, std::optional<std::int64_t> least, std::optional<std::int64_t> most,
                    Formulas preferred) {
    return Formula({Operator::Variable, Sort::Int, 0, std::move(name), std::move(preferred), least, most});
}

Formula stringVariable(std::string name, Formulas preferred) {
    return Formula({Operator::Variable, Sort::String, 0, std::move(name), std::move(preferred)});
}

Formula allOf(const Formulas& operands) { return junction(Operator::And, false, operands); }
Formula anyOf(const Formulas& operands) { return junction(Operator::Or, true, operands); }

Formula operator!(const Formula& operand) {
    if (operand.isConstant()) return folded(truth(operand.isFalse()), Operator::Not, {operand});
    return operand->op == Operator::Not ? operand->operands[0] : apply(Operator::Not, Sort::Bool, {operand});
}

Formula operator&&(const Formula& left, const Formula& right) {
    if (left.identity() == right.identity()) return left;
    if (left.isFalse() || right.isTrue()) return folded(left, Operator::And, {left, right});
    if (right.isFalse() || left.isTrue()) return folded(right, Operator::And, {left, right});
    return apply(Operator::And, Sort::Bool, {left, right});
}

Formula operator||(const Formula& left, const Formula& right) {
    if (left.identity() == right.identity()) return left;
    if (left.isTrue() || right.isFalse()) return folded(left, Operator::Or, {left, right});
    if (right.isTrue() || left.isFalse()) return folded(right, Operator::Or, {left, right});
    return apply(Operator::Or, Sort::Bool, {left, right});
}

Formula implies(const Formula& premise, const Formula& conclusion) { return !premise || conclusion; }

Formula choose(const Formula& condition, const Formula& ifTrue, const Formula& ifFalse) {
    if (condition.isConstant()) return condition.isTrue() ? ifTrue : ifFalse;
    if (ifTrue.identity() == ifFalse.identity()) return ifTrue;
    if (ifTrue->sort == Sort::Bool && ifTrue.isConstant())
        return ifTrue.isTrue() ? condition || ifFalse : !condition && ifFalse;
    if (ifFalse->sort == Sort::Bool && ifFalse.isConstant())
        return ifFalse.isTrue() ? !condition || ifTrue : condition && ifTrue;
    return apply(Operator::Choose, ifTrue->sort, {condition, ifTrue, ifFalse});
}

Formula forEvery(const Formula& variable, const Formula& body) {
    return body.isConstant() ? body : apply(Operator::ForAll, Sort::Bool, {body, variable});
}

Formula forAll(const Formulas& variables, const Formula& body) {
    if (variables.empty() || body.isConstant()) return body;
    const auto isBound = [&](const Formula& one) {
        return std::ranges::any_of(variables, [&](const Formula& bound) { return bound->text == one->text; });
    };
    for (const Formula& leaf : freeVariablesOf(body)) {
        const auto readsBound = [&](const Formula& argument) {
            return std::ranges::any_of(freeVariablesOf(argument), isBound);
        };
        const bool plain = leaf->meaning == nullptr && leaf->arguments.empty();
        if (plain || (!isBound(leaf) && std::ranges::none_of(leaf->arguments, readsBound) && leaf->meaning == nullptr))
            continue;
        throw Undecided(
            "the question ranges over all lists, maps or texts of some kind, and no pattern was found in them");
    }
    Formulas bounds;
    for (const Formula& variable : variables) bounds.push_back(boundsOf(variable));
    Formulas operands{implies(allOf(bounds), body)};
    operands.insert(operands.end(), variables.begin(), variables.end());
    return apply(Operator::ForAll, Sort::Bool, std::move(operands));
}

Formula operator==(const Formula& left, const Formula& right) {
    if (left->sort != right->sort) throw Undecided("an equation between two sorts; please report this");
    if (left.identity() == right.identity()) return folded(truth(true), Operator::Equal, {left, right});
    if (bothConstant(left, right)) {
        const bool equal = left->sort == Sort::String ? left->text == right->text : left->number == right->number;
        return folded(truth(equal), Operator::Equal, {left, right});
    }
    if (left->sort == Sort::Bool && left.isConstant()) return left.isTrue() ? right : !right;
    if (right->sort == Sort::Bool && right.isConstant()) return right.isTrue() ? left : !left;
    return apply(Operator::Equal, Sort::Bool, {left, right});
}

Formula operator<=(const Formula& left, const Formula& right) {
    return bothConstant(left, right) ? folded(truth(left->number <= right->number), Operator::AtMost, {left, right})
                                     : apply(Operator::AtMost, Sort::Bool, {left, right});
}

Formula operator!=(const Formula& left, const Formula& right) { return !(left == right); }
Formula operator<(const Formula& left, const Formula& right) { return !(right <= left); }
Formula operator>=(const Formula& left, const Formula& right) { return right <= left; }
Formula operator>(const Formula& left, const Formula& right) { return !(left <= right); }

Formula operator+(const Formula& left, const Formula& right) {
    if (std::int64_t sum = 0; bothConstant(left, right) && !__builtin_add_overflow(left->number, right->number, &sum))
        return folded(number(sum), Operator::Add, {left, right});
    if (left.isConstant() && left->number == 0) return right;
    return right.isConstant() && right->number == 0 ? left : apply(Operator::Add, Sort::Int, {left, right});
}

Formula operator-(const Formula& left, const Formula& right) { return left + scale(-1, right); }

Formula scale(std::int64_t factor, const Formula& operand) {
    if (std::int64_t product = 0; operand.isConstant() && !__builtin_mul_overflow(factor, operand->number, &product))
        return folded(number(product), Operator::Scale, {operand}, factor);
    return factor == 1 ? operand : apply(Operator::Scale, Sort::Int, {operand}, factor);
}

Formula floorDivide(const Formula& dividend, std::int64_t positiveDivisor) {
    return positiveDivisor == 1 ? dividend : apply(Operator::Divide, Sort::Int, {dividend}, positiveDivisor);
}

Formula concatenate(const Formulas& parts) { return apply(Operator::Concatenate, Sort::String, parts); }

Formula startsWith(const Formula& whole, const Formula& part) {
    return bothConstant(whole, part)
               ? folded(truth(whole->text.starts_with(part->text)), Operator::PrefixOf, {part, whole})
               : apply(Operator::PrefixOf, Sort::Bool, {part, whole});
}

Formula endsWith(const Formula& whole, const Formula& part) {
    return bothConstant(whole, part)
               ? folded(truth(whole->text.ends_with(part->text)), Operator::SuffixOf, {part, whole})
               : apply(Operator::SuffixOf, Sort::Bool, {part, whole});
}

Formula contains(const Formula& whole, const Formula& part) {
    if (bothConstant(whole, part))
        return folded(truth(whole->text.find(part->text) != std::string::npos), Operator::Contains, {whole, part});
    return apply(Operator::Contains, Sort::Bool, {whole, part});
}

Formula lengthOf(const Formula& string) { return apply(Operator::Length, Sort::Int, {string}); }

Formula isIn(const Formula& string, std::shared_ptr<const Language> language, std::string name) {
    return Formula(
        {.op = Operator::InLanguage, .text = std::move(name), .operands = {string}, .language = std::move(language)});
}

Formula slot(const Formula& index, const Formula& length) { return apply(Operator::Slot, Sort::Int, {index, length}); }

Formula atLeast(std::size_t count, const Formulas& operands) {
    const Formula needed = number(static_cast<std::int64_t>(count));
    Formulas open;
    for (const Formula& operand : operands) {
        if (operand.isTrue() && count > 0) --count;
        if (!operand.isConstant()) open.push_back(operand);
    }
    if (count == 0 || count > open.size()) {
        if (!keepsFolds) return truth(count == 0);
        Formula sum = number(0);
        for (const Formula& operand : operands)
            sum = apply(Operator::Add, Sort::Int,
                        {sum, apply(Operator::Choose, Sort::Int, {operand, number(1), number(0)})});
        return folded(truth(count == 0), Operator::AtMost, {needed, sum});
    }
    if (count == 1) return anyOf(open);
    if (count == open.size()) return allOf(open);
    Formulas reached(count + 1);  // reached[k]: at least k of the operands so far.
    reached[0] = truth(true);
    for (const Formula& operand : open) {
        for (std::size_t k = count; k > 0; --k) reached[k] = reached[k] || (reached[k - 1] && operand);
    }
    return reached[count];
}

KeepFolds::KeepFolds(bool keep) : keptBefore_(std::exchange(keepsFolds, keep)) {}
KeepFolds::~KeepFolds() { keepsFolds = keptBefore_; }

Formula unfolded(const Formula& formula) {
    std::unordered_map<const FormulaNode*, Formula> done;
    return withFoldsUndone(formula, done);
}

Formulas leavesOf(const Formula& formula) {
    Formulas leaves;
    std::unordered_set<const FormulaNode*> visited;
    std::unordered_set<std::string_view> named;
    // Each with whether its parts are done.
    for (std::vector<std::pair<const Formula*, bool>> pending{{&formula, false}}; !pending.empty();) {
        const auto [pointer, partsDone] = pending.back();
        const Formula& next = *pointer;
        pending.pop_back();
        if (partsDone) leaves.push_back(next);
        if (partsDone || next.isConstant() || !visited.insert(next.identity()).second) continue;
        const bool isVariable = next->op == Operator::Variable;
        if (isVariable && next->arguments.empty()) {
            if (named.insert(next->text).second) leaves.push_back(next);
            continue;
        }
        if (isVariable || next->op == Operator::Slot) pending.emplace_back(pointer, true);
        if (next->op == Operator::ForAll) {
            for (std::size_t i = 1; i < next->operands.size(); ++i) named.insert(next->operands[i]->text);
        }
        const Formulas& parts = isVariable ? next->arguments : next->operands;
        for (std::size_t i = parts.size(); i-- > 0;) pending.emplace_back(&parts[i], false);
    }
    return leaves;
}

Formulas freeVariablesOf(const Formula& formula) {
    Formulas variables = leavesOf(formula);
    std::erase_if(variables, [](const Formula& leaf) { return leaf->op == Operator::Slot; });
    return variables;
}

bool rangesOverAnySize(const Formula& formula) {
    const auto isAbstract = [](const Formula& term) { return term->sort == Sort::Element || term->sort == Sort::Set; };
    return std::ranges::any_of(freeVariablesOf(formula), [&](const Formula& variable) {
        return isAbstract(variable) || std::ranges::any_of(variable->arguments, isAbstract);
    });
}

Formula boundsOf(const Formula& variable) {
    const auto least = variable->least;
    const auto most = variable->most;
    return (least ? number(*least) <= variable : truth(true)) && (most ? variable <= number(*most) : truth(true));
}

}  // namespace cac::smt
