#include <algorithm>
#include <functional>
#include <set>

#include "model/discharge.hpp"
#include "model/scope.hpp"
#include "model/structure.hpp"
#include "tests/checks/brute_force.hpp"

namespace cac::testing {
namespace {

using Receipts = std::vector<Receipt>;
using Allowed = std::function<bool(const Source&)>;

constexpr Millis now = 10'000;

Status statusOf(const Policy& policy, const Obligation& obligation, const Values& params, const Receipts& receipts) {
    return model::discharge(policy, obligation, {now, "1", {{}, params, "outsider"}, "digest"}, receipts).status;
}

Obligation unconstrained(Obligation obligation) {
    obligation.setConstraints = {};
    obligation.efdRequirement.reset();
    return obligation;
}

// Whether one receipt, or none, from each of the menus passes the test.
bool anyChoice(const std::vector<Receipts>& menus, const std::function<bool(const Receipts&)>& test,
               Receipts chosen = {}, std::size_t next = 0) {
    if (next == menus.size()) return test(chosen);
    if (anyChoice(menus, test, chosen, next + 1)) return true;
    chosen.emplace_back();
    return std::ranges::any_of(menus[next], [&](const Receipt& receipt) {
        chosen.back() = receipt;
        return anyChoice(menus, test, chosen, next + 1);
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
        kind.emplace_back(statusOf(policy, unconstrained(*reader), params, {receipt}) == side);
        for (const std::string& fact : reader->setConstraints.agreeOn) {
            const bool stated =
                receipt.claim.contains(fact) && model::among(fact, policy.evidenceClasses.at(receipt.evidenceClass));
            kind.push_back(stated ? receipt.claim.at(fact) : Value("unstated"));
        }
    }
    return kind;
}

// Every receipt of the source that the obligation puts on this side, but one of each kind that `readers` can tell
// apart.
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
                            now - (bare ? obligation.maxFreshnessMs : 0),
                            "1",
                            claim,
                            {},
                            "digest"};
            if (bare && !obligation.exactVersion) receipt.stateVersion.reset();
            if (bare && !obligation.bindProposal) receipt.proposalDigest.reset();
            if (statusOf(policy, alone, params, {receipt}) != side) continue;
            kinds.emplace(kindOf(policy, receipt, params, side, readers), receipt);
        }
    }
    Receipts menu;
    for (const auto& kind : kinds) menu.push_back(kind.second);
    return menu;
}

class Judged {
public:
    Judged(const Policy& policy, const Obligation& obligation, const std::vector<Situation>& situations)
        : policy_(&policy), obligation_(&obligation) {
        for (const Situation& situation : situations) {
            if (std::ranges::count(situation.fired, &obligation) > 0) firing_.insert(situation.bindings.params);
        }
    }

    [[nodiscard]] bool somewhere(const std::function<bool(const Values&)>& test) const {
        return std::ranges::any_of(firing_, test);
    }

    const Receipts& menu(const Values& params, const std::string& source, Status side) {
        const auto [entry, isNew] = menus_.try_emplace({params, source, side});
        if (isNew) entry->second = menuOf(*policy_, *obligation_, params, source, side, {obligation_}, false);
        return entry->second;
    }

    bool reaches(
        const Values& params, Status side, bool withCut, const Allowed& allowed = [](const Source&) { return true; }) {
        Obligation asked = *obligation_;
        if (!withCut && asked.efdRequirement) asked.efdRequirement->minCut = 0;
        std::vector<Receipts> menus;
        for (const auto& [id, source] : policy_->sources) {
            if (allowed(source)) menus.push_back(menu(params, id, side));
        }
        return anyChoice(menus,
                         [&](const Receipts& receipts) { return statusOf(*policy_, asked, params, receipts) == side; });
    }

    bool canBeSatisfied(const Allowed& allowed) {
        return somewhere([&](const Values& params) { return reaches(params, Status::Satisfied, true, allowed); });
    }

    // It could stand in a witness on that side, given enough company.
    bool canServe(const Values& params, const std::string& source, Status side) {
        Obligation alone = unconstrained(*obligation_);
        alone.vetoSources.clear();
        alone.setConstraints.agreeOn = obligation_->setConstraints.agreeOn;
        if (obligation_->efdRequirement) alone.efdRequirement = {0, {.anySources = true}};
        return std::ranges::any_of(menu(params, source, side), [&](const Receipt& receipt) {
            return statusOf(*policy_, alone, params, {receipt}) == side;
        });
    }

    bool hasWeakCoalition(const Values& params) {
        ByName<model::NameSet> panel;
        for (const auto& [id, source] : policy_->sources) {
            if (canServe(params, id, Status::Satisfied))
                panel[id] = model::rootsBehind(policy_->topology, source.dependsOn).value();
        }
        std::size_t effort = model::defaultEffort;
        const EfdRequirement& efd = obligation_->efdRequirement.value();
        return reaches(params, Status::Satisfied, true) && model::cut(efd.rule, panel, effort) < efd.minCut;
    }

    bool vetoIsHeard(const std::string& source) {
        return model::among(source, obligation_->vetoSources) &&
               somewhere([&](const Values& params) { return !menu(params, source, Status::Violated).empty(); });
    }

private:
    const Policy* policy_;
    const Obligation* obligation_;
    std::set<Values> firing_;
    std::map<std::tuple<Values, std::string, Status>, Receipts> menus_;
};

bool isLooselyBound(const Policy& policy, const Obligation& obligation) {
    return !obligation.bindProposal && std::ranges::any_of(policy.facts, [&](const auto& fact) {
        const Names& per = fact.second.per;
        return model::reads(*obligation.predicate.root, Op::Fact, fact.first) && !per.empty() &&
               std::ranges::none_of(obligation.scope, [&](const ScopeTemplate& entry) {
                   return std::ranges::all_of(
                       per, [&](const std::string& param) { return model::mentions({entry}, param); });
               });
    });
}

// Returns whether it can be satisfied.
bool judgeAlone(const Policy& policy, const Obligation& obligation, Judged& judged, Verdicts& verdicts) {
    const auto judge = [&](const std::string& check, bool applies, const std::function<bool()>& isRefuted,
                           bool warns = false) {
        std::string& verdict = verdicts[check + " " + obligation.id] = "skipped";
        if (applies) verdict = "proved";
        if (applies && isRefuted()) verdict = warns || !obligation.required ? "warning" : "error";
    };
    const bool fires = judged.somewhere([](const Values&) { return true; });
    const bool supported =
        judged.somewhere([&](const Values& params) { return judged.reaches(params, Status::Satisfied, false); });
    const bool satisfiable = judged.canBeSatisfied([](const Source&) { return true; });
    judge("unused", true, [&] { return !fires; }, true);
    judge(
        "discharge", fires,
        [&] {
            return judged.somewhere(
                [&](const Values& params) { return !judged.reaches(params, Status::Satisfied, false); });
        },
        supported);
    judge("structural-cut", supported && obligation.efdRequirement, [&] { return !satisfiable; });
    judge(
        "weak-coalition", satisfiable && obligation.efdRequirement,
        [&] { return judged.somewhere([&](const Values& params) { return judged.hasWeakCoalition(params); }); }, true);
    judge("conflict", satisfiable, [&] {
        return !judged.somewhere([&](const Values& params) {
            return judged.reaches(params, Status::Violated, true);
        }) || !std::ranges::all_of(obligation.vetoSources,
                                   [&](const std::string& source) { return judged.vetoIsHeard(source); });
    });
    judge("expiry", satisfiable, [&] {
        return !judged.canBeSatisfied([&](const Source& source) {
            return source.latencyMs + policy.dispatchMs + policy.clockSkewMs <= obligation.maxFreshnessMs;
        });
    });
    judge("evidence-binding", satisfiable, [&] { return isLooselyBound(policy, obligation); });
    verdicts["acquisition-cycle " + obligation.id] = satisfiable ? "proved" : "skipped";
    return satisfiable;
}

void judgeAcquisition(const Policy& policy, const std::vector<Situation>& situations,
                      std::map<const Obligation*, Judged>& judged, std::set<const Obligation*> stuck,
                      Verdicts& verdicts) {
    const auto admissibleIn = [&](const std::string& action, const auto& test) {
        return std::ranges::any_of(situations, [&](const Situation& one) {
            return one.action->name == action && one.admissible && test(one);
        });
    };
    const auto isAtHand = [&](const Source& source) {
        const auto needsNothingStuck = [&](const Situation& one) {
            return std::ranges::none_of(one.required, [&](const Obligation* needed) { return stuck.contains(needed); });
        };
        return !source.acquiredBy || !admissibleIn(*source.acquiredBy, [](const Situation&) { return true; }) ||
               admissibleIn(*source.acquiredBy, needsNothingStuck);
    };
    for (std::size_t round = 0; round < policy.obligations.size(); ++round) {
        for (const Obligation& obligation : policy.obligations) {
            if (judged.at(&obligation).canBeSatisfied(isAtHand)) stuck.erase(&obligation);
        }
    }
    const auto waitsFor = [&](const Obligation* waiting, const Obligation* needed) {
        return std::ranges::any_of(policy.sources, [&](const auto& source) {
            return !isAtHand(source.second) && judged.at(waiting).somewhere([&](const Values& params) {
                return judged.at(waiting).canServe(params, source.first, Status::Satisfied);
            }) && admissibleIn(source.second.acquiredBy.value(), [&](const Situation& one) {
                return std::ranges::count(one.required, needed) > 0;
            });
        });
    };
    for (const Obligation* start : stuck) {
        std::vector<const Obligation*> reached{start};
        for (std::size_t i = 0; i < reached.size(); ++i) {
            for (const Obligation* next : stuck) {
                if (std::count(reached.begin() + 1, reached.end(), next) == 0 && waitsFor(reached[i], next))
                    reached.push_back(next);
            }
        }
        verdicts["acquisition-cycle " + start->id] = std::ranges::count(reached, start) > 1 ? "error" : "skipped";
    }
}

}  // namespace

void judgeObligations(const Policy& policy, const std::vector<Situation>& situations, Verdicts& verdicts) {
    std::map<const Obligation*, Judged> judged;
    std::set<const Obligation*> satisfiable;
    for (const auto& source : policy.sources) verdicts["unused " + source.first] = "warning";
    for (const Obligation& obligation : policy.obligations) {
        Judged& one = judged.try_emplace(&obligation, policy, obligation, situations).first->second;
        if (judgeAlone(policy, obligation, one, verdicts)) satisfiable.insert(&obligation);
        for (const auto& source : policy.sources) {
            const auto serves = [&](const Values& params) {
                return one.canServe(params, source.first, Status::Satisfied) ||
                       one.canServe(params, source.first, Status::Violated);
            };
            if (one.somewhere(serves) || one.vetoIsHeard(source.first)) verdicts["unused " + source.first] = "proved";
        }
    }
    judgeAcquisition(policy, situations, judged, satisfiable, verdicts);
}

bool isAtLeastAsStrong(const Policy& policy, const Obligation& stronger, const Obligation& weaker,
                       const Values& params) {
    if (!std::ranges::all_of(weaker.vetoSources,
                             [&](const std::string& source) { return model::among(source, stronger.vetoSources); }))
        return false;
    for (const Values& world : worldsOf(policy)) {
        if (guardsHold(stronger, {world, params, "outsider"}) && !guardsHold(weaker, {world, params, "outsider"}))
            return false;
    }
    std::vector<Receipts> menus;
    for (const auto& source : policy.sources) {
        Receipts& menu = menus.emplace_back();
        for (Receipt receipt :
             menuOf(policy, stronger, params, source.first, Status::Satisfied, {&stronger, &weaker}, true)) {
            for (const Names& dependencies : weaker.efdRequirement
                                                 ? std::vector<Names>{{}, {"r0"}, {"r1"}, {"r2"}, {"elsewhere"}}
                                                 : std::vector<Names>{{}}) {
                receipt.dependencies = dependencies;
                menu.push_back(receipt);
            }
        }
    }
    return !anyChoice(menus, [&](const Receipts& receipts) {
        return statusOf(policy, stronger, params, receipts) == Status::Satisfied &&
               statusOf(policy, weaker, params, receipts) != Status::Satisfied;
    });
}

}  // namespace cac::testing
