#include "core/gateway/dispatch.hpp"

#include <thread>

#include "core/document/text.hpp"
#include "core/gateway/company.hpp"
#include "core/gateway/headroom.hpp"
#include "core/gateway/spending.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"
#include "core/store/log.hpp"
#include "core/store/total_definition.hpp"
#include "core/store/totals.hpp"

namespace cac::gateway {
namespace {

Node refusalEntry(const Refusal& refusal, const std::string& presenter, const std::optional<std::string>& nonce,
                  Millis now) {
    Node entry = logEntry("refusal", now);
    entry["presenter"] = presenter;
    if (nonce) entry["nonce"] = *nonce;
    entry["reason"] = nameOf(refusal.reason);
    entry["detail"] = refusal.detail;
    return entry;
}

void mention(std::string& detail, const std::string& more) { detail += (detail.empty() ? "" : "; ") + more; }

// For entries whose loss changes nothing about what ran. The caller is told.
void writeOrMention(Store& store, const Store::Job& job, std::string& detail) {
    try {
        store.write(job);
    } catch (const StoreError& error) {
        mention(detail, std::string("this could not be logged: ") + error.what());
    }
}

struct Commitment {
    std::optional<Refusal> refusal;
    Millis now = 0;
    Values totals;  // Those that it read.
    Running running;
};

std::optional<Refusal> checkAmongOthers(Database& database, const LoadedPolicy& policy,
                                        const ValidatedOperation& operation, Millis storeNow, Commitment& commitment) {
    if (auto objection = checkDefinitions(database, policy)) return Refusal{RefusalReason::Policy, *objection};
    if (auto refusal = checkLocks(database, policy, operation, commitment.now)) return refusal;
    commitment.totals = readTotals(database, policy, operation.bound(), storeNow);
    if (auto refusal = operation.checkAtCommit(commitment.now, commitment.totals)) return refusal;
    if (auto objection = checkRoomInTotals(database, policy, operation.bound(), storeNow))
        return Refusal{RefusalReason::Guard, *objection};
    // Or it would be counted, and hold its locks, for nothing.
    if (policy.footprints.at(operation.proposal().action).isTracked() &&
        commitment.now > operation.certificate().expiresAt)
        return Refusal{RefusalReason::Expired, "the certificate expired while it waited for the store"};
    return std::nullopt;
}

// Spends the nonce, takes the locks and counts the totals; or refuses, and changes nothing.
Commitment commit(Database& database, const Gateway& gateway, const ValidatedOperation& operation) {
    const LoadedPolicy& policy = *gateway.policy;
    const std::string& nonce = operation.certificate().nonce;
    Commitment commitment{.now = gateway.clock()};
    const Millis storeNow = policy.totals.empty() ? commitment.now : storeTime(database, commitment.now);
    commitment.refusal = checkAmongOthers(database, policy, operation, storeNow, commitment);
    if (commitment.refusal && isNonceSpent(database, nonce)) commitment.refusal = replayed();
    if (!commitment.refusal) commitment.refusal = consume(database, policy, operation);
    if (commitment.refusal) return commitment;
    commitment.running = runningOf(policy, operation.bound(), nonce, commitment.now);
    if (policy.footprints.at(operation.proposal().action).isTracked()) {
        startRunning(database, commitment.running);
        countCommit(database, policy, operation.bound(), nonce, storeNow);
    }
    return commitment;
}

Refusal withHeadroom(const Gateway& gateway, Store& store, const ValidatedOperation& operation,
                     const Commitment& commitment) {
    Refusal refusal = commitment.refusal.value();
    if (refusal.reason != RefusalReason::Guard) return refusal;
    const WouldPass wouldPass = [&](const Values& params, const Values& totals, std::uint64_t& steps) {
        return operation.wouldPass(commitment.now, params, totals, steps);
    };
    Headroom headroom =
        headroomOf(store, *gateway.policy, operation.bound(), commitment.totals, wouldPass, gateway.clock());
    if (!headroom.text.empty()) refusal.detail += " (" + headroom.text + ")";
    refusal.totals = std::move(headroom.totals);
    refusal.retryAfterMs = headroom.retryAfterMs;
    return refusal;
}

// An end that is lost leaves locks held, so that is tried again while a store restarts. Ending twice changes nothing.
// The time is noted even if an operator has ended it meanwhile: its effects may have landed since.
void recordEnd(const Gateway& gateway, Store& store, const Running& running, Outcome outcome, const Node& entry,
               std::string& detail) {
    const bool isTracked = gateway.policy->footprints.at(running.action).isTracked();
    bool mayBeLogged = false;
    const Store::Job record = [&](Database& database) {
        const Stage stage = outcome == Outcome::Succeeded ? Stage::Succeeded : Stage::Failed;
        const bool wasRunning = isTracked && (outcome == Outcome::Ambiguous ? markAmbiguous(database, running.nonce)
                                                                            : stopRunning(database, running, stage));
        if (outcome != Outcome::Ambiguous || !wasRunning) noteEnding(database, running, gateway.clock());
        if (wasRunning || !mayBeLogged) appendToLog(database, entry);
        mayBeLogged = true;
    };
    bool isStuck = outcome == Outcome::Ambiguous;
    for (const StoreDeadline deadline = storeDeadline();; std::this_thread::sleep_for(std::chrono::milliseconds(100))) {
        try {
            store.write(record);
            break;
        } catch (const StoreError& error) {
            if (isTracked && outcome != Outcome::Ambiguous && millisecondsUntil(deadline) > 0) continue;
            mention(detail, std::string("this could not be logged: ") + error.what());
            isStuck = true;
            break;
        }
    }
    if (isTracked && isStuck) mention(detail, "it counts as running until `cac resolve --nonce " + running.nonce + "`");
}

}  // namespace

Node dispatchEntry(const ValidatedOperation& operation) {
    const Certificate& certificate = operation.certificate();
    Node entry = logEntry("dispatch", operation.validatedAt());
    entry["nonce"] = certificate.nonce;
    entry["policyDigest"] = certificate.policyDigest;
    entry["proposalDigest"] = certificate.proposalDigest;
    entry["proposal"] = nodeOf(operation.proposal());
    entry["manifest"] = cac::nodeOf(certificate.manifest);
    return entry;
}

Node outcomeEntry(const std::string& nonce, const Response& response, Millis now) {
    Node entry = logEntry("outcome", now);
    entry["nonce"] = nonce;
    entry["outcome"] = nameOf(response.outcome);
    if (!response.detail.empty()) entry["detail"] = response.detail;
    return entry;
}

Response callTarget(const Target& target, const ValidatedOperation& operation) {
    try {
        return target(operation);
    } catch (const std::exception& error) {
        return {Outcome::Ambiguous, printable(error.what())};
    }
}

Dispatched dispatch(const Gateway& gateway, Store& store, const Presentation& presentation, const Target& target,
                    const Store::Job& alongside) {
    auto operation = validate(gateway, presentation);
    if (!operation) {
        Rejection& rejection = operation.error();
        const Millis now = gateway.clock();
        const Store::Job record = [&](Database& database) {
            if (alongside) alongside(database);
            // Its own effect often fails a used certificate's guards. That it has run is what the caller must hear.
            if (rejection.nonce && isNonceSpent(database, *rejection.nonce)) rejection.refusal = replayed();
            appendToLog(database, refusalEntry(rejection.refusal, presentation.presenter, rejection.nonce, now));
        };
        writeOrMention(store, record, rejection.refusal.detail);
        return tl::unexpected(std::move(rejection.refusal));
    }

    const Certificate& certificate = operation->certificate();
    const auto entryFor = [&](const Refusal& refusal, Millis now) {
        return refusalEntry(refusal, presentation.presenter, certificate.nonce, now);
    };
    Node started = dispatchEntry(*operation);
    Commitment commitment;
    try {
        store.write([&](Database& database) {
            if (alongside) alongside(database);
            commitment = commit(database, gateway, *operation);
            Node entry =
                commitment.refusal ? entryFor(*commitment.refusal, operation->validatedAt()) : std::move(started);
            if (!commitment.running.locks.empty()) entry["locks"] = listFrom(commitment.running.locks);
            if (!commitment.totals.empty()) entry["totals"] = cac::nodeOf(commitment.totals);
            appendToLog(database, entry);
        });
    } catch (const StoreError& error) {
        commitment.refusal = {RefusalReason::Store, error.what()};
    }
    if (commitment.refusal) return tl::unexpected(withHeadroom(gateway, store, *operation, commitment));

    if (const Millis now = gateway.clock(); now > certificate.expiresAt) {
        Refusal late{RefusalReason::Expired, "the certificate expired while its nonce was being spent"};
        recordEnd(gateway, store, commitment.running, Outcome::Failed, entryFor(late, now), late.detail);
        return tl::unexpected(std::move(late));
    }

    Response response = callTarget(target, *operation);
    const Node ended = outcomeEntry(certificate.nonce, response, gateway.clock());
    recordEnd(gateway, store, commitment.running, response.outcome, ended, response.detail);
    return response;
}

Dispatched dispatchInTurn(const Gateway& gateway, Store& store, const Presentation& presentation,
                          const Target& target) {
    for (Patience patience(store, gateway.lockWaitMs);;) {
        Dispatched dispatched = dispatch(gateway, store, presentation, target);
        if (dispatched || dispatched.error().needsNewEvidence || !patience.outwaits(dispatched.error()))
            return dispatched;
    }
}

}  // namespace cac::gateway
