#include "checker/claims/claim.hpp"

#include <algorithm>

namespace cac {

Names pathToFault(const AttainedCut& cut, const std::string& source) {
    for (const std::string& fault : cut.faults) {
        if (Names path = pathToRoot(cut.panel.topology, cut.panel.dependsOn.at(source), fault); !path.empty())
            return path;
    }
    return {};
}

std::vector<const Claim*> provedInvariantsOf(const Report& report) {
    std::vector<const Claim*> proved;
    for (const Claim& claim : report.claims) {
        if (claim.check == "invariant" && claim.status == ClaimStatus::Proved) proved.push_back(&claim);
    }
    return proved;
}

bool fails(const Claim& claim, bool strict) {
    return claim.status == ClaimStatus::Refuted && !claim.waivedBecause &&
           (strict || claim.severity == Severity::Error);
}

std::vector<Gap> allGapsOf(const Report& report) {
    std::vector<Gap> gaps;
    for (const ActionSummary& action : report.summary) gaps.insert(gaps.end(), action.gaps.begin(), action.gaps.end());
    gaps.insert(gaps.end(), report.gaps.begin(), report.gaps.end());
    return gaps;
}

Outcome outcomeOf(const Report& report, bool strict) {
    if (report.gapsFail && !allGapsOf(report).empty()) return Outcome::Fail;
    if (std::ranges::any_of(report.claims, [&](const Claim& claim) { return fails(claim, strict); }))
        return Outcome::Fail;
    return std::ranges::count(report.claims, ClaimStatus::Inconclusive, &Claim::status) > 0 ? Outcome::Inconclusive
                                                                                            : Outcome::Pass;
}

}  // namespace cac
