#pragma once

#include <cstdint>
#include <exception>
#include <span>
#include <string_view>

#include "core/expression/evaluate.hpp"

// What the evaluator does to values once it has them. tree.hpp says what each means.
namespace cac::operations {

struct OutOfSteps : std::exception {};

// Work and memory are both paid for in steps, and before they are used. So steps bound both, on any machine alike.
class Meter {
public:
    explicit Meter(std::uint64_t& left) : left_(&left) {}

    void spend(std::uint64_t steps) {
        if (steps > *left_) {
            *left_ = 0;
            throw OutOfSteps();
        }
        *left_ -= steps;
    }
    void read(std::uint64_t bytes) { spend(bytes / 64); }
    void allocate(std::uint64_t bytes) { spend(bytes / 16); }
    // Pays for a copy that the caller makes.
    const Value& copy(const Value& value) {
        const auto* text = std::get_if<std::string>(&value);
        allocate(sizeof(Value) + (text != nullptr ? text->size() : 0));
        return value;  // NOLINT(bugprone-return-const-ref-from-parameter): temporaries are refused below.
    }
    void copy(Value&&) = delete;

private:
    std::uint64_t* left_;
};

using Outcome = tl::expected<Value, Unknown>;
using Operands = std::span<const Value* const>;

tl::unexpected<Unknown> unknown(Unknown::Cause cause, const Term& term, std::string detail = {});
tl::unexpected<Unknown> wrongKinds(const Term& term, Operands operands);

// Null if the operand is of another kind, or was not given.
template <typename T>
const T* operandAs(Operands operands, std::size_t place) {
    return place < operands.size() ? std::get_if<T>(operands[place]) : nullptr;
}

template <typename Time>
Outcome timeAt(Millis ms, const Term& term) {
    if (ms >= Time::least && ms <= Time::most) return Time{ms};
    return unknown(Unknown::Cause::Overflow, term,
                   std::is_same_v<Time, Duration> ? "a duration is at most 10,000 years"
                                                  : "a timestamp lies in the years 1 to 9999");
}

// operators.cpp
bool areEqual(const Value& left, const Value& right, Meter& meter);
Outcome compare(const Term& term, Operands operands, Meter& meter);
Outcome arithmetic(const Term& term, Operands operands, Meter& meter);
Outcome sumOf(const Term& term, Operands operands, Meter& meter);

// scalars.cpp
Outcome convert(const Term& term, Operands operands, Meter& meter);
Outcome readClock(const Term& term, Operands operands, Meter& meter);

// strings.cpp
Outcome testText(const Term& term, Operands operands, Meter& meter);
Outcome editText(const Term& term, Operands operands, Meter& meter);

}  // namespace cac::operations
