#include <fmt/core.h>

#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"
#include "model/algorithm.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

using Deadline = model::Deadline<SymbolicLogic>;

using Expiring = model::Algorithm<SymbolicLogic>;

struct LatestForEarliest : Expiring {
    [[nodiscard]] Int expiry(const Int& cap, const Deadlines& deadlines, const Int& clockSkew) const override {
        Int latest = cap;
        Bool isBounded = truth(false);
        for (const Deadline& deadline : deadlines) {
            const Int own = Expiring::expiry(cap, {deadline}, clockSkew);
            latest = choose(deadline.applies && (!isBounded || own > latest), own, latest);
            isBounded = isBounded || deadline.applies;
        }
        return latest;
    }
};

struct SkewNotSubtracted : Expiring {
    [[nodiscard]] Int expiry(const Int& cap, const Deadlines& deadlines, const Int& /*clockSkew*/) const override {
        return Expiring::expiry(cap, deadlines, number(0));
    }
};

struct Clocks {
    Formula issuedAt, cap, clockSkew, clock, trueTime;
};

template <typename Logic>
Law outlivingLaw(const model::Algorithm<Logic>& algorithm, const Clocks& clocks,
                 const typename model::Algorithm<Logic>::Deadlines& deadlines) {
    const Formula expiry = algorithm.expiry(clocks.issuedAt + clocks.cap, deadlines, clocks.clockSkew);
    Law law{.premises = allOf({clocks.issuedAt <= clocks.clock, clocks.clock <= expiry,
                               clocks.clock - clocks.trueTime <= clocks.clockSkew,
                               clocks.trueTime - clocks.clock <= clocks.clockSkew})};
    law.conclude("it is within its cap", clocks.clock <= clocks.issuedAt + clocks.cap);
    law.conclude("no deadline has truly passed", Logic::all(deadlines, [&](const auto& one) {
                     return implies(one.applies, clocks.trueTime <= one.time);
                 }));
    return law;
}

Formula instant(const std::string& name, std::int64_t usually) { return intVariable(name, {}, {}, {number(usually)}); }

// A permit's deadlines, and one later moment at which its certificate is presented.
struct Life {
    Setting setting{.now = instant("now", 1000), .clockSkew = intVariable("clockSkewMs", 0)};
    Formula cap = intVariable("certificateTtlMs", 0, {}, {number(5000)});
    Formula clock = instant("gatewayClock", 1000);
    Formula trueTime = instant("trueTime", 1000);
    Deadline policy{boolVariable("policy.ends"), instant("policy.notAfter", 2000)};
    Deadline grant{boolVariable("grant.ends"), instant("grant.notAfter", 2000)};
    struct Witness {
        Formula held, observedAt, maxFreshness;
    };
    std::vector<Witness> witnesses;

    [[nodiscard]] std::vector<Deadline> deadlines() const {
        std::vector<Deadline> all{policy, grant};
        for (const Witness& one : witnesses) all.push_back({one.held, one.observedAt + one.maxFreshness});
        return all;
    }
    [[nodiscard]] Formula expiry() const {
        return Expiring().expiry(setting.now + cap, deadlines(), setting.clockSkew);
    }
};

Life lifeOf(std::size_t receipts) {
    Life life;
    for (std::size_t i = 1; i <= receipts; ++i) {
        const std::string name = fmt::format("receipt{}", i);
        life.witnesses.push_back({boolVariable(name + ".inManifest"), instant(name + ".observedAt", 1000),
                                  intVariable(name + ".maxFreshnessMs", 0, {}, {number(100), number(200)})});
    }
    return life;
}

Case tell(const Life& life, const Assignment& model) {
    CaseDraft draft(model.numberOf(life.setting.now));
    draft.policy()["clockSkewMs"] = model.numberOf(life.setting.clockSkew);
    draft.policy()["certificateTtlMs"] = model.numberOf(life.cap);
    if (model.holds(life.policy.applies)) draft.policy()["notAfter"] = model.numberOf(life.policy.time);
    if (model.holds(life.grant.applies)) draft.grant()["notAfter"] = model.numberOf(life.grant.time);
    for (std::size_t i = 0; i < life.witnesses.size(); ++i) {
        const Life::Witness& witness = life.witnesses[i];
        if (!model.holds(witness.held)) continue;
        const std::string name = fmt::format("ready{}", i + 1);
        draft.obligation(name, model.numberOf(witness.maxFreshness));
        draft.source(name, name);
        draft.receipt(name, true, model.numberOf(witness.observedAt));
    }
    const Formula expiry = life.expiry();
    draft["dispatch"]["at"] = model.numberOf(life.clock);
    draft["expect"]["expiresAt"] = model.numberOf(expiry);
    draft["expect"]["dispatch"]["accepted"] = model.holds(life.clock <= expiry);
    return draft.finish();
}

// A case can tell only of a permit.
Telling tellingOf(const Life& life) {
    const Formula& now = life.setting.now;
    Formulas permitted{life.witnesses[0].held, now <= life.expiry()};
    Formulas wishes{now == number(1000), !life.policy.applies, !life.grant.applies, life.cap == number(5000)};
    for (std::size_t i = life.witnesses.size(); i-- > 0;) {
        permitted.push_back(life.witnesses[i].observedAt == now);
        wishes.push_back(!life.witnesses[i].held);
    }
    wishes.push_back(life.witnesses[0].maxFreshness == number(100));
    wishes.push_back(life.setting.clockSkew <= number(1));
    return {allOf(permitted), wishes, [life](const Assignment& model) { return tell(life, model); }};
}

Statement expiryCertificateStatement(const Life& life, const Expiring& algorithm) {
    const Clocks clocks{life.setting.now, life.cap, life.setting.clockSkew, life.clock, life.trueTime};
    return statementOf(outlivingLaw(algorithm, clocks, life.deadlines()), truth(true), tellingOf(life));
}

template <typename Logic>
Law anyLifeLaw(const Unknowns<Logic>& any) {
    return outlivingLaw(model::Algorithm<Logic>(),
                        {any.integer("issuedAt"), any.integer("cap"), any.integer("clockSkew"), any.integer("clock"),
                         any.integer("trueTime")},
                        any.range("deadline", [](const auto& one) {
                            return model::Deadline<Logic>{one.flag("applies"), one.integer("time")};
                        }));
}

}  // namespace

void aCertificateOutlivesNothing(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const Life life = lifeOf(bounds.receipts * bounds.obligations);
    claim.bounds =
        fmt::format("up to {} receipts in the manifest; times, durations and the skew are unbounded integers",
                    life.witnesses.size());
    claim.assumptions = {
        "the gateway's clock is within clockSkewMs of the scale on which receipts, policy and grant are dated",
        "the cap is measured on the gateway's clock, so in true time it can be passed by up to clockSkewMs"};
    claim.figures["receipts"] = life.witnesses.size();
    prove(claim, prover,
          "a certificate that the gateway's clock accepts has outlived no witness, policy or grant in true time, nor "
          "its cap",
          expiryCertificateStatement(life, Expiring()),
          {{"latest-expiry-for-earliest",
            "A calculus that takes the latest deadline would dispatch this after a witness has gone stale.",
            expiryCertificateStatement(life, LatestForEarliest())},
           {"skew-not-subtracted",
            "A calculus that does not subtract the skew would dispatch this on a slow clock, after the witness has "
            "gone stale.",
            expiryCertificateStatement(life, SkewNotSubtracted())}});
    extendToAllSizes(claim, prover, inEachLogic([](const auto& any) { return anyLifeLaw(any); }));
}

}  // namespace cac::theorems
