#include "core/gateway/work_loop.hpp"

#include <algorithm>
#include <thread>

#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/company.hpp"
#include "core/gateway/record.hpp"
#include "core/gateway/recovery.hpp"
#include "core/gateway/timing.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"
#include "core/store/total_definition.hpp"
#include "core/store/totals.hpp"

namespace cac::gateway {
namespace {

// Equal for calls that ask the same. A proposal's id makes a difference only where evidence is bound to it,
// and then the request holds the digest.
std::string questionIn(const Acquisition& acquisition) {
    Node proposal = digestedForm(*acquisition.proposal);
    proposal.erase("id");
    Node question = listOf({acquisition.source, acquisition.stateVersion, proposal});
    for (const EvidenceRequest& request : acquisition.requests) question.push(cac::nodeOf(request));
    return compactJson(question);
}

// One pursuit, with the diagnostics nested in it. `diagnosing` holds the actions that wait for the one at hand.
class Pursuit {
public:
    Pursuit(const WorkLoop& loop, const std::vector<CheckedReceipt>& presented)
        : loop_(loop),
          policy_(*loop.controller.gateway.policy),
          presented_(presented),
          deadline_(now() + loop.budget.timeMs),
          callsLeft_(loop.budget.calls) {}

    // Every decision but a permit is logged here. A permit is left for the caller to log.
    Admission settle(const Proposal& proposal, const NameSet& diagnosing = {}) {
        for (std::int64_t turn = 1;; ++turn) {
            Admission admission = decideOutsideSkew(proposal);
            if (!admission.certificate) loop_.store->write(recordingOf(policy_, admission));
            if (acquireFor(admission, turn, diagnosing)) continue;
            if (admission.decision.verdict == Verdict::Escalate && loop_.onEscalation)
                loop_.onEscalation(admission.bound.value());
            addHeadroom(*loop_.store, policy_, admission);
            const std::scoped_lock lock(mutex_);
            admission.notes.insert(admission.notes.end(), notes_.begin(), notes_.end());
            return admission;
        }
    }

    Attempt attempt(const Proposal& proposal, const Target& target, const NameSet& diagnosing = {}) {
        const Gateway& gateway = loop_.controller.gateway;
        for (std::optional<Patience> patience;;) {
            Attempt attempt{settle(proposal, diagnosing), {}};
            const auto& certificate = attempt.admission.signedCertificate;
            if (!certificate) return attempt;
            const Dispatched& dispatched =
                attempt.dispatched.emplace(dispatch(gateway, *loop_.store, {*certificate, proposal, proposal.principal},
                                                    target, recordingOf(policy_, attempt.admission)));
            if (!patience) patience.emplace(*loop_.store, gateway.lockWaitMs);
            if (dispatched || !patience->outwaits(dispatched.error())) return attempt;
        }
    }

private:
    using Failure = std::optional<WorkFailure>;

    [[nodiscard]] Millis now() const { return loop_.controller.gateway.clock(); }
    [[nodiscard]] bool canAsk(const std::string& source) const {
        const std::scoped_lock lock(mutex_);
        return loop_.acquirers.contains(source) && !failed_.contains(source);
    }

    // Asking again would not help: the next receipt of that source would lie as far ahead.
    Admission decideOutsideSkew(const Proposal& proposal) {
        Admission admission = decide(loop_.controller, proposal, presented_);
        if (!loop_.inRealTime || admission.decision.reason != Reason::Unresolved) return admission;
        const Millis waitMs = waitForSkewMs(policy_, admission);
        if (waitMs == 0 || admission.request.now + waitMs > deadline_) return admission;
        std::this_thread::sleep_for(std::chrono::milliseconds(waitMs + 1));
        return decide(loop_.controller, proposal, presented_);
    }

    // What a source observes within the skew of a conflicting dispatch's end is overtaken as soon as it is signed.
    void outwaitLastWrites(const Request& request) const {
        Millis waitMs = 0;
        for (const auto& write : request.lastWrites)
            waitMs = std::max(waitMs, write.second + policy_.clockSkewMs + 1 - now());
        if (loop_.inRealTime && now() + waitMs < deadline_)
            std::this_thread::sleep_for(std::chrono::milliseconds(waitMs));
    }

    // First the smallest set that the request names. If that is not to be had, or did not do, any source that might.
    [[nodiscard]] Names sourcesFor(const EvidenceRequest& request, bool widen) const {
        if (request.kind == ObligationKind::DualControl || (request.sources && request.sources->empty())) return {};
        const auto askable = [&](const std::string& source) { return canAsk(source); };
        if (!widen && request.sources && std::ranges::all_of(*request.sources, askable)) return *request.sources;
        Names sources;
        for (const auto& [name, source] : policy_.sources) {
            const bool named = request.sources && std::ranges::count(*request.sources, name) > 0;
            const bool suits = covers(source.scope, request.scope) &&
                               std::ranges::find_first_of(source.classes, request.classes) != source.classes.end();
            if (canAsk(name) && (named || suits)) sources.push_back(name);
        }
        return sources;
    }

    // By source. Dissent is asked about only at the start: later it may be what this pursuit has just fetched.
    [[nodiscard]] ByName<std::vector<EvidenceRequest>> wantedFor(const Admission& admission, std::int64_t turn) const {
        ByName<std::vector<EvidenceRequest>> wanted;
        if (admission.decision.reason == Reason::Unresolved) {
            for (const EvidenceRequest& request : admission.decision.requests) {
                for (const std::string& source : sourcesFor(request, turn > 1)) wanted[source].push_back(request);
            }
        } else if (turn == 1) {
            for (const EvidenceRequest& request : requestsToRecover(policy_, admission)) {
                for (const std::string& source : request.sources.value()) {
                    if (canAsk(source)) wanted[source].push_back(request);
                }
            }
        }
        return wanted;
    }

    // Whether any source was asked, so that another turn is worth taking. It waits for them all: the slowest may
    // dissent.
    bool acquireFor(const Admission& admission, std::int64_t turn, const NameSet& diagnosing) {
        auto wanted = wantedFor(admission, turn);
        if (wanted.empty()) return false;
        outwaitLastWrites(admission.request);
        const std::vector<PlannedCall> plan = planCalls(policy_, std::move(wanted));
        const auto start = std::chrono::steady_clock::now();
        std::vector<std::future<void>> calls;  // Destroying one joins it.
        bool asked = false;
        for (const PlannedCall& call : plan) {
            for (const auto& slower : calls) slower.wait_until(start + std::chrono::milliseconds(call.delayMs));
            const Millis timeLeft = deadline_ - now();
            if (const char* budget = takeCall(turn, timeLeft)) {
                record(*admission.bound, {"budget", std::string("the budget of ") + budget + " is used up"});
                break;
            }
            asked = true;
            const Acquisition acquisition{call.source,   &*admission.bound, admission.request.snapshot.version,
                                          call.requests, nullptr,           timeLeft};
            if (loop_.inRealTime && &call != &plan.back()) {
                calls.push_back(std::async(std::launch::async, [&, acquisition] { ask(acquisition, diagnosing); }));
            } else {
                ask(acquisition, diagnosing);
            }
        }
        for (auto& call : calls) call.get();
        return asked;
    }

    // Null, or the budget that does not allow it.
    const char* takeCall(std::int64_t turn, Millis timeLeft) {
        const std::scoped_lock lock(mutex_);
        if (turn >= loop_.budget.turns) return "turns";
        if (callsLeft_ <= 0) return "calls";
        if (timeLeft <= 0) return "time";
        --callsLeft_;
        return nullptr;
    }

    // A diagnostic is not shared: it is an action of its own, with its own certificate.
    void ask(const Acquisition& acquisition, const NameSet& diagnosing) {
        Failure failure = policy_.sources.at(acquisition.source).acquiredBy
                              ? diagnose(acquisition, diagnosing)
                              : loop_.sharedCalls->join(questionIn(acquisition), acquisition.timeLeftMs,
                                                        [&] { return fetch(acquisition); });
        if (!failure) return;
        failure->source = acquisition.source;
        failure->detail = "the source " + quote(acquisition.source) + " gave no evidence: " + failure->detail;
        record(*acquisition.proposal, *failure);
    }

    // What a source hands over goes to the store, where no later admission can overlook it.
    Failure fetch(const Acquisition& acquisition) {
        const auto envelopes = loop_.acquirers.at(acquisition.source)(acquisition);
        if (!envelopes) return WorkFailure{"unanswered", envelopes.error()};
        if (envelopes->empty()) return WorkFailure{"empty", "it had none"};
        Failure failure;
        for (const SignedEnvelope& envelope : *envelopes) {
            try {
                const Delivery delivery = deliver(*loop_.store, policy_, envelope, now(), loop_.receiptsPerSource);
                if (delivery.status != Delivery::Status::Stored) failure = {"rejected", delivery.detail};
            } catch (const BadInput& error) {
                failure = {"rejected", error.diagnostics().front().message};
            }
        }
        return failure;
    }

    // Asking this source is itself an action. It is proposed for the same principal, with the parameters of the
    // same names, and the source is asked only as the target of its dispatch.
    Failure diagnose(Acquisition acquisition, NameSet diagnosing) {
        const std::string& action = policy_.sources.at(acquisition.source).acquiredBy.value();
        const auto refused = [&](const std::string& why) { return WorkFailure{"refused", why}; };
        if (!diagnosing.insert(action).second)
            return refused("it takes " + quote(action) + ", which is waiting for it");
        const Proposal& parent = acquisition.proposal->proposal;
        Proposal diagnostic{.action = action,
                            .principal = parent.principal,
                            .params = parent.params,
                            .intent = {.goal = parent.intent.goal, .scope = parent.intent.scope},
                            .id = acquisition.proposal->digest};
        std::erase_if(diagnostic.params,
                      [&](const auto& param) { return !policy_.actions.at(action).params.contains(param.first); });
        Failure failure;
        const Target target = [&](const ValidatedOperation& operation) {
            acquisition.diagnostic = &operation;
            acquisition.timeLeftMs = std::max<Millis>(deadline_ - now(), 1);
            failure = fetch(acquisition);
            return failure ? Response{Outcome::Ambiguous, failure->detail} : Response{Outcome::Succeeded};
        };
        const Attempt result = attempt(diagnostic, target, diagnosing);
        const Decision& decision = result.admission.decision;
        if (!result.dispatched) {
            return refused(quote(action) + " got " + std::string(cac::nameOf(decision.verdict)) + ": " +
                           decision.detail);
        }
        if (!*result.dispatched) return refused(quote(action) + " was refused: " + result.dispatched->error().detail);
        const Response& response = **result.dispatched;
        if (failure || response.outcome == Outcome::Succeeded) return failure;
        return WorkFailure{"unanswered", response.detail};
    }

    void record(const BoundProposal& bound, const WorkFailure& failure) {
        {
            const std::scoped_lock lock(mutex_);
            if (failure.cause != "budget") failed_.insert(failure.source);
            if (!notes_.insert(failure.detail).second) return;
        }
        loop_.onFailure(failure);
        Node entry = logEntry("failure", now());
        entry["proposalDigest"] = bound.digest;
        if (failure.cause != "budget") entry["source"] = failure.source;
        entry["cause"] = failure.cause;
        entry["detail"] = failure.detail;
        loop_.store->write([&](Database& database) { appendToLog(database, entry); });
    }

    const WorkLoop& loop_;
    const LoadedPolicy& policy_;
    const std::vector<CheckedReceipt>& presented_;
    Millis deadline_;
    mutable std::mutex mutex_;  // For the rest.
    std::int64_t callsLeft_;
    NameSet failed_;
    NameSet notes_;
};

}  // namespace

WorkLoop workLoopOver(Store& store, Gateway gateway, const PrivateKey& mintKey) {
    gateway.mintKey = mintKey.publicKey();
    auto reader = std::make_shared<EvidenceReader>(store, gateway.policy);
    auto topologies = std::make_shared<FormerTopologies>(store, gateway.policy);
    const auto others = [&store, policy = gateway.policy, clock = gateway.clock](const BoundProposal& bound) {
        Others known;
        store.read([&](Database& database) {
            known.objection = checkDefinitions(database, *policy);
            known.totals = readTotals(database, *policy, bound, storeTime(database, clock()));
            known.lastWrites = endingsAgainst(database, *policy, locksOf(bound)).lastWrites;
        });
        return known;
    };
    return {
        .controller = {std::move(gateway), mintKey, [reader](const NameSet& topics) { return reader->about(topics); },
                       [topologies](std::int64_t generation) { return topologies->since(generation); }, others},
        .store = &store};
}

void requireSameTotals(Store& store, const Policy& policy) {
    Objection objection;
    if (!policy.totals.empty()) store.read([&](Database& database) { objection = checkDefinitions(database, policy); });
    if (objection) throw BadInput(*objection);
}

Admission pursue(const WorkLoop& loop, const Proposal& proposal, const std::vector<CheckedReceipt>& presented) {
    Admission admission = Pursuit(loop, presented).settle(proposal);
    if (admission.certificate) loop.store->write(recordingOf(*loop.controller.gateway.policy, admission));
    return admission;
}

Attempt pursueAndDispatch(const WorkLoop& loop, const Proposal& proposal, const Target& target,
                          const std::vector<CheckedReceipt>& presented) {
    return Pursuit(loop, presented).attempt(proposal, target);
}

}  // namespace cac::gateway
