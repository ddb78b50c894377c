#include "model/admission.hpp"

#include <set>

#include "model/discharge.hpp"
#include "model/resolution.hpp"
#include "model/scope.hpp"
#include "model/types.hpp"

namespace cac::model {
namespace {

bool fits(const Policy& policy, const Action& action, const Snapshot& snapshot, const Values& params) {
    for (const auto& [name, param] : action.params) {
        bool mustBeNamed = mentions(action.scope, name);
        for (const auto& fact : snapshot.facts)
            mustBeNamed = mustBeNamed || among(name, policy.facts.at(fact.first).per);
        if (!snapshot.about.contains(name)) {
            if (mustBeNamed) return false;
            continue;
        }
        const auto about = typedMembers({{name, snapshot.about.at(name)}}, {.fields = {{name, param.type}}});
        if (!about || (!about->empty() && differIn(name, *about, params))) return false;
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
Millis expiryOf(const Policy& policy, const Request& request, const Grants& grants,
                const std::vector<const Obligation*>& obligations, const ByName<Discharge>& results) {
    std::vector<Deadline<ConcreteLogic>> deadlines{Algorithm<ConcreteLogic>::authority(grants, request.now),
                                                   {policy.notAfter.has_value(), policy.notAfter.value_or(0)}};
    for (const Obligation* obligation : obligations) {
        for (const Receipt& receipt : request.receipts) {
            deadlines.push_back({obligation->required && among(receipt.id, results.at(obligation->id).witness),
                                 receipt.observedAt + obligation->maxFreshnessMs});
        }
    }
    return Algorithm<ConcreteLogic>().expiry(request.now + policy.certificateTtlMs, deadlines, policy.clockSkewMs);
}

// The first row that applies decides.
Decision ruling(const Findings<ConcreteLogic>& findings) {
    for (const auto& row : Algorithm<ConcreteLogic>().rows(findings)) {
        if (row.applies) return {row.verdict, row.reason};
    }
    return {Verdict::Permit, Reason::Admitted};
}

// The values that the first round's obligations report; nothing unless those that report are all satisfied.
std::optional<Values> reportedValues(const Policy& policy, const Request& request, const Context& context,
                                     const std::vector<const Obligation*>& obligations) {
    Values observed;
    for (const Obligation* obligation : obligations) {
        if (obligation->reports.empty()) continue;
        Discharge result = discharge(policy, *obligation, context, withoutRepeats(request.receipts));
        if (result.status != Status::Satisfied) return std::nullopt;
        observed.merge(result.reported);
    }
    return observed;
}

Decision admitOnEvidence(const Policy& policy, const Request& request, const Context& context, const Grants& grants,
                         const std::vector<const Obligation*>& obligations, Findings<ConcreteLogic> findings) {
    const auto receipts = withoutRepeats(request.receipts);
    const auto holds = [&](const Expression& guard) { return isTrue(*guard.root, context.bindings); };
    ByName<Discharge> results;
    for (const Obligation* obligation : obligations) {
        const Discharge& result = results[obligation->id] = discharge(policy, *obligation, context, receipts);
        findings.obligations.push_back({.required = obligation->required,
                                        .approval = obligation->kind == ObligationKind::DualControl,
                                        .satisfied = result.status == Status::Satisfied,
                                        .violated = result.status == Status::Violated,
                                        .guardsHold = std::ranges::all_of(obligation->guards, holds)});
    }
    const Millis expiry = expiryOf(policy, request, grants, obligations, results);
    findings.expired = expiry < request.now;
    Decision decision = ruling(findings);
    decision.obligations = results;
    if (decision.verdict == Verdict::Permit) decision.expiresAt = expiry;
    return decision;
}

}  // namespace

std::optional<Values> completedParams(const Action& action, const Values& params) {
    Values completed = params;
    ValueType object;
    for (const auto& [name, param] : action.params) {
        if (param.defaultValue) completed.emplace(name, *param.defaultValue);
        object.fields[name] = param.type;
    }
    return typedMembers(completed, object);
}

Grants grantsFor(const std::vector<Grant>& grants, const Proposal& proposal, const Scope& scope) {
    return ConcreteLogic::map(grants, [&](const Grant& grant) {
        return GrantInSituation<ConcreteLogic>{grant.principal == proposal.principal,
                                               among(proposal.action, grant.actions), covers(grant.scope, scope),
                                               grant.notAfter.has_value(), grant.notAfter.value_or(0)};
    });
}

std::optional<std::int64_t> amountOf(const Total& total, const Values& params) {
    const auto sum = total.sum ? evaluate(*total.sum->root, {.params = params}) : Value(std::int64_t{1});
    if (!sum || kindOf(*sum) != Kind::Int || std::get<std::int64_t>(*sum) < 0) return std::nullopt;
    return std::get<std::int64_t>(*sum);
}

bool isCountable(const Policy& policy, const Action& action, const Values& params) {
    return std::ranges::all_of(policy.totals, [&](const auto& total) {
        return !among(action.name, total.second.actions) || amountOf(total.second, params);
    });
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
            if (reads(conjunct, Op::Fact, fact.first) &&
                !isTrue(conjunct, {.facts = typedFacts(policy, snapshot.facts)}))
                return false;
        }
    }
    return fits(policy, action, snapshot, params);
}

Decision admit(const Policy& policy, const Request& request, const Given& given) {
    const Proposal& proposal = request.proposal;
    const Snapshot& snapshot = request.snapshot;
    if (!policy.actions.contains(proposal.action)) return ruling({.malformed = true});
    const Action& action = policy.actions.at(proposal.action);
    const auto params = completedParams(action, proposal.params);
    if (!params || !given.constraints || (proposal.envelope && !action.envelopes.contains(*proposal.envelope)))
        return ruling({.malformed = true});

    Context context{
        request.now,
        snapshot.version,
        {typedFacts(policy, snapshot.facts), *params, proposal.principal, request.now, std::nullopt, request.totals},
        given.proposalDigest,
        request.lastWrites};
    Bindings& situation = context.bindings;
    const Scope scope = proposal.scope.value_or(scopeOf(action.scope, *params));
    const auto grants = grantsFor(request.grants, proposal, scope);
    Findings<ConcreteLogic> findings{
        .unauthorized = !Algorithm<ConcreteLogic>::authorized(grants, request.now),
        .noncompliant = !isCompliant(action, proposal, scope, situation) || !isCountable(policy, action, *params),
        .staleProposal = proposal.stateVersion && proposal.stateVersion != snapshot.version,
        .badSnapshot = !isSound(policy, action, snapshot, *params)};
    if (findings.badSnapshot) return ruling(findings);  // Nothing can be evaluated on it.

    const auto isBroken = [&](const Expression& constraint) { return isFalse(*constraint.root, situation); };
    const auto isKnown = [&](const Expression& constraint) {
        return isBroken(constraint) || isTrue(*constraint.root, situation);
    };
    const auto risk = riskOf(policy, action, situation, request.riskOverride);
    const auto firstRound = risk ? obligationsOf(policy, action, *risk, situation) : std::nullopt;
    if (firstRound) situation.observed = reportedValues(policy, request, context, *firstRound);
    const auto rules = firstRound ? rulesThatFire(policy, action, *risk, situation) : std::nullopt;
    findings.badSnapshot = !rules || !std::ranges::all_of(*given.constraints, isKnown);
    findings.brokenConstraint = std::ranges::any_of(*given.constraints, isBroken);
    if (ruling(findings).verdict != Verdict::Permit) return ruling(findings);

    std::set<std::string> prohibitions;
    for (const Rule* rule : *rules) {
        if (rule->deny) prohibitions.insert(rule->id);
    }
    const auto obligations = obligationsOf(policy, action, *risk, situation).value();
    findings.forbidden = !prohibitions.empty();
    findings.unguarded = isUnguarded(policy, action, *risk, situation);
    Decision decision = findings.forbidden || findings.unguarded
                            ? ruling(findings)
                            : admitOnEvidence(policy, request, context, grants, obligations, findings);
    decision.forbiddenBy = {prohibitions.begin(), prohibitions.end()};
    decision.risk = risk;
    return decision;
}

}  // namespace cac::model
