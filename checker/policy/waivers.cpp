#include "checker/policy/waivers.hpp"

#include <set>

#include "core/document/field.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

void applyWaivers(Report& report) {
    ErrorLog log(report.policy->document.source);
    for (const Waiver& waiver : report.policy->waivers) {
        std::set<std::string> checks;
        std::set<std::string> subjects;
        for (Claim& claim : report.claims) {
            checks.insert(claim.check);
            if (claim.check != waiver.check) continue;
            subjects.insert(claim.subject);
            if (claim.subject != waiver.subject) continue;
            if (claim.status == ClaimStatus::Refuted) {
                claim.waivedBecause = waiver.reason;
            } else if (claim.status != ClaimStatus::Inconclusive) {
                report.notices.push_back("the waiver of " + claim.check + " for " + quote(claim.subject) +
                                         " is not needed; remove it");
            }
        }
        if (!checks.contains(waiver.check)) {
            log.add(waiver.offset, "this waiver names the unknown check " + quote(waiver.check),
                    suggestName(waiver.check, {checks.begin(), checks.end()}));
        } else if (!subjects.contains(waiver.subject)) {
            log.add(waiver.offset, waiver.check + " has no subject " + quote(waiver.subject),
                    suggestName(waiver.subject, {subjects.begin(), subjects.end()}));
        }
    }
    orThrow(log.finish(true));
}

}  // namespace cac::checks
