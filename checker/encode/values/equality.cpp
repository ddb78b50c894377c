// Whether two values are equal, and whether one is within a type.
#include <fmt/core.h>

#include <algorithm>

#include "checker/encode/values/containers.hpp"
#include "checker/encode/values/numbers.hpp"
#include "checker/encode/values/quantifier.hpp"
#include "checker/encode/values/strings.hpp"

namespace cac::smt {
namespace {

struct Comparison {
    Vocabulary* vocabulary;
    bool strict;

    [[nodiscard]] Formula ofAny(const Symbolic& left, const Symbolic& right) const;
    [[nodiscard]] Formula ofOneKind(const Symbolic& left, const Symbolic& right) const;
    [[nodiscard]] Formula ofParts(const Symbolic& left, const Symbolic& right) const;
    [[nodiscard]] Formula ofHeld(const Symbolic& left, const Symbolic& right) const {
        return left.known == right.known && implies(left.known, ofAny(left, right));
    }
};

// The equality of two containers of one family. That they must differ somewhere if their identities do is said only as
// far as a model shows the need, since json has no bottom.
class StoredEquality : public Meaning {
public:
    StoredEquality(Vocabulary& vocabulary, const std::string& name, Symbolic left, Symbolic right)
        : vocabulary_(&vocabulary),
          culprit_(vocabulary.culprit()),
          left_(std::move(left)),
          right_(std::move(right)),
          holds_(vocabulary.shared({.text = name, .meaning = this})) {}

    [[nodiscard]] const Formula& holds() const { return holds_; }

    [[nodiscard]] Formula axiom(const Formula& /*self*/) const override {
        return holds_ == (left_.compound->identity.value() == right_.compound->identity.value());
    }

    [[nodiscard]] std::optional<Formula> valueIn(const Formula& /*self*/, const Assignment& model) const override {
        return truth(model.holds(definition()));
    }

    void review(const Formula& /*self*/, Review& review) const override {
        constexpr std::int64_t lastScalar = 4;
        if (review.model.holds(holds_) || !review.model.holds(definition())) return;
        review.lemmas.push_back(holds_ || !definition());
        for (const Formula& leaf : freeVariablesOf(definition())) {
            if (leaf->use == Use::Tag && !review.model.isSet(leaf)) review.hints.push_back(leaf <= number(lastScalar));
        }
        review.culprit = culprit_;
    }

private:
    [[nodiscard]] const Formula& definition() const {
        if (!definition_) definition_ = Comparison{vocabulary_, false}.ofParts(left_, right_);
        return *definition_;
    }

    Vocabulary* vocabulary_;
    Culprit culprit_;
    Symbolic left_;
    Symbolic right_;
    Formula holds_;
    mutable std::optional<Formula> definition_;
};

Formula Comparison::ofAny(const Symbolic& left, const Symbolic& right) const {
    if (left.kind != Kind::Json && right.kind != Kind::Json) {
        if (left.kind == right.kind) return ofOneKind(left, right);
        return !strict && isNumber(left) && isNumber(right) ? compareNumbers(*vocabulary, Op::Equal, left, right)
                                                            : truth(false);
    }
    if (left.compound == right.compound) return truth(true);
    Formulas matches;
    for (const auto& [leftHolds, one] : alternativesOf(left)) {
        for (const auto& [rightHolds, other] : alternativesOf(right))
            matches.push_back(allOf({leftHolds, rightHolds, ofAny(one, other)}));
    }
    return anyOf(matches);
}

Formula Comparison::ofOneKind(const Symbolic& left, const Symbolic& right) const {
    if (left.kind == Kind::String) return equalStrings(*vocabulary, left, right);
    if (!isContainer(left.kind)) return left.value == right.value;
    const Compound& one = *left.compound;
    const Compound& other = *right.compound;
    if (&one == &other) return truth(true);
    if (left.kind == Kind::Optional) return ofHeld(one.inner.value(), other.inner.value());
    // Values of one declared type are identical if they are equal.
    if (one.family.empty() || one.family != other.family) return ofParts(left, right);
    const std::size_t first = vocabulary->idOf(one.identity.value());
    const std::size_t second = vocabulary->idOf(other.identity.value());
    if (first == second) return truth(true);
    const std::string name = vocabulary->nameFor(
        "equal", fmt::format("{} {}{}", std::min(first, second), std::max(first, second), one.family));
    return vocabulary->meaning<StoredEquality>(name, left, right).holds();
}

Formula Comparison::ofParts(const Symbolic& left, const Symbolic& right) const {
    const Comparison self = *this;
    if (left.kind == Kind::Map) {
        const Formula differs = someItem(*vocabulary, *left.compound, [=](const Symbolic& key) {
            const Symbolic own = left.compound->at(key);
            const Symbolic theirs = right.compound->at(key);
            return !(theirs.known && self.ofAny(own, theirs));
        });
        return !differs && !someItem(*vocabulary, *right.compound,
                                     [=](const Symbolic& key) { return !left.compound->at(key).known; });
    }
    const Run one = inOrder(*vocabulary, *left.compound);
    const Run other = inOrder(*vocabulary, *right.compound);
    Formula sameSize = one.count == other.count;
    if (sameSize.isFalse()) return sameSize;
    return sameSize && !someIndex(*vocabulary, other.count.isConstant() ? other.count : one.count,
                                  std::min(one.most, other.most), [=](const Formula& index) {
                                      const Symbolic item = one.at(index).value;
                                      return !self.ofAny(item, other.at(index).value);
                                  });
}

Formula objectWithin(Vocabulary& vocabulary, const Compound& object, const ValueType& type) {
    Formulas parts;
    for (const auto& [name, field] : type.fields) {
        const Symbolic value = object.at(constantOf(name));
        parts.push_back(choose(value.known, vocabulary.within(value, field), truth(field.optional)));
    }
    if (type.open) return allOf(parts);
    return allOf(parts) && !someItem(vocabulary, object, [&vocabulary, fields = type.fields](const Symbolic& key) {
               Formulas matches;
               for (const auto& field : fields) matches.push_back(vocabulary.equal(key, constantOf(field.first)));
               return !anyOf(matches);
           });
}

Formula containerWithin(Vocabulary& vocabulary, const Symbolic& value, const ValueType& type) {
    const auto container = value.compound;
    if (container->declared == signatureOf(type)) return truth(true);
    if (type.kind == Kind::Object) return objectWithin(vocabulary, *container, type);
    const Formula size = sizeOf(vocabulary, *container).value;
    const Formula strays =
        someItem(vocabulary, *container, [&vocabulary, container, items = type.items](const Symbolic& item) {
            return !vocabulary.within(container->at ? container->at(item) : item, *items);
        });
    return allOf({!strays, size >= number(static_cast<std::int64_t>(type.minItems)),
                  type.maxItems ? size <= number(static_cast<std::int64_t>(*type.maxItems)) : truth(true)});
}

Formula stringWithin(Vocabulary& vocabulary, const Symbolic& value, const ValueType& type) {
    if (type.kind == Kind::Path) return isPath(vocabulary, value);
    const auto isListed = [&](const auto& one) { return std::ranges::count(type.values, one.second) > 0; };
    if (type.values.empty() || (!value.cases.empty() && std::ranges::all_of(value.cases, isListed))) return truth(true);
    Formulas matches;
    for (const std::string& allowed : type.values) matches.push_back(vocabulary.equal(value, constantOf(allowed)));
    return anyOf(matches);
}

}  // namespace

Formula Vocabulary::equal(const Symbolic& left, const Symbolic& right) {
    return Comparison{this, false}.ofAny(left, right);
}
Formula Vocabulary::identical(const Symbolic& left, const Symbolic& right) {
    return Comparison{this, true}.ofAny(left, right);
}
Formula Vocabulary::same(const Symbolic& left, const Symbolic& right) {
    return Comparison{this, false}.ofHeld(left, right);
}

Formula Vocabulary::within(const Symbolic& value, const ValueType& type) {
    if (type.kind == Kind::Json || type.kind == Kind::Opaque) return truth(true);
    if (value.kind == Kind::Json) {
        Formulas fits;
        for (const auto& [holds, alternative] : value.compound->alternatives)
            fits.push_back(implies(holds, within(alternative, type)));
        return allOf(fits);
    }
    const Kind wanted = type.kind == Kind::Path ? Kind::String : type.kind;
    if (value.kind != (wanted == Kind::Object ? Kind::Map : wanted)) return truth(false);
    if (isContainer(value.kind)) return containerWithin(*this, value, type);
    if (value.kind == Kind::String) return stringWithin(*this, value, type);
    const bool isInt = value.kind == Kind::Int;
    return (type.min || (isInt && value.least < boundOf(type, -1)) ? value.value >= number(boundOf(type, -1))
                                                                   : truth(true)) &&
           (type.max || (isInt && value.most > boundOf(type, 1)) ? value.value <= number(boundOf(type, 1))
                                                                 : truth(true));
}

}  // namespace cac::smt
