#pragma once

#include <optional>
#include <set>
#include <vector>

#include "checker/encode/textual_strings.hpp"
#include "core/expression/inspect.hpp"
#include "core/policy/load.hpp"

namespace cac::smt {

// What bears on what in a policy, so that a query holds only its own corner of a large one.
struct PolicyIndex {
    struct ActionIndex {
        std::vector<std::size_t> obligations;  // That some rule attaches to it.
        NameSet facts;  // That it reads or writes, and those tied to them by `assume` or `frozenWhen`.
        std::vector<const Term*> assumptions;  // The conjuncts of `assume` over those facts.
        NameSet params;                        // That some expression reads.
        NameSet definitions;                   // The same.
        NameSet totals;                        // The same.
        NameSet countsIn;
        NameSet writes;
        bool readsNow = false;
        bool tellsProposersApart = false;  // By `principal`, by a total, or by excluding the proposer.
    };

    struct Assumptions {
        std::vector<const Term*> conjuncts;
        ByName<std::vector<std::size_t>> ofFact;
        std::set<std::size_t> always;
    };

    const LoadedPolicy* policy = nullptr;
    Assumptions assumptions;
    NameSet keyNames;         // The parameters that a fact or a total is `per`.
    ByName<Names> writersOf;  // Only of the facts that have any.
    ByName<std::vector<std::size_t>> invariantsOfFact;
    ByName<std::vector<std::size_t>> invariantsOfTotal;
    ByName<ActionIndex> actions;
    std::vector<Names> actionsOfObligation;
    ByName<Names> sourcesOfClass;
    // For each class, who asks for its receipts: obligations and their actions, grouped by the shape of their scope.
    using Asker = std::pair<std::size_t, std::string>;
    ByName<ByName<std::vector<Asker>>> askersOfClass;
    TextualStrings textual;
    NameSet principals;    // Of the sources.
    std::string outsider;  // A principal that is no source's.
};

// Leaving out the unrelated conjuncts of `assume` is exact only if it is satisfiable; otherwise ask for it whole.
PolicyIndex indexOf(const LoadedPolicy& policy, bool wholeAssumption = false);

void noteTextualStrings(const Policy& policy, TextualStrings& textual);

// How a term was written, found by its place and its operator. Empty if it is none of the policy's.
std::string findTextOf(const Policy& policy, const Term& wanted);

// Whether the action's risk or rules read Op::Now, or Op::Total.
bool rulesRead(const LoadedPolicy& policy, const Action& action, Op variable);

bool readsTimeZones(const Policy& policy);

// The sources registered for a class that the obligation accepts, in order of id.
Names sourcesOf(const PolicyIndex& index, const Obligation& obligation);

}  // namespace cac::smt
