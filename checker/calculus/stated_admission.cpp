// model/algorithm.hpp means what the paper and the table of verdicts say.
#include <fmt/core.h>

#include "checker/calculus/admission_unknowns.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

template <typename Logic>
Law authorityLaw(const Unknowns<Logic>& any) {
    using Grant = model::GrantInSituation<Logic>;
    using Stated = model::Algorithm<Logic>;
    const auto grants = any.range("grant", [](const auto& one) {
        return Grant{one.flag("ofPrincipal"), one.flag("listsAction"), one.flag("coversScope"), one.flag("ends"),
                     one.integer("notAfter")};
    });
    const auto lastsTo = [&](const Formula& time) {
        return Logic::any(grants, [&](const Grant& one) {
            return allOf({one.ofPrincipal, one.listsAction, one.coversScope, !(one.ends && one.notAfter < time)});
        });
    };
    const Formula now = any.integer("now");
    const Formula later = any.integer("later");
    const auto authority = Stated::authority(grants, now);
    Law law{.premises = now <= later, .instance = lastsTo(now) && !lastsTo(later)};
    law.define("a proposal is authorized", Stated::authorized(grants, now),
               {{"one grant has its principal and its action, covers its scope, and has not ended", lastsTo(now)}});
    law.define("its authority lasts to a time", lastsTo(now) && !(authority.applies && authority.time < later),
               {{"some such grant does", lastsTo(later)}});

    law.conclude("without a grant it lasts no longer than now",
                 implies(!lastsTo(now), authority.applies && authority.time == now));

    const auto deadlines = any.range(
        "deadline", [](const auto& one) { return model::Deadline<Logic>{one.flag("applies"), one.integer("time")}; });
    const Formula cap = any.integer("cap");
    const Formula skew = any.integer("clockSkew");
    law.define("a certificate lasts to a time", later <= Stated().expiry(cap, deadlines, skew),
               {{"its cap does", later <= cap},
                {"each deadline lies at least the skew beyond it",
                 !Logic::any(deadlines, [&](const auto& one) { return one.applies && one.time < later + skew; })}});
    return law;
}

template <typename Logic>
Law verdictLaw(const Unknowns<Logic>& any) {
    const auto found = unknownFindings(any);
    const auto unlessEach = [&](const auto& test) {
        return !Logic::all(found.obligations, [&](const auto& one) { return implies(one.required, test(one)); });
    };
    // In order. Each is said of where no earlier one holds.
    const std::vector<std::tuple<Verdict, Reason, Formula>> table{
        {Verdict::Deny, Reason::Schema, found.malformed},
        {Verdict::Deny, Reason::Unauthorized, found.unauthorized},
        {Verdict::Deny, Reason::Noncompliant, found.noncompliant},
        {Verdict::Deny, Reason::StaleProposal, found.staleProposal},
        {Verdict::Abort, Reason::Snapshot, found.badSnapshot},
        {Verdict::Deny, Reason::Constraint, found.brokenConstraint},
        {Verdict::Deny, Reason::Forbidden, found.forbidden},
        {Verdict::Abort, Reason::Unguarded, found.unguarded},
        {Verdict::Deny, Reason::Violated, unlessEach([](const auto& one) { return !one.violated; })},
        {Verdict::Escalate, Reason::Unresolved,
         unlessEach([](const auto& one) { return implies(one.approval, one.satisfied); })},
        {Verdict::Defer, Reason::Unresolved, unlessEach([](const auto& one) { return one.satisfied; })},
        {Verdict::Abort, Reason::Guard, unlessEach([](const auto& one) { return one.guardsHold; })},
        {Verdict::Abort, Reason::Expired, found.expired}};
    const auto rows = model::Algorithm<Logic>().rows(found);
    Law law;
    Formula noEarlier = truth(true);
    for (const auto& [verdict, reason, holds] : table) {
        Formula given = truth(false);
        for (auto row = rows.rbegin(); row != rows.rend(); ++row)
            given = choose(row->applies, truth(row->verdict == verdict && row->reason == reason), given);
        law.define(fmt::format("the answer is {} ({})", nameOf(verdict), nameOf(reason)), given,
                   {{"that is the first thing amiss", noEarlier && holds}});
        noEarlier = noEarlier && !holds;
    }
    law.define("the answer is PERMIT", isPermitted(found), {{"nothing is amiss", noEarlier}});
    return law;
}

}  // namespace

void authorityAndExpiryAreAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {"minima are as finite-ranges-are-exact says"};
    proveForAllSizes(
        claim, prover,
        "a proposal is authorized, and its certificate lasts, exactly as long as its grants and deadlines say",
        inEachLogic([](const auto& any) { return authorityLaw(any); }));
}

void theVerdictIsAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    proveForAllSizes(claim, prover,
                     "the first thing that is amiss gives the verdict, and only where nothing is, it is a permit",
                     inEachLogic([](const auto& any) { return verdictLaw(any); }));
}

}  // namespace cac::theorems
