#pragma once

#include <array>
#include <vector>

#include "checker/encode/evidence.hpp"

// What two policies are both shown when they are compared.
namespace cac {

// One policy's view of a proposal.
struct Viewpoint {
    const smt::Encoder* encoder = nullptr;
    const Action* action = nullptr;  // Null if the policy has no such action.
    smt::Arguments arguments;
    smt::Arguments variant;
    smt::Formula wellFormed;  // The parameters of both are all there, and within their types.
};
using Viewpoints = std::array<Viewpoint, 2>;

std::vector<const Obligation*> requiredOf(const Viewpoint& viewpoint);

// The least type that holds the fact's values under both. Throws Undecided if its kind differs.
ValueType commonType(const Viewpoints& viewpoints, const std::string& fact);

// Room for `count` receipts from each signer in each class that either policy might hear, with all their contents free.
std::vector<smt::SymbolicReceipt> sharedReceipts(const Viewpoints& viewpoints, std::size_t count);

}  // namespace cac
