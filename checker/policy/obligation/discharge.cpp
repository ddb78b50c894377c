// "In every situation some receipts satisfy it" alternates quantifiers. It is decided by looking for a
// situation that none of the claims found so far serve. Only a predicate that does arithmetic on
// parameters can outrun that, and then Z3 gets the quantifier itself.
#include <fmt/core.h>

#include <algorithm>

#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// The parameters, or the principal, that could stand for a claimed value because the predicate reads them.
std::vector<Symbolic> echoesOf(const Obligation& obligation, const Arguments& arguments, const Symbolic& claimed) {
    std::vector<Symbolic> echoes;
    for (const std::string& name : namesRead(*obligation.predicate.root, Op::Param))
        echoes.push_back(arguments.params.at(name));
    if (!namesRead(*obligation.predicate.root, Op::Principal).empty()) echoes.push_back(arguments.principal);
    std::erase_if(echoes, [&](const Symbolic& echo) {
        return echo.kind != claimed.kind ||
               (echo.cases.empty() && claimed.cases.empty() && echo.value->sort != claimed.value->sort);
    });
    return echoes;
}

// A claimed text that holds the parameter's, with the parameter itself in that place.
std::optional<Symbolic> patternAround(const Symbolic& claimed, const Symbolic& echo, const Assignment& model) {
    if (claimed.value->sort != Sort::String || echo.value->sort != Sort::String) return std::nullopt;
    const std::string whole = model.textOf(claimed.value);
    const std::string part = model.textOf(echo.value);
    const std::size_t start = whole.ends_with(part) ? whole.size() - part.size() : whole.find(part);
    if (start == std::string::npos) return std::nullopt;
    return Symbolic{
        .kind = Kind::String,
        .value = concatenate({text(whole.substr(0, start)), echo.value, text(whole.substr(start + part.size()))})};
}

class SituationSearch {
public:
    SituationSearch(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing)
        : context_(&context),
          claim_(&claim),
          obligation_(&obligation),
          firing_(firing),
          claims_(freshClaims(context, obligation, "claim")),
          served_(serves(claims_)) {}

    // Pins the parameters of a situation in which the obligation fires and cannot be satisfied.
    std::optional<Formula> findUnserved() {
        Prover& prover = context_->prover();
        const std::string where = "a situation of " + quote(firing_.situation->action->name) + " in which it fires";
        Formula open = firing_.fires;
        constexpr int mostGuesses = 8;
        for (int guess = 0; guess < mostGuesses; ++guess) {
            if (guess > 0 &&
                !prover.isSatisfiable(*claim_, "Is there " + where + " and the claims found so far fall short?", open))
                return std::nullopt;
            const auto situation = prover.solver().simplest(open);
            if (!situation) return confirmNone(open, where);
            const Formula pinned = situation->pin(variablesOf(firing_.situation->arguments));
            const auto model = prover.solver().simplest(pinned && served_, wishes());
            if (!model) return confirmUnserved(pinned);
            open = open && !serves(fixedAt(*model));
        }
        if (std::ranges::any_of(claimVariables(),
                                [](const Formula& variable) { return variable->sort == Sort::String; })) {
            throw Undecided(
                "it can be satisfied in each situation tried, but no pattern was found for texts that serve all");
        }
        const Formula never = firing_.fires && forAll(claimVariables(), !served_);
        const auto model = prover.solve(*claim_, "Is there " + where + " and every claim falls short?", never);
        if (!model) return std::nullopt;
        return confirmUnserved(model->pin(variablesOf(firing_.situation->arguments)));
    }

private:
    [[nodiscard]] Formula serves(const Claims& claims) const {
        return meetsCounts(context_->policy(), *obligation_,
                           votersOf(*context_, *obligation_, firing_.situation->arguments, claims, Side::Positive));
    }

    std::optional<Formula> confirmNone(const Formula& open, const std::string& where) {
        confirm(!context_->prover().isSatisfiable(*claim_, "Is there " + where + "?", open));
        return std::nullopt;
    }

    Formula confirmUnserved(const Formula& pinned) {
        confirm(!context_->prover().isSatisfiable(*claim_, "With these parameters, can any claims satisfy it?",
                                                  pinned && served_));
        return pinned;
    }

    // A claim that repeats a parameter is likely to serve other situations too.
    [[nodiscard]] Formulas wishes() const {
        Formulas wished;
        for (const auto& claim : claims_.ofClass) {
            for (const std::string& fact : claims_.facts) {
                for (const Symbolic& echo : echoesOf(*obligation_, firing_.situation->arguments, claim.second[fact])) {
                    wished.push_back(context_->encoder().vocabulary().equal(claim.second[fact], echo));
                }
            }
        }
        return wished;
    }

    [[nodiscard]] Claims fixedAt(const Assignment& model) const {
        Vocabulary& vocabulary = context_->encoder().vocabulary();
        Claims fixed{.facts = claims_.facts};
        for (const auto& [name, claim] : claims_.ofClass) {
            ByName<Symbolic> values;
            for (const std::string& fact : claims_.facts) {
                const Symbolic& claimed = claim[fact];
                values[fact] = Vocabulary::constant(vocabulary.decode(claimed, model), claimed.kind);
                for (const Symbolic& echo : echoesOf(*obligation_, firing_.situation->arguments, claimed)) {
                    const bool sameSort = !echo.cases.empty() || claimed.cases.empty();
                    if (sameSort && model.holds(vocabulary.equal(claimed, echo))) {
                        values[fact] = echo;
                    } else if (auto pattern = patternAround(claimed, echo, model);
                               pattern && !values[fact].cases.empty()) {
                        values[fact] = std::move(*pattern);
                    }
                }
            }
            fixed.ofClass[name] = World([values](const std::string& fact) { return values.at(fact); });
        }
        return fixed;
    }

    [[nodiscard]] Formulas claimVariables() const {
        Formulas variables = freeVariablesOf(served_);
        std::erase_if(variables, [](const Formula& variable) { return !variable->text.starts_with("claim"); });
        return variables;
    }

    Context* context_;
    Claim* claim_;
    const Obligation* obligation_;
    Firing firing_;
    Claims claims_;
    Formula served_;
};

std::string whyUnable(Context& context, const Obligation& obligation, const Firing& firing, const std::string& id) {
    const Source& source = context.policy().sources.at(id);
    const Arguments& arguments = firing.situation->arguments;
    const Claims claims = freshClaims(context, obligation, "claim");
    const auto can = [&](const Formula& formula) {
        return context.prover().solver().isSatisfiable(firing.fires && formula);
    };
    if (!can(covers(context.encoder().vocabulary(), scopeOf(source.scope), scopeOf(obligation.scope, arguments))))
        return "its scope does not cover the obligation's";
    NameSet unattested = claims.facts;
    for (const std::string& name : acceptedClasses(obligation, source)) {
        for (const std::string& fact : context.policy().evidenceClasses.at(name)) unattested.erase(fact);
    }
    const bool affirms = can(canSay(context, obligation, arguments, claims, id, Side::Positive));
    const auto isUnattested = [&](const std::string& fact) { return unattested.contains(fact); };
    if ((!affirms && !unattested.empty()) || std::ranges::any_of(obligation.setConstraints.agreeOn, isUnattested)) {
        return "its class does not attest " + quoteAll({unattested.begin(), unattested.end()});
    }
    if (!affirms) return "no claim within its class makes the predicate true";
    if (obligation.efdRequirement && source.dependsOn.empty())
        return R"(it has no "dependsOn", so its exposure is unknown)";
    return {};
}

std::string whatIsShort(const LoadedPolicy& policy, const Obligation& obligation, const Names& able) {
    const SetConstraints& constraints = obligation.setConstraints;
    NameSet principals;
    for (const std::string& source : able) principals.insert(policy.sources.at(source).principal);
    if (able.empty()) return "no source can support it";
    for (const std::string& source : constraints.mustInclude) {
        if (std::ranges::count(able, source) == 0)
            return "it must include " + quote(source) + ", which cannot support it";
    }
    if (able.size() < constraints.minSources)
        return fmt::format("it needs {} sources, and only {} can support it", constraints.minSources, quoteAll(able));
    if (principals.size() < constraints.minPrincipals) {
        return fmt::format("it needs {} principals, and its sources all belong to {}", constraints.minPrincipals,
                           quoteAll({principals.begin(), principals.end()}));
    }
    if (!searchWitness(policy, obligation, able, false))
        return "only " + quoteAll(able) + " can support it, which does not meet its rule";
    return "its sources can never all support it at once";
}

void explain(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing) {
    const Names sources = sourcesOf(context.index(), obligation);
    Names able;
    for (const std::string& source : sources) {
        const std::string reason = whyUnable(context, obligation, firing, source);
        (reason.empty() ? able : claim.notes)
            .push_back(reason.empty() ? source : quote(source) + " cannot support it: " + reason);
    }
    claim.message += ": " + (sources.empty() ? "no source is registered for its evidence classes"
                                             : whatIsShort(context.policy(), obligation, able));
    showFutileAgreement(context, claim, obligation, firing, sources);
}

}  // namespace

void showFutileAgreement(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                         const Names& sources) {
    Scene scene(context, *firing.situation);
    // An advisory obligation is not even reported where nothing is required.
    Formulas wishes{!firing.situation->resolution.unguarded};
    for (const std::string& source : sourcesOf(context.index(), obligation)) {
        const bool invited = std::ranges::count(sources, source) > 0;
        if (invited) wishes.push_back(scene.agrees(obligation, source));
        wishes.push_back(invited ? scene.sends(obligation, source) : !scene.sends(obligation, source));
    }
    const Assignment model = scene.solve(firing.fires && !scene.isSatisfied(obligation), wishes);
    show(
        claim, scene.caseOf(model, claim.message + "."),
        "with " + (sources.empty() ? "no source to ask" : "the best that " + quoteAll(sources) + " can say") + ", for");
    confirm(claim.counterexamples.back().expect.at("obligations").at(obligation.id).at("status") != Node("SATISFIED"));
}

Claim checkDischarge(Context& context, const Claim& used, Standing& standing) {
    const Obligation& obligation = *standing.obligation;
    const std::string help = "register a source that can attest what the predicate reads, or relax the obligation";
    standing.premise = judge("discharge", obligation, [&](Claim& claim) {
        if (used.status == ClaimStatus::Refuted) return skip(claim, "it never fires");
        if (!follows(claim, used, used.status == ClaimStatus::Proved)) return;
        standing.witness = findWitness(context, claim, obligation, {.withCut = false});
        for (const Firing& firing : firingsOf(context, obligation)) {
            const auto unserved = SituationSearch(context, claim, obligation, firing).findUnserved();
            if (!unserved) continue;
            if (standing.witness) claim.severity = Severity::Warning;
            refute(claim,
                   quote(obligation.id) +
                       (standing.witness ? " cannot be satisfied in some situations" : " can never be satisfied"),
                   help);
            return context.demonstrate(
                [&] { explain(context, claim, obligation, {firing.situation, firing.fires && *unserved}); });
        }
        confirm(standing.witness.has_value());
        prove(claim, quote(obligation.id) + " can be satisfied wherever it fires, for example by " +
                         quoteAll(standing.witness.value().sources));
    });
    return standing.premise;
}

}  // namespace cac::checks
