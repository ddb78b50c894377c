#pragma once

#include <functional>
#include <utility>

#include "model/logic.hpp"

// Discharge of one obligation: which receipts are eligible, which sets of them are witnesses, and which of those
// decide.
namespace cac::model {

enum class Side { Positive, Negative };

// One receipt as one obligation sees it. Equal numbers stand for equal sources, principals and values.
template <typename Logic>
struct Evidence {
    typename Logic::Bool ofAcceptedClass, coversScope, namesProposal;
    typename Logic::Bool authentic, classIsRegistered, withinSourceScope;
    typename Logic::Bool ofCurrentVersion;
    typename Logic::Bool affirms, denies;  // The predicate is true, or false, on its claim. Never both.
    typename Logic::Bool fromVetoSource, statesAgreedFacts, statesReportedFacts;
    typename Logic::Int observedAt, source, principal, priority, agreedValues, reportedValues;
};

// The obligation, the time, the proposer, and all receipts.
template <typename Logic>
struct Setting {
    typename Logic::Int now, maxFreshness, clockSkew, minSources, minPrincipals, proposer;
    typename Logic::Bool bindsProposal, exactVersion, excludesProposer, latestOnly;
    RangeOf<Logic, typename Logic::Int> mustInclude;
    std::function<typename Logic::Bool(const SetOf<Logic>&)> meetsEfdRequirement;  // See structure_kernel.hpp.
    RangeOf<Logic, Evidence<Logic>> evidence;
};

// A set of receipts, and how it fares on one side.
template <typename Logic>
struct Contestant {
    SetOf<Logic> members;
    Side side;
    typename Logic::Bool valid, veto, maximal;
};

// The paper's four outcomes. `withheld` is a satisfied one that imminent dissent turns into unknown.
template <typename Logic>
struct Outcome {
    typename Logic::Bool satisfied, violated, conflict, noWitness, withheld;
};

template <typename Logic>
class Calculus : public Definitions {
public:
    using Bool = typename Logic::Bool;
    using Int = typename Logic::Int;
    using Index = typename Logic::Index;
    using Item = Evidence<Logic>;
    using Set = SetOf<Logic>;
    using Field = RangeOf<Logic, Contestant<Logic>>;

    explicit Calculus(Setting<Logic> given) : setting(std::move(given)) {}

    [[nodiscard]] Bool relevant(const Item& item) const {
        return item.ofAcceptedClass && item.coversScope && (!setting.bindsProposal || item.namesProposal);
    }
    [[nodiscard]] static Bool trusted(const Item& item) {
        return item.authentic && item.classIsRegistered && item.withinSourceScope;
    }
    [[nodiscard]] Bool versionMatches(const Item& item) const { return !setting.exactVersion || item.ofCurrentVersion; }
    [[nodiscard]] Bool eligibleButForTime(const Item& item) const {
        return relevant(item) && trusted(item) && versionMatches(item);
    }
    [[nodiscard]] virtual Bool timely(const Item& item) const {
        return item.observedAt <= setting.now && setting.now - item.observedAt <= setting.maxFreshness;
    }
    // LocallyEligible.
    [[nodiscard]] Bool eligible(const Item& item) const { return eligibleButForTime(item) && timely(item); }

    // A source's later "no" takes back its "yes". Under latestOnly, its later "yes" or "no" takes back either.
    [[nodiscard]] virtual Bool retracted(const Item& item) const {
        return Logic::any(setting.evidence, [&](const Item& other) {
            return other.source == item.source && other.observedAt > item.observedAt && eligible(other) &&
                   ((item.affirms && other.denies) || (setting.latestOnly && (other.affirms || other.denies)));
        });
    }
    [[nodiscard]] Bool supports(const Item& item, Side side) const {
        return eligible(item) && (side == Side::Positive ? item.affirms : item.denies) && !retracted(item);
    }

    // Counting receipts does not count sources.
    [[nodiscard]] virtual Bool hasEnoughSources(const Set& set) const {
        const Int sources = Logic::distinct(set, [&](const Index& i) { return at(i).source; });
        return sources == Logic::size(set) && sources >= setting.minSources;
    }
    [[nodiscard]] Bool stateAlike(const Set& set, Bool Item::* states, Int Item::* values) const {
        return Logic::all(set, [&](const Index& i) {
            return at(i).*states && Logic::all(set, [&](const Index& j) { return at(i).*values == at(j).*values; });
        });
    }
    // WitnessValid. It is the same for both sides, but that dissent need not report.
    [[nodiscard]] virtual Bool meetsConstraints(const Set& set, Side side) const {
        const auto isIncluded = [&](const Int& source) {
            return Logic::any(set, [&](const Index& i) { return at(i).source == source; });
        };
        const auto isProposers = [&](const Index& i) { return at(i).principal == setting.proposer; };
        return hasEnoughSources(set) &&
               Logic::distinct(set, [&](const Index& i) { return at(i).principal; }) >= setting.minPrincipals &&
               Logic::all(setting.mustInclude, isIncluded) &&
               !(setting.excludesProposer && Logic::any(set, isProposers)) &&
               stateAlike(set, &Item::statesAgreedFacts, &Item::agreedValues) &&
               (Logic::truth(side == Side::Negative) ||
                stateAlike(set, &Item::statesReportedFacts, &Item::reportedValues)) &&
               setting.meetsEfdRequirement(set);
    }

    [[nodiscard]] virtual Bool isVeto(const Set& set, Side side) const {
        return Logic::truth(side == Side::Negative) && Logic::size(set) == Logic::number(1) &&
               Logic::all(set, [&](const Index& i) { return at(i).fromVetoSource; });
    }

    // Every non-empty set on one side, with those marked that are in W⁺, or in W⁻.
    [[nodiscard]] Field contestants(Side side) const {
        const auto supporting =
            Logic::map(setting.evidence, [this, side](const Item& item) { return supports(item, side); });
        return Logic::map(Logic::nonEmptySubsets(setting.evidence), [this, side, supporting](const Set& set) {
            const Bool supported = Logic::all(set, [&](const Index& i) { return Bool(supporting[i]); });
            const Bool veto = supported && isVeto(set, side);
            return Contestant<Logic>{set, side, veto || (supported && meetsConstraints(set, side)), veto, veto};
        });
    }

    // A witness is only as preferred as its least preferred source.
    [[nodiscard]] virtual Bool reaches(const Set& set, const Int& priority) const {
        return Logic::all(set, [&](const Index& i) { return at(i).priority >= priority; });
    }

    // M: the vetoes if there are any, otherwise the valid witnesses that reach every priority that a valid one does.
    [[nodiscard]] virtual Field withMaximal(const Field& field) const {
        const Bool vetoed = Logic::any(field, [](const auto& one) { return one.veto; });
        const auto bars = Logic::map(setting.evidence, [this, field](const Item& item) {
            const auto attains = [&](const auto& one) { return one.valid && reaches(one.members, item.priority); };
            return std::pair(item.priority, Logic::any(field, attains));
        });
        return Logic::map(field, [this, vetoed, bars](Contestant<Logic> one) {
            const auto clears = [&](const auto& bar) { return !bar.second || reaches(one.members, bar.first); };
            one.maximal = one.veto || (one.valid && !vetoed && Logic::all(bars, clears));
            return one;
        });
    }
    [[nodiscard]] Field witnesses() const {
        return withMaximal(Logic::join(contestants(Side::Positive), contestants(Side::Negative)));
    }

    // A "no" that is ineligible only for lying at most the clock skew ahead.
    [[nodiscard]] virtual Bool imminentDissent() const {
        return Logic::any(setting.evidence, [&](const Item& item) {
            return eligibleButForTime(item) && item.denies && item.observedAt > setting.now &&
                   item.observedAt - setting.now <= setting.clockSkew;
        });
    }

    // Discharge. No receipt id appears here, so none can choose a polarity.
    [[nodiscard]] virtual Outcome<Logic> discharge(const Field& field) const {
        const auto present = [&](Side side) {
            return Logic::any(field, [&](const auto& one) { return Logic::truth(one.side == side) && one.maximal; });
        };
        const Bool positive = present(Side::Positive);
        const Bool negative = present(Side::Negative);
        return {.satisfied = positive && !negative && !imminentDissent(),
                .violated = negative && !positive,
                .conflict = positive && negative,
                .noWitness = !positive && !negative,
                .withheld = positive && !negative && imminentDissent()};
    }

    [[nodiscard]] decltype(auto) at(const Index& index) const { return setting.evidence[index]; }

    Setting<Logic> setting;
};

}  // namespace cac::model
