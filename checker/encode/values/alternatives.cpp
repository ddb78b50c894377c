// Values that are one thing or another.
#include <algorithm>

#include "checker/encode/values/vocabulary.hpp"

namespace cac::smt {
namespace {

bool canMerge(const Symbolic& one, const Symbolic& other) {
    if (one.kind != other.kind) return false;
    if (isContainer(one.kind) || one.kind == Kind::Json) return one.compound == other.compound;
    return one.kind != Kind::String || !one.cases.empty() || !other.cases.empty() || isTextual(one) == isTextual(other);
}

void addCases(Symbolic& result, const Formula& condition, const Symbolic& part) {
    for (const auto& [holds, literal] : part.cases) {
        const auto same = std::ranges::find(result.cases, literal, &std::pair<Formula, std::string>::second);
        if (same == result.cases.end()) {
            result.cases.emplace_back(condition && holds, literal);
        } else {
            same->first = same->first || (condition && holds);
        }
    }
}

void combine(const Symbolics& operands, Symbolics& chosen, const Formula& condition, Alternatives& results,
             const std::function<Symbolic(const Symbolics&)>& operation) {
    if (chosen.size() == operands.size()) {
        results.emplace_back(condition, operation(chosen));
        return;
    }
    for (auto& [holds, alternative] : alternativesOf(operands[chosen.size()])) {
        chosen.push_back(std::move(alternative));
        combine(operands, chosen, condition && holds, results, operation);
        chosen.pop_back();
    }
}

}  // namespace

Symbolic Vocabulary::choose(const Formula& condition, const Symbolic& ifTrue, const Symbolic& ifFalse) {
    if (condition.isConstant()) return condition.isTrue() ? ifTrue : ifFalse;
    const Formula known = smt::choose(condition, ifTrue.known, ifFalse.known);
    if (!canMerge(ifTrue, ifFalse)) {
        Symbolic either = oneOf({{condition, takenAsKnown(ifTrue)}, {!condition, takenAsKnown(ifFalse)}});
        either.known = known;
        return either;
    }
    Symbolic result{.kind = ifTrue.kind,
                    .known = known,
                    .least = std::min(ifTrue.least, ifFalse.least),
                    .most = std::max(ifTrue.most, ifFalse.most),
                    .trait = ifTrue.trait == ifFalse.trait ? ifTrue.trait : Trait::None,
                    .compound = ifTrue.compound == ifFalse.compound ? ifTrue.compound : nullptr};
    if (result.kind != Kind::String) {
        result.value = smt::choose(condition, ifTrue.value, ifFalse.value);
    } else if (ifTrue.cases.empty() || ifFalse.cases.empty()) {
        const Sort sort = (ifTrue.cases.empty() ? ifTrue : ifFalse).value->sort;
        const Formula first = stringAs(sort, ifTrue);
        result.value = smt::choose(condition, first, stringAs(sort, ifFalse));
    } else {
        addCases(result, condition, ifTrue);
        addCases(result, !condition, ifFalse);
    }
    return result;
}

Symbolic Vocabulary::oneOf(const Alternatives& alternatives) {
    // In halves, since a formula as deep as they are many would overflow the stack.
    if (constexpr std::size_t few = 64; alternatives.size() > few) {
        const auto middle = alternatives.begin() + (std::ssize(alternatives) / 2);
        const Symbolic first = oneOf({alternatives.begin(), middle});
        const Symbolic second = oneOf({middle, alternatives.end()});
        return oneOf({{first.known, first}, {second.known, second}});
    }
    Alternatives merged;
    Formulas known;
    for (const auto& [outer, value] : alternatives) {
        if (outer.isFalse() || value.known.isFalse()) continue;
        known.push_back(outer && value.known);
        for (const auto& entry : alternativesOf(value)) {
            const Formula holds = outer && entry.first;
            const auto like =
                std::ranges::find_if(merged, [&](const auto& one) { return canMerge(one.second, entry.second); });
            if (like == merged.end()) {
                merged.emplace_back(holds, entry.second);
            } else {
                *like = {like->first || holds, choose(holds, entry.second, like->second)};
            }
        }
    }
    if (merged.size() == 1) return knownOnlyIf(anyOf(known), merged[0].second);
    return compoundOf(Kind::Json, {.alternatives = std::move(merged)}, anyOf(known));
}

Symbolic across(Vocabulary& vocabulary, const Symbolics& operands,
                const std::function<Symbolic(const Symbolics&)>& operation) {
    Formula known = truth(true);
    for (const Symbolic& operand : operands) known = known && operand.known;
    Alternatives results;
    Symbolics chosen;
    combine(operands, chosen, truth(true), results, operation);
    const bool plain = results.size() == 1 && results[0].first.isTrue();
    return knownOnlyIf(known, plain ? results[0].second : vocabulary.oneOf(results));
}

Symbolic narrowed(Vocabulary& vocabulary, const Symbolic& value, Kind kind) {
    if (value.kind == kind) return value;
    Symbolic result =
        across(vocabulary, {value}, [&](const Symbolics& one) { return one[0].kind == kind ? one[0] : nothing(); });
    if (result.kind == kind) return result;
    return {.kind = kind, .known = truth(false), .value = kind == Kind::Bool ? truth(false) : number(0)};
}

}  // namespace cac::smt
