#include "checker/policy/waivers.hpp"

#include <set>

#include "core/document/field.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

namespace {

void apply(const Waiver& waiver, Claim& claim, Millis now, Report& report) {
    const std::string named = "the waiver of " + claim.check + " for " + quote(claim.subject);
    if (claim.status == ClaimStatus::Inconclusive) return;
    if (claim.status != ClaimStatus::Refuted) {
        report.notices.push_back(named + " is not needed; remove it");
    } else if (waiver.notAfter.value_or(now) < now) {
        report.notices.push_back(named + " has ended, and waives nothing");
    } else if (!isFor(waiver, claim)) {
        report.notices.push_back(
            named + " is for another finding: the policy has changed since it was written, so it waives nothing");
    } else {
        claim.waivedBecause = waiver.reason;
    }
}

}  // namespace

bool isFor(const Waiver& waiver, const Claim& claim) {
    return claim.status == ClaimStatus::Refuted && waiver.check == claim.check && waiver.subject == claim.subject &&
           waiver.finding.value_or(claim.fingerprint) == claim.fingerprint;
}

void applyWaivers(Report& report, Millis now) {
    ErrorLog log(report.policy->document.source);
    for (const Waiver& waiver : report.policy->waivers) {
        std::set<std::string> checks;
        std::set<std::string> subjects;
        for (Claim& claim : report.claims) {
            checks.insert(claim.check);
            if (claim.check != waiver.check) continue;
            subjects.insert(claim.subject);
            if (claim.subject == waiver.subject) apply(waiver, claim, now, report);
        }
        if (waiver.notAfter.value_or(now) < now)
            report.waiversAsOf = std::max(report.waiversAsOf.value_or(*waiver.notAfter), *waiver.notAfter + 1);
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
