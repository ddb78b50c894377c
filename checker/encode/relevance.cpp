#include "checker/encode/relevance.hpp"

#include <algorithm>
#include <unordered_set>

namespace cac::smt {
namespace {

using Visited = std::unordered_set<const FormulaNode*>;

// The parts that give a formula the value that it has in the model.
Formulas reasonsFor(const Formula& formula, const Assignment& model, const Visited& visited) {
    if (formula.isConstant()) return {};
    if (formula->op == Operator::Variable) return formula->arguments;
    const Formulas& parts = formula->operands;
    if (formula->op == Operator::Choose) return {parts[0], parts[model.holds(parts[0]) ? 1 : 2]};
    const bool decisive = formula->op == Operator::Or;
    if ((!decisive && formula->op != Operator::And) || model.holds(formula) != decisive) return parts;
    const auto decides = [&](const Formula& part) { return model.holds(part) == decisive; };
    const auto known = std::ranges::find_if(
        parts, [&](const Formula& part) { return visited.contains(part.identity()) && decides(part); });
    return {known != parts.end() ? *known : *std::ranges::find_if(parts, decides)};
}

}  // namespace

Formulas Relevance::narrow(Assignment& model, const Formulas& leaves, const Formula& wish) const {
    Visited visited;
    std::unordered_set<const Meaning*> owners;
    Formulas pending{wish};
    const auto reach = [&](const Meaning* owner) {
        const auto owned = formulas_.find(owner);
        if (owners.insert(owner).second && owned != formulas_.end())
            pending.insert(pending.end(), owned->second.rbegin(), owned->second.rend());
    };
    reach(nullptr);
    while (!pending.empty()) {
        const Formula formula = std::move(pending.back());
        pending.pop_back();
        if (!visited.insert(formula.identity()).second) continue;
        reach(formula->meaning);
        std::ranges::move(reasonsFor(formula, model, visited), std::back_inserter(pending));
    }
    Formulas kept;
    Formulas forgotten;
    for (const Formula& leaf : leaves) {
        const bool isInput = leaf->op == Operator::Variable && (leaf->meaning == nullptr || leaf->meaning->isInput());
        if (visited.contains(leaf.identity()) || (isInput && leaf->use != Use::Index)) {
            kept.push_back(leaf);
        } else if (leaf->op == Operator::Variable && !isInput) {
            forgotten.push_back(leaf);
        }
    }
    model.forget(forgotten, kept);
    return kept;
}

}  // namespace cac::smt
