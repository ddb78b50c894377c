#include "checker/calculus/evidence_pool.hpp"

#include <fmt/core.h>

namespace cac::theorems {
namespace {

using namespace smt;

constexpr std::int64_t poolNow = 1000;

Kernel::Item unknownReceipt(const std::string& name, std::int64_t index) {
    const auto flag = [&](const char* member, bool usually) { return boolVariable(name + member, {truth(usually)}); };
    const auto integer = [&](const char* member, std::int64_t usually) {
        return intVariable(name + member, {}, {}, {number(usually)});
    };
    return {.ofAcceptedClass = flag(".relevant", false),
            .coversScope = truth(true),
            .authentic = flag(".trusted", true),
            .classIsRegistered = truth(true),
            .withinSourceScope = truth(true),
            .ofCurrentVersion = flag(".versionMatches", true),
            .affirms = flag(".affirms", true),
            .denies = flag(".denies", false),
            .fromVetoSource = flag(".fromVetoSource", false),
            .statesAgreedFacts = flag(".statesAgreedFacts", true),
            .statesReportedFacts = truth(true),
            .observedAt = integer(".observedAt", poolNow),
            .source = integer(".source", index + 1),
            .principal = integer(".principal", index + 1),
            .priority = integer(".priority", 0),
            .agreedValues = integer(".agreedValues", 0),
            .reportedValues = number(0)};
}

void expectOutcome(Node& expected, const model::Outcome<SymbolicLogic>& outcome, const Assignment& model) {
    const Status unsatisfied = model.holds(outcome.violated) ? Status::Violated : Status::Unknown;
    expected["status"] = nameOf(model.holds(outcome.satisfied) ? Status::Satisfied : unsatisfied);
    if (model.holds(outcome.conflict)) expected["cause"] = nameOf(Cause::Conflict);
    if (model.holds(outcome.withheld)) expected["cause"] = nameOf(Cause::Future);
}

}  // namespace

EvidencePool::EvidencePool(std::size_t receipts, std::string obligation)
    : obligation_(std::move(obligation)),
      furtherConstraints_{truth(true)},
      setting_{.now = intVariable("now", {}, {}, {number(poolNow)}),
               .maxFreshness = intVariable(obligation_ + ".maxFreshnessMs", {}, {}, {number(100)}),
               .clockSkew = intVariable("clockSkewMs"),
               .minSources = intVariable(obligation_ + ".minSources", {}, {}, {number(1)}),
               .minPrincipals = intVariable(obligation_ + ".minPrincipals", {}, {}, {number(1)}),
               .proposer = number(0),
               .exactVersion = truth(true),
               .excludesProposer = truth(true)} {
    for (std::size_t i = 0; i < receipts; ++i) {
        setting_.evidence.push_back(
            unknownReceipt(fmt::format("{}.receipt{}", obligation_, i + 1), static_cast<std::int64_t>(i)));
    }
    for (std::size_t mask = 1; mask < std::size_t{1} << receipts; ++mask)
        furtherConstraints_.push_back(boolVariable(fmt::format("{}.allows.{:0{}b}", obligation_, mask, receipts)));
    setting_.meetsEfdRequirement = [allows = furtherConstraints_](const ReceiptSet& set) {
        std::size_t mask = 0;
        for (const std::size_t i : set) mask |= std::size_t{1} << i;
        return allows[mask];
    };
}

ReceiptSet swapped(ReceiptSet set, std::size_t first) {
    for (std::size_t& i : set) {
        if (i == first || i == first + 1) i = (2 * first) + 1 - i;
    }
    std::ranges::sort(set);
    return set;
}

Setting EvidencePool::withSwapped(std::size_t first) const {
    Setting renamed = setting_;
    std::swap(renamed.evidence.at(first), renamed.evidence.at(first + 1));
    renamed.meetsEfdRequirement = [first, original = setting_.meetsEfdRequirement](const ReceiptSet& set) {
        return original(swapped(set, first));
    };
    return renamed;
}

Formula EvidencePool::wellFormed() const {
    Formulas parts{setting_.maxFreshness >= number(0), setting_.clockSkew >= number(0)};
    for (const Kernel::Item& item : setting_.evidence) parts.push_back(!(item.affirms && item.denies));
    return allOf(parts);
}

Formula EvidencePool::inOrderOfPriority() const {
    Formulas parts;
    for (std::size_t later = 0; later < setting_.evidence.size(); ++later) {
        for (std::size_t i = 0; i < later; ++i)
            parts.push_back(setting_.evidence[i].priority >= setting_.evidence[later].priority);
    }
    return allOf(parts);
}

// A case file gives priority and veto by source. The other set constraints are left out, to keep cases plain.
Formula EvidencePool::tellable() const {
    Formulas parts = furtherConstraints_;
    parts.push_back(setting_.minSources >= number(1) && setting_.minPrincipals == number(1));
    for (const Kernel::Item& item : setting_.evidence) {
        parts.push_back(allOf({item.source >= number(1), item.principal == item.source, item.statesAgreedFacts,
                               item.agreedValues == number(0)}));
        for (const Kernel::Item* other = setting_.evidence.data(); other != &item; ++other) {
            parts.push_back(implies(item.source == other->source,
                                    item.priority == other->priority && item.fromVetoSource == other->fromVetoSource));
        }
    }
    return allOf(parts);
}

Telling EvidencePool::telling() const {
    Telling telling{.tellable = tellable(), .wishes = {setting_.now == number(poolNow)}};
    for (std::size_t i = setting_.evidence.size(); i-- > 0;)
        telling.wishes.push_back(!setting_.evidence[i].ofAcceptedClass);
    telling.wishes.push_back(setting_.clockSkew == number(0));
    for (const Kernel::Item& item : setting_.evidence) telling.wishes.push_back(item.observedAt == setting_.now);
    telling.tell = [pool = *this](const Assignment& model) {
        CaseDraft draft(model.numberOf(pool.setting_.now));
        pool.draw(draft, model);
        return draft.finish();
    };
    return telling;
}

Node& EvidencePool::draw(CaseDraft& draft, const Assignment& model) const {
    if (const Millis skew = model.numberOf(setting_.clockSkew); skew != 0) draft.policy()["clockSkewMs"] = skew;
    Node obligation = draft.obligation(obligation_, model.numberOf(setting_.maxFreshness));
    if (const std::int64_t least = model.numberOf(setting_.minSources); least != 1)
        obligation["setConstraints"]["minSources"] = least;
    for (const Kernel::Item& item : setting_.evidence) {
        if (!model.holds(item.ofAcceptedClass)) continue;
        const std::string source = fmt::format("{}-{}", obligation_, model.numberOf(item.source));
        if (draft.policy().at("sources").find(source) == nullptr) {
            draft.source(source, obligation_);
            if (const std::int64_t rank = model.numberOf(item.priority); rank != 0)
                obligation["priority"][source] = rank;
            if (model.holds(item.fromVetoSource)) obligation["vetoSources"].push(source);
        }
        const auto affirms =
            model.holds(item.affirms || item.denies) ? std::optional(model.holds(item.affirms)) : std::nullopt;
        Node& receipt = draft.receipt(source, affirms, model.numberOf(item.observedAt));
        if (!model.holds(item.authentic)) receipt["authentic"] = false;
        if (!model.holds(item.ofCurrentVersion)) receipt["stateVersion"] = "v0";
    }
    const Kernel kernel(setting_);
    expectOutcome(draft.expected(obligation_), kernel.discharge(kernel.witnesses()), model);
    return draft.lastOf("obligations") = std::move(obligation);
}

void EvidencePool::describe(Claim& claim) const {
    claim.bounds = fmt::format(
        "up to {} receipts; any polarities, sources, set constraints, and unbounded integer "
        "times and priorities",
        setting_.evidence.size());
    claim.assumptions = {"a predicate is never both true and false on one receipt"};
    claim.figures["receipts"] = setting_.evidence.size();
}

}  // namespace cac::theorems
