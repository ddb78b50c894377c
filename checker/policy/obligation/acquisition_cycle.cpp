// What can be obtained is a least fixpoint: an action is within reach once some admissible situation has, for each
// obligation, a witness that is valid, in time, and acquired only by actions within reach. So a cycle with a way out
// dissolves. The work loop proposes an acquiring action with the parameters of the same names, so a way out must also
// be open for those.
#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>
#include <set>

#include "checker/policy/obligation/checks.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

class Acquisition {
public:
    Acquisition(Context& context, const std::vector<Obstacles>& obstacles)
        : context_(&context), obstacles_(&obstacles) {
        for (std::size_t i = 0; i < obstacles.size(); ++i) {
            if (obstacles[i].toWitness) continue;
            for (const std::string& source : sourcesOf(context.index(), obligationAt(i))) {
                if (const auto& action = context.policy().sources.at(source).acquiredBy) {
                    waiting_.insert(i);
                    acquiring_.insert(*action);
                }
            }
        }
    }

    [[nodiscard]] bool waits(std::size_t obligation) const { return waiting_.contains(obligation); }

    void solve(Claim& evidence) {
        // An action that is out of reach whatever can be acquired is another check's finding.
        NameSet stuck = acquiring_;
        std::erase_if(stuck, [&](const std::string& action) { return !canBeAdmitted(evidence, action, {}, false); });
        onCycle_ = stillOutOfReach(evidence, stuck, false);
        outOfReach_ = stillOutOfReach(evidence, acquiring_, true);
        findCycles(evidence);
    }

    void decide(Claim& claim, std::size_t index) {
        const Obligation& obligation = obligationAt(index);
        const std::vector<std::string> steps = cycleOf(index);
        const auto witness = findWitness(*context_, claim, obligation, witnessWithout(index, onCycle_));
        const Premise inTime = whereItCanBeHad(*context_, obligation, witnessWithout(index, {}));
        EverywhereSearch search(*context_, obligation);
        if (const auto stuck = search.findUnserved(claim, witnessWithout(index, onCycle_), {}, inTime)) {
            if (steps.empty()) return skip(claim, "it waits for a cycle that it is not part of");
            return report(claim, index, *stuck, witness.has_value(), onCycle_);
        }
        if (search.findUnserved(claim, witnessWithout(index, outOfReach_), {}, inTime))
            return skip(claim, "it waits for an action that cannot be admitted, which is another check's finding");
        for (const std::string& action : actionsOnCycleOf(index)) {
            const Premise shut = [&](const Firing& firing, Witnesses& witnesses) {
                return inTime(firing, witnesses) && alwaysWaits(action, index, firing.situation->arguments);
            };
            if (const auto stuck = search.findUnserved(claim, witnessWithout(index, {action}), {}, shut))
                return report(claim, index, *stuck, true, {action});
        }
        prove(claim,
              "the evidence for " + quote(obligation.id) + " can be acquired in time without waiting for itself");
    }

private:
    struct Wait {
        std::size_t obligation;
        std::string source;
        std::string action;
        std::size_t needs;
    };

    [[nodiscard]] const Obligation& obligationAt(std::size_t index) const {
        return context_->policy().obligations[index];
    }

    [[nodiscard]] WitnessWanted witnessWithout(std::size_t index, const NameSet& actions) const {
        const Policy& policy = context_->policy();
        return {.allowed = [&policy, actions, horizon = obligationAt(index).maxFreshnessMs](const std::string& source) {
            const auto& action = policy.sources.at(source).acquiredBy;
            return timeNeeded(policy, source) <= horizon && (!action || !actions.contains(*action));
        }};
    }

    // An obligation that fails for a reason of its own is passed over, unless `strictly`.
    bool canBeAdmitted(Claim& evidence, const std::string& action, const NameSet& without, bool strictly) const {
        const Situation& situation = context_->situationOf(action);
        Witnesses witnesses;
        Formulas parts{situation.possible, isAdmissible(context_->encoder(), situation)};
        for (const auto& [index, fires] : situation.resolution.required) {
            if (!strictly && ((*obstacles_)[index].toWitness || (*obstacles_)[index].toTime)) continue;
            parts.push_back(implies(
                fires, canBeHad(*context_, obligationAt(index), situation.arguments, witnessWithout(index, without),
                                "for" + std::to_string(index + 1) + "-claim", witnesses)));
        }
        const std::string question = "Can " + quote(action) + " be admitted on the evidence obtainable so far?";
        return context_->prover().solve(evidence, question, allOf(parts), witnesses.refiner()).has_value();
    }

    NameSet stillOutOfReach(Claim& evidence, NameSet actions, bool strictly) const {
        for (std::size_t before = SIZE_MAX; actions.size() < before;) {
            before = actions.size();
            for (const std::string& action : NameSet(actions)) {
                if (canBeAdmitted(evidence, action, actions, strictly)) actions.erase(action);
            }
        }
        return actions;
    }

    void findCycles(Claim& evidence) {
        const LoadedPolicy& policy = context_->policy();
        boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS> graph(policy.obligations.size());
        std::set<std::size_t> needingActions;
        for (const std::size_t index : waiting_) {
            const Premise inTime = whereItCanBeHad(*context_, obligationAt(index), witnessWithout(index, {}));
            if (EverywhereSearch(*context_, obligationAt(index))
                    .findUnserved(evidence, witnessWithout(index, acquiring_), {}, inTime))
                needingActions.insert(index);
        }
        for (const std::size_t index : needingActions) {
            for (const std::string& source : panelistsOf(*context_, evidence, obligationAt(index))) {
                const auto& action = policy.sources.at(source).acquiredBy;
                if (!action || !witnessWithout(index, {}).allowed(source)) continue;
                const Situation& situation = context_->situationOf(*action);
                for (const auto& [needed, fires] : situation.resolution.required) {
                    const std::string question = "Does an admissible situation of " + quote(*action) + " require " +
                                                 quote(obligationAt(needed).id) + "?";
                    if (!needingActions.contains(needed) ||
                        !context_->prover().isSatisfiable(
                            evidence, question,
                            allOf({situation.possible, fires, isAdmissible(context_->encoder(), situation)})))
                        continue;
                    waits_.push_back({index, source, *action, needed});
                    boost::add_edge(index, needed, graph);
                }
            }
        }
        components_.resize(policy.obligations.size());
        boost::strong_components(graph, components_.data());
    }

    [[nodiscard]] bool isOnCycleOf(const Wait& wait, std::size_t obligation) const {
        return components_[wait.obligation] == components_[obligation] &&
               components_[wait.needs] == components_[obligation];
    }

    // The steps of waiting that lead from the obligation back to it; none if it is not on a cycle.
    [[nodiscard]] std::vector<std::string> cycleOf(std::size_t obligation) const {
        std::vector<std::string> steps;
        for (const Wait& wait : waits_) {
            if (!isOnCycleOf(wait, obligation)) continue;
            steps.push_back(quote(obligationAt(wait.obligation).id) + " needs " + quote(wait.source) +
                            ", acquired by " + quote(wait.action) + ", which requires " +
                            quote(obligationAt(wait.needs).id));
        }
        return steps;
    }

    // Those that acquire for it and can, in turn, wait for it.
    [[nodiscard]] NameSet actionsOnCycleOf(std::size_t obligation) const {
        NameSet actions;
        for (const Wait& wait : waits_) {
            if (wait.obligation == obligation && isOnCycleOf(wait, obligation)) actions.insert(wait.action);
        }
        return actions;
    }

    // With the parameters that it shares with these, the action is admissible only where it waits on the cycle.
    [[nodiscard]] Formula alwaysWaits(const std::string& action, std::size_t obligation,
                                      const Arguments& waiting) const {
        const Situation& acquiring = context_->otherSituationOf(action);
        Formulas shared{acquiring.possible, isAdmissible(context_->encoder(), acquiring)};
        for (const auto& [name, value] : acquiring.arguments.params) {
            if (const auto same = waiting.params.find(name);
                same != waiting.params.end() && same->second.kind == value.kind)
                shared.push_back(context_->encoder().vocabulary().equal(value, same->second));
        }
        for (const Wait& wait : waits_) {
            if (wait.action == action && isOnCycleOf(wait, obligation))
                shared.push_back(!acquiring.resolution.required.at(wait.needs));
        }
        Formulas own = freeVariablesOf(allOf(shared));
        std::erase_if(own, [](const Formula& variable) { return !variable->text.starts_with("other/"); });
        return forAll(own, !allOf(shared));
    }

    void report(Claim& claim, std::size_t index, const Unserved& stuck, bool inPart, const NameSet& actions) const {
        const Obligation& obligation = obligationAt(index);
        const std::string message =
            quote(obligation.id) + " can be satisfied in time only through an action that waits for it";
        const std::string help =
            "let the acquiring action be admitted on other evidence, or add a source that needs no action";
        if (inPart) {
            refuteWhere(claim, stuck, message, help);
        } else {
            refute(claim, message, help);
        }
        claim.notes = cycleOf(index);
        context_->demonstrate([&] {
            Names atHand = sourcesOf(context_->index(), obligation);
            std::erase_if(atHand, std::not_fn(witnessWithout(index, actions).allowed));
            showFutileAgreement(*context_, claim, obligation, stuck.firing, atHand);
        });
    }

    Context* context_;
    const std::vector<Obstacles>* obstacles_;
    std::set<std::size_t> waiting_;
    NameSet acquiring_;
    NameSet onCycle_;     // Out of reach only for waiting on each other.
    NameSet outOfReach_;  // For any reason.
    std::vector<Wait> waits_;
    std::vector<std::size_t> components_;
};

bool isInDoubt(const Obstacles& obstacles) {
    const auto& obstacle = obstacles.toWitness ? obstacles.toWitness : obstacles.toTime;
    return obstacle && obstacle->status == ClaimStatus::Inconclusive;
}

}  // namespace

std::vector<Claim> checkAcquisitionCycles(Context& context, const std::vector<Obstacles>& obstacles) {
    const auto& obligations = context.policy().obligations;
    Acquisition acquisition(context, obstacles);
    Claim fixpoint{.check = "the order of acquisition", .status = ClaimStatus::Proved};
    Prover::decide(fixpoint, [&] { acquisition.solve(fixpoint); });
    // An obligation that might be unsatisfiable, or might be stuck, would leave the others' way out in doubt.
    if (std::ranges::any_of(obstacles, isInDoubt)) fixpoint.status = ClaimStatus::Inconclusive;

    std::vector<Claim> claims;
    std::optional<std::string> holder;
    for (std::size_t i = 0; i < obligations.size(); ++i) {
        const Obligation& obligation = obligations[i];
        claims.push_back(judge("acquisition-cycle", obligation, [&](Claim& claim) {
            if (const auto& premise = obstacles[i].toWitness; premise && !follows(claim, *premise, false)) return;
            if (!acquisition.waits(i))
                return prove(claim, "no source of " + quote(obligation.id) + " waits for an action");
            if (const auto& premise = obstacles[i].toTime; premise && !follows(claim, *premise, false)) return;
            if (!follows(claim, fixpoint, fixpoint.status == ClaimStatus::Proved)) return;
            if (holder) {
                claim.assumptions.push_back("it shares the queries filed under " + quote(*holder));
            } else {
                holder = obligation.id;
                claim.queries = std::move(fixpoint.queries);
                claim.refutations = std::move(fixpoint.refutations);
                claim.cuts = std::move(fixpoint.cuts);
            }
            acquisition.decide(claim, i);
        }));
    }
    return claims;
}

}  // namespace cac::checks
