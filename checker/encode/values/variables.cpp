// A variable of each type. A container is a number, its identity, and each of its parts an unknown function of that
// number and an index. So a solver knows without being told that equal containers have equal parts.
#include <algorithm>
#include <cmath>

#include "checker/encode/values/containers.hpp"
#include "checker/encode/values/strings.hpp"
#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac::smt {
namespace {

class OfInput : public Meaning {
public:
    [[nodiscard]] bool isInput() const override { return true; }
};

class IsPath : public OfInput {
public:
    IsPath(Vocabulary& vocabulary, const std::string& /*name*/) : vocabulary_(&vocabulary) {}
    // The whole pattern slows Z3's strings down, and most proofs do without it.
    [[nodiscard]] Formula axiom(const Formula& self) const override {
        return self->sort == Sort::String ? startsWith(self, text("/")) : holdsOf(self);
    }

    void review(const Formula& self, Review& review) const override {
        if (self->sort == Sort::String && !review.model.holds(holdsOf(self))) review.lemmas.push_back(holdsOf(self));
    }

private:
    [[nodiscard]] Formula holdsOf(const Formula& self) const {
        return isPath(*vocabulary_, {.kind = Kind::String, .value = self});
    }

    Vocabulary* vocabulary_;
};

// In json a whole number is an int, as far as ints go.
class IsFractional : public OfInput {
public:
    IsFractional(Vocabulary& vocabulary, const std::string& /*name*/) : culprit_(vocabulary.culprit()) {}

    void review(const Formula& self, Review& review) const override {
        const std::int64_t rank = review.model.numberOf(self);
        const double size = std::abs(doubleAt(rank));
        if (size != std::trunc(size) || size >= 0x1p53) return;
        const Formula magnitude = rank < 0 ? scale(-1, self) : self;
        review.lemmas.push_back(size < 0x1p52
                                    ? self != number(rank)
                                    : magnitude < number(rankOf(0x1p52)) || magnitude >= number(rankOf(0x1p53)));
        review.culprit = culprit_;
    }

private:
    Culprit culprit_;
};

// What a container holds has a lower identity, so that no model has json that holds itself.
class Identity : public OfInput {
public:
    Identity(Vocabulary& /*vocabulary*/, const std::string& /*name*/) {}
    [[nodiscard]] Formula axiom(const Formula& self) const override {
        return self->arguments.empty() ? truth(true) : self < self->arguments[0];
    }
    // No query speaks of this one, so all its parts are the simplest.
    [[nodiscard]] std::optional<Formula> valueIn(const Formula& /*self*/, const Assignment& /*model*/) const override {
        return number(-unseenKeys - 1);
    }
};

// A map's keys, by index, and the index of each key. The one undoes the other, so no key is there twice.
class Keys : public OfInput {
public:
    Keys(Vocabulary& vocabulary, const std::string& /*name*/, Formula size)
        : vocabulary_(&vocabulary), size_(std::move(size)) {}

    [[nodiscard]] Formula keyAt(const Formula& index) const { return applied("~key", index, Use::Other); }
    [[nodiscard]] Formula indexOf(const Formula& key) const { return applied("~index", key, Use::Index); }
    [[nodiscard]] Formula has(const Formula& key) const {
        return isBelow(indexOf(key), size_) && keyAt(indexOf(key)) == key;
    }

    [[nodiscard]] Formula axiom(const Formula& self) const override {
        const Formula& index = self->arguments.back();
        return self->use == Use::Index ? truth(true) : implies(isBelow(index, size_), indexOf(self) == index);
    }

    [[nodiscard]] std::optional<Formula> valueIn(const Formula& self, const Assignment& model) const override {
        const std::int64_t given = model.numberOf(self->arguments.back());
        if (self->use != Use::Index) return number(unseenKeys + 1 + given);
        const auto index = model.whereIs(size_->text + "~key", size_->arguments, given, model.numberOf(size_));
        return number(index.value_or(given > unseenKeys ? given - unseenKeys - 1 : -1));
    }

private:
    [[nodiscard]] Formula applied(const char* suffix, const Formula& last, Use use) const {
        Formulas arguments = size_->arguments;
        arguments.push_back(last);
        return vocabulary_->shared({.sort = Sort::Int,
                                    .text = size_->text + suffix,
                                    .arguments = std::move(arguments),
                                    .meaning = this,
                                    .use = use});
    }

    Vocabulary* vocabulary_;
    Formula size_;
};

// A tilde starts each suffix that names a part.
std::string escaped(std::string_view name) {
    std::string result;
    for (const char letter : name) result.append(letter == '~' ? 2 : 1, letter);
    return result;
}

struct Place {
    Vocabulary* vocabulary;
    std::string name;
    bool asText;
    std::string label;  // What its strings say that they stand for.
    Formulas arguments;

    [[nodiscard]] Place part(const std::string& suffix) const {
        return {vocabulary, name + "~" + suffix, asText, label, arguments};
    }
    [[nodiscard]] Place itemAt(const Formula& index, const Formula& length) const {
        Place item = part("item");
        item.arguments.push_back(slot(index, length));
        return item;
    }
    [[nodiscard]] Formula variable(FormulaNode node) const {
        node.text = name;
        node.arguments = arguments;
        return vocabulary->shared(std::move(node));
    }
    [[nodiscard]] Formula integer(std::int64_t least, std::int64_t most, Use use, Formulas preferred = {},
                                  const Meaning* meaning = nullptr) const {
        return variable({.sort = Sort::Int,
                         .operands = std::move(preferred),
                         .least = least,
                         .most = most,
                         .meaning = meaning,
                         .use = use});
    }
};

Symbolic valueAt(const Place& place, const ValueType& type, const std::optional<Value>& preferred = {});

Symbolic enumAt(const Place& place, const ValueType& type, const std::optional<Value>& preferred) {
    Symbolic result{.kind = Kind::String};
    const auto count = static_cast<std::int64_t>(type.values.size());
    Formulas preferredIndex;
    for (std::int64_t i = 0; i < count; ++i) {
        if (preferred == Value(type.values[static_cast<std::size_t>(i)])) preferredIndex.push_back(number(i));
    }
    const Formula index = count == 1 ? number(0) : place.integer(0, count - 1, Use::Other, preferredIndex);
    for (const std::string& value : type.values)
        result.cases.emplace_back(
            index == number(static_cast<std::int64_t>(result.cases.size()), "the enum value " + quote(value)), value);
    return result;
}

Symbolic stringAt(const Place& place, bool path, const std::optional<Value>& preferred) {
    const bool ascii =
        std::ranges::all_of(place.label, [](char letter) { return letter >= ' ' && letter <= '~' && letter != '/'; });
    const std::string usual = (path ? "/some-" : "some-") + (ascii && !place.label.empty() ? place.label : "text");
    const Sort sort = place.asText ? Sort::String : Sort::Int;
    return {.kind = Kind::String,
            .value = place.variable(
                {.sort = sort,
                 .operands = {place.vocabulary->literalAs(sort, preferred ? std::get<std::string>(*preferred) : usual)},
                 .meaning = path ? &place.vocabulary->meaning<IsPath>("is a path") : nullptr}),
            .trait = path ? Trait::Path : Trait::None};
}

Symbolic numberAt(const Place& place, const ValueType& type, const std::optional<Value>& preferred) {
    Formulas wished;
    if (preferred) wished.push_back(constantOf(*preferred).value);
    if (type.kind == Kind::Timestamp) {
        const Formula offset = place.integer(Timestamp::least - usualNow, Timestamp::most - usualNow, Use::Time);
        return {
            .kind = type.kind, .value = number(usualNow) + offset, .least = Timestamp::least, .most = Timestamp::most};
    }
    if (type.kind == Kind::Double) {
        for (const double round : {0.0, 1.0, 0.5, 0.1, 0.01, -1.0}) wished.push_back(number(rankOf(round)));
    }
    const std::int64_t least = type.kind == Kind::Duration ? Duration::least : boundOf(type, -1);
    const std::int64_t most = type.kind == Kind::Duration ? Duration::most : boundOf(type, 1);
    return {.kind = type.kind,
            .value = place.integer(least, most, type.kind == Kind::Double ? Use::Double : Use::Number, wished),
            .least = least,
            .most = most};
}

Formula lengthAt(const Place& place, const ValueType& type) {
    return place.part("size").integer(static_cast<std::int64_t>(type.minItems),
                                      static_cast<std::int64_t>(type.maxItems.value_or(limits::largestInteger)),
                                      Use::Extent);
}

Run itemsAt(const Place& place, const ValueType& type, const Formula& length) {
    return remembering(*place.vocabulary,
                       {length, length->most.value(), [place, length, items = type.items](const Formula& index) {
                            return Item{.value = valueAt(place.itemAt(index, length), *items)};
                        }});
}

Compound mapAt(const Place& place, const ValueType& type) {
    Vocabulary* vocabulary = place.vocabulary;
    const Formula size = lengthAt(place, type);
    const Keys* keys = &vocabulary->meaning<Keys>("keys of " + std::to_string(vocabulary->idOf(size)), size);
    const auto keyAt = [keys](const Formula& index) {
        const Symbolic key{.kind = Kind::String, .value = keys->keyAt(index)};
        return Item{.value = key, .key = key};
    };
    const auto at = [vocabulary, keys, items = itemsAt(place, type, size)](const Symbolic& key) {
        const Formula code = vocabulary->stringAs(Sort::Int, key);
        return knownOnlyIf(keys->has(code), items.at(keys->indexOf(code)).value);
    };
    return {.runs = {{size, size->most.value(), keyAt}}, .byKey = true, .at = at};
}

const ValueType& jsonIn(Kind container) {
    static const auto json = std::make_shared<const ValueType>(ValueType{.kind = Kind::Json});
    static const ValueType list{.kind = Kind::List, .items = json};
    static const ValueType map{.kind = Kind::Map, .items = json};
    return container == Kind::List ? list : map;
}

Compound objectAt(const Place& place, const ValueType& type) {
    Vocabulary* vocabulary = place.vocabulary;
    Entries fields;
    for (const auto& [name, field] : type.fields) {
        Place part = place.part("." + escaped(name));
        part.label = name;
        fields.emplace_back(constantOf(name), valueAt(part, field));
    }
    Compound object = mapOf(*vocabulary, fields);
    if (!type.open) return object;
    const auto isField = [vocabulary, fields](const Symbolic& key) {
        Formulas matches;
        for (const auto& field : fields) matches.push_back(vocabulary->equal(key, field.first));
        return anyOf(matches);
    };
    const Compound others = mapAt(place.part("others"), jsonIn(Kind::Map));
    object.runs.push_back({others.runs[0].count, others.runs[0].most,
                           [isField, keyAt = others.runs[0].at](const Formula& index) {
                               Item item = keyAt(index);
                               item.kept = !isField(item.value);
                               return item;
                           },
                           false});
    object.at = [vocabulary, isField, field = object.at, other = others.at](const Symbolic& key) {
        const Formula declared = isField(key);
        return declared.isTrue() ? field(key) : vocabulary->choose(declared, field(key), other(key));
    };
    object.byKey = true;
    return object;
}

Symbolic containerAt(const Place& place, const ValueType& type) {
    Vocabulary* vocabulary = place.vocabulary;
    const std::string declared = signatureOf(type);
    const Formula identity = place.variable(
        {.sort = Sort::Int, .meaning = &vocabulary->meaning<Identity>("identity"), .use = Use::Identity});
    const bool isClosed = type.kind == Kind::Object && !type.open;
    const std::string family = isClosed ? "" : vocabulary->nameFor(place.asText ? "texts" : "container", declared);
    const Place parts = isClosed ? place : Place{vocabulary, family, place.asText, "", {identity}};
    Compound container = type.kind == Kind::List ? Compound{.runs = {itemsAt(parts, type, lengthAt(parts, type))}}
                                                 : (type.kind == Kind::Map ? mapAt : objectAt)(parts, type);
    container.declared = declared;
    container.family = family;
    container.identity = identity;
    return compoundOf(type.kind == Kind::List ? Kind::List : Kind::Map, std::move(container));
}

Symbolic jsonAt(const Place& place) {
    const ValueType real{.kind = Kind::Double};
    const Formula fraction =
        place.part("double").integer(boundOf(real, -1), boundOf(real, 1), Use::Double, {number(rankOf(0.5))},
                                     &place.vocabulary->meaning<IsFractional>("is fractional"));
    const Symbolics kinds{stringAt(place.part("string"), false, {}),
                          valueAt(place.part("int"), {.kind = Kind::Int}),
                          valueAt(place.part("bool"), {.kind = Kind::Bool}),
                          constantOf(Null()),
                          {.kind = Kind::Double, .value = fraction, .trait = Trait::Fractional},
                          containerAt(place.part("list"), jsonIn(Kind::List)),
                          containerAt(place.part("map"), jsonIn(Kind::Map))};
    const Formula tag = place.part("kind").integer(0, static_cast<std::int64_t>(kinds.size()) - 1, Use::Tag);
    Compound json;
    for (const Symbolic& kind : kinds)
        json.alternatives.emplace_back(tag == number(static_cast<std::int64_t>(json.alternatives.size())), kind);
    return compoundOf(Kind::Json, std::move(json));
}

Symbolic presentAt(const Place& place, const ValueType& type, const std::optional<Value>& preferred) {
    switch (type.kind) {
        case Kind::Bool:
            return conditionOf(
                place.variable({.operands = preferred ? Formulas{constantOf(*preferred).value} : Formulas()}));
        case Kind::String:
        case Kind::Path:
            return type.values.empty() ? stringAt(place, type.kind == Kind::Path, preferred)
                                       : enumAt(place, type, preferred);
        case Kind::List:
        case Kind::Map:
        case Kind::Object:
            return containerAt(place, type);
        case Kind::Json:
            return jsonAt(place);
        case Kind::Opaque:  // Expressions cannot read it: it is only the same or different.
            return {
                .kind = Kind::Opaque,
                .value = place.variable({.sort = Sort::Int,
                                         .operands = {place.vocabulary->constant(preferred.value_or(""), type).value,
                                                      place.vocabulary->constant("changed", type).value}})};
        default:
            return numberAt(place, type, preferred);
    }
}

Symbolic valueAt(const Place& place, const ValueType& type, const std::optional<Value>& preferred) {
    return knownOnlyIf(type.optional ? place.part("given").variable({}) : truth(true),
                       presentAt(place, type, preferred));
}

}  // namespace

Symbolic Vocabulary::variable(const std::string& name, const ValueType& type, bool asText,
                              const std::optional<Value>& preferred) {
    const auto typed =
        preferred && type.kind != Kind::Opaque ? std::optional(typedValue(*preferred, type).value()) : preferred;
    return valueAt({this, escaped(name), asText, name.substr(name.rfind('/') + 1)}, type, typed);
}

}  // namespace cac::smt
