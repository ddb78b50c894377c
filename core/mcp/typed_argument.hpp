#pragma once

#include <string>

#include "core/document/node.hpp"
#include "core/mcp/written.hpp"
#include "core/policy/policy.hpp"

// One argument as it was written, seen through the type of its parameter.
namespace cac::service {

struct TypedArgument {
    Node value;
    Names rounded;  // Each part that is proposed as the nearest value, as in `"size" as 1e400`.
    Names notes;    // Why it will be found outside its type.
};

// `isRead` says that a decision or a proof can depend on the value. Throws BadInput where the policy would find it
// within its type, and yet judge something else than the server gets.
TypedArgument typedArgumentOf(const std::string& name, const Written& written, const ValueType& type, bool isRead);

// Without each null that the policy took for an absent field, since a server may take it otherwise.
std::string withoutAbsentFields(const Written& written, const ValueType& type);

}  // namespace cac::service
