#pragma once

#include <optional>
#include <string>

#include "core/expression/tree.hpp"

namespace cac::model {

struct Bindings {
    Values facts;
    Values params;
    std::string principal;
};

// Nothing stands for unknown.
std::optional<Value> evaluate(const Term& term, const Bindings& bindings);
bool isTrue(const Term& term, const Bindings& bindings);
bool isFalse(const Term& term, const Bindings& bindings);

// Whether the term mentions this fact (Op::Fact) or parameter (Op::Param).
bool reads(const Term& term, Op variable, const std::string& name);

bool inType(const Value& value, const ValueType& type);

}  // namespace cac::model
