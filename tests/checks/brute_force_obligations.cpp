#include <algorithm>

#include "model/scope.hpp"
#include "model/structure.hpp"
#include "tests/checks/brute_force.hpp"

namespace cac::testing {
namespace {

class ObligationJudge {
public:
    ObligationJudge(const Policy& policy, const Obligation& obligation, const Situations& situations,
                    Evidence& evidence)
        : policy_(&policy), obligation_(&obligation), situations_(&situations), evidence_(&evidence) {}

    void judge(Verdicts& verdicts) {
        const auto say = [&](const std::string& check, bool applies, const std::function<bool()>& always,
                             const Test& somewhere) {
            std::string& verdict = verdicts[check + " " + obligation_->id] = applies ? "proved" : "skipped";
            if (applies && somewhere && evidence_->somewhere(somewhere)) verdict = "warning";
            if (applies && always && always()) verdict = obligation_->required ? "error" : "warning";
        };
        const Test isSupported = [&](const Proposed& one) { return evidence_->reaches(one, Status::Satisfied, false); };
        const bool fires = evidence_->somewhere([](const Proposed&) { return true; });
        const bool supported = evidence_->somewhere(isSupported);
        const bool satisfiable = evidence_->canBeSatisfied();
        const auto& efd = obligation_->efdRequirement;
        verdicts["unused " + obligation_->id] = fires ? "proved" : "warning";
        say("discharge", fires, [&] { return !supported; }, std::not_fn(isSupported));
        say(
            "structural-cut", supported && efd, [&] { return !satisfiable; },
            [&](const Proposed& one) { return isSupported(one) && !isSatisfiable(one); });
        say("weak-coalition", satisfiable && efd, {}, [&](const Proposed& one) { return hasWeakCoalition(one); });
        if (efd && !efd->rule.groups.empty())
            say("double-count", satisfiable, {}, [&](const Proposed& one) { return countsTwice(one); });
        say(
            "conflict", satisfiable, [&] { return isNeverViolated(); },
            [&](const Proposed& one) {
                return isDeaf(one, anySource) || isDeaf(one, [&](const Source& source) {
                           return source.latencyMs <= obligation_->maxFreshnessMs;
                       });
            });
        say(
            "expiry", satisfiable, [&] { return !evidence_->canBeSatisfied(evidence_->inTime()); },
            [&](const Proposed& one) { return isSatisfiable(one) && !isSatisfiable(one, evidence_->inTime()); });
        say("evidence-binding", satisfiable,
            [&] { return evidence_->somewhere([&](const Proposed& one) { return isMisbound(one); }); }, {});
        if (verdicts.at("conflict " + obligation_->id) == "proved")
            verdicts["overruledDissent " + obligation_->id] = std::to_string(overruledDissent());
    }

private:
    using Test = std::function<bool(const Proposed&)>;

    bool isSatisfiable(const Proposed& one, const Allowed& allowed = anySource) {
        return evidence_->reaches(one, Status::Satisfied, true, allowed);
    }

    bool hasWeakCoalition(const Proposed& one) {
        ByName<model::NameSet> panel;
        for (const auto& [id, source] : policy_->sources) {
            if (evidence_->canServe(one, id, Status::Satisfied))
                panel[id] = model::rootsBehind(policy_->topology, source.dependsOn).value();
        }
        std::size_t effort = model::defaultEffort;
        const EfdRequirement& efd = obligation_->efdRequirement.value();
        return isSatisfiable(one) && model::cut(efd.rule, panel, effort) < efd.minCut;
    }

    // The random rules nest one group, under a threshold of 2.
    bool countsTwice(const Proposed& one) {
        const CoalitionRule& rule = obligation_->efdRequirement.value().rule;
        return std::ranges::any_of(rule.sources, [&](const std::string& source) {
            return model::among(source, rule.groups.front().sources) &&
                   evidence_->canServe(one, source, Status::Satisfied);
        });
    }

    bool isNeverViolated() {
        return !evidence_->somewhere([&](const Proposed& one) { return evidence_->reaches(one, Status::Violated); }) ||
               std::ranges::any_of(obligation_->vetoSources, [&](const std::string& source) {
                   return !evidence_->somewhere([&](const Proposed& one) { return evidence_->canVeto(one, source); });
               });
    }

    bool isDeaf(const Proposed& one, const Allowed& arrives) {
        return isSatisfiable(one, arrives) &&
               (!evidence_->reaches(one, Status::Violated, true, arrives) ||
                std::ranges::any_of(obligation_->vetoSources, [&](const std::string& source) {
                    return !arrives(policy_->sources.at(source)) || !evidence_->canVeto(one, source);
                }));
    }

    std::size_t overruledDissent() {
        std::size_t most = 0;
        std::ignore = evidence_->somewhere([&](const Proposed& one) {
            std::vector<Receipts> menus;
            for (const auto& source : policy_->sources) {
                Receipts& menu = menus.emplace_back(
                    menuOf(*policy_, *obligation_, one.params, source.first, Status::Satisfied, {obligation_}, false));
                const bool bare = !obligation_->setConstraints.agreeOn.empty();
                for (Receipt no :
                     menuOf(*policy_, *obligation_, one.params, source.first, Status::Violated, {obligation_}, bare)) {
                    no.dependencies = {"elsewhere"};
                    menu.push_back(no);
                }
            }
            return anyChoice(menus, [&](const Receipts& receipts) {
                const auto dissent =
                    static_cast<std::size_t>(std::ranges::count(receipts, Names{"elsewhere"}, &Receipt::dependencies));
                if (dissent > most && statusOf(*policy_, *obligation_, one, receipts) == Status::Satisfied)
                    most = dissent;
                return false;
            });
        });
        return most;
    }

    [[nodiscard]] bool mayState(const Obligation& asking, const std::string& fact) const {
        const auto isPartOfThing = [&](const std::string& param) {
            return model::mentions(asking.scope, param) || std::ranges::any_of(policy_->facts, [&](const auto& asked) {
                       return model::among(param, asked.second.per) &&
                              (model::reads(*asking.predicate.root, Op::Fact, asked.first) ||
                               model::among(asked.first, asking.setConstraints.agreeOn));
                   });
        };
        return asking.bindProposal || std::ranges::all_of(policy_->facts.at(fact).per, isPartOfThing);
    }

    // Whether a true receipt, asked for with each of these parameters, can support the proposal about another thing.
    bool servesOtherThing(const Proposed& one, const Obligation& asking, const std::vector<Values>& asked,
                          const std::string& evidenceClass) {
        const auto isOfOtherThing = [&](const auto& fact) {
            return model::reads(*obligation_->predicate.root, Op::Fact, fact.first) && mayState(asking, fact.first) &&
                   model::among(fact.first, policy_->evidenceClasses.at(evidenceClass)) &&
                   std::ranges::all_of(asked, [&](const Values& params) {
                       return std::ranges::any_of(fact.second.per, [&](const std::string& param) {
                           return params.at(param) != one.params.at(param);
                       });
                   });
        };
        Scope scope;
        for (const Values& params : asked)
            std::ranges::copy(model::scopeOf(asking.scope, params), std::back_inserter(scope));
        if (!model::covers(scope, model::scopeOf(obligation_->scope, one.params)) ||
            std::ranges::none_of(policy_->facts, isOfOtherThing))
            return false;
        for (Values claim : worldsOf(*policy_)) {
            std::erase_if(claim, [&](const auto& fact) { return !mayState(asking, fact.first); });
            for (const auto& source : policy_->sources) {
                if (evidence_->counts(one,
                                      {"reused", true, source.first, evidenceClass, scope, bruteForceNow, "1", claim},
                                      Status::Satisfied))
                    return true;
            }
        }
        return false;
    }

    [[nodiscard]] std::set<Values> paramsFiring(const Obligation& obligation, const Action* action = nullptr) const {
        std::set<Values> params;
        for (const Situation& one : *situations_) {
            if (std::ranges::count(one.fired, &obligation) > 0 && (action == nullptr || one.action == action))
                params.insert(one.bindings.params);
        }
        return params;
    }

    bool servesMixture(const Proposed& one, const std::string& evidenceClass) {
        return obligation_->scope.size() > 1 && std::ranges::any_of(policy_->actions, [&](const auto& action) {
                   const std::set<Values> firing = paramsFiring(*obligation_, &action.second);
                   return firing.contains(one.params) && std::ranges::any_of(firing, [&](const Values& first) {
                              return std::ranges::any_of(firing, [&](const Values& second) {
                                  return servesOtherThing(one, *obligation_, {first, second}, evidenceClass);
                              });
                          });
               });
    }

    bool isMisbound(const Proposed& one) {
        if (obligation_->bindProposal || !isSatisfiable(one)) return false;
        return std::ranges::any_of(obligation_->evidenceClasses, [&](const std::string& evidenceClass) {
            return servesMixture(one, evidenceClass) ||
                   std::ranges::any_of(policy_->obligations, [&](const Obligation& asking) {
                       return model::among(evidenceClass, asking.evidenceClasses) &&
                              std::ranges::any_of(paramsFiring(asking), [&](const Values& params) {
                                  return servesOtherThing(one, asking, {params}, evidenceClass);
                              });
                   });
        });
    }

    const Policy* policy_;
    const Obligation* obligation_;
    const Situations* situations_;
    Evidence* evidence_;
};

bool canCount(const Policy& policy, const Obligation& obligation, Evidence& evidence, const std::string& id) {
    const auto isLate = [&](const Source& source) { return source.latencyMs > obligation.maxFreshnessMs; };
    const bool othersAreInTime = std::ranges::any_of(policy.sources, [&](const auto& other) {
        return !isLate(other.second) && std::ranges::find_first_of(other.second.classes, obligation.evidenceClasses) !=
                                            other.second.classes.end();
    });
    return !(isLate(policy.sources.at(id)) && othersAreInTime) && evidence.somewhere([&](const Proposed& one) {
        return evidence.canServe(one, id, Status::Satisfied) || evidence.canServe(one, id, Status::Violated) ||
               evidence.canVeto(one, id);
    });
}

}  // namespace

void judgeObligations(const Policy& policy, const Situations& situations, EvidenceOf& evidence, Verdicts& verdicts) {
    for (const auto& source : policy.sources) verdicts["unused " + source.first] = "warning";
    for (const Obligation& obligation : policy.obligations) {
        Evidence& own = evidence.try_emplace(&obligation, policy, obligation, situations).first->second;
        ObligationJudge(policy, obligation, situations, own).judge(verdicts);
        for (const auto& source : policy.sources) {
            if (canCount(policy, obligation, own, source.first)) verdicts["unused " + source.first] = "proved";
        }
    }
}

}  // namespace cac::testing
