#pragma once

#include <optional>
#include <string>

#include "core/expression/tree.hpp"

namespace cac::model {

// Of typed values.
struct Bindings {
    Values facts;
    Values params;
    std::string principal;
    std::optional<Millis> now;
    std::optional<Values> observed;  // Nothing in the first round of admission.
    Values totals;                   // One that is left out is 0.
};

// Nothing stands for unknown. There is no limit of steps: it throws TooLarge, well before core would run out.
std::optional<Value> evaluate(const Term& term, const Bindings& bindings);
bool isTrue(const Term& term, const Bindings& bindings);
bool isFalse(const Term& term, const Bindings& bindings);

// Whether the term mentions this fact (Op::Fact), parameter (Op::Param) or reported fact (Op::Observed).
bool reads(const Term& term, Op variable, const std::string& name);
bool uses(const Term& term, Op op);

}  // namespace cac::model
