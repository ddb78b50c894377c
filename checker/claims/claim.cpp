#include "checker/claims/claim.hpp"

#include <algorithm>

namespace cac {

bool fails(const Claim& claim, bool strict) {
    return claim.status == ClaimStatus::Refuted && !claim.waivedBecause &&
           (strict || claim.severity == Severity::Error);
}

Outcome outcomeOf(const Report& report, bool strict) {
    if (std::ranges::any_of(report.claims, [&](const Claim& claim) { return fails(claim, strict); }))
        return Outcome::Fail;
    return std::ranges::count(report.claims, ClaimStatus::Inconclusive, &Claim::status) > 0 ? Outcome::Inconclusive
                                                                                            : Outcome::Pass;
}

}  // namespace cac
