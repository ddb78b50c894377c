// Turns receipts into the kernel's terms, and its outcome into a Discharge with its canonical witness.
#include "model/discharge.hpp"

#include <tuple>

#include "model/company_kernel.hpp"
#include "model/kernel.hpp"
#include "model/resolution.hpp"
#include "model/scope.hpp"
#include "model/structure.hpp"
#include "model/types.hpp"

namespace cac::model {
namespace {

using Item = Evidence<ConcreteLogic>;
using ReceiptSet = SetOf<ConcreteLogic>;

// Gives equal things equal numbers.
template <typename Key>
std::int64_t numberOf(std::map<Key, std::int64_t>& numbers, const Key& key) {
    return numbers.try_emplace(key, static_cast<std::int64_t>(numbers.size())).first->second;
}

class Discharger {
public:
    Discharger(const Policy& policy, const Obligation& obligation, const Context& context)
        : policy_(&policy), obligation_(&obligation), context_(&context), calculus_(settingOf()) {}

    Discharge run(const std::vector<Receipt>& receipts) {
        std::vector<Item> everything;
        for (const Receipt& receipt : receipts) {
            Item& item = everything.emplace_back(view(receipt));
            if (item.affirms && isOvertaken(receipt)) item.observedAt = context_->now - obligation_->maxFreshnessMs - 1;
            // The kernel ignores any other receipt; leaving those out only saves enumerating them.
            const bool current = item.observedAt - context_->now <= policy_->clockSkewMs &&
                                 context_->now - item.observedAt <= obligation_->maxFreshnessMs;
            if (!calculus_.eligibleButForTime(item) || !current) continue;
            calculus_.setting.evidence.push_back(item);
            receipts_.push_back(&receipt);
        }
        if (receipts_.size() > mostReceipts) throw TooLarge();

        const auto field = calculus_.witnesses();
        const auto outcome = calculus_.discharge(field);
        if (outcome.conflict) return {.cause = Cause::Conflict};
        if (outcome.withheld) return {.cause = Cause::Future};
        if (outcome.noWitness) return {.cause = causeOf(everything)};
        return canonical(field, outcome.satisfied ? Status::Satisfied : Status::Violated);
    }

private:
    Setting<ConcreteLogic> settingOf() {
        const SetConstraints& constraints = obligation_->setConstraints;
        Setting<ConcreteLogic> setting{.now = context_->now,
                                       .maxFreshness = obligation_->maxFreshnessMs,
                                       .clockSkew = policy_->clockSkewMs,
                                       .minSources = static_cast<std::int64_t>(constraints.minSources),
                                       .minPrincipals = static_cast<std::int64_t>(constraints.minPrincipals),
                                       .proposer = numberOf(names_, context_->bindings.principal),
                                       .bindsProposal = obligation_->bindProposal,
                                       .exactVersion = obligation_->exactVersion,
                                       .excludesProposer = constraints.excludeProposer,
                                       .latestOnly = obligation_->latestOnly};
        for (const std::string& source : constraints.mustInclude)
            setting.mustInclude.push_back(numberOf(names_, source));
        setting.meetsEfdRequirement = [this](const ReceiptSet& set) {
            return !obligation_->efdRequirement || meetsEfd(*obligation_->efdRequirement, exposuresOf(set), effort_);
        };
        return setting;
    }

    // Then its "yes" is taken as stale. Its "no" stays.
    [[nodiscard]] bool isOvertaken(const Receipt& receipt) const {
        return std::ranges::any_of(context_->lastWrites, [&](const auto& write) {
            return readsFact(*obligation_, write.first) &&
                   CompanyRules<ConcreteLogic>().overtakes(write.second, receipt.observedAt, policy_->clockSkewMs);
        });
    }

    // The claim, as far as it is of these facts, its class attests it, and its values are within their types.
    [[nodiscard]] Values believed(const Receipt& receipt, const Names* facts = nullptr) const {
        Values claim = typedFacts(*policy_, receipt.claim);
        std::erase_if(claim, [&](const auto& stated) {
            return (facts != nullptr && !among(stated.first, *facts)) ||
                   !policy_->evidenceClasses.contains(receipt.evidenceClass) ||
                   !among(stated.first, policy_->evidenceClasses.at(receipt.evidenceClass));
        });
        return claim;
    }

    Item view(const Receipt& receipt) {
        const Obligation& obligation = *obligation_;
        const Source source =
            policy_->sources.contains(receipt.source) ? policy_->sources.at(receipt.source) : Source();
        const Bindings claim{believed(receipt), context_->bindings.params, context_->bindings.principal, context_->now};
        const Names& agreeOn = obligation.setConstraints.agreeOn;
        const Values agreed = believed(receipt, &agreeOn);
        const Values reported = believed(receipt, &obligation.reports);
        return {.ofAcceptedClass = among(receipt.evidenceClass, obligation.evidenceClasses),
                .coversScope = covers(receipt.scope, scopeOf(obligation.scope, claim.params)),
                .namesProposal = receipt.proposalDigest == context_->proposalDigest,
                .authentic = receipt.authentic,
                .classIsRegistered = among(receipt.evidenceClass, source.classes),
                .withinSourceScope = covers(source.scope, receipt.scope),
                .ofCurrentVersion = receipt.stateVersion == context_->stateVersion,
                .affirms = isTrue(*obligation.predicate.root, claim),
                .denies = isFalse(*obligation.predicate.root, claim),
                .fromVetoSource = among(receipt.source, obligation.vetoSources),
                .statesAgreedFacts =
                    std::ranges::all_of(agreeOn, [&](const std::string& fact) { return agreed.contains(fact); }),
                .statesReportedFacts = reported.size() == obligation.reports.size(),
                .observedAt = receipt.observedAt,
                .source = numberOf(names_, receipt.source),
                .principal = numberOf(names_, source.principal),
                .priority = obligation.priority.contains(receipt.source) ? obligation.priority.at(receipt.source) : 0,
                .agreedValues = numberOf(agreements_, agreed),
                .reportedValues = numberOf(agreements_, reported)};
    }

    [[nodiscard]] ByName<std::optional<NameSet>> exposuresOf(const ReceiptSet& set) const {
        ByName<std::optional<NameSet>> exposures;
        for (const std::size_t i : set) {
            const Names& declared = policy_->sources.at(receipts_[i]->source).dependsOn;
            exposures[receipts_[i]->source] =
                declared.empty()
                    ? std::nullopt
                    : rootsBehind(policy_->topology, ConcreteLogic::join(declared, receipts_[i]->dependencies));
        }
        return exposures;
    }

    // Of a valid witness.
    std::optional<std::size_t> cutOf(const ReceiptSet& set) {
        if (!obligation_->efdRequirement) return std::nullopt;
        ByName<NameSet> exposures;
        for (const auto& [source, roots] : exposuresOf(set)) exposures[source] = roots.value();
        return cut(obligation_->efdRequirement->rule, exposures, effort_);
    }

    [[nodiscard]] Cause causeOf(const std::vector<Item>& items) const {
        const auto some = [&](const auto& test) {
            return ConcreteLogic::any(items, [&](const Item& item) { return calculus_.relevant(item) && test(item); });
        };
        if (some([&](const Item& item) { return calculus_.eligible(item) && (item.affirms || item.denies); }))
            return Cause::Structure;
        if (some([&](const Item& item) { return context_->now - item.observedAt > obligation_->maxFreshnessMs; }))
            return Cause::Stale;
        if (some([&](const Item& item) { return item.observedAt > context_->now; })) return Cause::Future;
        if (some([](const Item& item) { return !Calculus<ConcreteLogic>::trusted(item); })) return Cause::Untrusted;
        if (some([&](const Item& item) { return !calculus_.versionMatches(item); })) return Cause::Version;
        return Cause::Missing;
    }

    // Among the maximal witnesses: latest oldest observation, largest cut, fewest receipts, least ids.
    Discharge canonical(const Calculus<ConcreteLogic>::Field& field, Status status) {
        std::map<std::tuple<Millis, std::int64_t, std::size_t, Names>, Discharge> ranked;
        for (const auto& witness : field) {
            if (!witness.maximal) continue;
            Discharge result{.status = status, .cut = witness.veto ? std::nullopt : cutOf(witness.members)};
            Millis oldest = context_->now;
            for (const std::size_t i : witness.members) {
                result.witness.push_back(receipts_[i]->id);
                oldest = std::min(oldest, receipts_[i]->observedAt);
            }
            std::ranges::sort(result.witness);
            if (status == Status::Satisfied)
                result.reported = believed(*receipts_[witness.members[0]], &obligation_->reports);
            ranked[{-oldest, -static_cast<std::int64_t>(result.cut.value_or(0)), result.witness.size(),
                    result.witness}] = result;
        }
        return ranked.begin()->second;
    }

    const Policy* policy_;
    const Obligation* obligation_;
    const Context* context_;
    std::map<std::string, std::int64_t> names_;
    std::map<Values, std::int64_t> agreements_;
    std::vector<const Receipt*> receipts_;  // In step with the kernel's evidence.
    std::size_t effort_ = defaultEffort;
    Calculus<ConcreteLogic> calculus_;
};

}  // namespace

Discharge discharge(const Policy& policy, const Obligation& obligation, const Context& context,
                    const std::vector<Receipt>& receipts) {
    return Discharger(policy, obligation, context).run(receipts);
}

}  // namespace cac::model
