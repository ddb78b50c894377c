// What can be obtained is a least fixpoint: an action is within reach once some admissible situation
// needs only obtainable evidence, and evidence is obtainable once a witness needs only actions within
// reach. So a cycle with a way out dissolves. Of what stays stuck, those on a cycle are its cause.
#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>

#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

class Acquisition {
public:
    Acquisition(Context& context, const std::vector<std::optional<Claim>>& unsatisfiable) : context_(&context) {
        const LoadedPolicy& policy = context.policy();
        for (std::size_t i = 0; i < policy.obligations.size(); ++i) {
            if (unsatisfiable[i]) continue;
            for (const std::string& source : sourcesOf(context.index(), policy.obligations[i])) {
                if (const auto& action = policy.sources.at(source).acquiredBy) {
                    stuck_.insert(i);
                    outOfReach_.insert(*action);
                }
            }
        }
    }

    [[nodiscard]] bool waits(std::size_t obligation) const { return stuck_.contains(obligation); }

    void solve(Claim& evidence) {
        const LoadedPolicy& policy = context_->policy();
        // An action that can never be admitted is another check's finding.
        std::erase_if(outOfReach_,
                      [&](const std::string& action) { return !isAdmissibleWithout(evidence, action, {}); });
        for (bool changed = true; changed;) {
            changed = std::erase_if(stuck_, [&](std::size_t index) {
                          return findWitness(*context_, evidence, policy.obligations[index],
                                             {.allowed = [&](const std::string& source) { return isAtHand(source); }})
                              .has_value();
                      }) > 0;
            changed = std::erase_if(outOfReach_,
                                    [&](const std::string& action) {
                                        return isAdmissibleWithout(evidence, action, stuck_);
                                    }) > 0 ||
                      changed;
        }
        findCycles(evidence);
    }

    [[nodiscard]] bool isAtHand(const std::string& source) const {
        const auto& action = context_->policy().sources.at(source).acquiredBy;
        return !action || !outOfReach_.contains(*action);
    }

    // The steps of waiting that lead from the obligation back to it; none if it is not on a cycle.
    [[nodiscard]] std::vector<std::string> cycleOf(std::size_t obligation) const {
        std::vector<std::string> steps;
        for (const Wait& wait : waits_) {
            if (components_[wait.obligation] != components_[obligation] ||
                components_[wait.needs] != components_[obligation])
                continue;
            const auto& obligations = context_->policy().obligations;
            steps.push_back(quote(obligations[wait.obligation].id) + " needs " + quote(wait.source) + ", acquired by " +
                            quote(wait.action) + ", which requires " + quote(obligations[wait.needs].id));
        }
        return steps;
    }

private:
    struct Wait {
        std::size_t obligation;
        std::string source;
        std::string action;
        std::size_t needs;
    };

    bool isAdmissibleWithout(Claim& evidence, const std::string& action, const std::set<std::size_t>& avoided) const {
        const Situation& situation = context_->situationOf(action);
        Formulas parts{situation.possible, isAdmissible(context_->encoder(), situation)};
        for (const auto& [index, fires] : situation.resolution.required) {
            if (avoided.contains(index)) parts.push_back(!fires);
        }
        return context_->prover().isSatisfiable(
            evidence, "Is a situation of " + quote(action) + " admissible on the evidence obtainable so far?",
            allOf(parts));
    }

    void findCycles(Claim& evidence) {
        const LoadedPolicy& policy = context_->policy();
        boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS> graph(policy.obligations.size());
        for (const std::size_t index : stuck_) {
            for (const std::string& source : panelistsOf(*context_, evidence, policy.obligations[index])) {
                if (isAtHand(source)) continue;
                const std::string& action = policy.sources.at(source).acquiredBy.value();
                const Situation& situation = context_->situationOf(action);
                for (const auto& [needed, fires] : situation.resolution.required) {
                    const std::string question = "Does an admissible situation of " + quote(action) + " require " +
                                                 quote(policy.obligations[needed].id) + "?";
                    if (!waits(needed) ||
                        !context_->prover().isSatisfiable(
                            evidence, question,
                            allOf({situation.possible, fires, isAdmissible(context_->encoder(), situation)})))
                        continue;
                    waits_.push_back({index, source, action, needed});
                    boost::add_edge(index, needed, graph);
                }
            }
        }
        components_.resize(policy.obligations.size());
        boost::strong_components(graph, components_.data());
    }

    Context* context_;
    std::set<std::size_t> stuck_;
    NameSet outOfReach_;
    std::vector<Wait> waits_;
    std::vector<std::size_t> components_;
};

void reportCycle(Context& context, Claim& claim, const Obligation& obligation, const Acquisition& acquisition,
                 std::vector<std::string> steps) {
    refute(claim, quote(obligation.id) + " can be satisfied only through an action that waits for it",
           "let the acquiring action be admitted on other evidence, or add a source that needs no action");
    claim.notes = std::move(steps);
    context.demonstrate([&] {
        Claim scratch;
        const Firing firing = findWitness(context, scratch, obligation, {}).value().firing;
        Names atHand = sourcesOf(context.index(), obligation);
        std::erase_if(atHand, [&](const std::string& source) { return !acquisition.isAtHand(source); });
        showFutileAgreement(context, claim, obligation, firing, atHand);
    });
}

}  // namespace

std::vector<Claim> checkAcquisitionCycles(Context& context, const std::vector<std::optional<Claim>>& unsatisfiable) {
    const auto& obligations = context.policy().obligations;
    const Acquisition atFirst(context, unsatisfiable);
    Acquisition acquisition = atFirst;
    Claim fixpoint{.check = "the order of acquisition", .status = ClaimStatus::Proved};
    Prover::decide(fixpoint, [&] { acquisition.solve(fixpoint); });
    // An obligation that might be unsatisfiable, or might be stuck, would leave the others' way out in doubt.
    for (std::size_t i = 0; i < obligations.size(); ++i) {
        if (unsatisfiable[i] && unsatisfiable[i]->status == ClaimStatus::Inconclusive)
            fixpoint.status = ClaimStatus::Inconclusive;
    }

    std::vector<Claim> claims;
    std::optional<std::string> holder;
    for (std::size_t i = 0; i < obligations.size(); ++i) {
        const Obligation& obligation = obligations[i];
        claims.push_back(judge("acquisition-cycle", obligation, [&](Claim& claim) {
            if (const auto& premise = unsatisfiable[i]; premise && !follows(claim, *premise, false)) return;
            if (!atFirst.waits(i)) return prove(claim, "no source of " + quote(obligation.id) + " waits for an action");
            if (!follows(claim, fixpoint, fixpoint.status == ClaimStatus::Proved)) return;
            if (holder) {
                claim.assumptions.push_back("it shares the queries filed under " + quote(*holder));
            } else {
                holder = obligation.id;
                claim.queries = std::move(fixpoint.queries);
                claim.refutations = std::move(fixpoint.refutations);
                claim.cuts = std::move(fixpoint.cuts);
            }
            if (!acquisition.waits(i))
                return prove(
                    claim, "the evidence for " + quote(obligation.id) + " can be acquired without waiting for itself");
            auto steps = acquisition.cycleOf(i);
            if (steps.empty()) return skip(claim, "it waits for a cycle that it is not part of");
            reportCycle(context, claim, obligation, acquisition, std::move(steps));
        }));
    }
    return claims;
}

}  // namespace cac::checks
