#pragma once

#include <vector>

#include "core/policy/decision.hpp"
#include "model/logic.hpp"

// Algorithm 1 as a table, with the authority that a permit needs and the time for which it lasts.
namespace cac::model {

template <typename Logic>
struct GrantInSituation {
    typename Logic::Bool ofPrincipal, listsAction, coversScope, ends;
    typename Logic::Int notAfter;
};

// A time that bounds a certificate's life, where it `applies`.
template <typename Logic>
struct Deadline {
    typename Logic::Bool applies;
    typename Logic::Int time;
};

// One obligation that fired, once it is discharged.
template <typename Logic>
struct Discharged {
    typename Logic::Bool required, approval, satisfied, violated, guardsHold;
};

// What stands in the way of a permit.
template <typename Logic>
struct Findings {
    typename Logic::Bool malformed, unauthorized, noncompliant, staleProposal, badSnapshot, brokenConstraint, unguarded;
    RangeOf<Logic, Discharged<Logic>> obligations;
    typename Logic::Bool expired, forbidden;
};

template <typename Logic>
class Algorithm : public Definitions {
public:
    using Bool = typename Logic::Bool;
    using Int = typename Logic::Int;
    using Obligations = RangeOf<Logic, Discharged<Logic>>;
    using Grants = RangeOf<Logic, GrantInSituation<Logic>>;
    using Deadlines = RangeOf<Logic, Deadline<Logic>>;
    struct Row {
        Bool applies;
        Verdict verdict;
        Reason reason;
    };

    [[nodiscard]] static Bool authorizes(const GrantInSituation<Logic>& grant, const Int& now) {
        return grant.ofPrincipal && grant.listsAction && grant.coversScope && (!grant.ends || now <= grant.notAfter);
    }
    [[nodiscard]] static Bool authorized(const Grants& grants, const Int& now) {
        return Logic::any(grants, [&](const auto& grant) { return authorizes(grant, now); });
    }
    // t_auth: the latest end among the grants that authorize, unless one of them has none.
    [[nodiscard]] static Deadline<Logic> authority(const Grants& grants, const Int& now) {
        const auto lead = [&](const auto& grant) {
            return Logic::choose(authorizes(grant, now), now - grant.notAfter, Logic::number(0));
        };
        return {Logic::all(grants, [&](const auto& grant) { return grant.ends || !authorizes(grant, now); }),
                now - Logic::least(Logic::number(0), grants, lead)};
    }
    // t_exp: the cap, or the earliest deadline less the clock's uncertainty.
    [[nodiscard]] virtual Int expiry(const Int& cap, const Deadlines& deadlines, const Int& clockSkew) const {
        return Logic::least(cap, deadlines,
                            [&](const auto& one) { return Logic::choose(one.applies, one.time - clockSkew, cap); });
    }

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
        return Logic::any(obligations, [&](const auto& one) { return one.required && test(one); });
    }
};

}  // namespace cac::model
