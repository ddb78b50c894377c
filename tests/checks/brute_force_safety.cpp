#include <algorithm>
#include <bit>

#include "model/structure.hpp"
#include "tests/checks/brute_force.hpp"

namespace cac::testing {
namespace {

// Starts from all facts, and strikes out each that is neither fixed nor frozen by facts that are still in.
bool mayDrift(const Policy& policy, const Values& earlier, const Values& later, bool pinned) {
    Values kept = earlier;
    const auto canMove = [&](const auto& entry) {
        const Fact& fact = policy.facts.at(entry.first);
        if (fact.changes == Changes::Never || (fact.changes == Changes::WithVersion && pinned)) return false;
        return !fact.frozenWhen || !model::isTrue(*fact.frozenWhen->root, {earlier}) ||
               std::ranges::any_of(earlier, [&](const auto& read) {
                   return model::reads(*fact.frozenWhen->root, Op::Fact, read.first) && !kept.contains(read.first);
               });
    };
    while (std::erase_if(kept, canMove) > 0) {
    }
    return std::ranges::all_of(kept, [&](const auto& fact) { return later.at(fact.first) == fact.second; });
}

class SafetyJudge {
public:
    SafetyJudge(const Policy& policy, const Action& action, EvidenceOf& evidence, const Verdicts& verdicts)
        : policy_(&policy),
          action_(&action),
          evidence_(&evidence),
          situations_(situationsOf(policy, action)),
          worlds_(worldsOf(policy)) {
        for (const Obligation& obligation : policy.obligations) {
            const std::string& binding = verdicts.at("evidence-binding " + obligation.id);
            if (binding != "proved") (binding == "skipped" ? dead_ : misbound_).insert(&obligation);
        }
        for (const bool pinned : {false, true}) {
            for (const Values& later : worlds_)
                std::ranges::copy_if(worlds_, std::back_inserter(before_[{later, pinned}]),
                                     [&](const Values& earlier) { return mayDrift(policy, earlier, later, pinned); });
        }
    }

    void judge(Verdicts& verdicts) {
        std::string& adequacy = verdicts["adequacy " + action_->name] = "skipped";
        std::string& drift = verdicts["guard-sufficiency " + action_->name] = "skipped";
        verdicts["interference " + action_->name] = "skipped";  // These policies declare no writes.
        if (!action_->safeWhen) return;
        std::string& tolerance = verdicts["fault-tolerance " + action_->name] = "skipped";
        if (std::ranges::none_of(situations_, [&](const Situation& one) { return one.admissible && isAlive(one); }))
            return;
        adequacy = verdictOn(false);
        if (isHarmed(false, false, believesAll)) return;
        drift = verdictOn(true);
        if (drift != "proved") return;
        const auto faults = faultsToHarm();
        tolerance = faults && *faults <= action_->tolerates ? "error" : "proved";
        verdicts["faultsToHarm " + action_->name] = faults ? std::to_string(*faults) : "none";
    }

private:
    // Whether the obligation can be satisfied although its predicate was never true.
    using Fooled = std::function<bool(const Obligation*, const Situation&)>;
    static bool believesAll(const Obligation* /*obligation*/, const Situation& /*situation*/) { return false; }

    [[nodiscard]] bool isAlive(const Situation& one) const {
        return std::ranges::none_of(one.required,
                                    [&](const Obligation* obligation) { return dead_.contains(obligation); });
    }

    std::string verdictOn(bool drifts) {
        if (isHarmed(drifts, false, believesAll)) return isHarmed(drifts, true, believesAll) ? "error" : "skipped";
        const auto isUnsound = [&](const Obligation* one, const Situation&) {
            return dead_.contains(one) || misbound_.contains(one);
        };
        return isHarmed(drifts, false, isUnsound) ? "skipped" : "proved";
    }

    bool isHarmed(bool drifts, bool onlyAlive, const Fooled& fooled,
                  const std::function<bool(const Situation&)>& obtainable = {}) {
        return std::ranges::any_of(situations_, [&](const Situation& admitted) {
            if (!admitted.decided || admitted.unguarded || (onlyAlive && !isAlive(admitted)) ||
                (obtainable && !obtainable(admitted)))
                return false;
            const bool pinned = std::ranges::any_of(admitted.required, &Obligation::exactVersion);
            return std::ranges::any_of(worlds_, [&](const Values& dispatch) {
                const bool reached =
                    drifts ? std::ranges::count(before_.at({dispatch, pinned}), admitted.bindings.facts) > 0
                           : dispatch == admitted.bindings.facts;
                return reached && endsUnsafe(admitted, dispatch, drifts, fooled);
            });
        });
    }

    bool endsUnsafe(const Situation& admitted, const Values& dispatch, bool drifts, const Fooled& fooled) {
        const auto in = [&](const Values& world) {
            return model::Bindings{world, admitted.bindings.params, admitted.bindings.principal};
        };
        return !model::isTrue(*action_->safeWhen.value().root, in(dispatch)) &&
               std::ranges::all_of(admitted.required, [&](const Obligation* one) {
                   const auto wasTrue = [&](const Values& seen) {
                       return model::isTrue(*one->predicate.root, in(seen));
                   };
                   return guardsHold(*one, admitted.bindings) && guardsHold(*one, in(dispatch)) &&
                          (fooled(one, admitted) ||
                           (drifts ? std::ranges::any_of(before_.at({dispatch, one->exactVersion}), wasTrue)
                                   : wasTrue(dispatch)));
               });
    }

    // One obligation at a time: an honest receipt for one is not held against another.
    std::optional<std::size_t> faultsToHarm() {
        const Names& roots = policy_->topology.roots;
        const auto obtainable = [&](const Situation& one) {
            return std::ranges::all_of(one.required, [&](const Obligation* needed) {
                return evidence_->at(needed).reaches({one.bindings.params}, Status::Satisfied);
            });
        };
        for (int count = 1; count <= static_cast<int>(roots.size()); ++count) {
            for (unsigned failed = 1; failed < 1U << roots.size(); ++failed) {
                const auto lies = [&](const Source& source) {
                    const auto behind = model::rootsBehind(policy_->topology, source.dependsOn);
                    return !behind || std::ranges::any_of(*behind, [&](const std::string& root) {
                        return ((failed >> (std::ranges::find(roots, root) - roots.begin())) & 1U) != 0;
                    });
                };
                const auto fooled = [&](const Obligation* one, const Situation& admitted) {
                    return misbound_.contains(one) ||
                           evidence_->at(one).reaches({admitted.bindings.params}, Status::Satisfied, true, lies);
                };
                if (std::popcount(failed) == count && isHarmed(true, true, fooled, obtainable)) return count;
            }
        }
        return std::nullopt;
    }

    const Policy* policy_;
    const Action* action_;
    EvidenceOf* evidence_;
    Situations situations_;
    std::vector<Values> worlds_;
    std::map<std::pair<Values, bool>, std::vector<Values>>
        before_;  // By the later world, and whether the version is pinned.
    std::set<const Obligation*> dead_;
    std::set<const Obligation*> misbound_;
};

}  // namespace

void judgeSafety(const Policy& policy, const Action& action, EvidenceOf& evidence, Verdicts& verdicts) {
    SafetyJudge(policy, action, evidence, verdicts).judge(verdicts);
}

}  // namespace cac::testing
