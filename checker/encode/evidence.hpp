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

constexpr std::int64_t mostIdOrder = 9999;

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
    Formula idOrder = number(0);  // Real ids are any text, so this comes before `id` in their order.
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

// What each member of a witness on this side must state, with one value.
Names factsAgreedOn(const Obligation& obligation, Side side);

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
    // If there is a positive witness, the canonical one may report these values. Only among witnesses of several
    // members that are equal in priority and age is it left open which that is.
    [[nodiscard]] Formula mayReport(const ByName<Symbolic>& values) const;
    // Every positive receipt states them.
    [[nodiscard]] Formula reportsOnly(const ByName<Symbolic>& values) const;

private:
    struct Heard {
        std::size_t index;
        const SymbolicReceipt* receipt;
        World claim;
        Formula positive;
        Formula negative;
        Formula admitted;  // Not the proposer's own.
        std::int64_t priority;
    };

    [[nodiscard]] Formulas stating(const ByName<Symbolic>& values) const;
    [[nodiscard]] Formula isPreferred(const Heard& one, const Heard& other) const;
    [[nodiscard]] Formula witnessAmong(const Formulas& members) const;
    [[nodiscard]] Formula witnessFrom(Side side, std::int64_t priority, const Formulas& only = {}) const;
    [[nodiscard]] Voter voterFor(const SymbolicReceipt& receipt, const Formula& speaks) const;

    const Encoder* encoder_;
    const Obligation* obligation_;
    Witnesses* witnesses_;
    std::vector<Heard> heard_;
    Formula blocked_;  // By a veto or by imminent dissent.
};

// What ties a resolution's observed values to the receipts. Which witness is canonical may be left open:
// a proof takes the first of these, and an example that is to replay should have the second.
struct Reporting {
    Formula possible;
    Formula certain;
};
Reporting reportingOf(const Encoder& encoder, const SymbolicResolution& resolution, const Arguments& arguments,
                      const std::vector<SymbolicReceipt>& receipts, Witnesses& witnesses);

// Given a grant, a compliant proposal and a sound snapshot: admission permits, for at least `life` milliseconds.
// The policy's and the grant's ends are left aside.
Formula permits(const Encoder& encoder, const SymbolicResolution& resolution, const World& snapshot,
                const Arguments& arguments, const std::vector<SymbolicReceipt>& receipts, Witnesses& witnesses,
                const Formula& life = number(0));

// The receipts that are present, for a request whose time and snapshot are set.
std::vector<Receipt> decodeReceipts(const Encoder& encoder, const std::vector<SymbolicReceipt>& receipts,
                                    const Request& request, const Assignment& model);

}  // namespace cac::smt
