#include "core/store/delivery.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/calculus/eligibility.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/store/evidence.hpp"
#include "core/store/log.hpp"
#include "core/store/topics.hpp"

namespace cac::gateway {
namespace {

// Stale receipts stay this long, so that a decision can say "stale" and a fast clock prunes nothing that counts.
constexpr Millis receiptGraceMs = 60'000;

// As stored. Any receipt of up to 16 KiB is small.
constexpr std::size_t smallEnvelopeBytes = 32'768;

struct Row {
    std::string fingerprint;
    std::string source;
    bool mayDissent = false;
    Millis freshUntil = 0;
    std::string envelope;
    std::string proposal;
};

bool accepts(const Obligation& obligation, const Receipt& receipt) {
    return std::ranges::count(obligation.evidenceClasses, receipt.evidenceClass) > 0;
}

// Whether some proposal, at some time, could make this a negative receipt.
bool mayDissent(const Policy& policy, const Receipt& receipt) {
    const Values claim = attestedClaim(policy, receipt);
    return std::ranges::any_of(policy.obligations, [&](const Obligation& obligation) {
        if (!accepts(obligation, receipt)) return false;
        const Term& predicate = *obligation.predicate.root;
        const auto truth = decide(predicate, {.facts = &claim});
        if (truth) return !*truth;
        return truth.error().cause == Unknown::Cause::Steps || mentions(predicate, Op::Param) ||
               mentions(predicate, Op::Principal) || mentions(predicate, Op::Now);
    });
}

Millis freshUntil(const Policy& policy, const Receipt& receipt) {
    Millis longest = 0;
    for (const Obligation& obligation : policy.obligations) {
        if (accepts(obligation, receipt)) longest = std::max(longest, obligation.maxFreshnessMs);
    }
    return receipt.observedAt + longest + policy.clockSkewMs;
}

Objection checkUseful(const Policy& policy, const CheckedReceipt& checked, Millis now) {
    if (!checked.authentic()) return checked.doubt();
    const Receipt& receipt = checked.receipt();
    const Source& source = policy.sources.at(receipt.source);
    if (std::ranges::count(source.classes, receipt.evidenceClass) == 0) {
        return quote(receipt.source) + " is not registered for the class " + quote(receipt.evidenceClass);
    }
    if (!covers(source.scope, receipt.scope)) return "the receipt's scope is outside that of " + quote(receipt.source);
    if (receipt.observedAt > now + policy.clockSkewMs + receiptGraceMs) {
        return fmt::format("\"observedAt\" lies {} ms in the future", receipt.observedAt - now);
    }
    if (freshUntil(policy, receipt) + receiptGraceMs < now) {
        return fmt::format("it was observed {} ms ago, too long for any obligation", now - receipt.observedAt);
    }
    return std::nullopt;
}

// The statements that count, and drop, the receipts that share one room.
struct Room {
    const char* count;
    const char* dropStale;
    const char* dropOldestSupport;
};
constexpr Room wholeRoom{"SELECT COUNT(*) FROM cac_receipts WHERE source = $1",
                         "DELETE FROM cac_receipts WHERE source = $1 AND keep_until < $2",
                         "DELETE FROM cac_receipts WHERE fingerprint = (SELECT fingerprint FROM cac_receipts"
                         " WHERE source = $1 AND may_dissent = 0 ORDER BY keep_until LIMIT 1)"};
static_assert(smallEnvelopeBytes == 32768);
constexpr Room largeRoom{
    "SELECT COUNT(*) FROM cac_receipts WHERE source = $1 AND LENGTH(envelope) > 32768",
    "DELETE FROM cac_receipts WHERE source = $1 AND LENGTH(envelope) > 32768 AND keep_until < $2",
    "DELETE FROM cac_receipts WHERE fingerprint = (SELECT fingerprint FROM cac_receipts"
    " WHERE source = $1 AND LENGTH(envelope) > 32768 AND may_dissent = 0 ORDER BY keep_until LIMIT 1)"};

bool makeRoom(Database& database, const Row& row, Millis now, const Room& room, std::int64_t places) {
    return std::stoll(database.run(room.count, {row.source}).rows.at(0).at(0)) < places ||
           database.run(room.dropStale, {row.source, now}).changed > 0 ||
           database.run(room.dropOldestSupport, {row.source}).changed > 0;
}

bool insert(Database& database, const Row& row, const Receipt& receipt, Millis now, std::int64_t room) {
    if (!database.run("SELECT 1 FROM cac_receipts WHERE fingerprint = $1", {row.fingerprint}).rows.empty()) return true;
    advanceGeneration(database);
    const bool fitsAmongLarge =
        row.envelope.size() <= smallEnvelopeBytes || makeRoom(database, row, now, largeRoom, largeReceiptsPerSource);
    if (fitsAmongLarge && makeRoom(database, row, now, wholeRoom, room)) {
        database.run("INSERT INTO cac_receipts SELECT $1, generation, $2, $3, $4, $5, $6 FROM cac_state",
                     {row.fingerprint, row.source, row.mayDissent ? 1 : 0, row.freshUntil, row.envelope, row.proposal});
        fileUnderTopics(database, row.fingerprint, receipt);
        return true;
    }
    if (row.mayDissent) {
        database.run(
            "INSERT INTO cac_overflows VALUES ($1, $2) ON CONFLICT (source) DO UPDATE SET keep_until = $2"
            " WHERE cac_overflows.keep_until < $2",
            {row.source, row.freshUntil});
    }
    return false;
}

}  // namespace

Delivery deliver(Store& store, const LoadedPolicy& policy, const SignedEnvelope& envelope, Millis now,
                 std::int64_t receiptsPerSource) {
    if (envelope.payload.size() > largestReceiptBytes) {
        throw BadInput(fmt::format("the receipt is larger than the limit of {} bytes", largestReceiptBytes));
    }
    const CheckedReceipt checked = orThrow(checkReceipt(policy, envelope));
    const Receipt& receipt = checked.receipt();
    requireLoggable(policy, receipt);
    if (auto objection = checkUseful(policy, checked, now)) return {Delivery::Status::Rejected, receipt.id, *objection};

    // Whoever relays a receipt can pad it with signatures.
    SignedEnvelope lean = envelope;
    std::erase_if(lean.signatures, [](const std::string& signature) { return signature.size() != 64; });
    // The key is part of the fingerprint, so that a copy under a retired key does not keep out a good one.
    const Row row{sha256Hex(checked.key() + receipt.id), storedName(receipt.source), mayDissent(policy, receipt),
                  freshUntil(policy, receipt),           compactJson(nodeOf(lean)),  proposalColumnOf(receipt)};
    bool stored = false;
    store.write([&](Database& database) {
        stored = insert(database, row, receipt, now, receiptsPerSource);
        keepPolicy(database, policy);
    });
    if (stored) return {Delivery::Status::Stored, receipt.id, {}};
    return {
        Delivery::Status::Full, receipt.id,
        fmt::format(
            "{} already has {} fresh receipts that may dissent{}", quote(receipt.source), receiptsPerSource,
            row.envelope.size() > smallEnvelopeBytes ? fmt::format(", or {} large ones", largeReceiptsPerSource) : "")};
}

std::string proposalColumnOf(const Receipt& receipt) {
    const std::string digest = receipt.proposalDigest.value_or("");
    return digest.size() == 64 && digest.find_first_not_of("0123456789abcdef") == std::string::npos ? digest : "";
}

// An answer stays while its escalation could be listed, or that would seem to await it again.
void pruneReceipts(Database& database, Millis now) {
    const Millis horizon = now - receiptGraceMs;
    const char* dropStale =
        "DELETE FROM cac_receipts WHERE keep_until < $1"
        " AND proposal NOT IN (SELECT digest FROM cac_escalations WHERE policy <> '')";
    const auto removed = database.run(dropStale, {horizon}).changed +
                         database.run("DELETE FROM cac_overflows WHERE keep_until < $1", {horizon}).changed;
    if (removed > 0) advanceGeneration(database);
}

}  // namespace cac::gateway
