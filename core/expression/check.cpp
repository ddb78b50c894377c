#include "core/expression/check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "core/document/text.hpp"
#include "core/expression/inspect.hpp"
#include "core/expression/static_type.hpp"

namespace cac {
namespace {

const std::string* textIn(const Term& term) {
    return term.op == Op::Literal ? std::get_if<std::string>(&term.literal) : nullptr;
}

// An int literal stands for a double only where a double holds it exactly.
bool widens(const Term& term, const StaticType& other) {
    const auto* integer = term.op == Op::Literal ? std::get_if<std::int64_t>(&term.literal) : nullptr;
    if (other.kind != Kind::Double || integer == nullptr) return false;
    const auto widened = static_cast<double>(*integer);
    return widened < 0x1p63 && static_cast<std::int64_t>(widened) == *integer;
}

std::string helpWith(const StaticType& one, const StaticType& other) {
    const auto either = [&](Kind kind) { return one.kind == kind || other.kind == kind; };
    if (either(Kind::Optional)) return "take its value with .orValue(…), or test it with .hasValue()";
    if (either(Kind::Null)) return "test for an optional member with has()";
    if (either(Kind::Int) && either(Kind::Double)) return "convert one with double() or int()";
    if (either(Kind::Timestamp)) return "write a time as timestamp('2027-01-31T09:00:00Z')";
    return either(Kind::Duration) ? "write a duration as duration('15m')" : "";
}

class TypeChecker {
public:
    explicit TypeChecker(const TypeLookup& lookup) : lookup_(&lookup) {}

    Typing run(const Term& root, std::optional<Kind> wanted) {
        const StaticType type = typeOf(root);
        if (wanted) require(root, type, *wanted);
        return std::move(typing_);
    }

private:
    using Types = std::vector<StaticType>;

    StaticType error(const Term& term, std::size_t position, std::string message, std::string help = {}) {
        if (!full()) typing_.errors.push_back(errorAt(term, position, std::move(message), std::move(help)));
        return {};
    }
    [[nodiscard]] bool full() const { return typing_.errors.size() >= limits::reportedErrors; }

    bool require(const Term& term, const StaticType& type, Kind wanted) {
        if (type.mayBe(wanted)) return true;
        error(term, startOf(term), fmt::format("expected {}, found {}", nameOf(wanted), describe(type)),
              helpWith(type, type.kind == Kind::Double ? StaticType{wanted} : StaticType()));
        return false;
    }

    StaticType typeOf(const Term& term) {
        if (isComprehension(term.op)) return comprehension(term);
        Types types;
        for (const Term& operand : term.operands) types.push_back(typeOf(operand));
        switch (term.op) {
            case Op::Literal:
                return {kindOf(term.literal)};
            case Op::Fact:
            case Op::Param:
            case Op::Principal:
            case Op::Now:
            case Op::Observed:
            case Op::Total:
                return declared(term);
            case Op::Variable:
                return std::ranges::find(bound_ | std::views::reverse, term.name, &Bound::name)->type;
            case Op::OptionalParam:
                return containerOf(Kind::Optional, types[0]);
            case Op::Not:
            case Op::And:
            case Op::Or:
                for (std::size_t i = 0; i < types.size(); ++i) require(term.operands[i], types[i], Kind::Bool);
                return {Kind::Bool};
            case Op::Conditional:
                require(term.operands[0], types[0], Kind::Bool);
                return either(types[1], term.operands[2], types[2]);
            case Op::Index:
            case Op::OptionalIndex:
            case Op::Has:
                return selection(term, types[0], types[1]);
            case Op::ListOf:
            case Op::MapOf:
                return container(term, types);
            case Op::In:
                return amongLiterals(term, types);
            case Op::Member:
                return membership(term, types[0], types[1]);
            case Op::Call:
                return call(term, types);
            default:
                return term.op <= Op::GreaterOrEqual ? comparison(term, types[0], types[1]) : bySignature(term, types);
        }
    }

    StaticType declared(const Term& term) {
        if (full()) return {};
        const auto found = (*lookup_)(term);
        if (!found) return error(term, found.error().position, found.error().message, found.error().help);
        if (*found == nullptr) return {};
        if ((*found)->kind != Kind::Opaque) return staticTypeOf(**found);
        return error(term, term.position, quote(term.name) + " is opaque, so expressions cannot read it",
                     "give it the type json");
    }

    StaticType either(const StaticType& first, const Term& second, const StaticType& secondType) {
        if (canMeet(first, secondType)) return unionOf(first, secondType);
        return error(second, startOf(second),
                     fmt::format("expected {}, found {}", describe(first), describe(secondType)),
                     helpWith(first, secondType));
    }

    StaticType comprehension(const Term& term) {
        const StaticType range = typeOf(term.operands[0]);
        const bool overKeys = range.kind == Kind::Map || range.kind == Kind::Object;
        if (!overKeys) require(term.operands[0], range, Kind::List);
        const StaticType item = overKeys ? StaticType{Kind::String} : range.held();
        bound_.push_back({term.name, item});
        const StaticType body = typeOf(term.operands[1]);
        bound_.pop_back();
        if (term.op == Op::Transform) return containerOf(Kind::List, body);
        require(term.operands[1], body, Kind::Bool);
        return term.op == Op::Filter ? containerOf(Kind::List, item) : StaticType{Kind::Bool};
    }

    StaticType container(const Term& term, const Types& types) {
        StaticType inner;
        for (std::size_t i = 0; i < types.size(); ++i) {
            const Term& operand = term.operands[i];
            if (term.op == Op::ListOf || i % 2 == 1) {
                inner = unionOf(inner, types[i]);
            } else if (!types[i].mayBe(Kind::String)) {
                error(operand, startOf(operand), "keys other than strings are outside the supported subset of CEL");
            }
        }
        return containerOf(term.op == Op::ListOf ? Kind::List : Kind::Map, inner);
    }

    StaticType selection(const Term& term, const StaticType& outer, const StaticType& key) {
        const bool chained = outer.kind == Kind::Optional;
        const StaticType found = partOf(term, chained ? outer.held() : outer, key);
        if (term.op == Op::Has) return {Kind::Bool};
        return chained || term.op == Op::OptionalIndex ? containerOf(Kind::Optional, found) : found;
    }

    StaticType partOf(const Term& term, const StaticType& whole, const StaticType& keyType) {
        const Term& key = term.operands[1];
        if (whole.fitsAnywhere()) return whole.held();
        if (whole.kind == Kind::List && textIn(key) == nullptr)
            return require(key, keyType, Kind::Int) ? whole.held() : StaticType();
        if (!whole.mayBe(Kind::Map)) {
            const std::string part = textIn(key) != nullptr ? "field " + quote(*textIn(key)) : "items";
            return error(term, term.position, fmt::format("this {} has no {}", describe(whole), part));
        }
        if (!require(key, keyType, Kind::String)) return {};
        if (whole.kind != Kind::Object || textIn(key) == nullptr) return whole.held();
        const auto& fields = whole.declared->fields;
        if (const auto field = fields.find(*textIn(key)); field != fields.end()) return staticTypeOf(field->second);
        if (whole.declared->open || full()) return {Kind::Json};
        return error(key, startOf(key), "this object has no field " + quote(*textIn(key)),
                     suggestName(*textIn(key), namesOf(fields)));
    }

    void cannotCompare(const Term& term, std::size_t position, const StaticType& left, const StaticType& right) {
        error(term, position, fmt::format("cannot compare {} with {}", describe(left), describe(right)),
              helpWith(left, right));
    }

    StaticType comparison(const Term& term, const StaticType& leftType, const StaticType& rightType) {
        const Term& left = term.operands[0];
        const Term& right = term.operands[1];
        const auto isOrdered = [](const StaticType& type) {
            return type.fitsAnywhere() || type.kind <= Kind::String || type.kind == Kind::Timestamp ||
                   type.kind == Kind::Duration;
        };
        if (!canMeet(leftType, rightType) && !widens(left, rightType) && !widens(right, leftType)) {
            cannotCompare(term, term.position, leftType, rightType);
        } else if (term.op == Op::Equal || term.op == Op::NotEqual) {
            requireEnumValue(left, leftType, right);
            requireEnumValue(right, rightType, left);
        } else if (!isOrdered(leftType) || !isOrdered(rightType)) {
            error(term, term.position,
                  describe(isOrdered(leftType) ? rightType : leftType) + " values are not ordered");
        }
        return {Kind::Bool};
    }

    // A list may mix kinds, so it is enough that one item could be equal.
    StaticType amongLiterals(const Term& term, const Types& types) {
        const Term& item = term.operands[0];
        bool possible = types.size() == 1;
        for (std::size_t i = 1; i < types.size(); ++i) {
            const Term& literal = term.operands[i];
            possible = possible || canMeet(types[0], types[i]) || widens(item, types[i]) || widens(literal, types[0]);
            requireEnumValue(item, types[0], literal);
        }
        if (!possible) cannotCompare(term.operands[1], startOf(term.operands[1]), types[0], types[1]);
        return {Kind::Bool};
    }

    StaticType membership(const Term& term, const StaticType& item, const StaticType& whole) {
        const bool inKeys = whole.kind == Kind::Map || whole.kind == Kind::Object;
        if (!inKeys && !require(term.operands[1], whole, Kind::List)) return {Kind::Bool};
        const StaticType held = inKeys ? StaticType{Kind::String} : whole.held();
        if (!canMeet(item, held) && !widens(term.operands[0], held)) cannotCompare(term, term.position, item, held);
        requireEnumValue(term.operands[1], held, term.operands[0]);
        return {Kind::Bool};
    }

    void requireEnumValue(const Term& variable, const StaticType& type, const Term& other) {
        if (type.declared == nullptr || type.declared->values.empty() || textIn(other) == nullptr || full()) return;
        const auto& values = type.declared->values;
        if (std::ranges::count(values, *textIn(other)) > 0) return;
        const std::string* field = variable.op == Op::Index ? textIn(variable.operands[1]) : nullptr;
        const std::string& name = field != nullptr ? *field : variable.name;
        error(other, startOf(other),
              quote(*textIn(other)) + " is not a value of " + (name.empty() ? "its type" : quote(name)),
              suggestName(*textIn(other), values));
    }

    StaticType call(const Term& term, const Types& types) {
        if (term.function == Function::Dyn) return {Kind::Json};
        if (term.function == Function::OptionalNone) return containerOf(Kind::Optional, {});
        if (term.function == Function::OptionalOf) return containerOf(Kind::Optional, types[0]);
        const Term& receiver = term.operands[0];
        if (term.function == Function::Sum)
            return require(receiver, types[0], Kind::List) ? sum(term, types[0]) : StaticType();
        if (term.function >= Function::ValueOf && term.function <= Function::OrValue) {
            if (!require(receiver, types[0], Kind::Optional)) return {};
            if (term.function == Function::ValueOf) return types[0].held();
            if (term.function == Function::OrValue) return either(types[0].held(), term.operands[1], types[1]);
            return either(containerOf(Kind::Optional, types[0].held()), term.operands[1], types[1]);
        }
        if (term.function == Function::Join && types[0].kind == Kind::List && !types[0].held().mayBe(Kind::String))
            return error(receiver, startOf(receiver), "expected list of string, found " + describe(types[0]));
        return bySignature(term, types);
    }

    StaticType sum(const Term& term, const StaticType& list) {
        const StaticType item = list.held();
        if (item.kind == Kind::Double) {
            typing_.emptySums[&term] = 0.0;
        } else if (item.kind == Kind::Duration) {
            typing_.emptySums[&term] = Duration();
        } else if (!item.mayBe(Kind::Int)) {
            return error(term, term.position, "only numbers and durations have a sum, not a " + describe(list));
        }
        return {item.kind};
    }

    StaticType bySignature(const Term& term, const Types& types) {
        std::vector<Signature> signatures = signaturesOf(term);
        std::erase_if(signatures, [&](const Signature& one) { return one.operands.size() != types.size(); });
        StaticType result;
        bool fits = false;
        for (const Signature& signature : signatures) {
            if (!std::ranges::equal(types, signature.operands, &StaticType::mayBe)) continue;
            fits = true;
            if (signature.result != Kind::List) {
                result = unionOf(result, {signature.result});
            } else {
                const bool joins = term.op == Op::Add;
                const StaticType item = joins ? unionOf(types[0].held(), types[1].held()) : StaticType{Kind::String};
                result = unionOf(result, containerOf(Kind::List, item));
            }
        }
        if (fits) return result;
        if (signatures.size() == 1) {
            for (std::size_t i = 0; i < types.size(); ++i)
                require(term.operands[i], types[i], signatures[0].operands[i]);
            return {};
        }
        const std::string second = types.size() > 1 ? " and " + describe(types[1]) : "";
        return error(term, term.position,
                     fmt::format("{} does not apply to {}{}", quote(spellingOf(term)), describe(types[0]), second),
                     helpWith(types.front(), types.back()));
    }

    struct Bound {
        std::string name;
        StaticType type;
    };

    const TypeLookup* lookup_;
    std::vector<Bound> bound_;
    Typing typing_;
};

void settleSums(const Term& original, Term& copy, const EmptySums& sums) {
    if (const auto found = sums.find(&original); found != sums.end()) copy.literal = found->second;
    for (std::size_t i = 0; i < copy.operands.size(); ++i) settleSums(original.operands[i], copy.operands[i], sums);
}

}  // namespace

Typing checkTypes(const Term& root, const TypeLookup& lookup, std::optional<Kind> wanted) {
    return TypeChecker(lookup).run(root, wanted);
}

Expression withEmptySums(Expression expression, const EmptySums& sums) {
    if (sums.empty()) return expression;
    Term root = *expression.root;
    settleSums(*expression.root, root, sums);
    expression.root = std::make_shared<const Term>(std::move(root));
    return expression;
}

ExpressionError errorAt(const Term& term, std::size_t position, std::string message, std::string help) {
    if (term.definition) message = "in the definition " + quote(term.definition->name) + ", " + message;
    return {position, std::move(message), std::move(help)};
}

}  // namespace cac
