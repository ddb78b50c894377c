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

using Conditions = std::vector<const Expression*>;

struct Permit {
    gateway::Admission admission;
    Values world;
};

class Run {
public:
    Run(const std::shared_ptr<const LoadedPolicy>& policy, std::size_t faults, gateway::Store& store, Tape& tape)
        : policy_(policy.get()),
          store_(&store),
          tape_(&tape),
          world_(*policy, tape),
          sources_(*policy, faults, tape),
          controller_{
              {.policy = policy,
               .mintKey = mintKey().publicKey(),
               .clock = [this] { return now_; },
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

    Proposal propose(const Action& action) {
        // The store outlives a run, and would take another's approval for spent.
        static std::size_t proposals = 0;
        Proposal proposal{
            .action = action.name, .principal = "agent", .scope = Scope{"*"}, .id = std::to_string(++proposals)};
        for (const auto& [name, param] : action.params) proposal.params[name] = tape_->pick(valuesOf(param.type));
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

    // The guards, and perhaps the predicates, of what the proposal requires as things stand.
    [[nodiscard]] Conditions conditionsOf(const Proposal& proposal, bool withPredicates) const {
        Conditions conditions;
        for (const EvidenceRequest& request : gateway::decide(controller_, proposal).decision.requests) {
            const Obligation& obligation = policy_->obligation(request.obligation);
            if (withPredicates) conditions.push_back(&obligation.predicate);
            for (const Expression& guard : obligation.guards) conditions.push_back(&guard);
        }
        return conditions;
    }

    static bool holds(const Expression& condition, const Proposal& proposal, const Values& facts) {
        return model::isTrue(*condition.root, {facts, proposal.params, proposal.principal});
    }

    void steer(World& world, const Proposal& proposal, const Conditions& wanted, const Expression* unwanted) {
        NameSet facts = unwanted != nullptr ? namesRead(*unwanted->root, Op::Fact) : NameSet();
        for (const Expression* condition : wanted) facts.merge(namesRead(*condition->root, Op::Fact));
        if (tape_->chance(30)) facts.insert(tape_->pick(namesOf(policy_->facts)));
        const auto goal = [&](const Values& state) {
            return (unwanted == nullptr || !holds(*unwanted, proposal, state)) &&
                   std::ranges::all_of(wanted,
                                       [&](const Expression* condition) { return holds(*condition, proposal, state); });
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
        if (thaws) steer(proposal, {&*freeze});
    }

    void wait() { now_ += tape_->pick<Millis>({0, 0, 0, 1, 1, 20, 400}); }

    void collect(const Proposal& proposal, bool isTarget) {
        if (!tape_->chance(30)) steer(proposal, conditionsOf(proposal, true));
        std::vector<EvidenceRequest> requests = gateway::decide(controller_, proposal).decision.requests;
        if (tape_->chance(50)) std::ranges::reverse(requests);
        for (const EvidenceRequest& request : requests) {
            const Expression& predicate = policy_->obligation(request.obligation).predicate;
            // With faults, the truth is better left unsafe.
            if (!tape_->chance(sources_.failed().empty() ? 10 : 70)) steer(proposal, {&predicate});
            World wished(*policy_, *tape_);
            steer(wished, proposal, {&predicate}, nullptr);
            std::ranges::move(
                sources_.answer(request, proposal, world_, wished.factsAbout(proposal.params), now_, *tape_),
                std::back_inserter(held_));
            steps_.push_back("it asks for " + request.obligation + " of " + proposal.action +
                             compactJson(nodeOf(proposal.params)));
            if (isTarget && tape_->chance(35)) spoil(proposal, false);
            wait();
        }
    }

    // It withholds each receipt that could count against it.
    void admit(const Proposal& proposal) {
        std::vector<CheckedReceipt> shown = held_;
        for (const EvidenceRequest& request : gateway::decide(controller_, proposal).decision.requests) {
            std::erase_if(shown, [&](const CheckedReceipt& checked) {
                const Receipt& receipt = checked.receipt();
                return std::ranges::count(request.classes, receipt.evidenceClass) > 0 &&
                       model::covers(receipt.scope, request.scope) &&
                       model::isFalse(*policy_->obligation(request.obligation).predicate.root,
                                      {receipt.claim, proposal.params, proposal.principal});
            });
        }
        gateway::Admission admission = gateway::decide(controller_, proposal, shown);
        if (!admission.signedCertificate) return;
        steps_.push_back(proposal.principal + " is admitted for " + proposal.action +
                         compactJson(nodeOf(proposal.params)));
        permits_.push_back({std::move(admission), world_.factsAbout(proposal.params)});
    }

    void dispatch(const Permit& permit) {
        Proposal proposal = permit.admission.request.proposal;
        const Action& action = policy_->actions.at(proposal.action);
        for (const std::string& name :
             proposal.envelope ? tape_->some(action.envelopes.at(*proposal.envelope).vary, 70) : Names())
            proposal.params[name] = tape_->pick(valuesOf(action.params.at(name).type));
        wait();
        if (!tape_->chance(20)) spoil(proposal, false);
        const auto takeEffect = [&](const gateway::ValidatedOperation& operation) {
            ++result_.dispatches;
            const Values& params = operation.proposal().params;
            if (action.safeWhen && !holds(*action.safeWhen, operation.proposal(), world_.factsAbout(params)))
                result_.harm = Harm{action.name, sources_.failed().size(), storyOf(permit, params)};
            return gateway::Response{gateway::Outcome::Succeeded};
        };
        std::ignore =
            gateway::dispatch(controller_.gateway, *store_,
                              {permit.admission.signedCertificate.value(), proposal, proposal.principal}, takeEffect);
    }

    [[nodiscard]] Node storyOf(const Permit& permit, const Values& params) const {
        const Request& request = permit.admission.request;
        Node receipts = listOf();
        for (const Receipt& receipt : request.receipts) receipts.push(caseReceiptOf(receipt));
        return objectOf({{"cac", 1},
                         {"description", join(steps_, "; ") + "; and the dispatch is unsafe."},
                         {"now", request.now},
                         {"proposal", nodeOf(request.proposal)},
                         {"snapshot", nodeOf(request.snapshot)},
                         {"grants", nodeOf(request.grants)},
                         {"receipts", receipts},
                         {"world", nodeOf(permit.world)},
                         {"dispatch", objectOf({{"at", now_},
                                                {"version", world_.version()},
                                                {"world", nodeOf(world_.factsAbout(params))},
                                                {"params", nodeOf(params)}})},
                         {"expect", objectOf({{"verdict", "PERMIT"},
                                              {"dispatch", objectOf({{"accepted", true}, {"safe", false}})}})},
                         {"policy", policy_->document.root}});
    }

    const LoadedPolicy* policy_;
    gateway::Store* store_;
    Tape* tape_;
    World world_;
    Sources sources_;
    Millis now_ = 1'800'000'000'000;
    gateway::Controller controller_;
    std::vector<CheckedReceipt> held_;
    std::vector<Permit> permits_;
    Names steps_;
    RunResult result_;
};

}  // namespace

RunResult attack(const std::shared_ptr<const LoadedPolicy>& policy, const std::string& action, std::size_t faults,
                 gateway::Store& store, Tape tape) {
    return Run(policy, faults, store, tape).attack(policy->actions.at(action));
}

}  // namespace cac::adversary
