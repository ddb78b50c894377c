// From a model to values.
#include <algorithm>

#include "checker/encode/values/vocabulary.hpp"
#include "core/document/document.hpp"
#include "core/leaves/conversions.hpp"
#include "core/policy/values.hpp"

namespace cac::smt {
namespace {

std::vector<Item> itemsIn(const Vocabulary& vocabulary, const Compound& container, const Assignment& model) {
    constexpr std::int64_t mostItems = 50'000;
    std::vector<Item> items;
    for (const Run& run : container.runs) {
        const std::int64_t count = model.numberOf(run.count);
        if (count > mostItems) throw Undecided("an example would need a list of " + std::to_string(count) + " items");
        for (std::int64_t i = 0; i < count; ++i) {
            if (Item item = run.at(number(i)); model.holds(item.kept)) items.push_back(std::move(item));
        }
    }
    if (container.byKey)
        std::ranges::stable_sort(items, {}, [&](const Item& item) {
            return std::get<std::string>(vocabulary.typedIn(item.key.value(), model));
        });
    return items;
}

Value containerIn(const Vocabulary& vocabulary, const Symbolic& container, const Assignment& model) {
    const Compound& parts = *container.compound;
    if (container.kind == Kind::Optional)
        return model.holds(parts.inner.value().known) ? Optional::of(vocabulary.typedIn(parts.inner.value(), model))
                                                      : Optional();
    std::vector<Value> items;
    Values entries;
    for (const Item& item : itemsIn(vocabulary, parts, model)) {
        items.push_back(vocabulary.typedIn(item.value, model));
        if (container.kind == Kind::Map)
            entries[std::get<std::string>(items.back())] = vocabulary.typedIn(parts.at(item.value), model);
    }
    return container.kind == Kind::Map ? Value(Map(std::move(entries))) : Value(List(std::move(items)));
}

Value withTimesAsText(const Value& typed) {
    if (const auto* time = std::get_if<Timestamp>(&typed)) return textOfTimestamp(time->ms);
    if (const auto* span = std::get_if<Duration>(&typed)) return textOfDuration(span->ms);
    if (const auto* list = std::get_if<List>(&typed)) {
        std::vector<Value> items;
        std::ranges::transform(list->items(), std::back_inserter(items), withTimesAsText);
        return List(std::move(items));
    }
    const auto* map = std::get_if<Map>(&typed);
    if (map == nullptr) return typed;
    Values entries;
    for (const auto& [key, item] : map->entries()) entries[key] = withTimesAsText(item);
    return Map(std::move(entries));
}

Value opaqueFrom(const std::string& spelling) {
    if (!spelling.starts_with(opaqueMark)) return spelling;
    const auto written = parseDocument("a default", spelling.substr(opaqueMark.size()), Syntax::Json);
    return written ? valueOf(written->root) : spelling;
}

}  // namespace

Value Vocabulary::typedIn(const Symbolic& value, const Assignment& model) const {
    if (isContainer(value.kind)) return containerIn(*this, value, model);
    if (value.kind == Kind::Json) {
        const Alternatives& alternatives = value.compound->alternatives;
        const auto held = std::ranges::find_if(alternatives, [&](const auto& one) { return model.holds(one.first); });
        return held != alternatives.end() ? typedIn(held->second, model) : Null();
    }
    if (!value.cases.empty()) {
        const auto held = std::ranges::find_if(value.cases, [&](const auto& one) { return model.holds(one.first); });
        return (held != value.cases.end() ? *held : value.cases[0]).second;
    }
    if (isTextual(value)) return model.textOf(value.value);
    const std::int64_t held = model.numberOf(value.value);
    if (value.kind == Kind::Opaque) return opaqueFrom(spellingOf(held, model));
    return value.kind == Kind::String ? spellingOf(held, model)
                                      : scalarIfConstant({.kind = value.kind, .value = number(held)}).value();
}

Value Vocabulary::decode(const Symbolic& value, const Assignment& model) const {
    return valueOf(nodeOf(withTimesAsText(typedIn(value, model))));
}

Formula Vocabulary::pin(const Symbolic& value, const Assignment& model) {
    if (!model.holds(value.known)) return !value.known;
    if (value.kind == Kind::Opaque) return value.known && value.value == number(model.numberOf(value.value));
    return value.known && identical(value, constant(typedIn(value, model)));
}

}  // namespace cac::smt
