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
// Throws Undecided, naming `what`, unless a document's value means the same in both types.
ValueType unionOf(const ValueType& one, const ValueType& other, const std::string& what);

// How many receipts of one signer and class can matter to whether the first policy accepts and the second does not.
// Of any such request, it is enough to keep a witness for each obligation of the first, and for one obligation that
// the second does not find satisfied, each source's latest no or its part in the negative witness. With priorities
// it can take both, or a better yes that does not last.
std::size_t receiptsThatMatter(const Viewpoints& viewpoints, const std::string& evidenceClass);
std::size_t mostReceiptsThatMatter(const Viewpoints& viewpoints);

// Room for that many receipts, but at most `most`, from each signer in each class that either policy might hear, with
// all their contents free.
std::vector<smt::SymbolicReceipt> sharedReceipts(const Viewpoints& viewpoints, std::size_t most);

}  // namespace cac
