#include "checker/encode/evidence.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <set>

#include "core/calculus/contenders.hpp"
#include "core/calculus/proposal.hpp"
#include "core/calculus/remediation.hpp"
#include "core/document/text.hpp"

namespace cac::smt {
namespace {

bool isKeyOf(const Source& source, const std::optional<std::string>& key) {
    return source.publicKey == key || std::ranges::count(source.otherKeys, key) > 0;
}

constexpr std::int64_t anyPriority = std::numeric_limits<std::int64_t>::min();

bool lists(const Names& names, const std::string& name) { return std::ranges::find(names, name) != names.end(); }

}  // namespace

World freshClaim(const Encoder& encoder, const std::string& role, const ByName<ValueType>& facts) {
    return World([&encoder, role, facts](const std::string& fact) {
        const bool claimable = facts.contains(fact);
        Symbolic value =
            encoder.factVariable(role, fact, claimable ? facts.at(fact) : encoder.policy().facts.at(fact).type);
        value.known = claimable ? boolVariable(role + "/states/" + fact) : truth(false);
        return value;
    });
}

SymbolicReceipt receiptFor(const Encoder& encoder, const Obligation& obligation, const Arguments& arguments,
                           const std::string& source, const std::string& evidenceClass, const std::string& role,
                           const std::vector<const Obligation*>& readers) {
    const Policy& policy = encoder.policy();
    NameSet claimable;
    for (const Obligation* reader : readers) claimable.merge(factsAskedBy(*reader));
    ByName<ValueType> types;
    for (const std::string& fact : claimable) types[fact] = policy.facts.at(fact).type;
    return {.id = obligation.id + ":" + source,
            .source = source,
            .evidenceClass = evidenceClass,
            .signedWith = policy.sources.at(source).publicKey,
            .present = boolVariable(role + "/present"),
            .age = number(0),
            .ofCurrentVersion = truth(obligation.exactVersion),
            .namesProposal = truth(obligation.bindProposal),
            .scope = scopeOf(obligation.scope, arguments),
            .claim = freshClaim(encoder, role, types),
            .claimable = std::move(claimable),
            .idOrder = intVariable(role + "/id-order", 0, mostIdOrder)};
}

ByName<Formula> freshDependencies(const std::string& role, const Names& names) {
    std::string outside = "something-undeclared";
    while (lists(names, outside)) outside += '_';
    ByName<Formula> dependencies{{outside, boolVariable(role + "/depends/" + outside)}};
    for (const std::string& name : names) dependencies[name] = boolVariable(role + "/depends/" + name);
    return dependencies;
}

Formula isExcluded(const Encoder& encoder, const Obligation& obligation, const Arguments& arguments,
                   const Source& source) {
    if (!obligation.setConstraints.excludeProposer) return truth(false);
    return encoder.vocabulary().equal(arguments.principal, constantOf(source.principal));
}

Names acceptedClasses(const Obligation& obligation, const Source& source) {
    Names classes;
    for (const std::string& name : source.classes) {
        if (lists(obligation.evidenceClasses, name) && !lists(classes, name)) classes.push_back(name);
    }
    return classes;
}

Names factsAgreedOn(const Obligation& obligation, Side side) {
    Names facts = obligation.setConstraints.agreeOn;
    if (side == Side::Positive) facts.insert(facts.end(), obligation.reports.begin(), obligation.reports.end());
    return facts;
}

Hearing::Hearing(const Encoder& encoder, const Obligation& obligation, const Arguments& arguments,
                 const std::vector<SymbolicReceipt>& receipts, Witnesses& witnesses)
    : encoder_(&encoder), obligation_(&obligation), witnesses_(&witnesses) {
    const Policy& policy = encoder.policy();
    Vocabulary& vocabulary = encoder.vocabulary();
    const SymbolicScope wanted = scopeOf(obligation.scope, arguments);
    model::Calculus<SymbolicLogic> calculus({.now = number(0),
                                             .maxFreshness = number(obligation.maxFreshnessMs),
                                             .clockSkew = number(policy.clockSkewMs),
                                             .bindsProposal = truth(obligation.bindProposal),
                                             .exactVersion = truth(obligation.exactVersion),
                                             .latestOnly = truth(obligation.latestOnly)});
    ByName<std::int64_t> sourceNumbers;
    for (std::size_t i = 0; i < receipts.size(); ++i) {
        const SymbolicReceipt& receipt = receipts[i];
        const auto source = policy.sources.find(receipt.source);
        if (source == policy.sources.end() || !lists(obligation.evidenceClasses, receipt.evidenceClass)) continue;
        model::Evidence<SymbolicLogic> item{
            .ofAcceptedClass = receipt.present,
            .coversScope = covers(vocabulary, receipt.scope, wanted),
            .namesProposal = receipt.namesProposal,
            .authentic = truth(isKeyOf(source->second, receipt.signedWith)),
            .classIsRegistered = truth(lists(source->second.classes, receipt.evidenceClass)),
            .withinSourceScope = covers(vocabulary, scopeOf(source->second.scope), receipt.scope),
            .ofCurrentVersion = receipt.ofCurrentVersion,
            .observedAt = scale(-1, receipt.age)};
        if (calculus.relevant(item).isFalse() || (item.authentic && item.classIsRegistered).isFalse()) continue;
        const World claim = encoder.attested(receipt.evidenceClass, receipt.claim);
        const Symbolic predicate = encoder.evaluate(*obligation.predicate.root, claim, arguments);
        item.affirms = isTrue(predicate);
        item.denies = isFalse(predicate);
        item.source = number(sourceNumbers.try_emplace(receipt.source, static_cast<std::int64_t>(i)).first->second);
        calculus.setting.evidence.push_back(std::move(item));
        heard_.push_back({.index = i,
                          .receipt = &receipt,
                          .claim = claim,
                          .admitted = !isExcluded(encoder, obligation, arguments, source->second),
                          .priority = priorityOf(obligation, receipt.source)});
    }
    Formulas blocking{calculus.imminentDissent()};
    for (std::size_t i = 0; i < heard_.size(); ++i) {
        heard_[i].positive = calculus.supports(calculus.at(i), Side::Positive);
        heard_[i].negative = calculus.supports(calculus.at(i), Side::Negative);
        if (lists(obligation.vetoSources, heard_[i].receipt->source)) blocking.push_back(heard_[i].negative);
    }
    blocked_ = anyOf(blocking);
}

Formula Hearing::takes(std::size_t receipt, Side side) const {
    const auto found = std::ranges::find(heard_, receipt, &Heard::index);
    if (found == heard_.end()) return truth(false);
    return side == Side::Positive ? found->positive : found->negative;
}

Voter Hearing::voterFor(const SymbolicReceipt& receipt, const Formula& speaks) const {
    const LoadedPolicy& policy = encoder_->policy();
    Voter voter = voterOf(policy, *obligation_, receipt.source, speaks);
    if (!obligation_->efdRequirement) return voter;
    for (const auto& [name, named] : receipt.dependencies) {
        const auto reached = policy.exposures.find(name);
        if (reached == policy.exposures.end()) {
            voter.speaks = voter.speaks && !named;
            continue;
        }
        for (const std::size_t root : reached->second) {
            Formula& exposed = voter.roots[policy.topology.roots[root]];
            exposed = exposed || named;
        }
    }
    return voter;
}

// `members` says which of the heard receipts may take part.
Formula Hearing::witnessAmong(const Formulas& members) const {
    // Receipts that name no dependencies share their source's exposure, and so one voter.
    std::map<std::pair<std::string_view, std::size_t>, std::pair<const SymbolicReceipt*, Formulas>> byVoter;
    for (std::size_t i = 0; i < heard_.size(); ++i) {
        const SymbolicReceipt& receipt = *heard_[i].receipt;
        const bool apart = obligation_->efdRequirement && !receipt.dependencies.empty();
        auto& entry = byVoter[{receipt.source, apart ? heard_[i].index + 1 : 0}];
        entry.first = &receipt;
        entry.second.push_back(members[i]);
    }
    std::vector<Voter> voters;
    for (const auto& [key, entry] : byVoter)
        voters.emplace_back(voterFor(*entry.first, anyOf(entry.second))).receipt = key.second;
    return witnesses_->exist(encoder_->policy(), *obligation_, std::move(voters));
}

Formula Hearing::witnessFrom(Side side, std::int64_t priority, const Formulas& only) const {
    Formulas members;
    for (std::size_t i = 0; i < heard_.size(); ++i) {
        const Heard& one = heard_[i];
        members.push_back(allOf({truth(one.priority >= priority), side == Side::Positive ? one.positive : one.negative,
                                 one.admitted, only.empty() ? truth(true) : only[i]}));
    }
    const Names agreeOn = factsAgreedOn(*obligation_, side);
    for (std::size_t i = 0; i < heard_.size(); ++i) {
        for (const std::string& fact : agreeOn) members[i] = members[i] && heard_[i].claim[fact].known;
    }
    if (agreeOn.empty()) return witnessAmong(members);
    // A witness agrees with its first member.
    Formulas groups;
    for (std::size_t first = 0; first < heard_.size(); ++first) {
        Formulas agreeing(heard_.size());
        for (std::size_t i = first; i < heard_.size(); ++i) {
            agreeing[i] = members[first] && members[i];
            for (const std::string& fact : agreeOn)
                agreeing[i] =
                    agreeing[i] && encoder_->vocabulary().equal(heard_[i].claim[fact], heard_[first].claim[fact]);
        }
        groups.push_back(witnessAmong(agreeing));
    }
    return anyOf(groups);
}

Formula Hearing::hasWitness(Side side) const { return witnessFrom(side, anyPriority); }

// The canonical witness is the freshest of the highest priority, so it lasts if any of that priority does.
Formula Hearing::isSatisfied(const Formula& life) const {
    Formulas lasting;
    std::set<std::int64_t> priorities;
    for (const Heard& one : heard_) {
        lasting.push_back(one.receipt->age + life <=
                          number(obligation_->maxFreshnessMs - encoder_->policy().clockSkewMs));
        priorities.insert(one.priority);
    }
    Formulas wins;
    for (const std::int64_t priority : priorities) {
        wins.push_back(allOf({witnessFrom(Side::Positive, priority, lasting),
                              !witnessFrom(Side::Positive, priority + 1), !witnessFrom(Side::Negative, priority)}));
    }
    return !blocked_ && anyOf(wins);
}

Formulas Hearing::stating(const ByName<Symbolic>& values) const {
    Formulas receipts;
    for (const Heard& one : heard_) {
        Formulas same;
        for (const std::string& fact : obligation_->reports)
            same.push_back(one.claim[fact].known && encoder_->vocabulary().equal(one.claim[fact], values.at(fact)));
        receipts.push_back(allOf(same));
    }
    return receipts;
}

Formula Hearing::isPreferred(const Heard& one, const Heard& other) const {
    if (one.priority != other.priority) return truth(one.priority > other.priority);
    const SymbolicReceipt& first = *one.receipt;
    const SymbolicReceipt& second = *other.receipt;
    const bool usuallyFirst = std::pair(first.id, one.index) < std::pair(second.id, other.index);
    const Formula byName = usuallyFirst ? first.idOrder <= second.idOrder : first.idOrder < second.idOrder;
    return first.age < second.age || (first.age == second.age && byName);
}

Formula Hearing::mayReport(const ByName<Symbolic>& values) const {
    const SetConstraints& constraints = obligation_->setConstraints;
    const bool oneSuffices = !obligation_->efdRequirement && constraints.minSources <= 1 &&
                             constraints.minPrincipals <= 1 && constraints.mustInclude.empty();
    const Formulas agreeing = stating(values);
    std::set<std::int64_t> priorities;
    for (const Heard& one : heard_) priorities.insert(one.priority);
    Formulas ways{!hasWitness(Side::Positive)};
    for (std::size_t oldest = 0; oldest < heard_.size(); ++oldest) {
        Formulas better;
        Formulas asFresh;
        for (std::size_t i = 0; i < heard_.size(); ++i) {
            const Formula& age = heard_[i].receipt->age;
            better.push_back(oneSuffices ? truth(i != oldest) && isPreferred(heard_[i], heard_[oldest])
                                         : age < heard_[oldest].receipt->age);
            asFresh.push_back(agreeing[i] && (oneSuffices ? truth(i == oldest) : age <= heard_[oldest].receipt->age));
        }
        if (oneSuffices)
            ways.push_back(allOf({witnessFrom(Side::Positive, anyPriority, asFresh),
                                  !witnessFrom(Side::Positive, anyPriority, better)}));
        for (const std::int64_t priority : oneSuffices ? std::set<std::int64_t>() : priorities) {
            ways.push_back(
                allOf({witnessFrom(Side::Positive, priority, asFresh), !witnessFrom(Side::Positive, priority, better),
                       !witnessFrom(Side::Positive, priority + 1)}));
        }
    }
    return anyOf(ways);
}

Formula Hearing::reportsOnly(const ByName<Symbolic>& values) const {
    Formulas parts = stating(values);
    for (std::size_t i = 0; i < heard_.size(); ++i) parts[i] = implies(heard_[i].positive, parts[i]);
    return allOf(parts);
}

Reporting reportingOf(const Encoder& encoder, const SymbolicResolution& resolution, const Arguments& arguments,
                      const std::vector<SymbolicReceipt>& receipts, Witnesses& witnesses) {
    Reporting reporting{truth(true), truth(true)};
    for (const auto& [index, fires] : resolution.required) {
        const Obligation& obligation = encoder.policy().obligations[index];
        if (obligation.reports.empty()) continue;
        const Hearing hearing(encoder, obligation, arguments, receipts, witnesses);
        reporting = {reporting.possible && implies(fires, hearing.mayReport(resolution.observed)),
                     reporting.certain && implies(fires, hearing.reportsOnly(resolution.observed))};
    }
    return reporting;
}

Formula permits(const Encoder& encoder, const SymbolicResolution& resolution, const World& snapshot,
                const Arguments& arguments, const std::vector<SymbolicReceipt>& receipts, Witnesses& witnesses,
                const Formula& life) {
    Formulas parts{resolution.decided, !resolution.unguarded, life <= number(encoder.policy().certificateTtlMs)};
    for (const auto& [index, fires] : resolution.required) {
        if (fires.isFalse()) continue;
        const Obligation& obligation = encoder.policy().obligations[index];
        parts.push_back(
            implies(fires, allOf({Hearing(encoder, obligation, arguments, receipts, witnesses).isSatisfied(life),
                                  encoder.guardsHold(obligation, snapshot, arguments)})));
    }
    return allOf(parts);
}

std::vector<Receipt> decodeReceipts(const Encoder& encoder, const std::vector<SymbolicReceipt>& receipts,
                                    const Request& request, const Assignment& model) {
    const Policy& policy = encoder.policy();
    const auto bound = bindProposal(policy, request.proposal);
    std::vector<Receipt> decoded;
    NameSet ids;
    const bool reordered = std::ranges::any_of(
        receipts, [&](const SymbolicReceipt& one) { return model.holds(one.present && one.idOrder > number(0)); });
    for (const SymbolicReceipt& symbolic : receipts) {
        if (!model.holds(symbolic.present)) continue;
        const auto source = policy.sources.find(symbolic.source);
        const std::string id = (reordered ? fmt::format("{:04}:", model.numberOf(symbolic.idOrder)) : "") + symbolic.id;
        Receipt receipt{.id = id,
                        .authentic = source == policy.sources.end() || isKeyOf(source->second, symbolic.signedWith),
                        .source = symbolic.source,
                        .evidenceClass = symbolic.evidenceClass,
                        .scope = decodeScope(encoder.vocabulary(), symbolic.scope, model),
                        .observedAt = request.now - model.numberOf(symbolic.age),
                        .claim = encoder.decodeFacts(symbolic.claim, symbolic.claimable, model)};
        for (int repeat = 2; !ids.insert(receipt.id).second; ++repeat) receipt.id = id + ":" + std::to_string(repeat);
        if (model.holds(symbolic.ofCurrentVersion)) receipt.stateVersion = request.snapshot.version;
        if (model.holds(symbolic.namesProposal)) receipt.proposalDigest = bound ? bound->digest : "self";
        for (const auto& [name, named] : symbolic.dependencies) {
            if (model.holds(named)) receipt.dependencies.push_back(name);
        }
        decoded.push_back(std::move(receipt));
    }
    return decoded;
}

}  // namespace cac::smt
