// A receipt carries the scope that it was asked for, and nothing else says what it is about. So for each obligation
// and proposal that can ask for an accepted class, the solver looks for another proposal whose scope that receipt
// covers although a fact in it is of another instance. A source may also answer several requests of one obligation
// with one receipt, whose scope entries can then be mixed and matched.
#include <algorithm>

#include "checker/policy/obligation/checks.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/calculus/proposal.hpp"
#include "core/calculus/remediation.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/policy/footprint.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// A parameter that either action lacks, or types differently, names no instance that the two could share.
Formula differIn(const Context& context, const std::string& param, const Arguments& one, const Arguments& other) {
    const auto left = one.params.find(param);
    const auto right = other.params.find(param);
    if (left == one.params.end() || right == other.params.end() || left->second.kind != right->second.kind)
        return truth(true);
    return !context.encoder().vocabulary().equal(left->second, right->second);
}

Formula ofOtherInstance(const Context& context, const std::string& fact, const Arguments& one, const Arguments& other) {
    Formulas differences;
    for (const std::string& param : context.policy().facts.at(fact).per)
        differences.push_back(differIn(context, param, one, other));
    return anyOf(differences);
}

// The facts that it reads that are about some thing, and that the class attests.
Names instancedFacts(const Policy& policy, const Obligation& obligation, const std::string& evidenceClass) {
    Names facts;
    for (const std::string& fact : factsReadBy(obligation)) {
        if (!policy.facts.at(fact).per.empty() &&
            std::ranges::count(policy.evidenceClasses.at(evidenceClass), fact) > 0)
            facts.push_back(fact);
    }
    return facts;
}

// An honest source may add whatever else is true of the thing that it was asked about.
bool mayState(const Policy& policy, const Obligation& asking, const std::string& fact) {
    NameSet thing;
    for (const std::string& asked : factsAskedBy(asking))
        thing.insert(policy.facts.at(asked).per.begin(), policy.facts.at(asked).per.end());
    return asking.bindProposal || std::ranges::all_of(policy.facts.at(fact).per, [&](const std::string& param) {
               return thing.contains(param) || std::ranges::any_of(asking.scope, [&](const ScopeTemplate& entry) {
                          return namesParam(entry, param);
                      });
           });
}

// Rules out a whole group of askers by their scope alone, with any values for the parameters in it.
Formula mightBeMisbound(const Context& context, const PolicyIndex::Asker& asker, const Names& facts,
                        const Obligation& obligation, const Arguments& arguments, const std::string& role) {
    const std::vector<ScopeTemplate>& scope = context.policy().obligations[asker.first].scope;
    Arguments asked;
    for (const ScopeTemplate& entry : scope) {
        for (const ScopeSegment& segment : entry) {
            if (segment.param.empty()) continue;
            const Kind kind = context.policy().actions.at(asker.second).params.at(segment.param).type.kind;
            asked.params[segment.param] = context.encoder().paramVariable(role, segment.param, {{.kind = kind}});
        }
    }
    Formulas misbound;
    for (const std::string& fact : facts) misbound.push_back(ofOtherInstance(context, fact, asked, arguments));
    return covers(context.encoder().vocabulary(), scopeOf(scope, asked), scopeOf(obligation.scope, arguments)) &&
           anyOf(misbound);
}

// Receipts asked for by one obligation, for this many proposals at once, as evidence for another proposal.
class Reuse {
public:
    Reuse(Context& context, const Obligation& obligation, const Firing& firing, const std::string& evidenceClass,
          const PolicyIndex::Asker& asker, std::size_t proposals)
        : context_(&context),
          obligation_(&obligation),
          firing_(firing),
          asking_(&context.policy().obligations[asker.first]),
          asked_(&context.otherSituationOf(asker.second)),
          atOnce_(proposals),
          seen_(context.encoder().freshWorld("signed")) {
        const Encoder& encoder = context.encoder();
        const Arguments& arguments = firing.situation->arguments;
        const World claim([&context, asking = asking_, seen = seen_](const std::string& fact) {
            Symbolic value = seen[fact];
            value.known = truth(mayState(context.policy(), *asking, fact));
            return value;
        });
        std::vector<const Situation*> batch;
        SymbolicScope scope;
        Formulas asks;
        for (std::size_t i = 0; i < proposals; ++i) {
            const Situation& one = *batch.emplace_back(&context.otherSituationOf(asker.second, i));
            std::ranges::move(scopeOf(asking_->scope, one.arguments), std::back_inserter(scope));
            asks.push_back(one.possible && one.resolution.obligations.at(asker.first));
        }
        for (const std::string& source : context.index().sourcesOfClass.at(evidenceClass)) {
            SymbolicReceipt& receipt = receipts_.emplace_back(
                receiptFor(encoder, *asking_, asked_->arguments, source, evidenceClass,
                           "reused" + std::to_string(receipts_.size() + 1), {asking_, &obligation}));
            receipt.id = "reused:" + source;
            receipt.scope = scope;
            receipt.claim = encoder.attested(evidenceClass, claim);
            receipt.ofCurrentVersion = truth(true);
            receipt.namesProposal = truth(false);
        }
        Formulas misbound;
        for (const std::string& fact : instancedFacts(context.policy(), obligation, evidenceClass)) {
            if (!mayState(context.policy(), *asking_, fact)) continue;
            Formulas fromEach;
            for (const Situation* one : batch)
                fromEach.push_back(ofOtherInstance(context, fact, one->arguments, arguments));
            misbound.push_back(misbound_[fact] = allOf(fromEach));
        }
        Obligation alone = obligation;
        alone.setConstraints = {.excludeProposer = obligation.setConstraints.excludeProposer,
                                .agreeOn = obligation.setConstraints.agreeOn};
        if (alone.efdRequirement) alone.efdRequirement = {1, {.anySources = true}};
        happens_ = allOf({anyOf(misbound), firing.fires, allOf(asks), encoder.assumed(*firing.situation->action, seen_),
                          Hearing(encoder, alone, arguments, receipts_, witnesses_).hasWitness(Side::Positive)});
    }

    bool refutes(Claim& claim) {
        const std::string question = "Can a receipt asked for by " + quote(asking_->id) + " of " +
                                     quote(asked_->action->name) + " support it, in " +
                                     quote(firing_.situation->action->name) + ", about another thing?";
        const Formula satisfiable =
            canBeHad(*context_, *obligation_, firing_.situation->arguments, {}, "claim", witnesses_);
        const Formula reused = happens_ && satisfiable;
        if (!context_->prover().solve(claim, question, reused, witnesses_.refiner())) return false;

        const Assignment model = context_->prover().solver().simplest(reused, {}, witnesses_.refiner()).value();
        const std::string fact =
            std::ranges::find_if(misbound_, [&](const auto& one) { return model.holds(one.second); })->first;
        const Names& per = context_->policy().facts.at(fact).per;
        Names differing = per;
        std::erase_if(differing, [&](const std::string& param) {
            return !model.holds(differIn(*context_, param, asked_->arguments, firing_.situation->arguments));
        });
        const bool own = asking_ == obligation_;
        refute(
            claim,
            "evidence for " + quote(asking_->id) + " about one " + quoteAll(differing) + " also " +
                (own ? "admits another" : "satisfies " + quote(obligation_->id) + " about another"),
            own ? "name " + quoteAll(per) +
                      R"( together in one entry of its "scope" that no other entry can be taken for, or set "bindProposal")"
                : R"(give the two scopes that cannot be taken for each other, or different classes, or set "bindProposal")");
        claim.notes.push_back(quote(fact) + " is per " + quoteAll(per) +
                              (atOnce_ > 1 ? ", and no one scope entry names them all: a receipt about several things "
                                             "at once also covers their mixtures"
                                           : ""));
        for (const std::string& action : NameSet{asked_->action->name, firing_.situation->action->name}) {
            for (const std::string& param : differing) {
                if (!context_->policy().actions.at(action).params.contains(param))
                    claim.notes.push_back(quote(action) + " has no parameter " + quote(param) +
                                          ", so nothing says which one is meant");
            }
        }
        const Formula there = happens_ && misbound_.at(fact);
        context_->demonstrate([&] { show(claim, there); });
        return true;
    }

private:
    // The proposal that the receipts were given for, and then the other.
    void show(Claim& claim, const Formula& there) {
        const Encoder& encoder = context_->encoder();
        const Situation& situation = *firing_.situation;
        CaseFinder finder(*context_, situation);
        for (const SymbolicReceipt& receipt : receipts_) finder.addReceipt(receipt);
        Formulas wishes;
        for (const std::string& source : sourcesOf(context_->index(), *obligation_))
            wishes.push_back(!finder.sends(*obligation_, source));
        for (const std::string& fact : receipts_.front().claimable) {
            const Formula same = encoder.vocabulary().equal(seen_[fact], situation.world[fact]);
            wishes.push_back(ofOtherInstance(*context_, fact, asked_->arguments, situation.arguments) || same);
        }
        if (situation.action->safeWhen)
            wishes.push_back(!encoder.holds(*situation.action->safeWhen, situation.world, situation.arguments));
        wishes.push_back(!encoder.bearsOut(*obligation_, situation.world, situation.arguments));
        for (const auto& param : asked_->arguments.params)
            wishes.push_back(!differIn(*context_, param.first, asked_->arguments, situation.arguments));
        const Assignment model = finder.solve(there && finder.isSatisfied(*obligation_), {}, wishes);
        Case other = finder.caseOf(model, claim.message + ". The same receipts count for this other proposal.");
        if (situation.action->safeWhen) other.world = finder.factsOf(situation.world, model);

        CaseFinder first(*context_, *asked_);
        const Formula asks =
            asked_->possible && asked_->resolution.obligations.at(context_->policy().obligationIndex.at(asking_->id));
        Case one = first.caseOf(first.solve(asks && encoder.pin(asked_->arguments, model)),
                                claim.message + ". The reused receipts are about this proposal.");
        std::erase_if(one.request.receipts,
                      [&](const Receipt& receipt) { return receipt.id.starts_with(asking_->id + ":"); });
        for (Receipt& receipt : other.request.receipts) {
            if (!receipt.id.starts_with("reused:")) continue;
            if (asking_->bindProposal)
                receipt.proposalDigest = bindProposal(context_->policy(), one.request.proposal).value().digest;
            one.request.receipts.push_back(receipt);
        }
        const std::string heading =
            asked_->action == situation.action ? "" : "for " + quote(asked_->action->name) + " with";
        checks::show(claim, std::move(one), heading);
        checks::show(
            claim, std::move(other),
            "with the same evidence, for" + (heading.empty() ? "" : " " + quote(situation.action->name) + " with"));
        const Node& reported = claim.counterexamples.back().expect.at("obligations").at(obligation_->id);
        confirm(reported.at("status") == Node("SATISFIED") || (reported.isNull() && !obligation_->required));
    }

    Context* context_;
    const Obligation* obligation_;
    Firing firing_;
    const Obligation* asking_;
    const Situation* asked_;  // The first of them.
    std::size_t atOnce_;
    World seen_;
    std::vector<SymbolicReceipt> receipts_;
    ByName<Formula> misbound_;
    Witnesses witnesses_;
    Formula happens_;
};

// Literals that differ settle most pairs of scopes, before any formula is built.
bool mightCover(const std::vector<ScopeTemplate>& held, const std::vector<ScopeTemplate>& wanted) {
    const auto clash = [](const ScopeTemplate& one, const ScopeTemplate& other) {
        for (std::size_t i = 0; i < std::min(one.size(), other.size()); ++i) {
            if (one[i].param.empty() && other[i].param.empty() && one[i].literal != other[i].literal &&
                one[i].literal != "*")
                return true;
        }
        return false;
    };
    return std::ranges::none_of(wanted, [&](const ScopeTemplate& entry) {
        return std::ranges::all_of(held, [&](const ScopeTemplate& cover) { return clash(cover, entry); });
    });
}

bool refuteReuse(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                 const std::string& evidenceClass) {
    const Names facts = instancedFacts(context.policy(), obligation, evidenceClass);
    if (facts.empty() || !context.index().sourcesOfClass.contains(evidenceClass)) return false;
    std::vector<PolicyIndex::Asker> askers;
    Formulas suspects;
    for (const auto& [shape, group] : context.index().askersOfClass.at(evidenceClass)) {
        if (!mightCover(context.policy().obligations[group.front().first].scope, obligation.scope)) continue;
        suspects.push_back(mightBeMisbound(context, group.front(), facts, obligation, firing.situation->arguments,
                                           "asker" + std::to_string(suspects.size() + 1)));
        askers.insert(askers.end(), group.begin(), group.end());
    }
    const std::string question = "Can a scope that " + quote(evidenceClass) + " is asked with cover its own, in " +
                                 quote(firing.situation->action->name) + ", and be about another thing?";
    if (!context.prover().isSatisfiable(claim, question, anyOf(suspects))) askers.clear();
    // Its own receipts make the plainest example.
    const PolicyIndex::Asker own{context.policy().obligationIndex.at(obligation.id), firing.situation->action->name};
    std::ranges::stable_sort(askers, {},
                             [&](const auto& asker) { return std::pair(asker.first != own.first, asker != own); });
    for (const PolicyIndex::Asker& asker : askers) {
        const Obligation& asking = context.policy().obligations[asker.first];
        if (std::ranges::any_of(facts,
                                [&](const std::string& fact) { return mayState(context.policy(), asking, fact); }) &&
            Reuse(context, obligation, firing, evidenceClass, asker, 1).refutes(claim))
            return true;
    }
    return obligation.scope.size() > 1 &&
           Reuse(context, obligation, firing, evidenceClass, own, obligation.scope.size()).refutes(claim);
}

}  // namespace

Claim checkEvidenceBinding(Context& context, const Obtainable& soFar) {
    const Obligation& obligation = *soFar.obligation;
    return judge("evidence-binding", obligation, [&](Claim& claim) {
        claim.offset = offsetOf(context.policy(), obligation, "scope");
        if (!follows(claim, soFar.premise, soFar.witness.has_value())) return;
        if (obligation.bindProposal)
            return prove(claim, "the evidence for " + quote(obligation.id) + " names the very proposal");
        for (const Firing& firing : firingsOf(context, obligation)) {
            for (const std::string& evidenceClass : obligation.evidenceClasses) {
                if (refuteReuse(context, claim, obligation, firing, evidenceClass)) return;
            }
        }
        prove(claim,
              "no receipt honestly given about one thing can satisfy " + quote(obligation.id) + " about another");
    });
}

}  // namespace cac::checks
