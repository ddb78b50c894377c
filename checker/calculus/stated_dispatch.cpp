// model/gateway_kernel.hpp means what the paper says of AdmissionValid and of spending a nonce.
#include "checker/calculus/presentation_unknowns.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

template <typename Logic>
Law validityLaw(const Unknowns<Logic>& any) {
    const auto shown = unknownPresentation(any);
    const Formula isVariant = Logic::any(shown.params, [](const auto& one) { return one.changed; });
    const auto unlessNone = [&](const auto& range, const auto& isAmiss) {
        return implies(isVariant, !Logic::any(range, isAmiss));
    };
    const auto eachRequired = [&](const auto& test) {
        return unlessNone(shown.demands, [&](const auto& one) { return one.required && !test(one); });
    };
    const auto namesNoChange = [](const auto& one) {
        return Logic::all(one.params, [](const auto& param) { return implies(param.named, !param.changed); });
    };
    const std::array<std::vector<Law::Part>, 9> stated{{
        {{"the mint signed it", shown.signedByMint}},
        {{"its subject presents it", shown.presenterIsSubject}},
        {{"it has been issued", !(shown.now < shown.issuedAt)}, {"it has not expired", !(shown.expiresAt < shown.now)}},
        {{"it is unspent", shown.unspent}},
        {{"the proposal is the certified one but for its parameters", shown.sameButForParams},
         {"it is compliant", shown.compliant},
         {"a variant changes only what may vary",
          unlessNone(shown.params, [](const auto& one) { return one.changed && !one.mayVary; })},
         {"a variant is resolved and guarded", implies(isVariant, shown.resolvedAndGuarded)},
         {"the manifest holds what a variant requires", eachRequired([](const auto& one) { return one.inManifest; })},
         {"nothing that a variant requires binds the proposal",
          eachRequired([](const auto& one) { return !one.bindsProposal; })},
         {"nothing that a variant requires names a changed parameter", eachRequired(namesNoChange)}},
        {{"the live snapshot is sound", shown.snapshotIsSound},
         {"a pinned version is the same", implies(shown.versionIsPinned, shown.versionIsSame)},
         {"the rules still allow it", shown.rulesStillAllow},
         {"no guard is false or unknown", !Logic::any(shown.guards, [](const auto& one) { return !one.isTrue; })}},
        {{"the policy is the same", shown.samePolicy}},
        {{"a grant still authorizes it", shown.authorized}},
        {{"nothing that it rests on is revoked", !shown.revoked}},
    }};
    const model::GatewayRules<Logic> rules;
    Law law{.instance = rules.admissionValid(shown) && isVariant};
    Formulas all;
    for (std::size_t i = 0; i < stated.size(); ++i) {
        law.define("conjunct " + std::to_string(i + 1) + " holds", rules.conjuncts(shown).at(i), stated.at(i));
        for (const Law::Part& part : stated.at(i)) all.push_back(part.holds);
    }
    law.define("a certificate is valid", rules.admissionValid(shown), {{"all nine conjuncts hold", allOf(all)}});
    return law;
}

template <typename Logic>
Law workerLaw(const Unknowns<Logic>& any) {
    const model::GatewayRules<Logic> rules;
    const model::Progress<Logic> before{any.flag("validated"), any.flag("entitled"), any.flag("spent"),
                                        any.integer("dispatches")};
    const Formula isValid = any.flag("otherwiseValid");
    const auto after = rules.step(before, isValid);
    const auto crashed = rules.crash(before);
    Law law;
    law.define("a worker has validated", after.validated,
               {{"it was idle", !(before.validated || before.entitled)},
                {"the certificate is valid", isValid},
                {"the nonce was unspent", !before.spent}});
    law.define("a worker is entitled", after.entitled,
               {{"it had validated", before.validated}, {"it found the nonce unspent", !before.spent}});
    law.define("the nonce is unspent", !after.spent,
               {{"it was", !before.spent}, {"this worker had not validated", !before.validated}});
    law.conclude("just an entitled worker dispatches, once",
                 after.dispatches == choose(before.entitled, before.dispatches + number(1), before.dispatches));
    law.conclude("a crash forgets what the worker knew, and nothing of the store or the target",
                 allOf({!crashed.validated, !crashed.entitled, crashed.spent == before.spent,
                        crashed.dispatches == before.dispatches}));
    return law;
}

}  // namespace

void validityAtDispatchIsAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    proveForAllSizes(claim, prover,
                     "a certificate is valid exactly when each of the nine conjuncts holds, clause by clause",
                     inEachLogic([](const auto& any) { return validityLaw(any); }));
}

void aWorkersStepsAreAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    proveForAllSizes(claim, prover, "a worker validates, then spends the nonce if it is the first, and then dispatches",
                     inEachLogic([](const auto& any) { return workerLaw(any); }));
}

}  // namespace cac::theorems
