#include "checker/diff/overlap.hpp"

#include <algorithm>

#include "checker/cases/replay.hpp"
#include "checker/policy/company/run_case.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/footprint.hpp"

namespace cac {
namespace {

using namespace smt;
using namespace checks;

// What an obligation is to an action, whatever its id: what it reads, from which classes, and where it is required.
struct Demand {
    NameSet facts;
    NameSet classes;
    NameSet conditions;
    bool isOvertaken = false;  // By a conflicting dispatch of the rival.

    bool operator==(const Demand&) const = default;
};

std::vector<Demand> demandsOf(const Version& version, const std::string& action, const std::string& rival) {
    const LoadedPolicy& policy = *version.policy;
    std::vector<Demand> demands;
    for (const std::size_t index : version.index.actions.at(action).obligations) {
        const Obligation& obligation = policy.obligations[index];
        if (!obligation.required) continue;
        Demand& demand = demands.emplace_back(
            Demand{.facts = factsAskedBy(obligation),
                   .classes = {obligation.evidenceClasses.begin(), obligation.evidenceClasses.end()},
                   .isOvertaken = overtakes(version.index, policy.actions.at(rival), obligation)});
        for (const std::size_t rule : policy.rulesOfAction.at(action)) {
            if (std::ranges::count(policy.rules[rule].require, index) == 0) continue;
            Node condition = policy.document.root.at("rules").items()[rule];
            for (const char* member : {"id", "description", "actions", "require"}) condition.erase(member);
            demand.conditions.insert(canonicalJson(condition));
        }
    }
    return demands;
}

// Whether `accepting` does without each old receipt that `refusing` takes for overtaken. It does if all of its
// obligations that could take such a receipt are overtaken too, or if the two ask alike for the receipt's class.
bool dropsTheSameReceipts(const std::vector<Demand>& accepting, const std::vector<Demand>& refusing) {
    const auto isIn = [](const Demand& one, const std::vector<Demand>& all) {
        return std::ranges::count(all, one) > 0;
    };
    return std::ranges::all_of(refusing, [&](const Demand& guarded) {
        return !guarded.isOvertaken || std::ranges::all_of(accepting, [&](const Demand& taker) {
            return taker.isOvertaken ||
                   std::ranges::find_first_of(taker.classes, guarded.classes) == taker.classes.end() ||
                   (isIn(taker, refusing) && isIn(guarded, accepting));
        });
    });
}

// The same proposal must fill the other policy's locks alike.
bool fillsLocksAlike(const Action& accepted, const Action& refused) {
    return std::ranges::all_of(refused.locks, [&](const ScopeTemplate& entry) {
        return std::ranges::all_of(entry, [&](const ScopeSegment& segment) {
            return segment.param.empty() ||
                   (accepted.params.contains(segment.param) && !accepted.params.at(segment.param).type.optional &&
                    accepted.params.at(segment.param).type.kind == refused.params.at(segment.param).type.kind &&
                    accepted.params.at(segment.param).defaultValue == refused.params.at(segment.param).defaultValue);
        });
    });
}

bool commitsAll(const Case& run) {
    const RunOutcome outcome = answerOfCore(run).aftermath.run.value();
    return std::ranges::count(outcome.steps, "accepted", &StepOutcome::result) ==
           std::ssize(run.run.value().dispatches);
}

// Each policy is told only of the facts and totals that it declares, and of the changes that it leaves open.
Case underOther(Case run, const PolicyPointer& policy) {
    run.policy = policy;
    run.description = "This policy does not accept both dispatches.";
    const auto keepKnown = [&](std::vector<Instances>& entries) {
        for (Instances& entry : entries) {
            std::erase_if(entry.facts, [&](const auto& fact) { return !policy->facts.contains(fact.first); });
            std::erase_if(entry.totals, [&](const auto& total) { return !policy->totals.contains(total.first); });
        }
    };
    cac::Run& steps = run.run.value();
    keepKnown(steps.start);
    for (RunStep& step : steps.steps) {
        keepKnown(step.changes);
        std::erase_if(step.disturbed, [&](const auto& fact) {
            return !policy->footprints.at(steps.dispatches[step.dispatch].proposal.action).writes.contains(fact.first);
        });
    }
    return run;
}

std::optional<Difference> findOverlapWith(const Version& accepting, const Version& refusing, const std::string& name,
                                          const std::string& rivalName, Prover& prover) {
    const Action& action = accepting.policy->actions.at(name);
    const Action& rival = accepting.policy->actions.at(rivalName);
    const Locks& locks = refusing.policy->actions.at(name).locks;
    const Locks& rivalLocks = refusing.policy->actions.at(rivalName).locks;
    const bool waitsAsLong =
        accepting.policy->clockSkewMs >= refusing.policy->clockSkewMs &&
        dropsTheSameReceipts(demandsOf(accepting, name, rivalName), demandsOf(refusing, name, rivalName));
    if (!fillsLocksAlike(action, refusing.policy->actions.at(name)) ||
        !fillsLocksAlike(rival, refusing.policy->actions.at(rivalName)))
        throw Undecided("a parameter in the locks of " + quote(name) + " or " + quote(rivalName) +
                        " is declared otherwise");
    if (waitsAsLong && locks == action.locks && rivalLocks == rival.locks) return std::nullopt;

    Context context(accepting.policy, accepting.index, prover, true);
    const Encoder& encoder = context.encoder();
    const Situation& one = context.situationOf(name);
    const Situation& other = context.otherSituationOf(rivalName);
    const Formula isAlsoKeptOut =
        truth(waitsAsLong) && conflict(encoder, action.locks, one.arguments, rival.locks, other.arguments);
    if (!prover.solver().isSatisfiable(allOf({one.compliant, other.compliant, !isAlsoKeptOut,
                                              conflict(encoder, locks, one.arguments, rivalLocks, other.arguments)})))
        return std::nullopt;

    const Schedule schedule(context, {{{&rival}, {&action}}}, Footings(accepting.policy->obligations.size()));
    const Turn& first = schedule.turns().front();
    const Turn& second = schedule.turns().back();
    const Formula isKeptOut = schedule.isKeptOut(
        second, second.options[0], first,
        conflict(encoder, locks, second.options[0].atCommit, rivalLocks, first.options[0].atCommit),
        [&](std::size_t index) {
            return overtakes(refusing.index, refusing.policy->actions.at(rivalName),
                             accepting.policy->obligations[index]);
        },
        refusing.policy->clockSkewMs);
    auto run = runOf(schedule, isKeptOut, true);
    const std::string unshown("its locks may no longer keep " + quote(rivalName) +
                              " apart from it, but no run of the two was found to show that");
    if (!run) throw Undecided(unshown);
    run->description = "This policy accepts both dispatches.";
    Claim replayed;
    Prover::addCounterexample(replayed, *run);
    Prover::addCounterexample(replayed, underOther(*run, refusing.policy));
    confirm(commitsAll(replayed.counterexamples[0]));
    // Where the obligations differ, a receipt that was got for one may serve the other policy for another.
    if (commitsAll(replayed.counterexamples[1])) throw Undecided(unshown);
    return Difference{replayed.counterexamples[0], replayed.counterexamples[1]};
}

}  // namespace

std::optional<Difference> findOverlap(const Version& accepting, const Version& refusing, const std::string& action,
                                      Prover& prover) {
    const auto isLocked = [&](const std::string& name) {
        return accepting.policy->actions.contains(name) && refusing.policy->actions.contains(name) &&
               !refusing.policy->actions.at(name).locks.empty();
    };
    std::optional<std::string> doubt;
    for (const std::string& rival : isLocked(action) ? namesOf(refusing.policy->actions) : Names()) {
        try {
            if (auto found =
                    isLocked(rival) ? findOverlapWith(accepting, refusing, action, rival, prover) : std::nullopt)
                return found;
        } catch (const Undecided& cause) {
            doubt = cause.what();
        }
    }
    if (doubt) throw Undecided(*doubt);
    return std::nullopt;
}

}  // namespace cac
