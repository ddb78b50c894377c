#pragma once

#include <string>
#include <vector>

#include "checker/policy/action/checks.hpp"
#include "checker/policy/company/induction.hpp"

// The checks of dispatches that overlap or add up. They are proved together, and reported one by one.
namespace cac::checks {

struct Proof {
    enum class Result {
        Proved,
        Failed,   // Even if all else is believed. A run may show why.
        Leans,    // It would be proved if all else were.
        Vacuous,  // No state has all invariants true.
    };
    Result result = Result::Proved;
    Argument argument;
};

struct Company {
    std::vector<Clause> clauses;
    std::vector<Proof> ofClause;
    ByName<Proof> ofAction;  // Its argument also holds what it relies on, which the proofs of others need.
    Doubts doubts;
    Doubts doubtsAmongLiars;
    NameSet unsafeAmongLiars;
    NameSet disturbedAmongLiars;
    std::vector<Claim> ofLocks;

    [[nodiscard]] AmongLiars amongLiars(const Action& action) const {
        return {&doubtsAmongLiars, !unsafeAmongLiars.contains(action.name), !disturbedAmongLiars.contains(action.name)};
    }
};

Company proveCompany(Context& context, const Footings& footings);

// The ids of the invariants, and the written facts of which something is declared.
Names invariantsOf(const smt::PolicyIndex& index, const Company& company);

Claim checkInvariant(Context& context, const Company& company, const std::string& name, const Footings& footings);
Claim checkInterference(Context& context, const Company& company, const Action& action, const Claim& guardSufficiency,
                        const Footings& footings);

}  // namespace cac::checks
