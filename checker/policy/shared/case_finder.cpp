#include "checker/policy/shared/case_finder.hpp"

#include <algorithm>

#include "checker/cases/replay.hpp"
#include "core/calculus/proposal.hpp"
#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/leaves/conversions.hpp"

namespace cac::checks {

using namespace smt;

namespace {

std::string timeOf(const Case& shown) {
    const bool matters = rulesRead(*shown.policy, shown.policy->actions.at(shown.request.proposal.action), Op::Now) ||
                         (shown.request.now != usualNow && !shown.policy->notAfter);
    return matters ? ", at " + textOfTimestamp(shown.request.now) : "";
}

}  // namespace

std::vector<CaseFinder::Observation> observationsFor(const Encoder& encoder, const Situation& situation,
                                                     const CaseFinder::Observe& observe, const std::string& prefix) {
    std::vector<CaseFinder::Observation> observations;
    for (const std::size_t index : encoder.index().actions.at(situation.action->name).obligations) {
        const Obligation& obligation = encoder.policy().obligations[index];
        for (const std::string& source : sourcesOf(encoder.index(), obligation)) {
            for (const std::string& evidenceClass : acceptedClasses(obligation, encoder.policy().sources.at(source))) {
                const std::string role = prefix + "receipt" + std::to_string(observations.size() + 1);
                SymbolicReceipt receipt =
                    receiptFor(encoder, obligation, situation.arguments, source, evidenceClass, role, {&obligation});
                receipt.age = intVariable(role + "/age", 0);
                const World world = observe ? observe(index) : situation.world;
                Formulas stated;
                for (const std::string& fact : receipt.claimable) {
                    stated.push_back(implies(receipt.present && receipt.claim[fact].known,
                                             encoder.vocabulary().equal(receipt.claim[fact], world[fact])));
                }
                observations.push_back({index, std::move(receipt), world, allOf(stated)});
            }
        }
    }
    return observations;
}

CaseFinder::CaseFinder(Context& context, const Situation& situation, const Observe& observe, Witnesses witnesses)
    : context_(&context),
      situation_(&situation),
      observations_(observationsFor(context.encoder(), situation, observe)),
      witnesses_(std::move(witnesses)) {
    std::map<std::size_t, Formulas> truthful;
    for (const Observation& one : observations_) {
        madeFor_[{context.policy().obligations[one.obligation].id, one.receipt.source}].push_back(receipts_.size());
        receipts_.push_back(one.receipt);
        truthful[one.obligation].push_back(one.truthful);
    }
    for (const auto& ofObligation : truthful) truthful_.push_back(allOf(ofObligation.second));
}

Formula CaseFinder::addDissent(const Obligation& obligation, const std::string& source, const Formula& age) {
    const Source& registered = context_->policy().sources.at(source);
    Names classes = acceptedClasses(obligation, registered);
    if (classes.empty()) classes = registered.classes.empty() ? obligation.evidenceClasses : registered.classes;
    Formulas sent;
    for (const std::string& evidenceClass : classes) {
        const std::string role = "dissent" + std::to_string(receipts_.size() + 1);
        SymbolicReceipt& receipt = receipts_.emplace_back(receiptFor(
            context_->encoder(), obligation, situation_->arguments, source, evidenceClass, role, {&obligation}));
        receipt.id += ":dissent";
        receipt.age = age;
        sent.push_back(receipt.present && isFalse(context_->encoder().evaluate(*obligation.predicate.root,
                                                                               receipt.claim, situation_->arguments)));
    }
    return anyOf(sent);
}

Formula CaseFinder::permits() {
    const Encoder& encoder = context_->encoder();
    const Situation& situation = *situation_;
    return allOf({smt::permits(encoder, situation.resolution, situation.world, situation.arguments, receipts_,
                               witnesses_, life_),
                  reportingOf(encoder, situation.resolution, situation.arguments, receipts_, witnesses_).possible});
}

Formula CaseFinder::isSatisfied(const Obligation& obligation) {
    // The status alone: a witness that is about to expire still satisfies it.
    const Formula life = number(-context_->policy().clockSkewMs);
    return Hearing(context_->encoder(), obligation, situation_->arguments, receipts_, witnesses_).isSatisfied(life);
}

std::vector<std::size_t> CaseFinder::madeFor(const Obligation& obligation, const std::string& source) const {
    const auto found = madeFor_.find({obligation.id, source});
    return found != madeFor_.end() ? found->second : std::vector<std::size_t>();
}

Formula CaseFinder::agrees(const Obligation& obligation, const std::string& source) {
    std::vector<SymbolicReceipt> own;
    for (const std::size_t receipt : madeFor(obligation, source)) own.push_back(receipts_[receipt]);
    for (SymbolicReceipt& receipt : own) receipt.age = number(0);  // How late it comes is another matter.
    const Hearing hearing(context_->encoder(), obligation, situation_->arguments, own, witnesses_);
    Formulas agreeing;
    for (std::size_t i = 0; i < own.size(); ++i) {
        Formulas parts{hearing.takes(i, Side::Positive)};
        for (const std::string& fact : factsAgreedOn(obligation, Side::Positive))
            parts.push_back(own[i].claim[fact].known);
        agreeing.push_back(allOf(parts));
    }
    return anyOf(agreeing);
}

Formula CaseFinder::sends(const Obligation& obligation, const std::string& source) const {
    Formulas sent;
    for (const std::size_t receipt : madeFor(obligation, source)) sent.push_back(receipts_[receipt].present);
    return anyOf(sent);
}

Formula CaseFinder::hasAge(const Obligation& obligation, const std::string& source, Millis age) const {
    Formulas aged;
    for (const std::size_t receipt : madeFor(obligation, source)) aged.push_back(receipts_[receipt].age == number(age));
    return allOf(aged);
}

Assignment CaseFinder::solve(const Formula& goal, const Formulas& first, const Formulas& last) {
    // The second round is reached only with the reports that the situation has.
    Formulas wishes{
        reportingOf(context_->encoder(), situation_->resolution, situation_->arguments, receipts_, witnesses_).certain};
    for (const auto& [index, fires] : situation_->resolution.required) {
        const Obligation& obligation = context_->policy().obligations[index];
        if (!obligation.reports.empty()) wishes.push_back(implies(fires, isSatisfied(obligation)));
    }
    wishes.insert(wishes.end(), first.begin(), first.end());
    const Formula permitted = permits();
    wishes.insert(wishes.end(), {permitted, permitted && isTruthful(), situation_->byOutsider});
    for (const auto& [index, fires] : situation_->resolution.required) {
        const Obligation& obligation = context_->policy().obligations[index];
        wishes.push_back(implies(fires, isSatisfied(obligation)));
        wishes.push_back(
            implies(fires, context_->encoder().guardsHold(obligation, situation_->world, situation_->arguments)));
    }
    wishes.insert(wishes.end(), truthful_.begin(), truthful_.end());
    wishes.insert(wishes.end(), last.begin(), last.end());
    // Of equal receipts the first stays, which is the one that a reader looks for.
    for (std::size_t i = receipts_.size(); i-- > 0;) wishes.push_back(!receipts_[i].present);
    wishes.insert(wishes.begin(), context_->encoder().vocabulary().leansOnNoUnknown());
    auto model = context_->prover().solver().simplest(goal, wishes, witnesses_.refiner());
    confirm(model.has_value());
    return std::move(model).value();
}

Values CaseFinder::factsOf(const World& world, const Assignment& model) const {
    return context_->encoder().decodeFacts(world, context_->index().actions.at(situation_->action->name).facts, model);
}

Case CaseFinder::caseOf(const Assignment& model, std::string description, std::optional<std::string> envelope) const {
    const Encoder& encoder = context_->encoder();
    const Proposal proposal{
        .action = situation_->action->name,
        .principal = std::get<std::string>(encoder.vocabulary().decode(situation_->arguments.principal, model)),
        .params = encoder.decodeParams(*situation_->action, situation_->arguments, model),
        .envelope = std::move(envelope)};
    Case result{std::move(description), context_->sharedPolicy(),
                requestFor(context_->policy(), proposal, factsOf(situation_->world, model))};
    if (const Symbolic& now = situation_->arguments.now; now.kind == Kind::Timestamp)
        result.request.now = model.numberOf(now.value);
    result.request.totals = Encoder::decodeTotals(situation_->arguments.totals, model);
    result.request.receipts = decodeReceipts(encoder, receipts_, result.request, model);
    return result;
}

Request requestFor(const Policy& policy, Proposal proposal, const Values& facts) {
    const Millis lastFullLife =
        policy.notAfter.value_or(limits::largestInteger) - policy.clockSkewMs - policy.certificateTtlMs;
    Request request{
        .now = std::clamp<Millis>(lastFullLife, policy.notAfter ? -limits::largestInteger / 2 : usualNow, usualNow),
        .snapshot = {.version = "1"}};
    const auto bound = bindProposal(policy, proposal);
    request.snapshot.about = bound ? bound->proposal.params : proposal.params;
    request.grants = {{proposal.principal, {proposal.action}, bound ? bound->scope : Scope{"*"}}};
    request.proposal = std::move(proposal);
    for (const auto& [name, value] : facts) {
        if (const auto fact = policy.facts.find(name); fact != policy.facts.end() && fact->second.live)
            request.snapshot.facts[name] = value;
    }
    return request;
}

Case trimmed(Case full) {
    const Answer answer = answerOfCore(full);
    for (const std::string& fact : namesOf(full.request.snapshot.facts)) {
        auto dropped = full.request.snapshot.facts.extract(fact);
        const Answer without = answerOfCore(full);
        // A guard that is false must stay false, and not merely be unknown.
        const bool same = sameOutcome(without.decision, answer.decision) && without.aftermath == answer.aftermath &&
                          without.refusal == answer.refusal && answer.decision.reason != Reason::Guard &&
                          answer.decision.reason != Reason::Snapshot;
        if (!same) full.request.snapshot.facts.insert(std::move(dropped));
    }
    return full;
}

void show(Claim& claim, Case counterexample, const std::string& heading) {
    Prover::addCounterexample(claim, trimmed(std::move(counterexample)));
    const Case& shown = claim.counterexamples.back();
    const std::string& proposer = shown.request.proposal.principal;
    const bool insider = std::ranges::any_of(shown.policy->sources,
                                             [&](const auto& source) { return source.second.principal == proposer; });
    claim.notes.push_back((heading.empty() ? "for " : heading + " ") +
                          describe(shown.request.proposal.params, shown.request.snapshot.facts) +
                          (shown.request.totals.empty() ? "" : ", with " + describeTotals(shown.request.totals)) +
                          (insider ? ", proposed by " + quote(proposer) : "") + timeOf(shown) + ": " +
                          shown.expect.at("verdict").text() + " (" + shown.expect.at("reason").text() + ")");
}

bool showsUsablePermit(const Claim& claim) {
    const Case& shown = claim.counterexamples.back();
    const auto* expiresAt = shown.expect.at("expiresAt").as<std::int64_t>();
    return expiresAt != nullptr && *expiresAt >= shown.request.now + shown.policy->dispatchMs;
}

void showAnyDecision(Context& context, Claim& claim, const Action& action, const std::string& description) {
    const Situation& situation = context.situationOf(action.name);
    CaseFinder finder(context, situation);
    show(claim,
         finder.caseOf(finder.solve(finder.isTruthful(), {situation.possible, situation.compliant}), description));
}

}  // namespace cac::checks
