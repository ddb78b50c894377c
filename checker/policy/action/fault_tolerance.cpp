// A source that a failed root reaches signs anything. A witness with one honest member still has a true predicate, so
// harm takes a witness of liars alone. That is quick to bound from below. The figure is then met, or raised, by a real
// admission in which each honest receipt is true of an earlier world of its own.
#include <fmt/core.h>

#include <algorithm>

#include "checker/policy/action/checks.hpp"
#include "checker/policy/shared/story.hpp"
#include "checker/policy/shared/testimony.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// The roots behind the action's evidence, and one more that the topology does not name.
class Faults {
public:
    Faults(const Context& context, const Action& action) : policy_(&context.policy()) {
        for (const std::size_t index : context.index().actions.at(action.name).obligations) {
            for (const std::string& source : sourcesOf(context.index(), policy_->obligations[index])) {
                if (!policy_->sourceExposures.contains(source)) continue;
                for (const std::size_t root : policy_->sourceExposures.at(source))
                    roots_.try_emplace(root, boolVariable("fails/" + policy_->topology.roots[root]));
            }
        }
        all_.push_back(boolVariable("unnamed-root-fails"));
        for (const auto& root : roots_) all_.push_back(root.second);
    }

    [[nodiscard]] const Formulas& all() const { return all_; }
    [[nodiscard]] Formula atMost(std::size_t count) const { return !atLeast(count + 1, all_); }

    [[nodiscard]] Formula reach(const std::string& source) const {
        if (!policy_->sourceExposures.contains(source)) return anyOf(all_);
        Formulas causes;
        for (const std::size_t root : policy_->sourceExposures.at(source)) causes.push_back(roots_.at(root));
        return anyOf(causes);
    }

    [[nodiscard]] Names namedIn(const Assignment& model) const {
        Names failed;
        for (const auto& [root, fails] : roots_) {
            if (model.holds(fails)) failed.push_back(policy_->topology.roots[root]);
        }
        return failed;
    }

private:
    const LoadedPolicy* policy_;
    std::map<std::size_t, Formula> roots_;
    Formulas all_;
};

class HarmSearch {
public:
    HarmSearch(Context& context, Claim& claim, Laws laws, const Action& action, const Footings& footings)
        : context_(&context),
          claim_(&claim),
          laws_(std::move(laws)),
          action_(&action),
          footings_(&footings),
          faults_(context, action) {}

    // No fewer faults than this do harm. Nothing if no number does.
    std::optional<std::size_t> lowerBound() {
        Drift drift(laws_, *action_);
        const Situation& admitted = drift.admitted();
        Formulas parts{avoids(admitted, *footings_, Footing::Kind::Unsatisfiable)};
        for (const auto& [index, fires] : admitted.resolution.required) {
            if (isForgeable(index)) continue;
            const Obligation& obligation = context_->policy().obligations[index];
            const Claims claims = freshClaims(*context_, obligation, "lie" + std::to_string(index + 1) + "-");
            std::vector<Voter> liars = votersOf(*context_, obligation, drift.atAdmission(), claims, Side::Positive);
            for (Voter& liar : liars) liar.speaks = liar.speaks && faults_.reach(liar.source);
            const Formula fooled = meetsCounts(context_->policy(), obligation, liars) &&
                                   atLeast(obligation.efdRequirement.value_or(EfdRequirement()).minCut, faults_.all());
            parts.push_back(implies(
                fires, context_->encoder().bearsOut(obligation, drift.observe(index), drift.atAdmission()) || fooled));
        }
        parts.push_back(drift.endsUnsafe());
        return fewest(allOf(parts), 0, "fool every member of a witness that safety needs", {});
    }

    // The figure itself, from a lower bound on, and how it is attained.
    std::optional<std::size_t> attain(std::size_t least) {
        constexpr std::size_t mostLemmas = 300;
        Drift drift(laws_, *action_);
        if (!drift.isVariant().isFalse()) throw Undecided("an example has one clock, and a variant reads two");
        CaseFinder finder(
            *context_, drift.admitted(), [&](std::size_t obligation) { return drift.observe(obligation); },
            Witnesses(mostLemmas));
        finder.dispatchAfter(drift.elapsed());
        Formulas parts{drift.endsUnsafe(), avoids(drift.admitted(), *footings_, Footing::Kind::Unsatisfiable),
                       finder.permits()};
        std::map<std::size_t, Formulas> truthful;
        Formulas unforged;
        for (const CaseFinder::Observation& one : finder.observations()) {
            truthful[one.obligation].push_back(one.truthful);
            (isForgeable(one.obligation) ? unforged : parts)
                .push_back(one.truthful || faults_.reach(one.receipt.source));
        }
        Formulas wishes;
        for (std::size_t i = faults_.all().size(); i-- > 0;) wishes.push_back(!faults_.all()[i]);
        for (auto one = truthful.rbegin(); one != truthful.rend(); ++one) wishes.push_back(allOf(one->second));
        const auto plainestWith = [&](std::size_t most) {
            return context_->prover().solver().preferring(allOf(parts) && faults_.atMost(most), wishes,
                                                          finder.refiner());
        };
        // The lower bound is mostly the figure. Unless its query must be filed, one search then gives the faults too.
        const bool triesBound = least > 0 && unforged.empty() && !context_->prover().options().keepEvidence;
        const auto atBound = triesBound ? plainestWith(least) : std::nullopt;
        const auto count =
            atBound ? least : fewest(allOf(parts), least, "get an unsafe dispatch through", finder.refiner());
        if (!count) return count;
        // A harm that needs an honest source to be misread shows only that the figure is no lower.
        const Formula real = allOf(parts) && allOf(unforged) && faults_.atMost(*count);
        if (!unforged.empty() &&
            !context_->prover().solve(*claim_, "Also with no misbound evidence?", real, finder.refiner())) {
            leansOnMisbinding_ = true;
            return count;
        }
        parts.push_back(allOf(unforged));

        const Assignment model = atBound ? *atBound : plainestWith(*count).value();
        parts.push_back(faults_.atMost(*count));
        std::ranges::copy_if(wishes, std::back_inserter(parts), [&](const Formula& wish) { return model.holds(wish); });
        failed_ = faults_.namedIn(model);
        for (const auto& [index, receipts] : truthful) {
            if (!model.holds(allOf(receipts)) || isServedByLies(finder, index, model))
                fooled_.push_back(context_->policy().obligations[index].id);
        }
        // Where the claim holds, only a bundle has a place for the case.
        if (*count > action_->tolerates && !context_->prover().options().keepEvidence) return count;
        context_->demonstrate([&] {
            claim_->message = fmt::format("{} {} {} unsafe: {}", counted(*count, "fault"),
                                          *count == 1 ? "makes" : "make", quote(action_->name), how());
            claim_->steps.push_back(failed_.empty() ? "any one root fails"
                                                    : quoteAll(failed_) + (failed_.size() == 1 ? " fails" : " fail"));
            showUnsafeDispatch(*context_, *claim_, finder, drift, allOf(parts));
            confirm(showsPermit(*claim_));
        });
        return count;
    }

    [[nodiscard]] std::string how() const {
        return (failed_.empty() ? R"(any one root, since a source without "dependsOn" could depend on it)"
                                : quoteAll(failed_)) +
               ", through " + quoteAll(fooled_);
    }
    [[nodiscard]] const Names& failed() const { return failed_; }
    [[nodiscard]] const Names& fooled() const { return fooled_; }

    // Evidence that may be about something else says nothing, even from honest sources.
    [[nodiscard]] bool isForgeable(std::size_t obligation) const {
        const Footing::Kind kind = (*footings_)[obligation].kind;
        return kind == Footing::Kind::Misbound || kind == Footing::Kind::InDoubt;
    }

    [[nodiscard]] bool leansOnMisbinding() const { return leansOnMisbinding_; }

private:
    // A false receipt that was sent for one obligation also serves any other that accepts its class.
    [[nodiscard]] bool isServedByLies(const CaseFinder& finder, std::size_t index, const Assignment& model) const {
        const Obligation& obligation = context_->policy().obligations[index];
        const auto& required = finder.situation().resolution.required;
        if (!required.contains(index) || !model.holds(required.at(index))) return false;
        std::vector<SymbolicReceipt> honest;
        for (const CaseFinder::Observation& one : finder.observations()) {
            if (model.holds(one.receipt.present && one.truthful)) honest.push_back(one.receipt);
        }
        Witnesses witnesses;
        const Hearing hearing(context_->encoder(), obligation, finder.situation().arguments, honest, witnesses);
        Names sources;
        for (std::size_t i = 0; i < honest.size(); ++i) {
            if (model.holds(hearing.takes(i, Side::Positive))) sources.push_back(honest[i].source);
        }
        return !searchWitness(context_->policy(), obligation, sources, true);
    }

    std::optional<std::size_t> fewest(const Formula& harm, std::size_t least, const std::string& what,
                                      const Refine& refine) {
        const auto can = [&](std::size_t count) {
            const std::string faults =
                count < faults_.all().size() ? "at most " + counted(count, "fault") : "any faults";
            return context_->prover()
                .solve(*claim_, "Can " + faults + " " + what + "?", harm && faults_.atMost(count), refine)
                .has_value();
        };
        // That no faults do no harm is guard-sufficiency, and is asked again only to make a bundle's proof whole.
        if (least == 0 && context_->prover().options().keepEvidence) confirm(!can(0));
        std::size_t count = std::max<std::size_t>(least, 1);
        if (can(count)) return count;
        if (!can(faults_.all().size())) return std::nullopt;
        do {
            ++count;
        } while (!can(count));
        return count;
    }

    Context* context_;
    Claim* claim_;
    Laws laws_;
    const Action* action_;
    const Footings* footings_;
    Faults faults_;
    Names failed_;
    Names fooled_;
    bool leansOnMisbinding_ = false;
};

void giveLowerBound(const Context& context, Claim& claim, const Action& action, const HarmSearch& search,
                    std::size_t least) {
    claim.figures = objectOf({{"faultsToHarm", least}, {"isLowerBound", true}});
    const std::string figure =
        fmt::format("it takes at least {} to make {} unsafe", counted(least, "fault"), quote(action.name));
    if (least > action.tolerates) {
        prove(claim, figure);
    } else {
        claim.message =
            "no answer: " + figure + "; whether it takes more turns on evidence whose binding is not proved";
    }
    for (const std::size_t index : context.index().actions.at(action.name).obligations) {
        const Obligation& obligation = context.policy().obligations[index];
        if (!obligation.required || !search.isForgeable(index)) continue;
        claim.notes.push_back(quote(obligation.id) +
                              " counts for nothing here, as its binding is not proved; so it may take more");
    }
}

// Its safety is proved, so it takes one fault. Whether it takes more is not known.
void giveLeastFigure(Claim& claim, const Action& action, const std::string& reason) {
    const std::string figure = "it takes at least 1 fault to make " + quote(action.name) + " unsafe";
    claim = {.check = claim.check,
             .subject = claim.subject,
             .subjectKind = claim.subjectKind,
             .message = "no answer: " + figure + "; whether it takes more turns on " + reason,
             .offset = claim.offset,
             .figures = objectOf({{"faultsToHarm", 1}, {"isLowerBound", true}})};
    if (action.tolerates == 0) prove(claim, figure);
}

void countFaults(Context& context, Claim& claim, const Laws& laws, const Action& action, const Footings& footings) {
    HarmSearch search(context, claim, laws, action, footings);
    const auto least = search.lowerBound();
    std::optional<std::size_t> count;
    Claim attempt{.status = ClaimStatus::Proved};
    Prover::decide(attempt, [&] { count = least ? search.attain(*least) : least; });
    if (attempt.status == ClaimStatus::Inconclusive) {
        if (least.value() <= action.tolerates) throw Undecided("the fewest faults that do harm were not found in time");
        claim.steps.clear();
        claim.counterexamples.clear();
        claim.figures = objectOf({{"faultsToHarm", *least}, {"isLowerBound", true}});
        return prove(
            claim, fmt::format("it takes at least {} to make {} unsafe", counted(*least, "fault"), quote(action.name)));
    }
    if (!count) return prove(claim, "no failure of its sources makes " + quote(action.name) + " unsafe");
    if (search.leansOnMisbinding()) return giveLowerBound(context, claim, action, search, *count);
    claim.figures = objectOf(
        {{"faultsToHarm", *count}, {"faults", listFrom(search.failed())}, {"through", listFrom(search.fooled())}});
    const std::string figure =
        fmt::format("it takes {} to make {} unsafe: {}", counted(*count, "fault"), quote(action.name), search.how());
    if (*count > action.tolerates) return prove(claim, figure);
    refute(
        claim,
        fmt::format("{} must tolerate {}, but {} {} it unsafe: {}", quote(action.name),
                    counted(action.tolerates, "fault"), *count, *count == 1 ? "makes" : "make", search.how()),
        fmt::format(
            R"(give {} an "efdRequirement" with a "minCut" of {}, and sources that meet it; or guard what it attests, if that is live)",
            quoteAll(search.fooled()), action.tolerates + 1));
}

}  // namespace

Claim checkFaultTolerance(Context& context, const Action& action, const Claim& safety, const Footings& footings,
                          const AmongLiars& company) {
    return judge("fault-tolerance", action, [&](Claim& claim) {
        const Node* written = context.policy().document.root.at("actions").at(action.name).find("tolerates");
        claim.offset = written != nullptr ? written->offset() : safety.offset;
        if (!follows(claim, safety, safety.status == ClaimStatus::Proved)) return;
        const Laws laws =
            lawsAgainst(context, action, [&](const Laws& some) { return Drift(some, action).endsUnsafe(); });
        const auto invariant = doubtLeanedOn(context, claim, laws, *company.doubts,
                                             [&](const Laws& some) { return driftsUnsafe(some, action, &footings); });
        if (invariant) return giveLeastFigure(claim, action, "what lies can do to the invariant " + quote(*invariant));
        countFaults(context, claim, laws.with(company.doubts), action, footings);
        const bool isExact = company.isUndisturbed || company.isSafe || claim.figures.at("faultsToHarm") == Node(1);
        if (claim.status == ClaimStatus::Proved && !isExact)
            giveLeastFigure(claim, action, "what lies can do while other dispatches change its facts");
    });
}

}  // namespace cac::checks
