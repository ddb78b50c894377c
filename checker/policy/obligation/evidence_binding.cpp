#include <algorithm>

#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// The `per` parameters that the best entry of the scope leaves out.
Names unnamedBy(const Obligation& obligation, const Names& per) {
    Names fewest = per;
    for (const ScopeTemplate& entry : obligation.scope) {
        Names unnamed = per;
        std::erase_if(unnamed, [&](const std::string& param) { return namesParam(entry, param); });
        if (unnamed.size() < fewest.size()) fewest = std::move(unnamed);
    }
    return fewest;
}

// Two permits for different things, with the very same receipts for this obligation.
void showSharedEvidence(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                        const Names& unnamed) {
    const Arguments& arguments = firing.situation->arguments;
    Scene scene(context, *firing.situation);
    const Assignment first = scene.solve(firing.fires, {scene.permits(), scene.isSatisfied(obligation)});
    Case one = scene.caseOf(first, claim.message + ". These receipts are about this proposal.");

    Formulas differs;
    Formulas otherwiseSame;
    for (const auto& [name, param] : arguments.params) {
        const Formula same = first.pin(variablesOf(param));
        (std::ranges::count(unnamed, name) > 0 ? differs : otherwiseSame)
            .push_back(std::ranges::count(unnamed, name) > 0 ? !same : same);
    }
    otherwiseSame.insert(otherwiseSame.begin(), {anyOf(differs), scene.permits(), scene.isSatisfied(obligation)});
    const Assignment second = scene.solve(firing.fires, otherwiseSame);
    if (!second.holds(anyOf(differs))) return show(claim, std::move(one));
    Case other = scene.caseOf(second, claim.message + ". The same receipts admit this other proposal.");

    const auto isOwn = [&](const Receipt& receipt) { return receipt.id.starts_with(obligation.id + ":"); };
    const Scope otherScope = instantiate(obligation.scope, other.request.proposal.params);
    std::erase_if(other.request.receipts, isOwn);
    for (Receipt& receipt : one.request.receipts) {
        if (!isOwn(receipt)) continue;
        // Entries that each name a part can be mixed and matched.
        const bool mayWiden = cac::covers(context.policy().sources.at(receipt.source).scope, otherScope);
        for (const std::string& entry : otherScope) {
            if (mayWiden && std::ranges::count(receipt.scope, entry) == 0) receipt.scope.push_back(entry);
        }
        other.request.receipts.push_back(receipt);
    }
    show(claim, std::move(one));
    Claim attempt = claim;
    show(attempt, std::move(other), "with the same evidence, for");
    if (attempt.counterexamples.back().expect.at("obligations").at(obligation.id).at("status") == Node("SATISFIED"))
        claim = std::move(attempt);
}

}  // namespace

Claim checkEvidenceBinding(Context& context, const Standing& standing) {
    const Obligation& obligation = *standing.obligation;
    return judge("evidence-binding", obligation, [&](Claim& claim) {
        claim.offset = offsetOf(context.policy(), obligation, "scope");
        if (!follows(claim, standing.premise, standing.witness.has_value())) return;
        if (obligation.bindProposal)
            return prove(claim, "the evidence for " + quote(obligation.id) + " names the very proposal");
        for (const std::string& fact : namesRead(*obligation.predicate.root, Op::Fact)) {
            const Names& per = context.policy().facts.at(fact).per;
            const Names unnamed = unnamedBy(obligation, per);
            if (unnamed.empty()) continue;
            refute(claim,
                   "evidence for " + quote(obligation.id) + " about one " + quoteAll(unnamed) + " also admits another",
                   "name " + quoteAll(per) + " together in one entry of its \"scope\", or set \"bindProposal\"");
            claim.notes.push_back(quote(fact) + " is per " + quoteAll(per) + ", and no single scope entry names " +
                                  (per.size() == 1 ? "it" : "them all"));
            return context.demonstrate(
                [&] { showSharedEvidence(context, claim, obligation, standing.witness.value().firing, unnamed); });
        }
        prove(claim, "the scope of " + quote(obligation.id) + " says which thing each of its facts is about");
    });
}

}  // namespace cac::checks
