#include "core/gateway/company.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "core/document/text.hpp"

namespace cac::gateway {
namespace {

constexpr Millis longestPauseMs = 50;
constexpr std::size_t mostLockBytes = std::size_t{1} << 20U;  // The store must be able to read them back.

// The agent is not told whose dispatch it is, or of its other locks.
Refusal lockedBy(const Running& holder, const Scope& locks, Millis now) {
    const auto held =
        std::ranges::find_if(holder.locks, [&](const std::string& one) { return conflict(locks, {one}); });
    const std::string lock = held != holder.locks.end() ? *held : std::string();
    const Millis age = std::max<Millis>(now - holder.since, 0);
    Refusal refusal{RefusalReason::Locked,
                    fmt::format("the dispatch {} of {} has held the lock {} for {} ms; {}", holder.nonce,
                                quote(holder.action), quote(lock), age,
                                holder.ambiguous ? "its outcome is unknown, so an operator must `cac resolve` it"
                                                 : "try again when it has ended")};
    refusal.holder = objectOf({{"nonce", holder.nonce},
                               {"action", holder.action},
                               {"lock", lock},
                               {"since", holder.since},
                               {"ambiguous", holder.ambiguous}});
    // Nobody knows when it will end. What has taken long is likely to take as long again.
    if (!holder.ambiguous) refusal.retryAfterMs = std::clamp<Millis>(age, 100, 10'000);
    return refusal;
}

Refusal overtakenAt(const Policy& policy, Millis endedAt, Millis now, const std::string& what) {
    Refusal refusal{RefusalReason::Overtaken, what, std::max<Millis>(endedAt + policy.clockSkewMs + 1 - now, 0)};
    if (refusal.retryAfterMs > 0) refusal.detail += fmt::format(", in {} ms or later", *refusal.retryAfterMs);
    return refusal;
}

}  // namespace

std::optional<Refusal> checkLocks(Database& database, const LoadedPolicy& policy, const ValidatedOperation& operation,
                                  Millis now) {
    const Scope locks = locksOf(operation.bound());
    if (locks.empty()) return std::nullopt;
    if (join(locks, "").size() > mostLockBytes)
        return Refusal{RefusalReason::Proposal, "its locks are together longer than the limit of 1 MiB"};
    if (const auto holder = findHolder(database, locks)) return lockedBy(*holder, locks, now);
    const Endings endings = endingsAgainst(database, policy, locks);
    const Certificate& certificate = operation.certificate();
    for (const auto& entry : certificate.manifest) {
        const auto stated = certificate.observedAt.find(entry.first);
        const Millis observedAt = stated != certificate.observedAt.end() ? stated->second : Timestamp::least;
        const auto fact = overwrittenFact(policy, policy.obligation(entry.first), observedAt, endings.lastWrites);
        if (!fact) continue;
        Refusal refusal =
            overtakenAt(policy, endings.lastWrites.at(*fact), now,
                        "a conflicting dispatch may have written " + quote(*fact) + " since the evidence for " +
                            quote(entry.first) + " was observed; propose it again with new evidence");
        refusal.needsNewEvidence = true;
        return refusal;
    }
    if (!endings.last || !overtakes(policy, *endings.last, operation.readAt().value())) return std::nullopt;
    return overtakenAt(policy, *endings.last, now,
                       "a conflicting dispatch has ended since the live snapshot was read; try again on a new one");
}

Patience::Patience(Store& store, Millis waitMs)
    : store_(&store), deadline_(std::chrono::steady_clock::now() + std::chrono::milliseconds(waitMs)) {}

bool Patience::outwaits(const Refusal& refusal) {
    if (refusal.reason == RefusalReason::Overtaken) return pause(refusal.retryAfterMs.value_or(0));
    if (refusal.reason != RefusalReason::Locked || !refusal.retryAfterMs) return false;
    // Reading takes no snapshot, and fills no log.
    std::optional<Running> holder;
    try {
        do {
            if (!pause(0)) return false;
            store_->read(
                [&](Database& database) { holder = findRunning(database, refusal.holder.at("nonce").text()); });
        } while (holder && !holder->ambiguous);
    } catch (const StoreError&) {
        return false;
    }
    return true;
}

bool Patience::pause(Millis leastMs) {
    const Millis lengthMs = std::max(leastMs, pauseMs_);
    if (lengthMs >= millisecondsUntil(deadline_)) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(lengthMs));
    pauseMs_ = std::min(pauseMs_ * 2, longestPauseMs);
    return true;
}

}  // namespace cac::gateway
