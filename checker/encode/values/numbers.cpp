#include "checker/encode/values/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "checker/encode/values/containers.hpp"
#include "checker/encode/values/unknown_function.hpp"
#include "core/document/limits.hpp"

namespace cac::smt {
namespace {

__extension__ using Wide = __int128;

std::int64_t largestRank() { return boundOf({.kind = Kind::Double}, 1); }

std::pair<std::int64_t, std::int64_t> rangeOf(Kind kind) {
    if (kind == Kind::Timestamp) return {Timestamp::least, Timestamp::most};
    return kind == Kind::Duration ? std::pair(Duration::least, Duration::most) : std::pair(INT64_MIN, INT64_MAX);
}

// The exact result lies between two ends. It is tested for overflow only on a side where it could.
Symbolic ranged(Kind kind, const Formula& exact, Wide oneEnd, Wide otherEnd) {
    const auto [smallest, largest] = rangeOf(kind);
    const Wide least = std::min(oneEnd, otherEnd);
    const Wide most = std::max(oneEnd, otherEnd);
    const Formula fits = (least < smallest ? exact >= number(smallest) : truth(true)) &&
                         (most > largest ? exact <= number(largest) : truth(true));
    return {.kind = kind,
            .known = fits,
            .value = choose(fits, exact, number(0)),
            .least = static_cast<std::int64_t>(std::clamp<Wide>(least, smallest, largest)),
            .most = static_cast<std::int64_t>(std::clamp<Wide>(most, smallest, largest))};
}

// CEL divides toward zero; SMT-LIB rounds down.
Formula quotientOf(const Formula& dividend, std::int64_t divisor) {
    if (divisor == INT64_MIN) return choose(dividend == number(INT64_MIN), number(1), number(0));
    const std::int64_t size = divisor < 0 ? -divisor : divisor;
    const Formula quotient =
        choose(dividend >= number(0), floorDivide(dividend, size), scale(-1, floorDivide(scale(-1, dividend), size)));
    return divisor < 0 ? scale(-1, quotient) : quotient;
}

Symbolic byConstant(Op op, const Symbolic& operand, std::int64_t constant) {
    if (op == Op::Multiply)
        return ranged(Kind::Int, scale(constant, operand.value), Wide{operand.least} * constant,
                      Wide{operand.most} * constant);
    if (constant == 0) return knownOnlyIf(truth(false), constantOf(constant));
    const Formula exact = quotientOf(operand.value, constant);
    Symbolic quotient = ranged(Kind::Int, exact, Wide{operand.least} / constant, Wide{operand.most} / constant);
    if (op == Op::Divide) return quotient;
    const Wide reach = (constant < 0 ? -Wide{constant} : Wide{constant}) - 1;
    return knownOnlyIf(quotient.known, ranged(Kind::Int, operand.value - scale(constant, exact), -reach, reach));
}

Symbolic nonlinear(Vocabulary& vocabulary, const Term& term, Symbolic left, Symbolic right) {
    const auto widthOf = [](const Symbolic& value) {
        return value.value.isConstant() ? -1 : Wide{value.most} - value.least;
    };
    if (term.op == Op::Multiply && widthOf(left) < widthOf(right)) std::swap(left, right);
    if (right.value.isConstant()) return byConstant(term.op, left, right.value->number);
    UnknownFunction function = asInCore(term, {left, right}, Kind::Int);
    function.atSecond =
        [op = term.op, first = Symbolic{.kind = Kind::Int, .value = left.value, .least = INT64_MIN, .most = INT64_MAX}](
            const Symbolic& second) { return byConstant(op, first, second.least); };
    Symbolic result = unknownFunction(vocabulary, std::move(function));
    if (result.kind != Kind::Int) return result;
    const Wide reach = std::max(-Wide{left.least}, Wide{left.most});
    std::array<Wide, 4> ends{left.least >= 0 && right.least >= 0 ? 0 : -reach, reach, 0, 0};
    if (term.op == Op::Multiply)
        ends = {Wide{left.least} * right.least, Wide{left.least} * right.most, Wide{left.most} * right.least,
                Wide{left.most} * right.most};
    const auto [least, most] = std::ranges::minmax(ends);
    const Symbolic bounds = ranged(Kind::Int, result.value, least, most);
    if (least >= INT64_MIN && most <= INT64_MAX)
        result.known = term.op == Op::Multiply ? truth(true) : right.value != number(0);
    // The real result lies within the bounds, so holding it to them only tells the solver more.
    result.value = choose(result.value < number(bounds.least), number(bounds.least),
                          choose(result.value > number(bounds.most), number(bounds.most), result.value));
    result.least = bounds.least;
    result.most = bounds.most;
    return result;
}

Symbolic doubleByConstant(Vocabulary& vocabulary, Op op, Formula rank, double constant) {
    if (constant == 0 && op == Op::Divide) return nothing();
    if (op != Op::Add && constant < 0) {
        rank = scale(-1, rank);
        constant = -constant;
    }
    const RisingFunction function{
        fmt::format("{} {}", static_cast<int>(op), rankOf(constant)), -largestRank(), largestRank(),
        [=](std::int64_t at) {
            if (op == Op::Add) return rankOf(doubleAt(at) + constant);
            return rankOf(op == Op::Multiply ? doubleAt(at) * constant : doubleAt(at) / constant);
        }};
    const Formula finite = function.reaches(rank, -largestRank()) && !function.reaches(rank, largestRank() + 1);
    return {
        .kind = Kind::Double, .known = finite, .value = choose(finite, applied(vocabulary, function, rank), number(0))};
}

Symbolic onDoubles(Vocabulary& vocabulary, const Term& term, Symbolic left, Symbolic right) {
    if (term.op == Op::Remainder) return nothing();
    if (term.op == Op::Subtract) right.value = scale(-1, right.value);
    const Op op = term.op == Op::Subtract ? Op::Add : term.op;
    if (op != Op::Divide && left.value.isConstant()) std::swap(left, right);
    const auto atSecond = [&vocabulary, op, rank = left.value](const Symbolic& second) {
        return doubleByConstant(vocabulary, op, rank, doubleAt(second.value->number));
    };
    if (right.value.isConstant()) return atSecond(right);
    left.trait = right.trait = Trait::None;
    UnknownFunction function = asInCore({.op = op}, {left, right}, Kind::Double);
    function.atSecond = atSecond;
    function.risesWithSecond = op == Op::Add;
    const auto isSmall = [](const Symbolic& operand) {
        return operand.value <= number(rankOf(0x1p500)) && operand.value >= number(rankOf(-0x1p500));
    };
    if (op != Op::Divide)
        function.axiom = [small = isSmall(left) && isSmall(right)](const Symbolic& result) {
            return implies(small, result.known);
        };
    return unknownFunction(vocabulary, std::move(function));
}

std::optional<Kind> kindOfSum(Op op, Kind left, Kind right) {
    if (left == Kind::Int && right == Kind::Int) return left;
    if (right == Kind::Duration && (left == Kind::Timestamp || left == Kind::Duration)) return left;
    if (right != Kind::Timestamp || left != (op == Op::Add ? Kind::Duration : Kind::Timestamp)) return std::nullopt;
    return op == Op::Add ? Kind::Timestamp : Kind::Duration;
}

RisingFunction toDouble() {
    return {"double", INT64_MIN, INT64_MAX, [](std::int64_t at) { return rankOf(static_cast<double>(at)); }};
}

RisingFunction toInt() {
    return {"int", rankOf(-0x1p63) + 1, rankOf(0x1p63) - 1,
            [](std::int64_t at) { return static_cast<std::int64_t>(doubleAt(at)); }};
}

Formula rankIn(Vocabulary& vocabulary, const Symbolic& operand) {
    return operand.kind == Kind::Double ? operand.value : applied(vocabulary, toDouble(), operand.value);
}

Formula isAtMost(Vocabulary& vocabulary, const Symbolic& left, const Symbolic& right) {
    if (left.kind == right.kind) return left.value <= right.value;
    if (left.kind == Kind::Double && left.value.isConstant())
        return toDouble().reaches(right.value, left.value->number);
    if (right.kind == Kind::Double && right.value.isConstant())
        return !toDouble().reaches(left.value, right.value->number + 1);
    const Formula rank = rankIn(vocabulary, left);
    return rank <= rankIn(vocabulary, right);
}

// Adding from the left may overflow on the way, though the whole sum would fit.
Symbolic wholeSum(Vocabulary& vocabulary, const Term& term, const Symbolic& list, Kind kind) {
    const Sum sum = sumOf(vocabulary, *list.compound, kind);
    const Symbolic size = sizeOf(vocabulary, *list.compound);
    Symbolic result = ranged(kind, sum.value, Wide{sum.leastItem} * size.most, Wide{sum.mostItem} * size.most);
    if (result.known.isTrue() || sum.leastItem == 0 || sum.mostItem == 0) return result;
    const Formula tooFewToOverflow = scale(sum.leastItem, size.value) >= number(rangeOf(kind).first) &&
                                     scale(sum.mostItem, size.value) <= number(rangeOf(kind).second);
    return knownOnlyIf(tooFewToOverflow || unknownFunction(vocabulary, asInCore(term, {list}, kind)).known, result);
}

}  // namespace

Formula compareNumbers(Vocabulary& vocabulary, Op op, const Symbolic& left, const Symbolic& right) {
    if (op == Op::LessOrEqual || op == Op::Greater)
        return isAtMost(vocabulary, left, right) == truth(op == Op::LessOrEqual);
    if (op != Op::Equal) return isAtMost(vocabulary, right, left) == truth(op == Op::GreaterOrEqual);
    if (left.kind == right.kind) return left.value == right.value;
    const Symbolic& whole = left.kind == Kind::Int ? left : right;
    const bool fractional = left.trait == Trait::Fractional || right.trait == Trait::Fractional;
    if (fractional && whole.least >= -limits::largestInteger && whole.most <= limits::largestInteger)
        return truth(false);
    const Formula atMost = isAtMost(vocabulary, left, right);
    return atMost && isAtMost(vocabulary, right, left);
}

Symbolic arithmetic(Vocabulary& vocabulary, const Term& term, const Symbolics& operands) {
    const Symbolic& left = operands.front();
    const Symbolic& right = operands.back();
    if (term.op == Op::Negate && left.kind == Kind::Double)
        return {.kind = Kind::Double, .value = scale(-1, left.value)};
    if (term.op == Op::Negate) return left.kind == Kind::Int ? byConstant(Op::Multiply, left, -1) : nothing();
    if (left.kind == Kind::Double && right.kind == Kind::Double) return onDoubles(vocabulary, term, left, right);
    if (term.op != Op::Add && term.op != Op::Subtract)
        return left.kind == Kind::Int && right.kind == Kind::Int ? nonlinear(vocabulary, term, left, right) : nothing();
    const auto kind = kindOfSum(term.op, left.kind, right.kind);
    if (!kind) return nothing();
    if (term.op == Op::Add)
        return ranged(*kind, left.value + right.value, Wide{left.least} + right.least, Wide{left.most} + right.most);
    return ranged(*kind, left.value - right.value, Wide{left.least} - right.most, Wide{left.most} - right.least);
}

Symbolic sumOfList(Vocabulary& vocabulary, const Term& term, const Symbolic& list) {
    const auto holdsSome = [&](Kind kind, bool wanted) {
        return someItem(vocabulary, *list.compound, [&vocabulary, kind, wanted](const Symbolic& item) {
            return narrowed(vocabulary, takenAsKnown(item), kind).known == truth(wanted);
        });
    };
    const Formula hasItems = someItem(vocabulary, *list.compound, [](const Symbolic& /*item*/) { return truth(true); });
    Alternatives sums{{!hasItems, constantOf(term.literal)}};
    for (const Kind kind : {Kind::Int, Kind::Duration}) {
        if (!holdsSome(kind, true).isFalse())
            sums.emplace_back(hasItems && !holdsSome(kind, false), wholeSum(vocabulary, term, list, kind));
    }
    if (const Formula inDoubles = holdsSome(Kind::Double, true); !inDoubles.isFalse())
        sums.emplace_back(inDoubles, unknownFunction(vocabulary, asInCore(term, {list}, Kind::Double)));
    return vocabulary.oneOf(sums);
}

Symbolic convert(Vocabulary& vocabulary, const Term& term, const Symbolic& operand) {
    if (term.function == Function::Dyn) return operand;
    const std::map<Function, Kind> results{
        {Function::Int, Kind::Int},   {Function::Double, Kind::Double},       {Function::String, Kind::String},
        {Function::Bool, Kind::Bool}, {Function::Timestamp, Kind::Timestamp}, {Function::Duration, Kind::Duration}};
    const Kind wanted = results.at(term.function);
    if (operand.kind == wanted) return operand;
    if (isContainer(operand.kind) || operand.kind == Kind::Null) return nothing();
    if (operand.kind == Kind::String || wanted == Kind::String) {
        UnknownFunction function = asInCore(term, {operand}, wanted);
        function.isTotal = wanted == Kind::String;
        return unknownFunction(vocabulary, std::move(function));
    }
    if (operand.kind == Kind::Int && wanted == Kind::Double)
        return {.kind = wanted, .value = rankIn(vocabulary, operand)};
    if (operand.kind == Kind::Int && wanted == Kind::Timestamp)
        return ranged(wanted, scale(1000, operand.value), Wide{operand.least} * 1000, Wide{operand.most} * 1000);
    if (operand.kind == Kind::Timestamp && wanted == Kind::Int)
        return ranged(wanted, floorDivide(operand.value, 1000), (operand.least / 1000) - 1, operand.most / 1000);
    if (operand.kind != Kind::Double || wanted != Kind::Int) return nothing();
    return {.kind = wanted,
            .known = number(toInt().least) <= operand.value && operand.value <= number(toInt().most),
            .value = applied(vocabulary, toInt(), operand.value),
            .least = INT64_MIN,
            .most = INT64_MAX};
}

Symbolic asIndex(Vocabulary& vocabulary, const Symbolic& operand) {
    if (operand.kind == Kind::Int) return operand;
    const Formula huge = operand.value >= number(rankOf(0x1p53)) || operand.value <= number(rankOf(-0x1p53));
    if (operand.trait == Trait::Fractional) return knownOnlyIf(huge, constantOf(std::int64_t{-1}));
    const Formula index = applied(vocabulary, toInt(), operand.value);
    return {
        .kind = Kind::Int, .known = huge || applied(vocabulary, toDouble(), index) == operand.value, .value = index};
}

}  // namespace cac::smt
