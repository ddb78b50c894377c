#include "model/company.hpp"

#include <algorithm>

#include "model/resolution.hpp"
#include "model/scope.hpp"

namespace cac::model {
namespace {

using ConcreteCompany = CompanyRules<ConcreteLogic>;

bool writes(const Action& action, const std::string& fact) {
    return action.effects.contains(fact) || among(fact, action.disturbs);
}

bool conflict(const Dispatch& one, const Dispatch& other) {
    for (const std::string& mine : scopeOf(one.action->locks, one.params)) {
        for (const std::string& theirs : scopeOf(other.action->locks, other.params)) {
            if (covers({mine}, {theirs}) || covers({theirs}, {mine})) return true;
        }
    }
    return false;
}

std::optional<Values> keyOf(const Total& total, const Dispatch& dispatch) {
    Values key;
    for (const std::string& param : total.per) {
        if (!dispatch.params.contains(param)) return std::nullopt;
        key[param] = dispatch.params.at(param);
    }
    if (total.perPrincipal) key["principal"] = dispatch.principal;
    return key;
}

Counting<ConcreteLogic> countingOf(const Total& total) {
    return {total.of == Counted::Running, total.of == Counted::Succeeded, total.windowMs.has_value(),
            total.windowMs.value_or(0)};
}

std::vector<Share<ConcreteLogic>> sharesOf(const Company& company, const std::string& name, const Values& key) {
    const Total& total = company.policy->totals.at(name);
    std::vector<Share<ConcreteLogic>> shares;
    for (const Opening& opening : company.openings) {
        shares.push_back(
            {{true, true, true, opening.at, opening.at}, opening.total == name && opening.key == key, opening.amount});
    }
    for (const Dispatch& other : company.dispatches) {
        const bool belongs = among(other.action->name, total.actions) && keyOf(total, other) == key;
        shares.push_back({other.course, belongs, belongs ? amountOf(total, other.params).value() : 0});
    }
    return shares;
}

// No total may pass what a document can hold, even if all that is running succeeds.
bool fitsInTotals(const Company& company, const Dispatch& dispatch, Millis now) {
    constexpr std::int64_t largest = (std::int64_t{1} << 53U) - 1;
    return std::ranges::all_of(company.policy->totals, [&](const auto& entry) {
        const Total& total = entry.second;
        if (!among(dispatch.action->name, total.actions)) return true;
        auto shares = sharesOf(company, entry.first, keyOf(total, dispatch).value());
        for (auto& share : shares) share.course.succeeded |= !share.course.ended;
        return ConcreteCompany().sum(countingOf(total), shares, now) <=
               largest - amountOf(total, dispatch.params).value();
    });
}

std::vector<Reading<ConcreteLogic>> readingsOf(const Certificate& certificate, const Snapshot& live,
                                               const Dispatch& rival) {
    const Policy& policy = *certificate.policy;
    std::vector<Reading<ConcreteLogic>> readings{{live.asOf.value_or(Timestamp::least), true}};
    for (const Obligation& obligation : policy.obligations) {
        if (!obligation.required || !certificate.decision.obligations.contains(obligation.id)) continue;
        const bool isAtStake = std::ranges::any_of(policy.facts, [&](const auto& fact) {
            return readsFact(obligation, fact.first) && writes(*rival.action, fact.first);
        });
        for (const Receipt& receipt : certificate.request.receipts) {
            if (among(receipt.id, certificate.decision.obligations.at(obligation.id).witness))
                readings.push_back({receipt.observedAt, isAtStake});
        }
    }
    return readings;
}

}  // namespace

std::int64_t totalAt(const Company& company, const std::string& total, const Values& key, Millis now) {
    return ConcreteCompany().sum(countingOf(company.policy->totals.at(total)), sharesOf(company, total, key), now);
}

Values totalsFor(const Company& company, const Dispatch& dispatch, Millis now) {
    Values totals;
    for (const auto& [name, total] : company.policy->totals) {
        if (const auto key = keyOf(total, dispatch)) totals[name] = totalAt(company, name, *key, now);
    }
    return totals;
}

ByName<Millis> lastWritesFor(const Company& company, const Dispatch& dispatch) {
    ByName<Millis> lastWrites;
    for (const Dispatch& other : company.dispatches) {
        for (const auto& fact : company.policy->facts) {
            if (!other.course.ended || !conflict(dispatch, other) || !writes(*other.action, fact.first)) continue;
            Millis& last = lastWrites.try_emplace(fact.first, other.course.endedAt).first->second;
            last = std::max(last, other.course.endedAt);
        }
    }
    return lastWrites;
}

Commit commit(Company& company, const Certificate& certificate, Request live) {
    const Policy& policy = *company.policy;
    const Action& action = policy.actions.at(certificate.request.proposal.action);
    const auto params = completedParams(action, live.proposal.params);
    if (!params) return Commit::Refused;
    Dispatch dispatch{&action, *params, live.proposal.principal};

    const ConcreteCompany rules;
    ConcreteCompany::Rivals rivals;
    for (const Dispatch& other : company.dispatches)
        rivals.push_back({other.course, conflict(dispatch, other), readingsOf(certificate, live.snapshot, other)});
    if (rules.locked(rivals)) return Commit::Locked;
    if (rules.overtaken(rivals, policy.clockSkewMs)) return Commit::Overtaken;

    live.totals = totalsFor(company, dispatch, live.now);
    const auto conjuncts = judge(certificate, {true, live.proposal.principal, &policy, live}, company.ledger);
    const bool accepted = std::ranges::count(conjuncts, false) == 0 && (action.locks.empty() || live.snapshot.asOf) &&
                          fitsInTotals(company, dispatch, live.now);
    dispatch.course = rules.commit(dispatch.course, accepted, live.now);
    if (!dispatch.course.committed) return Commit::Refused;
    spend(certificate, live.now, company.ledger);
    company.dispatches.push_back(std::move(dispatch));
    return Commit::Accepted;
}

Values effectsOf(const Dispatch& dispatch, const Values& facts) {
    Values effects;
    for (const auto& [fact, effect] : dispatch.action->effects) {
        if (const auto value = evaluate(*effect.root, {.facts = facts, .params = dispatch.params}))
            effects[fact] = *value;
    }
    return effects;
}

void end(Company& company, std::size_t dispatch, bool succeeded, Millis now) {
    Course<ConcreteLogic>& course = company.dispatches.at(dispatch).course;
    course = ConcreteCompany().end(course, succeeded, now);
}

}  // namespace cac::model
