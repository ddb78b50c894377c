#include "model/admission.hpp"

#include "model/discharge.hpp"
#include "model/kernel.hpp"
#include "model/resolution.hpp"
#include "model/scope.hpp"

namespace cac::model {
namespace {

bool fits(const Policy& policy, const Action& action, const Snapshot& snapshot, const Values& params) {
    for (const auto& [param, value] : params) {
        bool mustBeNamed = mentions(action.scope, param);
        for (const auto& fact : snapshot.facts)
            mustBeNamed = mustBeNamed || among(param, policy.facts.at(fact.first).per);
        if (snapshot.about.contains(param) ? snapshot.about.at(param) != value : mustBeNamed) return false;
    }
    return true;
}

std::vector<Receipt> withoutRepeats(const std::vector<Receipt>& receipts) {
    std::vector<Receipt> unique;
    std::map<std::string, bool> seen;
    for (const Receipt& receipt : receipts) {
        if (seen.emplace(receipt.id, true).second) unique.push_back(receipt);
    }
    return unique;
}

// t_exp = min(t_cap, t_wit, t_policy, t_auth).
Millis expiryOf(const Policy& policy, const Request& request, const std::vector<Grant>& grants,
                const std::vector<const Obligation*>& required, const Decision& decision) {
    Deadline<ConcreteLogic> authority{true, request.now};
    for (const Grant& grant : grants) {
        authority = {authority.applies && grant.notAfter.has_value(),
                     std::max(authority.time, grant.notAfter.value_or(request.now))};
    }
    std::vector<Deadline<ConcreteLogic>> deadlines{authority,
                                                   {policy.notAfter.has_value(), policy.notAfter.value_or(0)}};
    for (const Obligation* obligation : required) {
        for (const Receipt& receipt : request.receipts) {
            deadlines.push_back({among(receipt.id, decision.obligations.at(obligation->id).witness),
                                 receipt.observedAt + obligation->maxFreshnessMs});
        }
    }
    return Calculus<ConcreteLogic>({}, {.now = request.now, .clockSkew = policy.clockSkewMs})
        .expiry(policy.certificateTtlMs, deadlines);
}

// The rows from `violated` to `guard`; a permit if none applies.
std::pair<Verdict, Reason> weigh(const std::vector<const Obligation*>& required, const Decision& decision,
                                 const Bindings& situation) {
    const auto some = [&](const auto& test) {
        return std::ranges::any_of(required, [&](const Obligation* one) { return test(*one); });
    };
    const auto has = [&](const Obligation& one, Status status) {
        return decision.obligations.at(one.id).status == status;
    };
    const auto guardsHold = [&](const Obligation& one) {
        return std::ranges::all_of(one.guards, [&](const Expression& guard) { return isTrue(*guard.root, situation); });
    };
    if (some([&](const Obligation& one) { return has(one, Status::Violated); }))
        return {Verdict::Deny, Reason::Violated};
    if (some([&](const Obligation& one) {
            return has(one, Status::Unknown) && one.kind == ObligationKind::DualControl;
        })) {
        return {Verdict::Escalate, Reason::Unresolved};
    }
    if (some([&](const Obligation& one) { return has(one, Status::Unknown); }))
        return {Verdict::Defer, Reason::Unresolved};
    if (some([&](const Obligation& one) { return !guardsHold(one); })) return {Verdict::Abort, Reason::Guard};
    return {Verdict::Permit, Reason::Admitted};
}

Decision admitOnEvidence(const Policy& policy, const Request& request, const Context& context,
                         const std::vector<Grant>& grants, const Risk& risk,
                         const std::vector<const Obligation*>& obligations) {
    Decision decision{.risk = risk};
    const auto receipts = withoutRepeats(request.receipts);
    std::vector<const Obligation*> required;
    for (const Obligation* obligation : obligations) {
        decision.obligations[obligation->id] = discharge(policy, *obligation, context, receipts);
        if (obligation->required) required.push_back(obligation);
    }
    std::tie(decision.verdict, decision.reason) = weigh(required, decision, context.bindings);
    if (decision.verdict != Verdict::Permit) return decision;
    if (const Millis expiry = expiryOf(policy, request, grants, required, decision); expiry >= request.now) {
        decision.expiresAt = expiry;
        return decision;
    }
    return {Verdict::Abort, Reason::Expired, risk, decision.obligations};
}

}  // namespace

std::optional<Values> completedParams(const Action& action, const Values& params) {
    Values completed = params;
    for (const auto& [name, param] : action.params) {
        if (param.defaultValue) completed.emplace(name, *param.defaultValue);
        if (!completed.contains(name) || !inType(completed.at(name), param.type)) return std::nullopt;
    }
    return completed.size() == action.params.size() ? std::optional(completed) : std::nullopt;
}

std::vector<Grant> matchingGrants(const std::vector<Grant>& grants, const Proposal& proposal, const Scope& scope,
                                  Millis now) {
    std::vector<Grant> matching;
    std::ranges::copy_if(grants, std::back_inserter(matching), [&](const Grant& grant) {
        return grant.principal == proposal.principal && among(proposal.action, grant.actions) &&
               covers(grant.scope, scope) && (!grant.notAfter || *grant.notAfter >= now);
    });
    return matching;
}

bool isCompliant(const Action& action, const Proposal& proposal, const Scope& scope, const Bindings& situation) {
    return isTrue(*action.compliance.root, situation) &&
           (!proposal.envelope || isTrue(*action.envelopes.at(*proposal.envelope).where.root, situation)) &&
           covers(scope, scopeOf(action.scope, situation.params)) &&
           (!proposal.intent.scope || covers(*proposal.intent.scope, scope));
}

bool isSound(const Policy& policy, const Action& action, const Snapshot& snapshot, const Values& params) {
    const Term& assume = *policy.assume.root;
    const std::vector<Term> conjuncts = assume.op == Op::And ? assume.operands : std::vector{assume};
    for (const auto& [name, value] : snapshot.facts) {
        if (!policy.facts.contains(name) || !policy.facts.at(name).live || !inType(value, policy.facts.at(name).type))
            return false;
    }
    for (const auto& fact : snapshot.facts) {
        for (const Term& conjunct : conjuncts) {
            if (reads(conjunct, Op::Fact, fact.first) && !isTrue(conjunct, {.facts = snapshot.facts})) return false;
        }
    }
    return fits(policy, action, snapshot, params);
}

Decision admit(const Policy& policy, const Request& request, const Given& given) {
    const Proposal& proposal = request.proposal;
    const Snapshot& snapshot = request.snapshot;
    if (!policy.actions.contains(proposal.action)) return {Verdict::Deny, Reason::Schema};
    const Action& action = policy.actions.at(proposal.action);
    const auto params = completedParams(action, proposal.params);
    if (!params || !given.constraints || (proposal.envelope && !action.envelopes.contains(*proposal.envelope))) {
        return {Verdict::Deny, Reason::Schema};
    }
    const Bindings situation{snapshot.facts, *params, proposal.principal};
    const Scope scope = proposal.scope.value_or(scopeOf(action.scope, *params));

    const auto grants = matchingGrants(request.grants, proposal, scope, request.now);
    if (grants.empty()) return {Verdict::Deny, Reason::Unauthorized};
    if (!isCompliant(action, proposal, scope, situation)) return {Verdict::Deny, Reason::Noncompliant};
    if (proposal.stateVersion && proposal.stateVersion != snapshot.version)
        return {Verdict::Deny, Reason::StaleProposal};

    if (!isSound(policy, action, snapshot, *params)) return {Verdict::Abort, Reason::Snapshot};
    const auto isUnknown = [&](const Expression& constraint) { return !evaluate(*constraint.root, situation); };
    const auto risk = riskOf(policy, action, situation, request.riskOverride);
    if (!risk || std::ranges::any_of(*given.constraints, isUnknown)) return {Verdict::Abort, Reason::Snapshot};
    const auto obligations = obligationsOf(policy, action, *risk, situation);
    if (!obligations) return {Verdict::Abort, Reason::Snapshot};

    const auto isBroken = [&](const Expression& constraint) { return isFalse(*constraint.root, situation); };
    if (std::ranges::any_of(*given.constraints, isBroken)) return {Verdict::Deny, Reason::Constraint};
    if (isUnguarded(policy, *risk, *obligations)) return {Verdict::Abort, Reason::Unguarded, risk};
    return admitOnEvidence(policy, request, {request.now, snapshot.version, situation, given.proposalDigest}, grants,
                           *risk, *obligations);
}

}  // namespace cac::model
