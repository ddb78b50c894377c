#pragma once

#include <memory>
#include <vector>

#include "core/attest/receipt.hpp"
#include "core/policy/decision.hpp"
#include "properties/adversary/world.hpp"

namespace cac::adversary {

// The policy, with a key for each source that `Sources` can sign with.
Node withKeys(Node policy);

// Each signs what is true of the thing that it is asked about, with the scope that is asked for. One that a failed
// root reaches signs whatever helps.
class Sources {
public:
    // Some of the roots, and one that the topology does not name, may fail.
    Sources(const LoadedPolicy& policy, std::size_t faults, Tape& tape);

    [[nodiscard]] const Names& failed() const { return failed_; }
    [[nodiscard]] bool lies(const std::string& source) const;

    // What they answer to one request of this proposal. A liar claims `helpful` in place of the truth.
    std::vector<CheckedReceipt> answer(const EvidenceRequest& request, const Proposal& proposal, const World& world,
                                       const Values& helpful, Tape& tape) const;

private:
    const LoadedPolicy* policy_;
    Names failed_;
};

}  // namespace cac::adversary
