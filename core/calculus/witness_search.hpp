#pragma once

#include <optional>
#include <vector>

#include "core/calculus/cut.hpp"
#include "core/calculus/witness.hpp"

namespace cac {

struct WitnessGoal {
    std::size_t minCut = 0;
    BitSet costly;  // At most `mostCostly` members may come from these.
    std::size_t mostCostly = 0;
};

// Branch and bound for a witness under a cut requirement. Sets are of indices into the pool.
class WitnessSearch {
public:
    WitnessSearch(const WitnessRules& rules, const Pool& pool, Budget& budget);

    // A valid witness that holds `chosen`, adds only from `open`, and reaches the goal.
    // `open` must hold no candidate of a source that is already chosen.
    std::optional<BitSet> complete(const BitSet& chosen, BitSet open, const WitnessGoal& goal);

    std::size_t cutOf(const BitSet& witness);

    [[nodiscard]] BitSet nobody() const { return BitSet(sourceOf_.size()); }
    // Without the candidates whose source has an earlier one with no more exposure.
    [[nodiscard]] const BitSet& undominated() const { return undominated_; }
    [[nodiscard]] const BitSet& sameSource(std::size_t candidate) const { return bySource_[sourceOf_[candidate]]; }

private:
    [[nodiscard]] BitSet noBetterThan(std::size_t candidate, const WitnessGoal& goal) const;
    [[nodiscard]] std::size_t countPrincipals(BitSet members) const;
    [[nodiscard]] std::size_t countSources(const BitSet& members) const;
    bool canStillCount(const BitSet& chosen, const BitSet& open, const WitnessGoal& goal);
    std::optional<BitSet> demandOfCounts(const BitSet& chosen, const BitSet& open);
    bool narrowByCut(const BitSet& chosen, BitSet& open, std::size_t minCut, std::optional<BitSet>& demand);
    [[nodiscard]] BitSet touchedBy(const BitSet& faults) const;
    std::size_t coverGreedily(BitSet& members, std::size_t most) const;
    [[nodiscard]] std::optional<std::size_t> mostFurtherFaults(const Quorum& quorum, const BitSet& chosen,
                                                               const BitSet& open, const BitSet& touched) const;

    const SetConstraints* constraints_;
    Budget* budget_;
    Exposures exposures_;
    Quorum quorum_;
    BitSet voters_;  // The candidates that the rule mentions; only they bear on the cut.
    std::vector<std::size_t> sourceOf_;
    std::vector<std::size_t> principalOf_;
    std::vector<BitSet> bySource_;
    std::vector<BitSet> byPrincipal_;
    std::vector<BitSet> mandatory_;
    BitSet undominated_;
    std::size_t appealsToIdentity_ = 0;  // How often minPrincipals or mustInclude has steered the search.
};

}  // namespace cac
