#pragma once

#include <map>
#include <vector>

#include "checker/encode/scope.hpp"
#include "checker/encode/situation.hpp"
#include "checker/encode/witness.hpp"
#include "core/policy/request.hpp"
#include "model/kernel.hpp"

// Discharge over receipts whose contents the solver chooses.
namespace cac::smt {

using model::Side;

struct SymbolicReceipt {
    std::string id;
    std::string source;
    std::string evidenceClass;
    std::optional<std::string> signedWith;  // Authentic where this is its source's key, or neither has one.
    Formula present;
    Formula age;
    Formula ofCurrentVersion;
    Formula namesProposal;
    SymbolicScope scope;
    World claim;        // A fact is stated where it is known.
    NameSet claimable;  // The facts that it might state.
    ByName<Formula> dependencies;
};

// A claim that may state any of these facts, or leave it out.
World freshClaim(const Encoder& encoder, const std::string& role, const ByName<ValueType>& facts);

// A receipt made for this obligation, and for no more: the least scope, and a version or digest only where it
// is asked for. It states at most the facts that the `readers` read. Its age is left for the caller to set.
SymbolicReceipt receiptFor(const Encoder& encoder, const Obligation& obligation, const Arguments& arguments,
                           const std::string& source, const std::string& evidenceClass, const std::string& role,
                           const std::vector<const Obligation*>& readers);

// Lets a receipt name any of these as a dependency, or something outside every topology.
ByName<Formula> freshDependencies(const std::string& role, const Names& names);

// Whether the proposer's own principal bars the source from the obligation's witnesses.
Formula isExcluded(const Encoder& encoder, const Obligation& obligation, const Arguments& arguments,
                   const Source& source);

// The source's classes that the obligation accepts.
Names acceptedClasses(const Obligation& obligation, const Source& source);

// One obligation's view of the receipts. Eligibility, retraction and imminent dissent are the model's own text.
class Hearing {
public:
    Hearing(const Encoder& encoder, const Obligation& obligation, const Arguments& arguments,
            const std::vector<SymbolicReceipt>& receipts, Witnesses& witnesses);

    // By index into the receipts: it is eligible, and the predicate is true, or false, on its claim.
    [[nodiscard]] Formula takes(std::size_t receipt, Side side) const;

    // Some receipt is a veto, or a no that lies within the clock skew ahead.
    [[nodiscard]] Formula isBlocked() const { return blocked_; }
    [[nodiscard]] Formula hasWitness(Side side) const;
    // Satisfied, by a witness that is still fresh after `life` more milliseconds and the clock skew.
    [[nodiscard]] Formula isSatisfied(const Formula& life) const;

private:
    struct Heard {
        std::size_t index;
        const SymbolicReceipt* receipt;
        World claim;
        Formula positive;
        Formula negative;
        Formula admitted;  // Not the proposer's own, and stating every `agreeOn` fact.
        std::int64_t priority;
    };

    [[nodiscard]] Formula witnessAmong(const Formulas& members) const;
    [[nodiscard]] Formula witnessFrom(Side side, std::int64_t priority, const Formulas& only = {}) const;
    [[nodiscard]] Voter voterFor(const SymbolicReceipt& receipt, const Formula& speaks) const;

    const Encoder* encoder_;
    const Obligation* obligation_;
    Witnesses* witnesses_;
    std::vector<Heard> heard_;
    Formula blocked_;  // By a veto or by imminent dissent.
};

// Given a grant, a compliant proposal and a sound snapshot: admission permits, for at least `life` milliseconds.
// The policy's and the grant's ends are left aside.
Formula permits(const Encoder& encoder, const SymbolicResolution& resolution, const World& snapshot,
                const Arguments& arguments, const std::vector<SymbolicReceipt>& receipts, Witnesses& witnesses,
                const Formula& life = number(0));

// The receipts that are present, for a request whose time and snapshot are set.
std::vector<Receipt> decodeReceipts(const Encoder& encoder, const std::vector<SymbolicReceipt>& receipts,
                                    const Request& request, const Assignment& model);

}  // namespace cac::smt
