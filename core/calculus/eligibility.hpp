#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/calculus/proposal.hpp"
#include "core/policy/load.hpp"

// What one receipt is worth to one obligation, before any set constraint.
namespace cac {

// One obligation, as it stands for one proposal at one instant.
struct Question {
    const LoadedPolicy* policy = nullptr;
    const Obligation* obligation = nullptr;
    const BoundProposal* bound = nullptr;
    std::string stateVersion;
    Millis now = 0;
    Scope scope;
    std::optional<Millis> admittedAt;  // What the predicate reads as `now`, if it is asked again after admission.
    const ByName<Millis>* lastWrites = nullptr;  // As in a Request.
};
Question questionOf(const LoadedPolicy& policy, const Obligation& obligation, const BoundProposal& bound,
                    const std::string& stateVersion, Millis now);

enum class Relevance { Relevant, OtherClass, OtherScope, OtherProposal };
enum class Trust { Trusted, NotAuthentic, UnknownSource, ClassNotRegistered, OutsideSourceScope };
enum class Polarity { Positive, Negative, Neither };

// The members after `relevance` are filled in only for a relevant receipt.
struct Appraisal {
    const Receipt* receipt = nullptr;
    Relevance relevance = Relevance::Relevant;
    Trust trust = Trust::NotAuthentic;
    const Source* source = nullptr;
    bool stale = false;  // Too old, or positive and overtaken.
    bool future = false;
    bool otherVersion = false;
    Polarity polarity = Polarity::Neither;
    bool outOfSteps = false;  // So its polarity, which might be negative, is not known.
    bool retracted = false;   // By a later receipt of its source.

    [[nodiscard]] bool eligibleButForTime() const {
        return relevance == Relevance::Relevant && trust == Trust::Trusted && !otherVersion;
    }
    [[nodiscard]] bool eligible() const { return eligibleButForTime() && !stale && !future; }
    [[nodiscard]] bool counts(Polarity side) const { return eligible() && polarity == side && !retracted; }
};

// One appraisal for each receipt, in the same order.
std::vector<Appraisal> appraise(const Question& question, const std::vector<Receipt>& receipts);

// Sets `retracted` afresh. Call it again after taking trust away, or a yes that no longer counts would still drop a no.
void markRetractions(const Obligation& obligation, std::vector<Appraisal>& appraisals);

// The typed claim, without what its class does not attest, and without values outside their types.
Values attestedClaim(const Policy& policy, const Receipt& receipt);

// The source's roots and those of the receipt's own dependencies; nothing if either is unknown.
std::optional<BitSet> exposureOf(const LoadedPolicy& policy, const Receipt& receipt);

}  // namespace cac
