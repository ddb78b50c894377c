#include "core/calculus/envelope.hpp"

#include "checker/cases/replay.hpp"
#include "checker/policy/action/checks.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// In core's own words, so that the finding is borne out whether or not a certificate can be had.
Objection objectionTo(const Case& story) {
    const LoadedPolicy& policy = *story.policy;
    const Values facts = typedFacts(policy, story.request.snapshot.facts);
    const Millis now = story.request.now;
    Proposal changed = story.request.proposal;
    for (const auto& [name, value] : story.dispatch.value().params) changed.params[name] = value;
    const auto certified = bindProposal(policy, story.request.proposal);
    const auto variant = bindProposal(policy, changed);
    if (!certified || !variant) return std::nullopt;
    if (auto objection = checkCompliance(policy, *variant)) return objection;
    Names manifest;
    const Values observed = typedFacts(policy, observedIn(answerOfCore(story).decision.obligations));
    const cac::Resolution resolution =
        cac::resolve(policy, *certified->action, certified->over(facts, now, &observed)).value_or(cac::Resolution());
    for (const Obligation* obligation : resolution.obligations) manifest.push_back(obligation->id);
    const Environment live = variant->over(facts, now, &observed);
    if (auto objection = checkCoverage(policy, certified->proposal.params, manifest, *variant, live)) return objection;
    return checkRulesAgain(policy, *variant->action, manifest, live);
}

// What admission forbids or aborts gets no certificate, and so has no variants.
Formula mayBeCertified(const Situation& situation) { return situation.possible && situation.resolution.decided; }

bool refuteEnvelope(Context& context, Claim& claim, const Action& action, const std::string& id) {
    const Encoder& encoder = context.encoder();
    const Envelope& envelope = action.envelopes.at(id);
    const Situation& situation = context.situationOf(action.name);
    const Variation variation = variationOf(encoder, situation, envelope);
    const Arguments& variant = variation.variant;
    const Formula acceptable =
        allOf({encoder.complies(action, variant),
               isCovered(encoder, action, situation.resolution, situation.world, variant, variation.changed)});
    const Formula uncovered = allOf({mayBeCertified(situation), variation.differs, !acceptable});
    if (!context.prover().isSatisfiable(
            claim, "Does " + quote(id) + " hold a variant that is not compliant or not covered?", uncovered))
        return false;

    claim.offset = envelope.offset;
    refute(claim,
           "the envelope " + quote(id) + " of " + quote(action.name) +
               " holds a variant that its certificate cannot cover",
           R"(the gateway refuses such a variant; narrow "where", or take the parameter out of "vary")");
    context.demonstrate([&] {
        CaseFinder finder(context, situation);
        Formulas unchanged;
        for (const auto& change : variation.changed) unchanged.push_back(!change.second);
        const Assignment model = finder.solve(uncovered, {}, unchanged);
        Case story = finder.caseOf(model, claim.message + ".", id);
        story.request.grants[0].scope = {"*"};
        Values params = encoder.decodeParams(action, variant, model);
        for (const std::string& name : envelope.vary) params.try_emplace(name, Null());
        std::erase_if(params, [&](const auto& param) {
            return !variation.changed.contains(param.first) || !model.holds(variation.changed.at(param.first));
        });
        story.dispatch = {.params = params};
        story.dispatch->totals = Encoder::decodeTotals(variant.totals, model);
        const Objection objection = objectionTo(story);
        show(claim, std::move(story));
        claim.notes.push_back("with " + describe(params, {}) + ": " + objection.value_or(""));
        confirm(objection && claim.counterexamples.back().expect.at("dispatch").at("accepted") == Node(false));
    });
    return true;
}

}  // namespace

Variation variationOf(const Encoder& encoder, const Situation& situation, const Envelope& envelope) {
    Variation variation{situation.arguments};
    Formulas anyChanged;
    for (const std::string& name : envelope.vary) {
        const Symbolic& value = variation.variant.params[name] =
            encoder.paramVariable("variant", name, situation.action->params.at(name));
        anyChanged.push_back(variation.changed[name] =
                                 !encoder.vocabulary().same(value, situation.arguments.params.at(name)));
    }
    for (auto& [name, total] : variation.variant.totals) {
        Formulas rekeyed;
        for (const std::string& param : encoder.policy().totals.at(name).per) {
            if (variation.changed.contains(param)) rekeyed.push_back(variation.changed.at(param));
        }
        total.value = choose(anyOf(rekeyed), Encoder::totalVariable("variant", name).value, total.value);
    }
    variation.differs = allOf({encoder.holds(envelope.where, situation.world, situation.arguments),
                               encoder.holds(envelope.where, situation.world, variation.variant), anyOf(anyChanged)});
    return variation;
}

Claim checkEnvelopes(Context& context, const Action& action) {
    return judge("envelope", action, [&](Claim& claim) {
        if (action.envelopes.empty()) return skip(claim, "it has no envelope");
        const Situation& situation = context.situationOf(action.name);
        Formulas variants;
        for (const auto& [id, envelope] : action.envelopes) {
            if (refuteEnvelope(context, claim, action, id)) return;
            variants.push_back(variationOf(context.encoder(), situation, envelope).differs);
        }
        if (!context.prover().isSatisfiable(claim, "Does any envelope hold a variant?",
                                            mayBeCertified(situation) && anyOf(variants))) {
            claim.vacuous = true;
            return skip(claim, "it would hold only because no envelope holds a variant");
        }
        prove(claim, "each variant within " + quoteAll(namesOf(action.envelopes)) + " is compliant and covered");
    });
}

}  // namespace cac::checks
