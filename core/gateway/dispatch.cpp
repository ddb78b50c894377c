#include "core/gateway/dispatch.hpp"

#include "core/document/text.hpp"
#include "core/gateway/spending.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"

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

// For entries whose loss changes nothing about what ran. The caller is told.
void writeOrMention(Store& store, const Store::Job& job, std::string& detail) {
    try {
        store.write(job);
    } catch (const StoreError& error) {
        detail += std::string(detail.empty() ? "" : "; ") + "this could not be logged: " + error.what();
    }
}

Response callTarget(const Target& target, const ValidatedOperation& operation) {
    try {
        return target(operation);
    } catch (const std::exception& error) {
        return {Outcome::Ambiguous, printable(error.what())};
    }
}

}  // namespace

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
    const Node started = dispatchEntry(*operation);
    std::optional<Refusal> refusal;
    try {
        store.write([&](Database& database) {
            if (alongside) alongside(database);
            refusal = operation->checkAtCommit(gateway.clock);
            if (refusal && isNonceSpent(database, certificate.nonce)) refusal = replayed();
            if (!refusal) refusal = consume(database, *gateway.policy, *operation);
            if (refusal) return appendToLog(database, entryFor(*refusal, operation->validatedAt()));
            appendToLog(database, started);
        });
    } catch (const StoreError& error) {
        refusal = {RefusalReason::Store, error.what()};
    }
    if (refusal) return tl::unexpected(std::move(*refusal));

    if (const Millis now = gateway.clock(); now > certificate.expiresAt) {
        Refusal late{RefusalReason::Expired, "the certificate expired while its nonce was being spent"};
        writeOrMention(store, [&](Database& database) { appendToLog(database, entryFor(late, now)); }, late.detail);
        return tl::unexpected(std::move(late));
    }

    Response response = callTarget(target, *operation);
    Node ended = logEntry("outcome", gateway.clock());
    ended["nonce"] = certificate.nonce;
    ended["outcome"] = nameOf(response.outcome);
    if (!response.detail.empty()) ended["detail"] = response.detail;
    writeOrMention(store, [&](Database& database) { appendToLog(database, ended); }, response.detail);
    return response;
}

}  // namespace cac::gateway
