#include "checker/policy/shared/story.hpp"

#include "checker/cases/story.hpp"
#include "core/document/text.hpp"
#include "core/expression/evaluate.hpp"

namespace cac::checks {

smt::Formulas safeInPart(const Context& context, const smt::Situation& situation, const smt::World& world) {
    smt::Formulas conjuncts;
    for (const Term* conjunct : conjunctsOf(*situation.action->safeWhen.value().root)) {
        conjuncts.push_back(smt::isTrue(context.encoder().evaluate(*conjunct, world, situation.arguments)));
    }
    return conjuncts;
}

void tellStory(Claim& claim, const Action& action) {
    const Case& story = claim.counterexamples.back();
    const std::string decision = claim.notes.back();
    claim.notes.pop_back();
    for (const Receipt& receipt : story.request.receipts) {
        const bool tied = receipt.stateVersion.has_value() || !story.dispatch;
        claim.notes.push_back(quote(receipt.source) + " attests " + describe({}, receipt.claim) +
                              (tied ? "" : ", of no particular state version"));
    }
    claim.notes.push_back(decision);
    if (story.dispatch) {
        const std::string version = story.dispatch->version ? "the version moves on and " : "";
        claim.notes.push_back("by dispatch, " + version +
                              (story.dispatch->world.empty() ? "evidence from an earlier state no longer holds"
                                                             : describe({}, story.dispatch->world)) +
                              (story.expect.at("dispatch").at("accepted") == Node(true)
                                   ? "; the gateway still accepts"
                                   : "; nothing in the guards would notice"));
    }
    const Values world = worldAtDispatch(story);
    const Expression& safeWhen = action.safeWhen.value();
    for (const Term* conjunct : conjunctsOf(*safeWhen.root)) {
        if (truthOf(*conjunct, {&world, &story.request.proposal.params}).value_or(false)) continue;
        Values read;
        for (const std::string& fact : namesRead(*conjunct, Op::Fact)) read[fact] = world.at(fact);
        claim.notes.push_back("unsafe: " + quote(textOf(safeWhen, *conjunct)) + " fails" +
                              (read.empty() ? "" : ", as " + describe({}, read)));
    }
}

}  // namespace cac::checks
