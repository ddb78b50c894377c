#include "checker/encode/values/containers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "checker/encode/values/quantifier.hpp"
#include "checker/encode/values/total.hpp"
#include "checker/encode/values/unknown_function.hpp"

namespace cac::smt {
namespace {

// No memory holds more, so sizes that add up stay far within 64 bits.
std::int64_t together(std::int64_t one, std::int64_t other) { return std::min(one + other, std::int64_t{1} << 61); }

Item chooseItem(Vocabulary& vocabulary, const Formula& condition, const Item& ifTrue, const Item& ifFalse) {
    Item item{choose(condition, ifTrue.kept, ifFalse.kept), vocabulary.choose(condition, ifTrue.value, ifFalse.value)};
    if (ifTrue.key && ifFalse.key) item.key = vocabulary.choose(condition, *ifTrue.key, *ifFalse.key);
    return item;
}

// The first of these has the index `first`.
Item itemAmong(Vocabulary& vocabulary, std::span<const Item> items, std::int64_t first, const Formula& index) {
    if (items.size() == 1) return items[0];
    const std::size_t half = items.size() / 2;
    const std::int64_t middle = first + static_cast<std::int64_t>(half);
    const Item early = itemAmong(vocabulary, items.first(half), first, index);
    return chooseItem(vocabulary, index < number(middle), early,
                      itemAmong(vocabulary, items.subspan(half), middle, index));
}

std::vector<Run> runsOf(Vocabulary& vocabulary, std::vector<Item> items) {
    if (items.empty()) return {};
    const auto count = static_cast<std::int64_t>(items.size());
    const bool keepsAll = std::ranges::all_of(items, [](const Item& item) { return item.kept.isTrue(); });
    const auto at = [&vocabulary, count,
                     held = std::make_shared<const std::vector<Item>>(std::move(items))](const Formula& index) {
        if (index.isConstant())
            return (*held)[static_cast<std::size_t>(std::clamp<std::int64_t>(index->number, 0, count - 1))];
        return itemAmong(vocabulary, *held, 0, index);
    };
    return {{number(count), count, at, keepsAll}};
}

Run joined(Vocabulary& vocabulary, const std::vector<Run>& runs) {
    if (runs.empty())
        return {number(0), 0, [](const Formula& /*index*/) { return Item{.value = nothing(), .key = constantOf("")}; }};
    Run whole = runs[0];
    for (std::size_t i = 1; i < runs.size(); ++i) {
        const auto at = [&vocabulary, before = whole, after = runs[i]](const Formula& index) {
            const Item first = before.at(index);
            return chooseItem(vocabulary, index < before.count, first, after.at(index - before.count));
        };
        whole = {whole.count + runs[i].count, together(whole.most, runs[i].most), at,
                 whole.keepsAll && runs[i].keepsAll};
    }
    return whole;
}

// Each mark is null for an item that is left out. The others are ordered by their marks.
std::optional<Value> indexByMarks(const std::vector<Value>& operands) {
    const std::vector<Value>& marks = std::get<List>(operands[0]).items();
    std::vector<std::size_t> order;
    for (std::size_t i = 0; i < marks.size(); ++i) {
        if (kindOf(marks[i]) != Kind::Null) order.push_back(i);
    }
    std::ranges::stable_sort(order, [&](std::size_t one, std::size_t other) { return marks[one] < marks[other]; });
    const auto place = static_cast<std::size_t>(std::get<std::int64_t>(operands[1]));
    return static_cast<std::int64_t>(place < order.size() ? order[place] : 0);
}

std::string describeRun(Vocabulary& vocabulary, const Compound& container, const Run& run) {
    const Vocabulary::Placeholder any(vocabulary);
    const Item item = run.at(any.index());
    std::string description = any.describe({run.count, item.kept}) + describe(vocabulary, item.value);
    if (container.byKey) description += describe(vocabulary, item.key.value());
    return container.at ? description + describe(vocabulary, container.at(item.value)) : description;
}

}  // namespace

Symbolic listOf(Vocabulary& vocabulary, const Symbolics& items) {
    std::vector<Item> held;
    for (const Symbolic& item : items) held.push_back({.value = takenAsKnown(item)});
    return compoundOf(Kind::List, {.runs = runsOf(vocabulary, std::move(held))});
}

Compound mapOf(Vocabulary& vocabulary, const Entries& entries) {
    std::vector<Item> keys;
    for (const auto& [key, value] : entries) keys.push_back({value.known, key, key});
    const auto literalOf = [](const Item& key) { return scalarIfConstant(key.value); };
    const bool literal = std::ranges::all_of(keys, [&](const Item& key) { return literalOf(key).has_value(); });
    if (literal) std::ranges::sort(keys, std::less(), [&](const Item& key) { return key.value.cases[0].second; });
    const auto at = [&vocabulary, held = std::make_shared<const Entries>(entries)](const Symbolic& wanted) {
        Alternatives found;
        for (const auto& [key, value] : *held) found.emplace_back(vocabulary.equal(wanted, key), value);
        return vocabulary.oneOf(found);
    };
    return {.runs = runsOf(vocabulary, std::move(keys)), .byKey = !literal, .at = at};
}

Run remembering(Vocabulary& vocabulary, Run run) {
    run.at = [&vocabulary, make = std::move(run.at),
              made = std::make_shared<std::map<std::size_t, Item>>()](const Formula& index) {
        const std::size_t id = vocabulary.idOf(index);
        const auto found = made->find(id);
        return found != made->end() ? found->second : made->emplace(id, make(index)).first->second;
    };
    return run;
}

Run inOrder(Vocabulary& vocabulary, const Compound& list) {
    Run whole = joined(vocabulary, list.runs);
    if (whole.keepsAll && !list.byKey) return whole;
    const auto markAt = [&vocabulary, whole, byKey = list.byKey](const Formula& index) {
        const Item item = whole.at(index);
        return Item{.value =
                        vocabulary.choose(item.kept, byKey ? item.key.value() : constantOf(true), constantOf(Null()))};
    };
    const Symbolic marks = compoundOf(Kind::List, {.runs = {{whole.count, whole.most, markAt}}});
    const Formula size = sizeOf(vocabulary, list).value;
    const auto at = [&vocabulary, whole, marks, size](const Formula& place) {
        const auto isKept = [whole, size, place](const Symbolic& index) {
            return implies(isBelow(place, size), index.value < whole.count && whole.at(index.value).kept);
        };
        const Symbolic index = unknownFunction(vocabulary, {.name = "place",
                                                            .operands = {marks, {.kind = Kind::Int, .value = place}},
                                                            .result = {.kind = Kind::Int, .most = whole.most},
                                                            .compute = indexByMarks,
                                                            .isTotal = true,
                                                            .axiom = isKept});
        return Item{.value = whole.at(index.value).value};
    };
    return remembering(vocabulary, {size, whole.most, at});
}

Formula someItem(Vocabulary& vocabulary, const Compound& container,
                 const std::function<Formula(const Symbolic&)>& test) {
    Formulas runs;
    for (const Run& run : container.runs) {
        runs.push_back(someIndex(vocabulary, run.count, run.most, [at = run.at, test](const Formula& index) {
            const Item item = at(index);
            return item.kept && test(item.value);
        }));
    }
    return anyOf(runs);
}

Symbolic sizeOf(Vocabulary& vocabulary, const Compound& container) {
    Symbolic size = constantOf(std::int64_t{0});
    for (const Run& run : container.runs) {
        const auto weightAt = [at = run.at](const Formula& index) {
            return choose(at(index).kept, number(1), number(0));
        };
        size.value =
            size.value + (run.keepsAll ? run.count : totalOf(vocabulary, {run.count, run.most, weightAt, 0, 1}));
        size.most = together(size.most, run.most);
    }
    return size;
}

Sum sumOf(Vocabulary& vocabulary, const Compound& list, Kind kind) {
    Sum sum{number(0)};
    for (const Run& run : list.runs) {
        const auto itemAt = [&vocabulary, at = run.at, kind](const Formula& index) {
            const Item item = at(index);
            const Symbolic part = narrowed(vocabulary, item.value, kind);
            const Symbolic zero{.kind = kind, .value = number(0)};
            return vocabulary.choose(item.kept && part.known, part, zero);
        };
        const Symbolic any = itemAt(Vocabulary::Placeholder(vocabulary).index());
        // An item that is unknown may lie outside its bounds, and then the sum is not read.
        const auto weightAt = [itemAt, least = any.least, most = any.most](const Formula& index) {
            const Formula weight = itemAt(index).value;
            return weight->op == Operator::Variable ? weight
                                                    : choose(weight < number(least), number(least),
                                                             choose(weight > number(most), number(most), weight));
        };
        sum = {sum.value + totalOf(vocabulary, {run.count, run.most, weightAt, any.least, any.most}),
               std::min(sum.leastItem, any.least), std::max(sum.mostItem, any.most)};
    }
    return sum;
}

std::string describe(Vocabulary& vocabulary, const Symbolic& value) {
    std::string description = fmt::format("({} {} {}", static_cast<int>(value.kind), vocabulary.idOf(value.known),
                                          vocabulary.idOf(value.value));
    for (const auto& [holds, literal] : value.cases)
        description += fmt::format("={} {}:{}", vocabulary.idOf(holds), literal.size(), literal);
    if (!value.compound) return description + ")";
    const Compound& parts = *value.compound;
    if (parts.identity)
        return fmt::format("{}#{}{})", description, vocabulary.idOf(*parts.identity), parts.family + parts.declared);
    for (const auto& [holds, alternative] : parts.alternatives)
        description += fmt::format("|{}{}", vocabulary.idOf(holds), describe(vocabulary, alternative));
    for (const Run& run : parts.runs) description += "+" + describeRun(vocabulary, parts, run);
    return description + (parts.inner ? describe(vocabulary, *parts.inner) : "") + ")";
}

}  // namespace cac::smt
