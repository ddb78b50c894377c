#include "core/gateway/record.hpp"

#include "core/document/write.hpp"
#include "core/gateway/escalation.hpp"
#include "core/gateway/needed_receipts.hpp"
#include "core/gateway/spending.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"
#include "core/store/chain.hpp"
#include "core/store/delivery.hpp"
#include "core/store/log.hpp"
#include "core/store/running.hpp"
#include "core/store/totals.hpp"

namespace cac::gateway {

namespace {

Node envelopesOf(const Admission& admission, NameSet ids) {
    Node envelopes = listOf();
    if (ids.empty()) return envelopes;
    const auto offer = [&](const CheckedReceipt& checked) {
        if (checked.authentic() && ids.erase(checked.receipt().id) > 0) envelopes.push(cac::nodeOf(checked.envelope()));
    };
    for (const CheckedReceipt& checked : admission.presented) offer(checked);
    if (!admission.evidence) return envelopes;
    for (const auto& stored : admission.evidence->receipts) {
        if (ids.empty()) break;
        offer(stored.second->checked);
    }
    return envelopes;
}

}  // namespace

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
    NameSet authentic;
    for (const Receipt& receipt : neededReceipts(policy, admission)) {
        receipts.push(caseReceiptOf(receipt));
        if (receipt.authentic) authentic.insert(receipt.id);
    }
    entry["signedReceipts"] = envelopesOf(admission, std::move(authentic));

    return [&policy, &admission, text = compactJson(entry)](Database& database) {
        keepPolicy(database, policy);
        appendLink(database, text);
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
