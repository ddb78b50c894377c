#include <algorithm>

#include "model/discharge.hpp"
#include "model/scope.hpp"
#include "tests/checks/brute_force.hpp"

namespace cac::testing {
namespace {

bool anyChoiceFrom(const std::vector<Receipts>& menus, const std::function<bool(const Receipts&)>& test,
                   Receipts chosen, std::size_t next) {
    if (next == menus.size()) return test(chosen);
    if (anyChoiceFrom(menus, test, chosen, next + 1)) return true;
    chosen.emplace_back();
    return std::ranges::any_of(menus[next], [&](const Receipt& receipt) {
        chosen.back() = receipt;
        return anyChoiceFrom(menus, test, chosen, next + 1);
    });
}

// A claim need not keep to `assume`. A bare one may also leave facts out.
std::set<Values> claimsOf(const Policy& policy, bool bare) {
    Policy anyWorld = policy;
    anyWorld.assume = {};
    std::set<Values> claims;
    for (const Values& world : worldsOf(anyWorld)) {
        for (unsigned kept = bare ? 0 : 15; kept < 16; ++kept) {
            Values claim;
            unsigned bit = 1;
            for (const auto& fact : world) {
                if ((kept & bit) != 0) claim.insert(fact);
                bit *= 2;
            }
            claims.insert(claim);
        }
    }
    return claims;
}

// All that the readers can tell of a receipt.
std::vector<Value> kindOf(const Policy& policy, const Receipt& receipt, const Values& params, Status side,
                          const std::vector<const Obligation*>& readers) {
    std::vector<Value> kind;
    for (const Obligation* reader : readers) {
        kind.emplace_back(statusOf(policy, unconstrained(*reader), {params}, {receipt}) == side);
        for (const std::string& fact : reader->setConstraints.agreeOn) {
            const bool stated =
                receipt.claim.contains(fact) && model::among(fact, policy.evidenceClasses.at(receipt.evidenceClass));
            kind.push_back(stated ? receipt.claim.at(fact) : Value("unstated"));
        }
    }
    return kind;
}

}  // namespace

std::vector<Proposed> byEveryProposer(const Policy& policy, const Values& params) {
    std::set<Proposed> proposals{{params}};
    for (const auto& source : policy.sources) proposals.insert({params, source.second.principal});
    return {proposals.begin(), proposals.end()};
}

Status statusOf(const Policy& policy, const Obligation& obligation, const Proposed& proposed,
                const Receipts& receipts) {
    return model::discharge(policy, obligation,
                            {bruteForceNow, "1", {{}, proposed.params, proposed.principal}, "digest"}, receipts)
        .status;
}

Obligation unconstrained(Obligation obligation) {
    obligation.setConstraints = {};
    obligation.efdRequirement.reset();
    return obligation;
}

bool anyChoice(const std::vector<Receipts>& menus, const std::function<bool(const Receipts&)>& test) {
    return anyChoiceFrom(menus, test, {}, 0);
}

Receipts menuOf(const Policy& policy, const Obligation& obligation, const Values& params, const std::string& source,
                Status side, const std::vector<const Obligation*>& readers, bool bare) {
    const std::set<Values> claims = claimsOf(policy, bare);
    std::map<std::vector<Value>, Receipt> kinds;
    const Obligation alone = unconstrained(obligation);
    for (const std::string& name : policy.sources.at(source).classes) {
        for (const Values& claim : claims) {
            Receipt receipt{source,
                            true,
                            source,
                            name,
                            model::scopeOf(obligation.scope, params),
                            bruteForceNow - (bare ? obligation.maxFreshnessMs : 0),
                            "1",
                            claim,
                            {},
                            "digest"};
            if (bare && !obligation.exactVersion) receipt.stateVersion.reset();
            if (bare && !obligation.bindProposal) receipt.proposalDigest.reset();
            if (statusOf(policy, alone, {params}, {receipt}) != side) continue;
            kinds.emplace(kindOf(policy, receipt, params, side, readers), receipt);
        }
    }
    Receipts menu;
    for (const auto& kind : kinds) menu.push_back(kind.second);
    return menu;
}

Evidence::Evidence(const Policy& policy, const Obligation& obligation, const Situations& situations)
    : policy_(&policy), obligation_(&obligation) {
    std::set<Values> params;
    for (const Situation& situation : situations) {
        if (std::ranges::count(situation.fired, &obligation) > 0) params.insert(situation.bindings.params);
    }
    for (const Values& one : params) {
        for (const Proposed& proposed :
             obligation.setConstraints.excludeProposer ? byEveryProposer(policy, one) : std::vector<Proposed>{{one}})
            firing_.insert(proposed);
    }
}

bool Evidence::somewhere(const std::function<bool(const Proposed&)>& test) const {
    return std::ranges::any_of(firing_, test);
}

const Receipts& Evidence::menu(const Values& params, const std::string& source, Status side) {
    const auto [entry, isNew] = menus_.try_emplace({params, source, side});
    if (isNew) entry->second = menuOf(*policy_, *obligation_, params, source, side, {obligation_}, false);
    return entry->second;
}

bool Evidence::reaches(const Proposed& proposed, Status side, bool withCut, const Allowed& allowed) {
    Names sources;
    for (const auto& [id, source] : policy_->sources) {
        if (allowed(source)) sources.push_back(id);
    }
    const auto [entry, isNew] = reached_.try_emplace({proposed, side, withCut, sources});
    if (!isNew) return entry->second;
    Obligation asked = *obligation_;
    if (!withCut && asked.efdRequirement) asked.efdRequirement->minCut = 0;
    std::vector<Receipts> menus;
    for (const std::string& source : sources) menus.push_back(menu(proposed.params, source, side));
    return entry->second = anyChoice(
               menus, [&](const Receipts& receipts) { return statusOf(*policy_, asked, proposed, receipts) == side; });
}

bool Evidence::canBeSatisfied(const Allowed& allowed) {
    return somewhere([&](const Proposed& proposed) { return reaches(proposed, Status::Satisfied, true, allowed); });
}

bool Evidence::counts(const Proposed& proposed, const Receipt& receipt, Status side) const {
    Obligation alone = unconstrained(*obligation_);
    alone.vetoSources.clear();
    alone.setConstraints.agreeOn = obligation_->setConstraints.agreeOn;
    alone.setConstraints.excludeProposer = obligation_->setConstraints.excludeProposer;
    if (obligation_->efdRequirement) alone.efdRequirement = {0, {.anySources = true}};
    return statusOf(*policy_, alone, proposed, {receipt}) == side;
}

bool Evidence::canServe(const Proposed& proposed, const std::string& source, Status side) {
    return std::ranges::any_of(menu(proposed.params, source, side),
                               [&](const Receipt& receipt) { return counts(proposed, receipt, side); });
}

bool Evidence::canVeto(const Proposed& proposed, const std::string& source) {
    return model::among(source, obligation_->vetoSources) && !menu(proposed.params, source, Status::Violated).empty();
}

Allowed Evidence::inTime() const {
    return [this](const Source& source) {
        return source.latencyMs + policy_->dispatchMs + policy_->clockSkewMs <= obligation_->maxFreshnessMs;
    };
}

}  // namespace cac::testing
