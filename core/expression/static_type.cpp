#include "core/expression/static_type.hpp"

#include "core/expression/spelling.hpp"

namespace cac {
namespace {

bool isNumeric(const StaticType& type) { return type.kind == Kind::Int || type.kind == Kind::Double; }

std::vector<Signature> signaturesOf(Function function) {
    constexpr Kind text = Kind::String;
    constexpr Kind integer = Kind::Int;
    constexpr Kind time = Kind::Timestamp;
    constexpr Kind span = Kind::Duration;
    const auto from = [](std::initializer_list<Kind> kinds, Kind result) {
        std::vector<Signature> signatures;
        for (const Kind kind : kinds) signatures.push_back({{kind}, result});
        return signatures;
    };
    // clang-format off
    switch (function) {
        case Function::Size:       return from({text, Kind::List, Kind::Map}, integer);
        case Function::Matches:
        case Function::IsWithin:   return {{{text, text}, Kind::Bool}};
        case Function::Int:        return from({integer, Kind::Double, text, time}, integer);
        case Function::Double:     return from({integer, Kind::Double, text}, Kind::Double);
        case Function::String:     return from({Kind::Bool, integer, Kind::Double, text, time, span}, text);
        case Function::Bool:       return from({Kind::Bool, text}, Kind::Bool);
        case Function::Timestamp:  return from({time, text, integer}, time);
        case Function::Duration:   return from({span, text}, span);
        case Function::HasValue:   return from({Kind::Optional}, Kind::Bool);
        case Function::LowerAscii:
        case Function::UpperAscii:
        case Function::Trim:       return from({text}, text);
        case Function::Split:      return {{{text, text}, Kind::List}, {{text, text, integer}, Kind::List}};
        case Function::Join:       return {{{Kind::List}, text}, {{Kind::List, text}, text}};
        case Function::Replace:    return {{{text, text, text}, text}, {{text, text, text, integer}, text}};
        case Function::Substring:  return {{{text, integer}, text}, {{text, integer, integer}, text}};
        case Function::IndexOf:    return {{{text, text}, integer}, {{text, text, integer}, integer}};
        default:                   break;
    }
    // clang-format on
    std::vector<Signature> getter{{{time}, integer}, {{time, text}, integer}};
    if (function >= Function::GetHours) getter.push_back({{span}, integer});
    return getter;
}

}  // namespace

bool StaticType::mayBe(Kind wanted) const {
    return fitsAnywhere() || kind == wanted || (kind == Kind::Object && wanted == Kind::Map);
}

StaticType StaticType::held() const {
    if (inner) return *inner;
    return {kind == Kind::Json || kind == Kind::Object ? Kind::Json : Kind::Unresolved};
}

StaticType staticTypeOf(const ValueType& declared) {
    if (declared.items) return containerOf(declared.kind, staticTypeOf(*declared.items));
    return {declared.kind == Kind::Path ? Kind::String : declared.kind, &declared};
}

StaticType containerOf(Kind kind, StaticType inner) {
    return {kind, nullptr, std::make_shared<const StaticType>(std::move(inner))};
}

bool canMeet(const StaticType& left, const StaticType& right) {
    if (!left.mayBe(right.kind) && !right.mayBe(left.kind)) return false;
    if (!left.inner || !right.inner) return true;
    return (isNumeric(*left.inner) && isNumeric(*right.inner)) || canMeet(*left.inner, *right.inner);
}

StaticType unionOf(const StaticType& left, const StaticType& right) {
    const auto addsNothing = [](const StaticType& one, const StaticType& other) {
        const bool isEmptyMap = one.kind == Kind::Map && one.inner->kind == Kind::Unresolved;
        return one.kind == Kind::Unresolved || (isEmptyMap && other.kind == Kind::Object);
    };
    if (addsNothing(left, right)) return right;
    if (addsNothing(right, left)) return left;
    if (left.kind == right.kind && left.inner) return containerOf(left.kind, unionOf(*left.inner, *right.inner));
    if (left.kind == right.kind && left.declared == right.declared) return left;
    if (left.fitsAnywhere() || right.fitsAnywhere()) return {Kind::Json};
    if (left.mayBe(Kind::Map) && right.mayBe(Kind::Map)) return containerOf(Kind::Map, {Kind::Json});
    return {left.kind == right.kind ? left.kind : Kind::Json};
}

std::string describe(const StaticType& type) {
    std::string name(nameOf(type.kind));
    if (!type.inner || type.inner->fitsAnywhere()) return name;
    return name + (type.kind == Kind::Optional ? " " : " of ") + describe(*type.inner);
}

std::vector<Signature> signaturesOf(const Term& term) {
    constexpr Kind time = Kind::Timestamp;
    constexpr Kind span = Kind::Duration;
    const auto closed = [](Kind kind) { return Signature{{kind, kind}, kind}; };
    switch (term.op) {
        case Op::Call:
            return signaturesOf(term.function);
        case Op::Negate:
            return {{{Kind::Int}, Kind::Int}, {{Kind::Double}, Kind::Double}};
        case Op::Add:
            return {closed(Kind::Int), closed(Kind::Double), closed(Kind::String), closed(Kind::List),
                    closed(span),      {{time, span}, time}, {{span, time}, time}};
        case Op::Subtract:
            return {closed(Kind::Int), closed(Kind::Double), closed(span), {{time, span}, time}, {{time, time}, span}};
        case Op::Multiply:
        case Op::Divide:
            return {closed(Kind::Int), closed(Kind::Double)};
        case Op::Remainder:
            return {closed(Kind::Int)};
        default:
            return {{{Kind::String, Kind::String}, Kind::Bool}};
    }
}

}  // namespace cac
