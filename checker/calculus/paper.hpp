#pragma once

#include "checker/calculus/law.hpp"
#include "model/kernel.hpp"

// Discharge in the words of the paper and the manual. Conclusions are stated in these, which call nothing of the
// kernel, so a fault there cannot also bend a claim about it.
namespace cac::theorems {

using model::Side;

template <typename Logic>
model::Evidence<Logic> unknownEvidence(const Unknowns<Logic>& one) {
    const smt::Formula isDecided = one.flag("isDecided");
    return {one.flag("ofAcceptedClass"),  one.flag("coversScope"),         one.flag("namesProposal"),
            one.flag("authentic"),        one.flag("classIsRegistered"),   one.flag("withinSourceScope"),
            one.flag("ofCurrentVersion"), isDecided && one.flag("isTrue"), isDecided && !one.flag("isTrue"),
            one.flag("fromVetoSource"),   one.flag("statesAgreedFacts"),   one.flag("statesReportedFacts"),
            one.integer("observedAt"),    one.integer("source"),           one.integer("principal"),
            one.integer("priority"),      one.integer("agreedValues"),     one.integer("reportedValues")};
}

template <typename Logic>
model::Setting<Logic> unknownSetting(const Unknowns<Logic>& any) {
    return {any.integer("now"),
            any.integer("maxFreshness"),
            any.integer("clockSkew"),
            any.integer("minSources"),
            any.integer("minPrincipals"),
            any.integer("proposer"),
            any.flag("bindsProposal"),
            any.flag("exactVersion"),
            any.flag("excludesProposer"),
            any.flag("latestOnly"),
            any.range("mustInclude", [](const auto& one) { return one.integer("source"); }),
            [any](const model::SetOf<Logic>& set) { return any.flagOfSet("meetsEfdRequirement", set); },
            any.range("receipt", unknownEvidence<Logic>)};
}

// Any sets are valid, any of the negative ones are vetoes, and any are marked as maximal.
template <typename Logic>
auto unknownField(const Unknowns<Logic>& any, const model::Setting<Logic>& setting) {
    const auto sideOf = [&](Side side, const std::string& name) {
        return Logic::map(Logic::nonEmptySubsets(setting.evidence), [own = any.part(name),
                                                                     side](const model::SetOf<Logic>& set) {
            const smt::Formula valid = own.flagOfSet("valid", set);
            return model::Contestant<Logic>{
                set, side, valid, smt::allOf({smt::truth(side == Side::Negative), valid, own.flagOfSet("veto", set)}),
                own.flagOfSet("marked", set)};
        });
    };
    return Logic::join(sideOf(Side::Positive, "positive"), sideOf(Side::Negative, "negative"));
}

// The kernel under any set constraints at all: whether a set meets them is its free Boolean alone. What holds here
// holds for the real constraints, and the solver is spared their counting.
template <typename Logic>
struct UnderAnyConstraints : model::Calculus<Logic> {
    using model::Calculus<Logic>::Calculus;
    [[nodiscard]] smt::Formula meetsConstraints(const model::SetOf<Logic>& set, Side side) const override {
        return this->setting.meetsEfdRequirement(set) &&
               (smt::truth(side == Side::Negative) || Unknowns<Logic>().flagOfSet("reportsAlike", set));
    }
};

template <typename Logic>
struct Paper {
    using Item = model::Evidence<Logic>;
    using Index = typename Logic::Index;
    using Set = model::SetOf<Logic>;
    using Parts = std::vector<Law::Part>;

    model::Setting<Logic> given;

    [[nodiscard]] Item at(const Index& index) const { return given.evidence[index]; }
    static smt::Formula same(const Index& one, const Index& other) {
        return Unknowns<Logic>::termOf(one) == Unknowns<Logic>::termOf(other);
    }
    static smt::Formula allHold(const Parts& parts) {
        smt::Formulas all;
        for (const Law::Part& part : parts) all.push_back(part.holds);
        return smt::allOf(all);
    }

    [[nodiscard]] Parts timelessEligibility(const Item& item) const {
        return {{"its class is accepted", item.ofAcceptedClass},
                {"its scope covers the obligation's", item.coversScope},
                {"under bindProposal it names this proposal", smt::implies(given.bindsProposal, item.namesProposal)},
                {"its signature is good", item.authentic},
                {"its source is registered for its class", item.classIsRegistered},
                {"its source's scope covers its own", item.withinSourceScope},
                {"under an exact match it is of the current version",
                 smt::implies(given.exactVersion, item.ofCurrentVersion)}};
    }
    [[nodiscard]] Parts eligibility(const Item& item) const {
        Parts parts = timelessEligibility(item);
        parts.push_back({"it is not from the future", !(given.now < item.observedAt)});
        parts.push_back({"it is fresh", !(item.observedAt + given.maxFreshness < given.now)});
        return parts;
    }
    [[nodiscard]] smt::Formula isEligible(const Item& item) const { return allHold(eligibility(item)); }

    // No eligible receipt of its source that passes `test` is later.
    template <typename Test>
    [[nodiscard]] smt::Formula isLastWord(const Item& item, const Test& test) const {
        return Logic::all(given.evidence, [&](const Item& other) {
            return smt::implies(smt::allOf({isEligible(other), other.source == item.source, test(other)}),
                                other.observedAt <= item.observedAt);
        });
    }
    [[nodiscard]] Parts polarity(const Item& item, Side side) const {
        Parts parts{{"it is eligible", isEligible(item)},
                    {"the predicate has that value on its claim", side == Side::Positive ? item.affirms : item.denies},
                    {"under latestOnly its source has not spoken since",
                     smt::implies(given.latestOnly,
                                  isLastWord(item, [](const Item& other) { return other.affirms || other.denies; }))}};
        if (side == Side::Positive)
            parts.push_back(
                {"its source has not said no since", isLastWord(item, [](const Item& other) { return other.denies; })});
        return parts;
    }
    [[nodiscard]] smt::Formula says(const Item& item, Side side) const { return allHold(polarity(item, side)); }
    [[nodiscard]] smt::Formula allSay(const Set& set, Side side) const {
        return Logic::all(set, [&](const Index& i) { return says(at(i), side); });
    }

    [[nodiscard]] smt::Formula isVetoed() const {
        return Logic::any(given.evidence,
                          [&](const Item& item) { return item.fromVetoSource && says(item, Side::Negative); });
    }
    [[nodiscard]] smt::Formula hasImminentDissent() const {
        return Logic::any(given.evidence, [&](const Item& item) {
            return smt::allOf({allHold(timelessEligibility(item)), item.denies, given.now < item.observedAt,
                               item.observedAt <= given.now + given.clockSkew});
        });
    }

    // A witness's priority. At any size it is what eachSetHasARank says.
    [[nodiscard]] smt::Formula rankOf(const Set& set) const {
        if constexpr (isAnySize<Logic>) {
            return applied(smt::Sort::Int, "rank", {set.identity.value()});
        } else {
            smt::Formula rank = at(set.front()).priority;
            for (const Index i : set) rank = smt::choose(rank <= at(i).priority, rank, at(i).priority);
            return rank;
        }
    }
    [[nodiscard]] smt::Formula outranks(const Set& one, const Set& other) const { return rankOf(other) < rankOf(one); }

    [[nodiscard]] Law::Part eachSetHasARank() const {
        return {"each set of receipts has a lowest priority",
                Logic::all(Logic::nonEmptySubsets(given.evidence), [&](const Set& set) {
                    return Logic::any(set, [&](const Index& i) { return at(i).priority == rankOf(set); }) &&
                           Logic::all(set, [&](const Index& i) { return rankOf(set) <= at(i).priority; });
                })};
    }
    [[nodiscard]] Law::Part eachReceiptIsASet(const Set& receipts) const {
        return {"each receipt is a set of one", Logic::all(receipts, [&](const Index& one) {
                    return Logic::any(Logic::nonEmptySubsets(given.evidence), [&](const Set& set) {
                        const auto isIt = [&](const Index& i) { return same(i, one); };
                        return smt::allOf(
                            {Logic::size(set) == smt::number(1), Logic::any(set, isIt), Logic::all(set, isIt)});
                    });
                })};
    }
    template <typename Field>
    [[nodiscard]] smt::Formula isBest(const model::Contestant<Logic>& one, const Field& field) const {
        return one.valid && !Logic::any(field, [&](const auto& other) {
                   return other.valid && outranks(other.members, one.members);
               });
    }
    template <typename Field>
    [[nodiscard]] Law::Part someWitnessIsBest(const Field& field) const {
        return {"if any witness is valid, some valid one is outranked by none",
                smt::implies(Logic::any(field, [](const auto& one) { return one.valid; }),
                             Logic::any(field, [&](const auto& one) { return isBest(one, field); }))};
    }
};

}  // namespace cac::theorems
