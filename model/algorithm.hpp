#pragma once

#include <vector>

#include "core/policy/decision.hpp"

// Algorithm 1 as a table, over a Logic as in kernel.hpp: it runs, and check-calculus proves things about it.
namespace cac::model {

// One obligation that fired, once it is discharged.
template <typename Logic>
struct Standing {
    typename Logic::Bool required, approval, satisfied, violated, guardsHold;
};

// What stands in the way of a permit.
template <typename Logic>
struct Findings {
    typename Logic::Bool malformed, unauthorized, noncompliant, staleProposal, badSnapshot, brokenConstraint, unguarded;
    std::vector<Standing<Logic>> obligations;
    typename Logic::Bool expired;
    typename Logic::Bool forbidden = Logic::truth(false);
};

template <typename Logic>
class Algorithm {
public:
    using Bool = typename Logic::Bool;
    using Obligations = std::vector<Standing<Logic>>;
    struct Row {
        Bool applies;
        Verdict verdict;
        Reason reason;
    };

    Algorithm() = default;
    Algorithm(const Algorithm&) = delete;
    Algorithm(Algorithm&&) = delete;
    Algorithm& operator=(const Algorithm&) = delete;
    Algorithm& operator=(Algorithm&&) = delete;
    virtual ~Algorithm() = default;

    // The first row that applies decides. If none does, the verdict is a permit.
    [[nodiscard]] std::vector<Row> rows(const Findings<Logic>& found) const {
        const Bool awaitsApproval =
            someRequired(found.obligations, [](const auto& one) { return one.approval && !one.satisfied; });
        const Bool failsGuard = someRequired(found.obligations, [](const auto& one) { return !one.guardsHold; });
        return {{found.malformed, Verdict::Deny, Reason::Schema},
                {found.unauthorized, Verdict::Deny, Reason::Unauthorized},
                {found.noncompliant, Verdict::Deny, Reason::Noncompliant},
                {found.staleProposal, Verdict::Deny, Reason::StaleProposal},
                {found.badSnapshot, Verdict::Abort, Reason::Snapshot},
                {found.brokenConstraint, Verdict::Deny, Reason::Constraint},
                {found.forbidden, Verdict::Deny, Reason::Forbidden},
                {found.unguarded, Verdict::Abort, Reason::Unguarded},
                {violated(found.obligations), Verdict::Deny, Reason::Violated},
                {awaitsApproval, Verdict::Escalate, Reason::Unresolved},
                {unresolved(found.obligations), Verdict::Defer, Reason::Unresolved},
                {failsGuard, Verdict::Abort, Reason::Guard},
                {found.expired, Verdict::Abort, Reason::Expired}};
    }

    [[nodiscard]] virtual Bool violated(const Obligations& obligations) const {
        return someRequired(obligations, [](const auto& one) { return one.violated; });
    }
    [[nodiscard]] virtual Bool unresolved(const Obligations& obligations) const {
        return someRequired(obligations, [](const auto& one) { return !one.satisfied && !one.violated; });
    }

    template <typename Test>
    [[nodiscard]] static Bool someRequired(const Obligations& obligations, const Test& test) {
        Bool result = Logic::truth(false);
        for (const auto& one : obligations) result = result || (one.required && test(one));
        return result;
    }
};

}  // namespace cac::model
