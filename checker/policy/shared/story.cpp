#include "checker/policy/shared/story.hpp"

#include <algorithm>

#include "checker/cases/failed_test.hpp"
#include "checker/cases/story.hpp"
#include "checker/policy/shared/rates.hpp"
#include "core/calculus/proposal.hpp"
#include "core/document/text.hpp"
#include "core/expression/evaluate.hpp"
#include "core/policy/values.hpp"

namespace cac::checks {

using namespace smt;

namespace {

using Observations = std::vector<const CaseFinder::Observation*>;

// A wish for each conjunct of `safeWhen`, so that a counterexample breaks as few as it can.
void wishSafe(const Context& context, const Action& action, const World& world, const Arguments& arguments,
              Formulas& wishes) {
    for (const Term* conjunct : conjunctsOf(*action.safeWhen.value().root))
        wishes.push_back(isTrue(context.encoder().evaluate(*conjunct, world, arguments)));
}

// Evidence of any version comes first, since the version may move only before the rest.
Observations inOrderOfTime(const Context& context, const CaseFinder& finder) {
    Observations ordered;
    for (const CaseFinder::Observation& observation : finder.observations()) ordered.push_back(&observation);
    std::ranges::stable_partition(ordered, [&](const CaseFinder::Observation* one) {
        return !context.policy().obligations[one->obligation].exactVersion;
    });
    return ordered;
}

struct Link {
    World earlier;
    World later;
    Formula pinned;
};

// From each sent receipt's world to the next, then to the snapshot's, then to the one at dispatch.
std::vector<Link> linksOf(const Context& context, const Observations& ordered, const Drift& drift) {
    std::vector<Link> links{{drift.admitted().world, drift.dispatch(), drift.pinned()}};
    for (std::size_t i = ordered.size(); i-- > 0;) {
        const World later = links.back().earlier;
        const World earlier([&context, later, one = ordered[i]](const std::string& fact) {
            const Symbolic& seen = one->world[fact];
            return context.encoder().vocabulary().choose(one->receipt.present, seen, later[fact]);
        });
        links.push_back({earlier, later, truth(context.policy().obligations[ordered[i]->obligation].exactVersion)});
    }
    std::ranges::reverse(links);
    return links;
}

// A fact needs time to move at its rate: its evidence is as old as can be, and it has moved by the snapshot.
Formulas wishTimeToMove(const Context& context, const CaseFinder& finder, const Drift& drift) {
    const Policy& policy = context.policy();
    const auto needsTime = [&](const std::string& fact) { return hasPositiveRate(policy.facts.at(fact)); };
    Formulas wishes;
    for (const CaseFinder::Observation& one : finder.observations()) {
        const Millis horizon = policy.obligations[one.obligation].maxFreshnessMs - policy.clockSkewMs;
        if (std::ranges::any_of(one.receipt.claimable, needsTime))
            wishes.push_back(one.receipt.age + drift.elapsed() == number(horizon));
    }
    for (const std::string& fact : context.index().actions.at(drift.admitted().action->name).facts) {
        if (needsTime(fact))
            wishes.push_back(
                context.encoder().vocabulary().equal(drift.admitted().world[fact], drift.dispatch()[fact]));
    }
    return wishes;
}

class Teller {
public:
    Teller(const Context& context, Claim& claim, const CaseFinder& finder, const Assignment& model)
        : context_(&context), claim_(&claim), finder_(&finder), model_(&model) {}

    void moveTo(const World& world) {
        const Values next = finder_->factsOf(world, *model_);
        if (!present_ && !next.empty()) claim_->steps.push_back("the world has " + describe({}, next));
        Names changed;
        for (const auto& [fact, value] : present_.value_or(Values())) {
            if (value != next.at(fact)) changed.push_back(fact);
        }
        // What is about to be frozen moves first, and what is frozen last.
        std::ranges::stable_sort(changed, {}, [&](const std::string& fact) {
            const auto& frozenWhen = context_->policy().facts.at(fact).frozenWhen;
            if (!frozenWhen) return 1;
            const Values typed = typedFacts(context_->policy(), present_.value());
            return cac::isTrue(*frozenWhen, {&typed}) ? 2 : 0;
        });
        for (const std::string& fact : changed) {
            const bool versioned = context_->policy().facts.at(fact).changes == Changes::WithVersion;
            claim_->steps.push_back(printable(fact) + " changes from " + cac::describe(present_.value().at(fact)) +
                                    " to " + cac::describe(next.at(fact)) +
                                    (versioned ? ", in a new state version" : ""));
        }
        present_ = next;
    }

    void tellEvidence(const Observations& ordered, bool drifts) {
        for (const CaseFinder::Observation* one : ordered) {
            if (!model_->holds(one->receipt.present)) continue;
            moveTo(one->world);
            const bool unpinned = drifts && !context_->policy().obligations[one->obligation].exactVersion;
            const Millis age = model_->numberOf(one->receipt.age);
            const Values claimed = context_->encoder().decodeFacts(one->receipt.claim, one->receipt.claimable, *model_);
            claim_->steps.push_back(quote(one->receipt.source) + (model_->holds(one->truthful) ? "" : " falsely") +
                                    " attests " + (claimed.empty() ? "nothing" : describe({}, claimed)) +
                                    (unpinned ? ", of no particular state version" : "") +
                                    (age > 0 ? ", " + std::to_string(age) + " ms before admission" : ""));
        }
    }

    // Takes over the note that `show` made.
    void tellDecision() {
        moveTo(finder_->situation().world);
        claim_->steps.push_back("admission answers, " + claim_->notes.back());
        claim_->notes.pop_back();
    }

    void tellHarm() const {
        const Case& story = claim_->counterexamples.back();
        const Values world = typedFacts(*story.policy, worldAtDispatch(story));
        const BoundProposal bound = bindProposal(*story.policy, story.request.proposal).value();
        const Millis now = story.dispatch ? story.dispatch->at.value_or(story.request.now) : story.request.now;
        const Values totals = story.dispatch ? requestAtDispatch(story).totals : story.request.totals;
        for (const std::string& failed :
             failedTestsOf(finder_->situation().action->safeWhen.value(), bound.over(world, now, nullptr, &totals)))
            claim_->notes.push_back("unsafe: " + failed);
    }

private:
    const Context* context_;
    Claim* claim_;
    const CaseFinder* finder_;
    const Assignment* model_;
    std::optional<Values> present_;
};

}  // namespace

bool showsPermit(const Claim& claim) { return claim.counterexamples.back().expect.at("verdict") == Node("PERMIT"); }

void showUnsafeAdmission(Context& context, Claim& claim, CaseFinder& finder, const Formula& goal) {
    const Situation& situation = finder.situation();
    Formulas wishes;
    wishSafe(context, *situation.action, situation.world, situation.arguments, wishes);
    const Assignment model = finder.solve(goal, {}, wishes);
    Case story = finder.caseOf(model, claim.message + ".");
    story.world = finder.factsOf(situation.world, model);
    show(claim, std::move(story));
    confirm(claim.counterexamples.back().expect.at("safe") == Node(false));
    Teller teller(context, claim, finder, model);
    teller.tellEvidence(inOrderOfTime(context, finder), false);
    teller.tellDecision();
    teller.tellHarm();
}

void showUnsafeDispatch(Context& context, Claim& claim, CaseFinder& finder, const Drift& drift, const Formula& goal) {
    const Situation& admitted = drift.admitted();
    const Observations ordered = inOrderOfTime(context, finder);
    Formulas lawful;
    Formulas still;
    Formulas stillInPart;
    for (const Link& link : linksOf(context, ordered, drift)) {
        lawful.push_back(drift.laws().allows(link.earlier, link.later, link.pinned));
        Formulas kept;
        for (const std::string& fact : context.index().actions.at(admitted.action->name).facts)
            kept.push_back(context.encoder().vocabulary().equal(link.earlier[fact], link.later[fact]));
        still.push_back(allOf(kept));
        stillInPart.insert(stillInPart.end(), kept.begin(), kept.end());
    }
    Formulas wishes{allOf(lawful), allOf(still), allOf(wishTimeToMove(context, finder, drift)),
                    drift.elapsed() == number(0)};
    for (const auto& [name, total] : drift.atDispatch().totals)
        wishes.push_back(total.value == admitted.arguments.totals.at(name).value);
    wishSafe(context, *admitted.action, admitted.world, admitted.arguments, wishes);
    wishSafe(context, *admitted.action, drift.dispatch(), drift.atDispatch(), wishes);
    for (const Formulas* more : {&still, &stillInPart}) wishes.insert(wishes.end(), more->begin(), more->end());
    const Assignment model = finder.solve(goal, {!drift.isVariant()}, wishes);
    if (model.holds(drift.isVariant()))
        throw Undecided(
            "a variant may be unsafe, as its rules read the time later than its predicates do; guard what the "
            "predicates say of \"now\"");

    Case story = finder.caseOf(model, claim.message + ".");
    story.world = finder.factsOf(admitted.world, model);
    DispatchState& dispatch = story.dispatch.emplace();
    const Millis elapsed = model.numberOf(drift.elapsed());
    if (elapsed > 0) dispatch.at = story.request.now + elapsed;
    dispatch.totals = Encoder::decodeTotals(drift.atDispatch().totals, model);
    std::erase_if(dispatch.totals,
                  [&](const auto& total) { return story.request.totals.at(total.first) == total.second; });
    const Values movedTotals = dispatch.totals;
    for (const auto& [fact, value] : finder.factsOf(drift.dispatch(), model)) {
        if (story.world->at(fact) == value) continue;
        dispatch.world[fact] = value;
        if (context.policy().facts.at(fact).changes == Changes::WithVersion) dispatch.version = "2";
    }
    show(claim, std::move(story));
    const Node& outcome = claim.counterexamples.back().expect.at("dispatch");
    confirm(!showsPermit(claim) || (outcome.at("accepted") == Node(true) && outcome.at("safe") == Node(false)));

    Teller teller(context, claim, finder, model);
    teller.tellEvidence(ordered, true);
    teller.tellDecision();
    if (elapsed > 0) claim.steps.push_back(std::to_string(elapsed) + " ms pass");
    teller.moveTo(drift.dispatch());
    if (!movedTotals.empty()) claim.steps.push_back("others leave " + describeTotals(movedTotals));
    claim.steps.emplace_back(showsPermit(claim) ? "the gateway dispatches it"
                                                : "with a certificate, the gateway would dispatch it");
    if (!model.holds(allOf(lawful)))
        claim.notes.emplace_back(
            "these steps alone break a declaration; it takes further ones, such as a freeze lifted and restored");
    teller.tellHarm();
}

}  // namespace cac::checks
