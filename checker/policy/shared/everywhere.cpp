// "In every situation some receipts make a witness" alternates quantifiers. It is decided by looking for a situation
// that none of the claims and witnesses found so far serve. Only a predicate that does arithmetic on parameters can
// outrun that. Then Z3 gets the quantifier itself, over all but texts, on which it would give up.
#include "checker/policy/shared/everywhere.hpp"

#include <algorithm>

#include "checker/policy/shared/claim_guesses.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

constexpr int roundsOfGuessing = 6;
constexpr int roundsWithQuantifier = 6;

class SituationSearch {
public:
    SituationSearch(Context& context, Claim& claim, const Obligation& obligation, const WitnessWanted& wanted,
                    std::vector<Names>& panels, std::vector<Claims>& constants)
        : context_(&context),
          claim_(&claim),
          obligation_(&obligation),
          wanted_(&wanted),
          panels_(&panels),
          constants_(&constants),
          guesses_(constants),
          claims_(freshClaims(context, obligation, "claim")) {}

    std::optional<Unserved> run(const Premise& premise) {
        const Firing& firing = wanted_->within.value();
        Formula asked = firing.fires;
        // The premise can be costly, and is not needed where every situation is served.
        bool narrowed = !premise;
        for (int idleRounds = 0; idleRounds < roundsOfGuessing + roundsWithQuantifier;) {
            const Formula open = asked && !isServedSoFar(idleRounds >= roundsOfGuessing);
            if (!guesses_.empty() && !ask(narrowed ? "that is in question, and that" : "that", open))
                return std::nullopt;
            const auto situation =
                context_->prover().solver().simplest(open, {firing.situation->byOutsider}, witnesses_.refiner());
            if (!situation) {
                confirm(!ask("that", open));
                return std::nullopt;
            }
            const Formula pinned = context_->encoder().pin(firing.situation->arguments, *situation);
            if (learnClaimsFor(pinned)) {
                ++idleRounds;
            } else if (learnPanelFor(pinned)) {
                confirm(learnClaimsFor(pinned));
            } else if (narrowed) {
                confirm(ask("has these parameters, and that", open && pinned));
                return unservedAt(*situation, pinned);
            } else {
                asked = asked && premise(firing, witnesses_);
                narrowed = true;
            }
        }
        throw Undecided("a witness can be had in each situation tried, but no pattern was found that serves all");
    }

private:
    [[nodiscard]] const Situation& situation() const { return *wanted_->within.value().situation; }

    [[nodiscard]] bool needsCut() const {
        return wanted_->withCut && obligation_->efdRequirement && obligation_->efdRequirement->minCut > 1;
    }

    [[nodiscard]] std::vector<Voter> votersFor(const Claims& claims) const {
        return votersOf(*context_, *obligation_, situation().arguments, claims, *wanted_);
    }

    // With a cut, only by the panels whose cut has been proved.
    [[nodiscard]] Formula serves(const Claims& claims) const {
        const std::vector<Voter> voters = votersFor(claims);
        if (!needsCut()) return meetsCounts(context_->policy(), *obligation_, voters);
        Formulas speaking;
        for (const Names& panel : *panels_) speaking.push_back(allSpeak(voters, panel));
        return anyOf(speaking);
    }

    [[nodiscard]] Formula isServedSoFar(bool quantified) const {
        Formulas ways;
        for (const Claims& guess : guesses_) ways.push_back(serves(guess));
        const Formulas read = freeVariablesOf(quantified ? serves(claims_) : Formula());
        const bool numbersOnly =
            std::ranges::any_of(read, [](const Formula& variable) { return variable->meaning != nullptr; });
        const bool needsGuess = numbersOnly || std::ranges::any_of(read, [](const Formula& variable) {
                                    return variable->sort == Sort::String || variable->use == Use::Extent;
                                });
        for (std::size_t i = 0; quantified && i < (needsGuess ? guesses_.size() : 1); ++i) {
            const Formula served = serves(withTextsOf(guesses_[i], claims_, numbersOnly));
            Formulas claimed = freeVariablesOf(served);
            std::erase_if(claimed, [](const Formula& variable) { return !isClaimed(variable); });
            ways.push_back(!forAll(claimed, !served));
        }
        return anyOf(ways);
    }

    static bool isClaimed(const Formula& variable) { return variable->text.starts_with("claim"); }

    bool ask(const std::string& which, const Formula& open) {
        const std::string question = "Does it fire in a situation of " + quote(situation().action->name) + " " + which +
                                     " the claims found so far do not serve?";
        return context_->prover().solve(*claim_, question, open, witnesses_.refiner()).has_value();
    }

    bool learnClaimsFor(const Formula& pinned) {
        const Arguments& arguments = situation().arguments;
        const auto model = context_->prover().solver().simplest(
            pinned && serves(claims_), echoWishes(*context_, *obligation_, arguments, claims_));
        if (!model) return false;
        guesses_.push_back(constants_->emplace_back(constantClaims(*context_, claims_, *model)));
        if (guesses_.size() > 1) learnExtremes(pinned);
        std::ranges::move(claimsFollowingParams(*context_, *obligation_, arguments, claims_, *model),
                          std::back_inserter(guesses_));
        return true;
    }

    // A bound on a parameter is met most widely by a claim at the end of its type.
    void learnExtremes(const Formula& pinned) {
        const Formulas wishes = extremeWishes(claims_);
        const auto model =
            wishes.empty() ? std::nullopt : context_->prover().solver().preferring(pinned && serves(claims_), wishes);
        if (model) guesses_.push_back(constantClaims(*context_, claims_, *model));
    }

    // Files the proof that there is none, if so.
    bool learnPanelFor(const Formula& pinned) {
        WitnessWanted there = *wanted_;
        there.within = {&situation(), pinned};
        const auto found = findWitness(*context_, *claim_, *obligation_, there);
        if (found) panels_->push_back(found->sources);
        return found.has_value();
    }

    [[nodiscard]] Unserved unservedAt(const Assignment& model, const Formula& pinned) const {
        const Encoder& encoder = context_->encoder();
        Formulas speaking;
        for (const Voter& voter : votersFor(claims_)) speaking.push_back(voter.speaks);
        NameSet decisive;
        for (const Formula& speaks : speaking) {
            for (const Formula& variable : freeVariablesOf(speaks)) decisive.insert(variable->text);
        }
        const auto decides = [&](const Symbolic& value) {
            return value.compound ||
                   std::ranges::any_of(freeVariablesOf(value.cases.empty() ? value.value : value.cases[0].first),
                                       [&](const Formula& one) { return decisive.contains(one->text); });
        };
        const Arguments& arguments = situation().arguments;
        Values params = encoder.decodeParams(*situation().action, arguments, model);
        if (std::ranges::any_of(arguments.params, [&](const auto& param) { return decides(param.second); }) ||
            decides(arguments.principal))
            std::erase_if(params, [&](const auto& param) { return !decides(arguments.params.at(param.first)); });

        Unserved unserved{{&situation(), wanted_->within.value().fires && pinned},
                          "for " + quote(situation().action->name)};
        if (!params.empty()) unserved.where += " with " + describe(params, {});
        const auto proposer = std::get<std::string>(encoder.vocabulary().decode(arguments.principal, model));
        if (!model.holds(situation().byOutsider)) unserved.insider = proposer;
        if (unserved.insider || !namesRead(*obligation_->predicate.root, Op::Principal).empty())
            unserved.where += " when " + quote(proposer) + " proposes it";
        return unserved;
    }

    Context* context_;
    Claim* claim_;
    const Obligation* obligation_;
    const WitnessWanted* wanted_;
    std::vector<Names>* panels_;
    std::vector<Claims>* constants_;
    std::vector<Claims> guesses_;
    Claims claims_;
    Witnesses witnesses_;
};

}  // namespace

Premise whereItCanBeHad(const Context& context, const Obligation& obligation, WitnessWanted wanted) {
    return [&context, &obligation, wanted = std::move(wanted)](const Firing& firing, Witnesses& witnesses) {
        return canBeHad(context, obligation, firing.situation->arguments, wanted, "premise", witnesses);
    };
}

std::optional<Unserved> EverywhereSearch::findUnserved(Claim& claim, const WitnessWanted& wanted, const Names& known,
                                                       const Premise& premise) {
    std::vector<Names> panels;
    if (!known.empty()) panels.push_back(known);
    std::optional<Unserved> forInsider;
    for (const Firing& firing : firingsOf(*context_, *obligation_)) {
        WitnessWanted there = wanted;
        there.within = firing;
        auto unserved = SituationSearch(*context_, claim, *obligation_, there, panels, constants_).run(premise);
        if (unserved && !unserved->insider) return unserved;
        if (!forInsider) forInsider = std::move(unserved);
    }
    return forInsider;
}

void refuteWhere(Claim& claim, const Unserved& unserved, const std::string& message, std::string help) {
    refuteInPart(claim, message + " " + unserved.where, std::move(help));
    if (!unserved.insider) return;
    claim.figures["onlyForProposer"] = *unserved.insider;
    claim.help = "add a source of another principal; or, if " + quote(*unserved.insider) +
                 R"( is never to propose this, say so in "compliance")";
}

}  // namespace cac::checks
