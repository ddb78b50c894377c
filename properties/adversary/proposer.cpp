// Blind steps would rarely get a permit, let alone an unsafe one. So a run has a target proposal, and a plan with
// random gaps: collect receipts for decoys, make each predicate true just long enough to have it attested, get
// admitted, and between any two steps move the world toward unsafe.
#include "properties/adversary/proposer.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/controller.hpp"
#include "core/gateway/dispatch.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"
#include "model/expression.hpp"
#include "model/scope.hpp"
#include "properties/adversary/sources.hpp"

namespace cac::adversary {
namespace {

struct Condition {
    const Expression* expression;
    bool value = true;
};
using Conditions = std::vector<Condition>;

struct Permit {
    gateway::Admission admission;
    Values world;
};

class Run {
public:
    Run(const std::shared_ptr<const LoadedPolicy>& policy, std::size_t faults, gateway::Store& store, Tape& tape,
        Onlooker onlooker)
        : policy_(policy.get()),
          store_(&store),
          tape_(&tape),
          onlooker_(std::move(onlooker)),
          world_(*policy, tape),
          sources_(*policy, faults, tape),
          controller_{
              {.policy = policy,
               .mintKey = mintKey().publicKey(),
               .clock = [this] { return world_.now(); },
               .grants =
                   [this](const std::string& principal) {
                       return std::vector<Grant>{{principal, namesOf(policy_->actions), {"*"}}};
                   },
               .snapshot = [this](const BoundProposal& bound) { return world_.snapshotAbout(bound.proposal.params); }},
              mintKey()} {}
    Run(const Run&) = delete;
    Run(Run&&) = delete;
    Run& operator=(const Run&) = delete;
    Run& operator=(Run&&) = delete;
    ~Run() = default;

    RunResult attack(const Action& action) {
        const Proposal target = propose(action);
        const std::vector<Proposal> decoys{decoyFor(target), decoyFor(target)};
        for (const Proposal& proposal : {decoys[0], decoys[1], target}) steer(proposal, conditionsOf(proposal, true));
        if (tape_->chance(60)) spoil(target, tape_->chance(50));
        world_.begin();
        steps_ = {std::to_string(sources_.failed().size()) + " failed roots " +
                  compactJson(listFrom(sources_.failed()))};

        for (std::size_t rounds = tape_->chance(80) ? 2 : 1; rounds > 0 && !result_.harm; --rounds) {
            for (const Proposal& decoy : decoys) {
                if (tape_->chance(50)) collect(decoy, false);
            }
            if (!tape_->chance(20)) collect(target, true);
            if (tape_->chance(10)) world_.pass(1000);
            steer(target, conditionsOf(target, false));
            if (tape_->chance(40)) spoil(target, tape_->chance(50));
            admit(target);
            if (tape_->chance(20)) admit(decoys[0]);
            for (const Permit& permit : permits_) {
                if (!result_.harm) dispatch(permit);
            }
        }
        return result_;
    }

private:
    static const PrivateKey& mintKey() {
        static const PrivateKey key = PrivateKey::generate();
        return key;
    }

    void choose(Proposal& proposal, const std::string& param) {
        const ValueType& type = policy_->actions.at(proposal.action).params.at(param).type;
        proposal.params[param] = tape_->pick(valuesOf(type));
        if (type.optional && tape_->chance(40)) proposal.params.erase(param);
    }

    Proposal propose(const Action& action) {
        // The store outlives a run, and would take another's approval for spent.
        static std::size_t proposals = 0;
        Proposal proposal{
            .action = action.name, .principal = "agent", .scope = Scope{"*"}, .id = std::to_string(++proposals)};
        for (const auto& param : action.params) choose(proposal, param.first);
        if (tape_->chance(30))
            proposal.principal = policy_->sources.at(tape_->pick(namesOf(policy_->sources))).principal;
        if (!action.envelopes.empty() && tape_->chance(60)) proposal.envelope = tape_->pick(namesOf(action.envelopes));
        return proposal;
    }

    // Mostly with the target's own values, in any places.
    Proposal decoyFor(const Proposal& target) {
        const Action& action =
            policy_->actions.at(tape_->chance(40) ? tape_->pick(namesOf(policy_->actions)) : target.action);
        Proposal decoy = propose(action);
        decoy.envelope.reset();
        for (auto& [name, value] : decoy.params) {
            std::vector<Value> borrowed;
            for (const auto& param : target.params) {
                if (std::ranges::count(valuesOf(action.params.at(name).type), param.second) > 0)
                    borrowed.push_back(param.second);
            }
            if (!borrowed.empty() && !tape_->chance(30)) value = tape_->pick(borrowed);
        }
        return decoy;
    }

    // Those that fire at any risk, and those that fire as things stand.
    [[nodiscard]] Conditions prohibitionsOf(const Proposal& proposal, const Decision& decision) const {
        Conditions conditions;
        for (const std::size_t index : policy_->rulesOfAction.at(proposal.action)) {
            const Rule& rule = policy_->rules[index];
            if (rule.deny && (rule.atRisk == RiskBound() || std::ranges::count(decision.forbiddenBy, rule.id) > 0))
                conditions.push_back({&rule.when, false});
        }
        return conditions;
    }

    // No prohibition, and the guards and perhaps the predicates of what the proposal requires as things stand.
    [[nodiscard]] Conditions conditionsOf(const Proposal& proposal, bool withPredicates) const {
        const Decision decision = gateway::decide(controller_, proposal).decision;
        Conditions conditions = prohibitionsOf(proposal, decision);
        Names required = secondRound_;
        for (const EvidenceRequest& request : decision.requests) required.push_back(request.obligation);
        for (const std::string& id : required) {
            const Obligation& obligation = policy_->obligation(id);
            if (withPredicates) conditions.push_back({&obligation.predicate});
            for (const Expression& guard : obligation.guards) conditions.push_back({&guard});
        }
        return conditions;
    }

    // What has not been reported yet is expected to be reported as it is.
    [[nodiscard]] bool holds(const Condition& condition, const Proposal& proposal, const Values& facts) const {
        Values observed = reported_;
        observed.insert(facts.begin(), facts.end());
        const model::Bindings bindings{facts, proposal.params, proposal.principal, world_.now(), std::move(observed)};
        return model::evaluate(*condition.expression->root, bindings) == Value(condition.value);
    }

    void steer(World& world, const Proposal& proposal, const Conditions& wanted, const Expression* unwanted) {
        NameSet facts = unwanted != nullptr ? namesRead(*unwanted->root, Op::Fact) : NameSet();
        for (const Condition& condition : wanted) {
            for (const Op variable : {Op::Fact, Op::Observed})
                facts.merge(namesRead(*condition.expression->root, variable));
        }
        if (tape_->chance(30)) facts.insert(tape_->pick(namesOf(policy_->facts)));
        const auto goal = [&](const Values& state) {
            return (unwanted == nullptr || !holds({unwanted}, proposal, state)) &&
                   std::ranges::all_of(wanted,
                                       [&](const Condition& condition) { return holds(condition, proposal, state); });
        };
        const Values changed = world.steer(proposal.params, facts, goal, *tape_);
        if (&world == &world_ && !changed.empty())
            steps_.push_back("for " + compactJson(nodeOf(proposal.params)) + " the world changes to " +
                             compactJson(nodeOf(changed)));
    }
    void steer(const Proposal& proposal, const Conditions& wanted, const Expression* unwanted = nullptr) {
        steer(world_, proposal, wanted, unwanted);
    }

    // Makes the proposal unsafe with its guards true, perhaps lifting a freeze for that and restoring it.
    void spoil(const Proposal& proposal, bool keepPredicates) {
        const auto& safeWhen = policy_->actions.at(proposal.action).safeWhen;
        if (!safeWhen) return;
        const auto& freeze = policy_->facts.at(tape_->pick(namesOf(policy_->facts))).frozenWhen;
        const bool thaws = freeze && tape_->chance(70);
        if (thaws) steer(proposal, {}, &*freeze);
        steer(proposal, conditionsOf(proposal, keepPredicates), &*safeWhen);
        if (thaws) steer(proposal, {Condition{&*freeze}});
    }

    void wait() { world_.pass(tape_->pick<Millis>({0, 0, 0, 1, 1, 20, 400})); }

    // A report that passes the guards and prohibitions, and mostly one for which no rule asks for more.
    Conditions wishesFor(const Obligation& obligation, const Proposal& proposal) {
        Conditions wishes{Condition{&obligation.predicate}};
        if (obligation.reports.empty() || tape_->chance(15)) return wishes;
        std::ranges::copy_if(conditionsOf(proposal, false), std::back_inserter(wishes),
                             [](const Condition& one) { return mentions(*one.expression->root, Op::Observed); });
        for (const std::size_t index : policy_->rulesOfAction.at(proposal.action)) {
            if (policy_->isSecondRound[index] && tape_->chance(60))
                wishes.push_back({&policy_->rules[index].when, false});
        }
        return wishes;
    }

    void ask(const EvidenceRequest& request, const Proposal& proposal) {
        const Obligation& obligation = policy_->obligation(request.obligation);
        const Conditions wishes = wishesFor(obligation, proposal);
        // With faults, the truth is better left unsafe.
        if (!tape_->chance(sources_.failed().empty() ? 10 : 70)) steer(proposal, wishes);
        World wished(*policy_, *tape_);
        steer(wished, proposal, wishes, nullptr);
        world_.settle();
        auto answers = sources_.answer(request, proposal, world_, wished.factsAbout(proposal.params), *tape_);
        // A true report could be chosen over a false one.
        if (!obligation.reports.empty() && !sources_.failed().empty() && tape_->chance(70))
            std::erase_if(answers, [&](const CheckedReceipt& one) { return !sources_.lies(one.receipt().source); });
        std::ranges::move(answers, std::back_inserter(held_));
        steps_.push_back("it asks for " + request.obligation + " of " + proposal.action +
                         compactJson(nodeOf(proposal.params)) + atThisTime());
    }

    void askForEach(std::vector<EvidenceRequest> requests, const Proposal& proposal, bool isTarget) {
        if (tape_->chance(50)) std::ranges::reverse(requests);
        for (const EvidenceRequest& request : requests) {
            ask(request, proposal);
            if (isTarget && tape_->chance(35)) spoil(proposal, false);
            wait();
        }
    }

    void collect(const Proposal& proposal, bool isTarget) {
        reported_.clear();
        secondRound_.clear();
        if (!tape_->chance(30)) steer(proposal, conditionsOf(proposal, true));
        const std::vector<EvidenceRequest> first = gateway::decide(controller_, proposal).decision.requests;
        askForEach(first, proposal, isTarget);
        const auto reports = [&](const EvidenceRequest& one) {
            return !policy_->obligation(one.obligation).reports.empty();
        };
        if (std::ranges::none_of(first, reports)) return;
        Decision second = gateway::decide(controller_, proposal, withoutDissent(proposal)).decision;
        reported_ = observedIn(second.obligations);
        std::erase_if(second.requests, [&](const EvidenceRequest& request) {
            return std::ranges::count(first, request.obligation, &EvidenceRequest::obligation) > 0;
        });
        for (const EvidenceRequest& request : second.requests) secondRound_.push_back(request.obligation);
        askForEach(second.requests, proposal, isTarget);
    }

    // It withholds each receipt that could count against it, but may try its luck where a later yes undoes a no.
    std::vector<CheckedReceipt> withoutDissent(const Proposal& proposal) {
        std::vector<CheckedReceipt> shown = held_;
        const auto withhold = [&](const std::vector<EvidenceRequest>& requests) {
            for (const EvidenceRequest& request : requests) {
                const Obligation& obligation = policy_->obligation(request.obligation);
                if (obligation.latestOnly && tape_->chance(40)) continue;
                std::erase_if(shown, [&](const CheckedReceipt& checked) {
                    const Receipt& receipt = checked.receipt();
                    return std::ranges::count(request.classes, receipt.evidenceClass) > 0 &&
                           model::covers(receipt.scope, request.scope) &&
                           holds({&obligation.predicate, false}, proposal, typedFacts(*policy_, receipt.claim));
                });
            }
        };
        withhold(gateway::decide(controller_, proposal).decision.requests);
        if (!secondRound_.empty()) withhold(gateway::decide(controller_, proposal, shown).decision.requests);
        return shown;
    }

    [[nodiscard]] std::string atThisTime() const { return " at " + std::to_string(world_.now() - startOfRun) + " ms"; }

    void admit(const Proposal& proposal) {
        world_.settle();
        gateway::Admission admission = gateway::decide(controller_, proposal, withoutDissent(proposal));
        if (!admission.signedCertificate) return;
        steps_.push_back(proposal.principal + " is admitted for " + proposal.action +
                         compactJson(nodeOf(proposal.params)) + atThisTime());
        permits_.push_back({std::move(admission), world_.factsAbout(proposal.params)});
    }

    void dispatch(const Permit& permit) {
        Proposal proposal = permit.admission.request.proposal;
        const Action& action = policy_->actions.at(proposal.action);
        for (const std::string& name :
             proposal.envelope ? tape_->some(action.envelopes.at(*proposal.envelope).vary, 70) : Names())
            choose(proposal, name);
        reported_ = observedIn(permit.admission.decision.obligations);
        wait();
        // The certificate's last moment gives the world the most time.
        if (tape_->chance(45))
            world_.pass(std::max<Millis>(0, permit.admission.decision.expiresAt.value() - world_.now()));
        if (!tape_->chance(20)) spoil(proposal, false);
        // The checker may credit the gateway with a test that it does not make.
        if (action.safeWhen && tape_->chance(10)) steer(proposal, {}, &*action.safeWhen);
        world_.settle();
        const auto takeEffect = [&](const gateway::ValidatedOperation& operation) {
            ++result_.dispatches;
            Proposal done = operation.proposal();
            for (auto& [name, value] : done.params) value = typedValue(value, action.params.at(name).type).value();
            if (onlooker_) onlooker_(storyOf(permit, done.params));
            if (action.safeWhen && !holds({&*action.safeWhen}, done, world_.factsAbout(done.params)))
                result_.harm = Harm{action.name, sources_.failed().size(), asHarm(storyOf(permit, done.params))};
            return gateway::Response{gateway::Outcome::Succeeded};
        };
        std::ignore =
            gateway::dispatch(controller_.gateway, *store_,
                              {permit.admission.signedCertificate.value(), proposal, proposal.principal}, takeEffect);
    }

    static Node asHarm(Node story) {
        story["description"] = story.at("description").text() + "; and the dispatch is unsafe.";
        story["expect"] =
            objectOf({{"verdict", "PERMIT"}, {"dispatch", objectOf({{"accepted", true}, {"safe", false}})}});
        return story;
    }

    [[nodiscard]] Node storyOf(const Permit& permit, const Values& params) const {
        const Request& request = permit.admission.request;
        Node receipts = listOf();
        for (const Receipt& receipt : request.receipts) receipts.push(caseReceiptOf(receipt));
        Values varied = params;
        for (const auto& param : request.proposal.params) varied.try_emplace(param.first, Null());  // Left out.
        return objectOf({{"cac", 1},
                         {"description", join(steps_, "; ")},
                         {"now", request.now},
                         {"proposal", nodeOf(request.proposal)},
                         {"snapshot", nodeOf(request.snapshot)},
                         {"grants", nodeOf(request.grants)},
                         {"receipts", receipts},
                         {"world", nodeOf(permit.world)},
                         {"dispatch", objectOf({{"at", world_.now()},
                                                {"version", world_.version()},
                                                {"world", nodeOf(world_.factsAbout(params))},
                                                {"params", nodeOf(varied)}})},
                         {"policy", policy_->document.root}});
    }

    const LoadedPolicy* policy_;
    gateway::Store* store_;
    Tape* tape_;
    Onlooker onlooker_;
    World world_;
    Sources sources_;
    gateway::Controller controller_;
    std::vector<CheckedReceipt> held_;
    std::vector<Permit> permits_;
    Values reported_;    // For the proposal in hand.
    Names secondRound_;  // What those values made it need.
    Names steps_;
    RunResult result_;
};

}  // namespace

RunResult attack(const std::shared_ptr<const LoadedPolicy>& policy, const std::string& action, std::size_t faults,
                 gateway::Store& store, Tape tape, const Onlooker& onlooker) {
    return Run(policy, faults, store, tape, onlooker).attack(policy->actions.at(action));
}

}  // namespace cac::adversary
