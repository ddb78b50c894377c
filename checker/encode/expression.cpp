#include "checker/encode/expression.hpp"

#include <algorithm>

#include "checker/encode/values/calendar.hpp"
#include "checker/encode/values/containers.hpp"
#include "checker/encode/values/numbers.hpp"
#include "checker/encode/values/strings.hpp"
#include "core/expression/spelling.hpp"

namespace cac::smt {
namespace {

using Bindings = std::map<std::pair<Op, std::string>, Symbolic>;

Symbolic optionalOf(const Symbolic& held) { return compoundOf(Kind::Optional, {.inner = held}); }

Symbolic junction(Vocabulary& vocabulary, const Symbolics& operands, bool decisive) {
    Formulas settling;
    Formulas known;
    Formulas values;
    for (const Symbolic& any : operands) {
        const Symbolic operand = narrowed(vocabulary, any, Kind::Bool);
        settling.push_back(decisive ? isTrue(operand) : isFalse(operand));
        known.push_back(operand.known);
        values.push_back(operand.value);
    }
    // Where the result is known, any unknown operand is outvoted, so its value does no harm.
    return conditionOf(decisive ? anyOf(values) : allOf(values), allOf(known) || anyOf(settling));
}

Symbolic order(Vocabulary& vocabulary, const Term& term, const Symbolic& left, const Symbolic& right) {
    const bool times = left.kind == right.kind && (left.kind == Kind::Timestamp || left.kind == Kind::Duration);
    if (times || (isNumber(left) && isNumber(right)))
        return conditionOf(compareNumbers(vocabulary, term.op, left, right));
    if (left.kind != right.kind || (left.kind != Kind::Bool && left.kind != Kind::String)) return nothing();
    const bool swapped = term.op == Op::Greater || term.op == Op::LessOrEqual;
    const Symbolic& first = swapped ? right : left;
    const Symbolic& second = swapped ? left : right;
    const Formula less = left.kind == Kind::Bool ? !first.value && second.value : isBefore(vocabulary, first, second);
    return conditionOf(term.op == Op::Less || term.op == Op::Greater ? less : !less);
}

// An optional of the part at this key. Unknown if the kinds do not fit.
Symbolic partAt(Vocabulary& vocabulary, const Symbolic& whole, const Symbolic& key) {
    if (whole.kind == Kind::Map && key.kind == Kind::String) return optionalOf(whole.compound->at(key));
    if (whole.kind != Kind::List || !isNumber(key)) return nothing();
    const Symbolic index = asIndex(vocabulary, key);
    const Run items = inOrder(vocabulary, *whole.compound);
    return knownOnlyIf(index.known,
                       optionalOf(knownOnlyIf(isBelow(index.value, items.count), items.at(index.value).value)));
}

Symbolic selection(Vocabulary& vocabulary, Op op, const Symbolic& whole, const Symbolic& key) {
    Symbolic found;
    if (whole.kind == Kind::Optional) {
        const Symbolic& held = whole.compound->inner.value();
        const Symbolic inner = across(vocabulary, {takenAsKnown(held)},
                                      [&](const Symbolics& one) { return partAt(vocabulary, one[0], key); });
        found = vocabulary.choose(held.known, inner, optionalOf(nothing()));
    } else {
        found = partAt(vocabulary, whole, key);
    }
    if (op == Op::OptionalIndex || (op == Op::Index && whole.kind == Kind::Optional)) return found;
    return across(vocabulary, {found}, [&](const Symbolics& one) {
        const Symbolic& part = one[0].compound->inner.value();
        return op == Op::Has ? conditionOf(part.known) : part;
    });
}

Symbolic membership(Vocabulary& vocabulary, const Symbolic& wanted, const Symbolic& container) {
    if (container.kind == Kind::List)
        return conditionOf(someItem(vocabulary, *container.compound, [&vocabulary, wanted](const Symbolic& item) {
            return vocabulary.equal(wanted, item);
        }));
    if (container.kind != Kind::Map) return nothing();
    return across(vocabulary, {wanted}, [&](const Symbolics& key) {
        return conditionOf(key[0].kind == Kind::String ? container.compound->at(key[0]).known : truth(false));
    });
}

Symbolic concatenation(Vocabulary& vocabulary, const Symbolics& lists) {
    Compound whole;
    for (const Symbolic& list : lists) {
        const std::vector<Run> runs =
            list.compound->byKey ? std::vector{inOrder(vocabulary, *list.compound)} : list.compound->runs;
        whole.runs.insert(whole.runs.end(), runs.begin(), runs.end());
    }
    return compoundOf(Kind::List, std::move(whole));
}

Symbolic builtMap(Vocabulary& vocabulary, const Symbolics& operands) {
    Symbolics keys;
    Formulas known;
    for (std::size_t i = 0; i < operands.size(); i += 2) {
        keys.push_back(across(vocabulary, {operands[i]},
                              [](const Symbolics& key) { return key[0].kind == Kind::String ? key[0] : nothing(); }));
        known.push_back(operands[i + 1].known);
    }
    return knownOnlyIf(allOf(known), across(vocabulary, keys, [&](const Symbolics& chosen) {
                           Entries entries;
                           Formulas repeats;
                           for (const Symbolic& key : chosen) {
                               for (const auto& earlier : entries)
                                   repeats.push_back(vocabulary.equal(earlier.first, key));
                               entries.emplace_back(key, takenAsKnown(operands[(2 * entries.size()) + 1]));
                           }
                           return compoundOf(Kind::Map, mapOf(vocabulary, entries), !anyOf(repeats));
                       }));
}

Symbolic onOptional(Vocabulary& vocabulary, Function function, const Symbolic& optional, const Symbolic& other) {
    if (optional.kind != Kind::Optional) return nothing();
    const Symbolic& held = optional.compound->inner.value();
    if (function == Function::HasValue) return conditionOf(held.known);
    if (function == Function::ValueOf) return held;
    if (function == Function::OrValue) return vocabulary.choose(held.known, takenAsKnown(held), other);
    return vocabulary.choose(held.known, optional, across(vocabulary, {other}, [](const Symbolics& one) {
                                 return one[0].kind == Kind::Optional ? one[0] : nothing();
                             }));
}

Symbolic call(Vocabulary& vocabulary, const Term& term, const Symbolics& operands) {
    const Symbolic& first = operands[0];
    if (term.function == Function::Size && first.kind == Kind::String) return lengthOfString(vocabulary, first);
    if (term.function == Function::Size)
        return first.kind == Kind::List || first.kind == Kind::Map ? sizeOf(vocabulary, *first.compound) : nothing();
    if (term.function == Function::Sum)
        return first.kind == Kind::List ? sumOfList(vocabulary, term, first) : nothing();
    if (term.function <= Function::IsWithin) return testText(vocabulary, term, first, operands[1]);
    if (term.function <= Function::Duration) return convert(vocabulary, term, first);
    return term.function <= Function::GetMilliseconds ? readClock(vocabulary, term, operands)
                                                      : editText(vocabulary, term, operands);
}

// Of operands that are known, and of one kind each.
Symbolic operate(Vocabulary& vocabulary, const Term& term, const Symbolics& operands) {
    const Symbolic& first = operands.front();
    const Symbolic& last = operands.back();
    if (term.op == Op::Call) return call(vocabulary, term, operands);
    if (term.op >= Op::Index) return selection(vocabulary, term.op, first, last);
    if (term.op >= Op::StartsWith) return testText(vocabulary, term, first, last);
    if (term.op <= Op::GreaterOrEqual) return order(vocabulary, term, first, last);
    if (term.op == Op::Add && first.kind == Kind::String) return editText(vocabulary, term, operands);
    if (term.op == Op::Add && first.kind == Kind::List && last.kind == Kind::List)
        return concatenation(vocabulary, operands);
    return arithmetic(vocabulary, term, operands);
}

// `bodies` are the range's runs, with the body's value in place of each item.
Symbolic overItems(Vocabulary& vocabulary, Op op, const Compound& range, const Compound& bodies) {
    if (op == Op::All || op == Op::Exists) {
        const Formula settled = someItem(vocabulary, bodies, op == Op::All ? isFalse : isTrue);
        const Formula open = someItem(vocabulary, bodies, [](const Symbolic& body) { return !body.known; });
        return conditionOf(op == Op::All ? !settled : settled, open.isFalse() ? truth(true) : settled || !open);
    }
    const Formula known = !someItem(vocabulary, bodies, [](const Symbolic& body) { return !body.known; });
    Compound result{.runs = range.runs, .byKey = range.byKey};
    for (std::size_t i = 0; i < result.runs.size(); ++i) {
        result.runs[i].keepsAll = result.runs[i].keepsAll && op == Op::Transform;
        result.runs[i].at = [op, itemAt = range.runs[i].at, bodyAt = bodies.runs[i].at](const Formula& index) {
            Item item = itemAt(index);
            const Symbolic body = bodyAt(index).value;
            if (op == Op::Transform) item.value = takenAsKnown(body);
            if (op != Op::Transform) item.kept = item.kept && body.value;
            return item;
        };
    }
    return op == Op::ExistsOne ? conditionOf(sizeOf(vocabulary, result).value == number(1), known)
                               : compoundOf(Kind::List, std::move(result), known);
}

void capture(const Term& term, const Lookup& lookup, std::vector<std::string>& bound, Bindings& bindings) {
    const bool isNamed = term.op != Op::Literal && term.op < Op::Index && term.operands.empty();
    const bool isBound = term.op == Op::Variable && std::ranges::count(bound, term.name) > 0;
    if (isNamed && !isBound && !bindings.contains({term.op, term.name}))
        bindings.emplace(std::pair(term.op, term.name), lookup(term));
    for (std::size_t i = 0; i < term.operands.size(); ++i) {
        const bool binds = i == 1 && isComprehension(term.op);
        if (binds) bound.push_back(term.name);
        capture(term.operands[i], lookup, bound, bindings);
        if (binds) bound.pop_back();
    }
}

// Lemmas read the body at further indexes long after this returns, so it holds its own copy of all that it needs.
Symbolic comprehension(const Term& term, const Lookup& lookup, Vocabulary& vocabulary) {
    const Symbolic range = encode(term.operands[0], lookup, vocabulary);
    const auto bindings = std::make_shared<Bindings>();
    std::vector<std::string> bound{term.name};
    capture(term.operands[1], lookup, bound, *bindings);
    const auto bodyOf = [&vocabulary, bindings, own = std::make_shared<const Term>(term)](const Symbolic& item) {
        const Symbolic body = encode(
            own->operands[1],
            [&](const Term& named) {
                return named.op == Op::Variable && named.name == own->name ? takenAsKnown(item)
                                                                           : bindings->at({named.op, named.name});
            },
            vocabulary);
        vocabulary.workOn(*own);
        return own->op == Op::Transform ? body : narrowed(vocabulary, body, Kind::Bool);
    };
    return across(vocabulary, {range}, [&](const Symbolics& one) {
        if (one[0].kind != Kind::List && one[0].kind != Kind::Map) return nothing();
        Compound bodies;
        for (Run run : one[0].compound->runs) {
            run.at = [bodyOf, itemAt = run.at](const Formula& index) {
                const Item item = itemAt(index);
                return Item{item.kept, bodyOf(item.value)};
            };
            bodies.runs.push_back(remembering(vocabulary, std::move(run)));
        }
        return overItems(vocabulary, term.op, *one[0].compound, bodies);
    });
}

Symbolic onOperands(Vocabulary& vocabulary, const Term& term, const Symbolics& operands) {
    const Symbolic& first = operands.front();
    const Symbolic& last = operands.back();
    switch (term.op) {
        case Op::Not: {
            const Symbolic operand = narrowed(vocabulary, first, Kind::Bool);
            return conditionOf(!operand.value, operand.known);
        }
        case Op::And:
        case Op::Or:
            return junction(vocabulary, operands, term.op == Op::Or);
        case Op::Conditional: {
            const Symbolic test = narrowed(vocabulary, first, Kind::Bool);
            return knownOnlyIf(test.known, vocabulary.choose(test.value, operands[1], last));
        }
        case Op::Equal:
        case Op::NotEqual:
            return conditionOf(vocabulary.equal(first, last) == truth(term.op == Op::Equal), first.known && last.known);
        case Op::In: {
            Formulas matches;
            for (std::size_t i = 1; i < operands.size(); ++i) matches.push_back(vocabulary.equal(first, operands[i]));
            return conditionOf(anyOf(matches), first.known);
        }
        case Op::OptionalParam:
            return optionalOf(first);
        case Op::Member:
            return knownOnlyIf(first.known, across(vocabulary, {last}, [&](const Symbolics& one) {
                                   return membership(vocabulary, takenAsKnown(first), one[0]);
                               }));
        default:
            break;
    }
    if (term.op == Op::Call && term.function == Function::OptionalOf)
        return knownOnlyIf(first.known, optionalOf(takenAsKnown(first)));
    if (term.op == Op::Call && term.function >= Function::HasValue && term.function <= Function::OrValue)
        return across(vocabulary, {first},
                      [&](const Symbolics& one) { return onOptional(vocabulary, term.function, one[0], last); });
    return across(vocabulary, operands, [&](const Symbolics& chosen) { return operate(vocabulary, term, chosen); });
}

}  // namespace

Symbolic encode(const Term& term, const Lookup& lookup, Vocabulary& vocabulary) {
    if (term.op == Op::Literal) return vocabulary.constant(term.literal);
    if (isComprehension(term.op)) return comprehension(term, lookup, vocabulary);
    if (term.operands.empty() && term.op < Op::Index) return lookup(term);
    Symbolics operands;
    operands.reserve(term.operands.size());
    for (const Term& operand : term.operands) operands.push_back(encode(operand, lookup, vocabulary));
    vocabulary.workOn(term);
    if (term.op == Op::MapOf) return builtMap(vocabulary, operands);
    if (term.op != Op::ListOf) return operands.empty() ? optionalOf(nothing()) : onOperands(vocabulary, term, operands);
    Formulas known;
    for (const Symbolic& item : operands) known.push_back(item.known);
    return knownOnlyIf(allOf(known), listOf(vocabulary, operands));
}

}  // namespace cac::smt
