#include <algorithm>

#include "model/structure.hpp"
#include "tests/checks/brute_force.hpp"

namespace cac::testing {
namespace {

using Actions = model::NameSet;

class AcquisitionJudge {
public:
    AcquisitionJudge(const Policy& policy, const Situations& situations, EvidenceOf& evidence)
        : policy_(&policy), situations_(&situations), evidence_(&evidence) {
        for (const auto& source : policy.sources) {
            if (source.second.acquiredBy) acquiring_.insert(*source.second.acquiredBy);
        }
        Actions admittable = acquiring_;
        std::erase_if(admittable, [&](const std::string& action) { return !canBeAdmitted(action, {}, false); });
        onCycle_ = stillOutOfReach(admittable, false);
        outOfReach_ = stillOutOfReach(acquiring_, true);
    }

    std::string verdictOf(const Obligation& obligation) {
        Evidence& evidence = evidence_->at(&obligation);
        const bool waits = std::ranges::any_of(policy_->sources, [&](const auto& source) {
            return source.second.acquiredBy &&
                   std::ranges::find_first_of(source.second.classes, obligation.evidenceClasses) !=
                       source.second.classes.end();
        });
        if (!evidence.canBeSatisfied()) return "skipped";
        if (!waits) return "proved";
        if (!evidence.canBeSatisfied(evidence.inTime())) return "skipped";
        if (needs(obligation, onCycle_)) {
            if (!leadsTo(obligation, obligation)) return "skipped";
            return obligation.required && !evidence.canBeSatisfied(without(obligation, onCycle_)) ? "error" : "warning";
        }
        if (needs(obligation, outOfReach_)) return "skipped";
        const auto isShut = [&](const std::string& action) {
            return waitsOnCycleThrough(obligation, action) && evidence.somewhere([&](const Proposed& one) {
                return isStuck(obligation, one, {action}) && !hasWayOut(action, obligation, one.params);
            });
        };
        return std::ranges::any_of(acquiring_, isShut) ? "warning" : "proved";
    }

private:
    Allowed without(const Obligation& obligation, const Actions& actions) {
        return [inTime = evidence_->at(&obligation).inTime(), actions](const Source& source) {
            return inTime(source) && !(source.acquiredBy && actions.contains(*source.acquiredBy));
        };
    }

    bool isStuck(const Obligation& obligation, const Proposed& one, const Actions& actions) {
        Evidence& evidence = evidence_->at(&obligation);
        return evidence.reaches(one, Status::Satisfied, true, without(obligation, {})) &&
               !evidence.reaches(one, Status::Satisfied, true, without(obligation, actions));
    }

    bool needs(const Obligation& obligation, const Actions& actions) {
        return evidence_->at(&obligation).somewhere([&](const Proposed& one) {
            return isStuck(obligation, one, actions);
        });
    }

    [[nodiscard]] bool admissibleIn(const std::string& action,
                                    const std::function<bool(const Situation&)>& test) const {
        return std::ranges::any_of(*situations_, [&](const Situation& one) {
            return one.action->name == action && one.admissible && test(one);
        });
    }

    bool canBeAdmitted(const std::string& action, const Actions& actions, bool strictly) {
        return admissibleIn(action, [&](const Situation& one) {
            return std::ranges::all_of(one.required, [&](const Obligation* needed) {
                Evidence& evidence = evidence_->at(needed);
                return (!strictly && !evidence.canBeSatisfied(evidence.inTime())) ||
                       evidence.reaches({one.bindings.params}, Status::Satisfied, true, without(*needed, actions));
            });
        });
    }

    Actions stillOutOfReach(Actions actions, bool strictly) {
        for (std::size_t round = 0; round < policy_->actions.size(); ++round) {
            const Actions before = actions;
            std::erase_if(actions, [&](const std::string& action) { return canBeAdmitted(action, before, strictly); });
        }
        return actions;
    }

    bool waitsFor(const Obligation& waiting, const std::string& action, const Obligation& needed) {
        Evidence& evidence = evidence_->at(&waiting);
        const auto acquiresForIt = [&](const auto& source) {
            return source.second.acquiredBy == action && evidence.inTime()(source.second) &&
                   evidence.somewhere(
                       [&](const Proposed& one) { return evidence.canServe(one, source.first, Status::Satisfied); });
        };
        return needs(waiting, acquiring_) && needs(needed, acquiring_) &&
               std::ranges::any_of(policy_->sources, acquiresForIt) && admissibleIn(action, [&](const Situation& one) {
                   return std::ranges::count(one.required, &needed) > 0;
               });
    }

    // In one step or more.
    bool leadsTo(const Obligation& from, const Obligation& to, std::size_t stepsTaken = 0) {
        return stepsTaken < policy_->obligations.size() &&
               std::ranges::any_of(
                   policy_->obligations,
                   [&](const Obligation& next) {
                       return std::ranges::any_of(
                                  acquiring_,
                                  [&](const std::string& action) { return waitsFor(from, action, next); }) &&
                              (&next == &to || leadsTo(next, to, stepsTaken + 1));
                   });
    }

    bool sharesCycle(const Obligation& one, const Obligation& other) {
        return &one == &other || (leadsTo(one, other) && leadsTo(other, one));
    }

    bool waitsOnCycleThrough(const Obligation& obligation, const std::string& action) {
        return std::ranges::any_of(policy_->obligations, [&](const Obligation& next) {
            return waitsFor(obligation, action, next) && sharesCycle(obligation, next);
        });
    }

    // Both random actions have the same parameters.
    bool hasWayOut(const std::string& action, const Obligation& obligation, const Values& params) {
        return admissibleIn(action, [&](const Situation& one) {
            return one.bindings.params == params && std::ranges::none_of(one.required, [&](const Obligation* next) {
                       return waitsFor(obligation, action, *next) && sharesCycle(obligation, *next);
                   });
        });
    }

    const Policy* policy_;
    const Situations* situations_;
    EvidenceOf* evidence_;
    Actions acquiring_;
    Actions onCycle_;
    Actions outOfReach_;
};

}  // namespace

void judgeAcquisition(const Policy& policy, const Situations& situations, EvidenceOf& evidence, Verdicts& verdicts) {
    AcquisitionJudge judge(policy, situations, evidence);
    for (const Obligation& obligation : policy.obligations)
        verdicts["acquisition-cycle " + obligation.id] = judge.verdictOf(obligation);
}

}  // namespace cac::testing
