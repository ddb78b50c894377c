#include "checker/cases/policy_trial.hpp"

#include <algorithm>

#include "core/calculus/fired_rules.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"

namespace cac {
namespace {

// A case does not say which key signed, so each that could have must still be good.
bool keepsKeysOf(const std::string& source, const Policy& before, const Policy& after) {
    if (!before.sources.contains(source) || !after.sources.contains(source)) return false;
    const Names kept = keysOf(after.sources.at(source));
    return std::ranges::all_of(keysOf(before.sources.at(source)),
                               [&](const std::string& key) { return std::ranges::count(kept, key) > 0; });
}

Node verdictWithReason(const Decision& decision) {
    return objectOf(
        {{"verdict", nameOf(decision.verdict)}, {"reason", nameOf(decision.reason)}, {"detail", decision.detail}});
}

}  // namespace

void PolicyTrial::take(const std::string& name, const Case& recorded) {
    if (recorded.run) throw BadInput(quote(name) + " is a run, and --policy takes only single decisions");
    if (recorded.request.riskOverride != RiskBound())
        throw BadInput(quote(name) + " sets \"risk\", which means nothing under another policy");
    Request request = recorded.request;
    for (Receipt& receipt : request.receipts)
        receipt.authentic = receipt.authentic && keepsKeysOf(receipt.source, *recorded.policy, policy_);
    const Decision was = admit(*recorded.policy, recorded.request);
    const Decision now = admit(policy_, request);
    ++decisions_;
    for (const Rule* rule : firedRules(policy_, request, now)) fired_.insert(rule->id);
    if (const auto footprint = policy_.footprints.find(request.proposal.action);
        now.risk && footprint != policy_.footprints.end()) {
        for (const std::string& total : footprint->second.reads) {
            if (!request.totals.contains(total)) unrecordedTotals_.insert(total);
        }
    }
    if (was.verdict == now.verdict) return;
    flips_.push(objectOf({{"case", name},
                          {"description", recorded.description},
                          {"proposal", nodeOf(request.proposal)},
                          {"was", verdictWithReason(was)},
                          {"now", verdictWithReason(now)}}));
}

Node PolicyTrial::report() const {
    Node neverFired = listOf();
    for (const Rule& rule : policy_.rules) {
        if (!fired_.contains(rule.id)) neverFired.push(rule.id);
    }
    return objectOf({{"decisions", decisions_},
                     {"flips", flips_},
                     {"neverFired", neverFired},
                     {"unrecordedTotals", listFrom(unrecordedTotals_)}});
}

}  // namespace cac
