#include "core/gateway/record.hpp"

#include "core/gateway/escalation.hpp"
#include "core/gateway/needed_receipts.hpp"
#include "core/gateway/spending.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"
#include "core/store/delivery.hpp"
#include "core/store/log.hpp"
#include "core/store/running.hpp"
#include "core/store/totals.hpp"

namespace cac::gateway {

Store::Job recordingOf(const LoadedPolicy& policy, const Admission& admission) {
    const Request& request = admission.request;
    Node entry = logEntry(admission.withheld ? "withheld" : "decision", request.now);
    entry["policyDigest"] = policy.digest;
    entry["decision"] = cac::nodeOf(admission.decision, policy);
    if (admission.certificate) entry["nonce"] = admission.certificate->nonce;
    entry["proposal"] = cac::nodeOf(request.proposal);
    entry["snapshot"] = cac::nodeOf(request.snapshot);
    entry["grants"] = cac::nodeOf(request.grants);
    if (!request.totals.empty()) entry["totals"] = cac::nodeOf(request.totals);
    for (const auto& [fact, endedAt] : request.lastWrites) entry["lastWrites"][fact] = endedAt;
    Node& receipts = entry["receipts"] = listOf();
    for (const Receipt& receipt : neededReceipts(policy, admission)) receipts.push(caseReceiptOf(receipt));

    return [&policy, &admission, entry = std::move(entry)](Database& database) {
        keepPolicy(database, policy);
        appendToLog(database, entry);
        trackEscalation(database, policy, admission);
    };
}

void prune(Store& store, Millis now) {
    store.write([&](Database& database) {
        pruneNonces(database, now);
        pruneEscalations(database, now);
        pruneReceipts(database, now);
        pruneTotals(database, now);
        pruneEndings(database, now);
    });
}

}  // namespace cac::gateway
