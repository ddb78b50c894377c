#include "core/gateway/work_loop.hpp"

#include <algorithm>

#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/gateway/record.hpp"

namespace cac::gateway {
namespace {

// One pursuit, with the diagnostics nested in it.
class Pursuit {
public:
    Pursuit(const WorkLoop& loop, const std::vector<CheckedReceipt>& presented)
        : loop_(loop),
          policy_(*loop.controller.gateway.policy),
          presented_(presented),
          callsLeft_(loop.budget.calls),
          deadline_(now() + loop.budget.timeMs) {}

    // Every decision but a permit is logged here. A permit is left for the caller to log.
    Admission settle(const Proposal& proposal) {
        for (std::int64_t turn = 1;; ++turn) {
            Admission admission = decide(loop_.controller, proposal, presented_);
            if (!admission.certificate) loop_.store->write(recordingOf(policy_, admission));
            const bool again = admission.decision.reason == Reason::Unresolved && turn < loop_.budget.turns &&
                               acquireFor(admission, turn > 1);
            if (again) continue;
            admission.notes = notes_;
            return admission;
        }
    }

    Attempt attempt(const Proposal& proposal, const Target& target) {
        Attempt attempt{settle(proposal), {}};
        if (const auto& certificate = attempt.admission.signedCertificate) {
            attempt.dispatched =
                dispatch(loop_.controller.gateway, *loop_.store, {*certificate, proposal, proposal.principal}, target,
                         recordingOf(policy_, attempt.admission));
        }
        return attempt;
    }

private:
    [[nodiscard]] Millis now() const { return loop_.controller.gateway.clock(); }
    [[nodiscard]] bool canAsk(const std::string& source) const {
        return loop_.acquirers.contains(source) && !failed_.contains(source);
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

    // Whether any source was asked, so that another turn is worth taking.
    bool acquireFor(const Admission& admission, bool widen) {
        ByName<std::vector<EvidenceRequest>> wanted;
        for (const EvidenceRequest& request : admission.decision.requests) {
            for (const std::string& source : sourcesFor(request, widen)) wanted[source].push_back(request);
        }
        // The slowest first, so that quick evidence does not go stale while it waits.
        Names order = namesOf(wanted);
        std::ranges::stable_sort(order, std::greater(),
                                 [&](const auto& name) { return policy_.sources.at(name).latencyMs; });
        bool asked = false;
        for (const std::string& source : order) {
            const Millis timeLeft = deadline_ - now();
            if (callsLeft_ <= 0 || timeLeft <= 0) {
                note(callsLeft_ <= 0 ? "the budget of calls is used up" : "the budget of time is used up");
                break;
            }
            --callsLeft_;
            asked = true;
            const Acquisition acquisition{source,         &*admission.bound, admission.request.snapshot.version,
                                          wanted[source], nullptr,           timeLeft};
            if (auto objection = policy_.sources.at(source).acquiredBy ? diagnose(acquisition) : fetch(acquisition)) {
                failed_.insert(source);
                note("the source " + quote(source) + " gave no evidence: " + *objection);
            }
        }
        return asked;
    }

    // What a source hands over goes to the store, where no later admission can overlook it.
    Objection fetch(const Acquisition& acquisition) {
        const auto envelopes = loop_.acquirers.at(acquisition.source)(acquisition);
        if (!envelopes) return envelopes.error();
        Objection objection = envelopes->empty() ? Objection("it had none") : std::nullopt;
        for (const SignedEnvelope& envelope : *envelopes) {
            try {
                const Delivery delivery = deliver(*loop_.store, policy_, envelope, now(), loop_.receiptsPerSource);
                if (delivery.status != Delivery::Status::Stored) objection = delivery.detail;
            } catch (const BadInput& error) {
                objection = error.diagnostics().front().message;
            }
        }
        return objection;
    }

    // Asking this source is itself an action. It is proposed for the same principal, with the parameters of the
    // same names, and the source is asked only as the target of its dispatch.
    Objection diagnose(Acquisition acquisition) {
        const std::string& action = policy_.sources.at(acquisition.source).acquiredBy.value();
        if (!diagnosing_.insert(action).second) return "it takes " + quote(action) + ", which is waiting for it";
        const Proposal& parent = acquisition.proposal->proposal;
        Proposal diagnostic{.action = action,
                            .principal = parent.principal,
                            .params = parent.params,
                            .intent = {.goal = parent.intent.goal, .scope = parent.intent.scope},
                            .id = acquisition.proposal->digest};
        std::erase_if(diagnostic.params,
                      [&](const auto& param) { return !policy_.actions.at(action).params.contains(param.first); });
        const Attempt result = attempt(diagnostic, [&](const ValidatedOperation& operation) {
            acquisition.diagnostic = &operation;
            acquisition.timeLeftMs = std::max<Millis>(deadline_ - now(), 1);
            const Objection objection = fetch(acquisition);
            return Response{objection ? Outcome::Ambiguous : Outcome::Succeeded, objection.value_or("")};
        });
        diagnosing_.erase(action);
        const Decision& decision = result.admission.decision;
        if (!result.dispatched) {
            return quote(action) + " got " + std::string(cac::nameOf(decision.verdict)) + ": " + decision.detail;
        }
        if (!*result.dispatched) return quote(action) + " was refused: " + result.dispatched->error().detail;
        const Response& response = **result.dispatched;
        return response.outcome == Outcome::Succeeded ? Objection() : response.detail;
    }

    void note(std::string text) {
        if (std::ranges::count(notes_, text) == 0) notes_.push_back(std::move(text));
    }

    const WorkLoop& loop_;
    const LoadedPolicy& policy_;
    const std::vector<CheckedReceipt>& presented_;
    std::int64_t callsLeft_;
    Millis deadline_;
    NameSet failed_;
    NameSet diagnosing_;
    std::vector<std::string> notes_;
};

}  // namespace

WorkLoop workLoopOver(Store& store, Gateway gateway, const PrivateKey& mintKey) {
    gateway.mintKey = mintKey.publicKey();
    auto reader = std::make_shared<EvidenceReader>(store, gateway.policy);
    return {.controller = {std::move(gateway), mintKey, [reader] { return reader->current(); }}, .store = &store};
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
