// Admission as the checker encodes it, held to one generated case, against core. Where they differ, a proof is wrong.
#include <fmt/core.h>

#include "checker/encode/evidence.hpp"
#include "core/calculus/admission.hpp"
#include "core/calculus/eligibility.hpp"
#include "core/calculus/envelope.hpp"
#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"
#include "properties/generators/cases.hpp"
#include "properties/holds.hpp"

using namespace cac;
using namespace cac::properties;

namespace {

void expect(bool agrees, const std::string& about) {
    if (!agrees) throw std::logic_error("core and the encoding differ on " + about);
}

// Without what the encoding leaves aside: grants, and what the proposer asks of itself.
Request plainRequestOf(const Case& given) {
    Request request = given.request;
    request.proposal = {.action = request.proposal.action,
                        .principal = request.proposal.principal,
                        .params = request.proposal.params,
                        .envelope = request.proposal.envelope};
    request.grants = {{request.proposal.principal, {request.proposal.action}, {"*"}}};
    request.riskOverride = {};
    const auto before = bindProposal(*given.policy, given.request.proposal);
    const auto after = bindProposal(*given.policy, request.proposal);
    for (Receipt& receipt : request.receipts) {
        if (before && after && receipt.proposalDigest == before->digest) receipt.proposalDigest = after->digest;
    }
    return request;
}

class EncodedAdmission {
public:
    EncodedAdmission(const LoadedPolicy& policy, const Request& request, BoundProposal bound, Values facts)
        : policy_(&policy),
          request_(&request),
          bound_(std::move(bound)),
          facts_(std::move(facts)),
          decision_(admit(policy, request)),
          index_(smt::indexOf(policy)),
          encoder_(index_),
          arguments_(argumentsOf(bound_, request.now)) {
        for (const Obligation& obligation : policy.obligations) {
            for (const std::string& fact : obligation.reports)
                arguments_.observed[fact] = reported_[fact] =
                    encoder_.factVariable("reported", fact, policy.facts.at(fact).type);
        }
        resolution_ = smt::resolve(encoder_, *bound_.action, worldOf(facts_), arguments_);
        arguments_.observed = resolution_.observed;
        for (const Receipt& receipt : request.receipts) {
            receipts_.push_back(encoded(receipt));
            allPresent_ = allPresent_ && receipts_.back().present;
        }
    }

    [[nodiscard]] const Decision& decision() const { return decision_; }

    void compareVerdict(smt::Solver& solver) const {
        smt::Witnesses witnesses;
        const smt::Reporting reporting = smt::reportingOf(encoder_, resolution_, arguments_, receipts_, witnesses);
        smt::Formula complies = encoder_.complies(*bound_.action, arguments_);
        if (const auto& envelope = bound_.proposal.envelope)
            complies = complies && encoder_.holds(bound_.action->envelopes.at(*envelope).where, {}, arguments_);
        const auto permitsFor = [&](Millis life) {
            return complies && reporting.possible &&
                   smt::isInForce(*policy_, smt::constantOf(Timestamp{request_->now + life})) &&
                   smt::permits(encoder_, resolution_, worldOf(facts_), arguments_, receipts_, witnesses,
                                smt::number(life));
        };
        const auto can = [&](const smt::Formula& formula) {
            return solver.solve(allPresent_ && formula, witnesses.refiner()).has_value();
        };
        if (!decision_.expiresAt) return expect(!can(permitsFor(0) && reporting.certain), "a refusal");
        const Millis life = *decision_.expiresAt - request_->now;
        expect(can(permitsFor(life) && reportsAsInCore()), "a permit");
        expect(!can(permitsFor(life + 1) && reportsAsInCore()), "the expiry");
        const bool isByOne = std::ranges::all_of(decision_.obligations,
                                                 [](const auto& entry) { return entry.second.witness.size() == 1; });
        const bool noCut = std::ranges::none_of(policy_->obligations, [](const Obligation& one) {
            return one.efdRequirement || !one.setConstraints.mustInclude.empty();
        });
        expect(!can(permitsFor(0) && !reportsAsInCore() && (smt::truth(isByOne && noCut) || reporting.certain)),
               "what is reported");
    }

    void compareEvidence(smt::Solver& solver, const Obligation& obligation) const {
        smt::Witnesses witnesses;
        const smt::Hearing hearing(encoder_, obligation, arguments_, receipts_, witnesses);
        const smt::Formula satisfied = hearing.isSatisfied(smt::number(-policy_->clockSkewMs));
        const auto model = solver.solve(allPresent_, witnesses.refiner()).value();
        const auto appraisals = appraise(
            questionOf(*policy_, obligation, bound_, request_->snapshot.version, request_->now), request_->receipts);
        for (std::size_t i = 0; i < appraisals.size(); ++i) {
            expect(model.holds(hearing.takes(i, smt::Side::Positive)) == appraisals[i].counts(Polarity::Positive) &&
                       model.holds(hearing.takes(i, smt::Side::Negative)) == appraisals[i].counts(Polarity::Negative),
                   "the receipt " + request_->receipts[i].id);
        }
        if (const auto found = decision_.obligations.find(obligation.id); found != decision_.obligations.end())
            expect(model.holds(satisfied) == (found->second.status == Status::Satisfied), obligation.id);
    }

    // At admission, and then for a variant on other live facts. Reported values are core's, or else any.
    void compareRules(smt::Solver& solver, const DispatchState& dispatch) const {
        const auto model = solver.solve(reportsAsInCore()).value();
        Values observed;
        for (const auto& [fact, value] : reported_) observed[fact] = encoder_.vocabulary().typedIn(value, model);
        const auto first = resolve(*policy_, *bound_.action, bound_.over(facts_, request_->now));
        const auto both = resolve(*policy_, *bound_.action, bound_.over(facts_, request_->now, &observed));
        const std::set<const Rule*> fired = rulesFiredIn(first, both);
        const bool forbidden = std::ranges::any_of(fired, [](const Rule* rule) { return rule->deny.has_value(); });
        expect(model.holds(resolution_.forbidden) == forbidden, "a prohibition");
        expect(model.holds(resolution_.decided) == (both && !forbidden), "whether the rules decide");
        expect(model.holds(resolution_.unguarded) == (both && !forbidden && both->unguarded), "being unguarded");
        for (const auto& [index, fires] : resolution_.rules)
            expect(model.holds(fires) == fired.contains(&policy_->rules[index]), policy_->rules[index].id);
        if (!both || forbidden) return;
        expect(smt::decodeRisk(resolution_.risk, model) == both->risk, "the risk");
        for (const auto& [index, fires] : resolution_.obligations)
            expect(model.holds(fires) == (std::ranges::count(both->obligations, &policy_->obligations[index]) > 0),
                   "the need for " + policy_->obligations[index].id);
        compareDispatch(model, *both, dispatch);
    }

private:
    // A round with a prohibition fires nothing else, and is the last.
    static std::set<const Rule*> rulesFiredIn(const tl::expected<Resolution, std::string>& first,
                                              const tl::expected<Resolution, std::string>& both) {
        std::set<const Rule*> fired;
        for (const auto* round : {&first, &both}) {
            if (!*round) break;
            const bool forbids = prohibitionsAmong((*round)->rules).has_value();
            for (const Rule* rule : (*round)->rules) {
                if (rule->deny || !forbids) fired.insert(rule);
            }
            if (forbids) break;
        }
        return fired;
    }

    void compareDispatch(const smt::Assignment& model, const Resolution& certified,
                         const DispatchState& dispatch) const {
        Proposal changed = bound_.proposal;
        changed.scope.reset();
        for (const auto& [name, value] : dispatch.params) changed.params[name] = value;
        const auto variant = bindProposal(*policy_, changed);
        if (!variant) return;
        const Values& world = dispatch.world.empty() ? request_->snapshot.facts : dispatch.world;
        const auto facts = checkedFacts(*policy_, *variant, {.about = variant->proposal.params, .facts = world});
        if (!facts) return;
        const Millis now = dispatch.at.value_or(request_->now);
        const Environment live = variant->over(*facts, now, &certified.observed);
        smt::Arguments arguments = argumentsOf(*variant, now);
        for (const auto& [fact, value] : reported_)
            arguments.observed[fact] = smt::knownOnlyIf(smt::truth(certified.observed.contains(fact)), value);
        Names manifest;
        for (const Obligation* obligation : certified.obligations) manifest.push_back(obligation->id);
        const Action& action = *bound_.action;
        const bool passes = !checkRulesAgain(*policy_, action, manifest, live);
        expect(model.holds(smt::passesRulesAgain(encoder_, action, resolution_, worldOf(*facts), arguments)) == passes,
               "the rules at dispatch");
        if (!passes || !changed.envelope) return;
        ByName<smt::Formula> differs;
        for (const std::string& name : namesOf(action.params)) {
            differs[name] = !encoder_.vocabulary().same(arguments.params.at(name), arguments_.params.at(name));
            if (model.holds(differs[name]) &&
                std::ranges::count(action.envelopes.at(*changed.envelope).vary, name) == 0)
                return;
        }
        expect(model.holds(smt::isCovered(encoder_, action, resolution_, worldOf(*facts), arguments, differs)) ==
                   !checkCoverage(*policy_, bound_.proposal.params, manifest, *variant, live),
               "coverage");
    }

    [[nodiscard]] smt::Formula reportsAsInCore() const {
        smt::Formulas same;
        for (const auto& [fact, value] : observedIn(decision_.obligations))
            same.push_back(encoder_.vocabulary().equal(reported_.at(fact), smt::constantOf(value)));
        return smt::allOf(same);
    }

    [[nodiscard]] smt::World worldOf(const Values& values) const {
        return smt::World([this, values](const std::string& fact) {
            const ValueType& type = policy_->facts.at(fact).type;
            // One of the right kind may be out of bounds, which is for the encoding to find.
            return values.contains(fact) && kindOf(values.at(fact)) == type.kind
                       ? encoder_.vocabulary().constant(values.at(fact))
                       : smt::knownOnlyIf(smt::truth(false), encoder_.factVariable("absent", fact, type));
        });
    }

    [[nodiscard]] smt::Arguments argumentsOf(const BoundProposal& bound, Millis now) const {
        smt::Arguments arguments{.principal = smt::constantOf(bound.proposal.principal),
                                 .now = smt::constantOf(Timestamp{now})};
        for (const auto& [name, param] : bound.action->params) {
            arguments.params[name] =
                bound.params.contains(name)
                    ? encoder_.vocabulary().constant(bound.params.at(name))
                    : smt::knownOnlyIf(smt::truth(false), encoder_.paramVariable("absent", name, param));
        }
        return arguments;
    }

    // Its presence is a variable, or the encoding would fold the case away before it made a formula.
    [[nodiscard]] smt::SymbolicReceipt encoded(const Receipt& receipt) const {
        smt::SymbolicReceipt symbolic{
            .id = receipt.id,
            .source = receipt.source,
            .evidenceClass = receipt.evidenceClass,
            .present = smt::boolVariable(fmt::format("present{}", receipts_.size())),
            .age = smt::number(request_->now - receipt.observedAt),
            .ofCurrentVersion = smt::truth(receipt.stateVersion == request_->snapshot.version),
            .namesProposal = smt::truth(receipt.proposalDigest == bound_.digest),
            .scope = smt::scopeOf(receipt.scope),
            .claim = worldOf(receipt.claim)};
        if (!receipt.authentic) symbolic.signedWith = "another key";
        for (const std::string& name : receipt.dependencies) symbolic.dependencies[name] = smt::truth(true);
        // One that it might have named, and did not.
        if (!receipt.dependencies.empty()) symbolic.dependencies.try_emplace("r0", smt::truth(false));
        return symbolic;
    }

    const LoadedPolicy* policy_;
    const Request* request_;
    BoundProposal bound_;
    Values facts_;
    Decision decision_;
    smt::PolicyIndex index_;
    smt::Encoder encoder_;
    smt::Arguments arguments_;
    ByName<smt::Symbolic> reported_;
    smt::SymbolicResolution resolution_;
    std::vector<smt::SymbolicReceipt> receipts_;
    smt::Formula allPresent_ = smt::truth(true);
};

void requireEncodedAlike(std::size_t perMille, Generator generate) {
    smt::Solver solver;
    std::set<Verdict> verdicts;
    requireHolds(perMille, generate, [&](const Case& given, Tape&) -> std::optional<Failure> {
        const Request request = plainRequestOf(given);
        const auto bound = bindProposal(*given.policy, request.proposal);
        if (!bound) return std::nullopt;
        const auto facts = checkedFacts(*given.policy, *bound, request.snapshot);
        if (!facts) return std::nullopt;
        const EncodedAdmission encoded(*given.policy, request, *bound, *facts);
        encoded.compareRules(solver, given.dispatch.value_or(DispatchState()));
        for (const Obligation& obligation : given.policy->obligations) encoded.compareEvidence(solver, obligation);
        encoded.compareVerdict(solver);
        verdicts.insert(encoded.decision().verdict);
        return std::nullopt;
    });
    CHECK((verdicts.contains(Verdict::Permit) && verdicts.size() > 2));
}

}  // namespace

TEST_CASE("the_encoding_agrees_with_core_on_admission", "[encoded]") { requireEncodedAlike(60, admissionCase); }
TEST_CASE("the_encoding_agrees_with_core_on_dispatch", "[encoded]") { requireEncodedAlike(40, dispatchCase); }
TEST_CASE("the_encoding_agrees_with_core_on_quorums", "[encoded]") { requireEncodedAlike(30, quorumCase); }
TEST_CASE("the_encoding_agrees_with_core_on_real_arguments", "[encoded]") { requireEncodedAlike(60, rulesCase); }
