#pragma once

#include <optional>
#include <vector>

#include "checker/encode/solver.hpp"
#include "core/policy/load.hpp"

namespace cac::smt {

// A source that may have a receipt on the side in question. Under an EFD requirement, `speaks` implies known exposure.
// A source whose receipts differ in exposure is a voter for each.
struct Voter {
    std::string source;
    Formula speaks;
    ByName<Formula> roots;    // Whether it is exposed to each; to none that is left out.
    std::size_t receipt = 0;  // Tells the voters of one source apart.
};

// With the exposure that the policy declares; it does not speak if a needed exposure is unknown.
Voter voterOf(const LoadedPolicy& policy, const Obligation& obligation, const std::string& source,
              const Formula& speaks);

// Whether the speakers meet every constraint but `minCut`. More speakers never hurt.
Formula meetsCounts(const Policy& policy, const Obligation& obligation, const std::vector<Voter>& voters);

// Whether fewer than `minCut` faults, chosen by fresh variables under `role`, decide for the speakers.
Formula isUndercut(const Obligation& obligation, const std::vector<Voter>& voters, const std::string& role);

// "Some subset of the speakers is a valid witness." With a cut that is ∃ members ∀ faults, which no small
// formula says in both polarities. So a variable stands for it, and `refine` pins that variable down by
// lemmas, each true of real witnesses. An unsatisfiable query thus stays a proof whoever chose the lemmas.
class Witnesses {
public:
    explicit Witnesses(std::size_t mostRounds = SIZE_MAX) : roundsLeft_(mostRounds) {}

    // For finding examples, which are replayed anyway, and never for a proof: where core's search says that
    // the voters hold no witness even if all speak, that is taken as settled.
    static Witnesses trustingCore();

    Formula exist(const LoadedPolicy& policy, const Obligation& obligation, std::vector<Voter> voters);

    // Pass this to the solver with any query that holds a result of `exist`.
    Refine refiner();

private:
    struct Instance {
        const LoadedPolicy* policy;
        const Obligation* obligation;
        std::string role;
        std::vector<Voter> voters;
        Formula exists;
        std::vector<Voter> chosen;  // The witness, where one exists.
    };

    static Formula lemmaIfUnreal(const Instance& instance, const Assignment& model);
    [[nodiscard]] Formula lemmaIfOverlooked(const Instance& instance, const Assignment& model) const;

    std::vector<Instance> instances_;
    std::size_t roundsLeft_;
    bool trustsCore_ = false;
};

// By core's search: some valid witness among these sources, at their declared exposures.
std::optional<Names> searchWitness(const LoadedPolicy& policy, const Obligation& obligation, const Names& sources,
                                   bool withCut);

}  // namespace cac::smt
