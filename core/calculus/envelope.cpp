#include "core/calculus/envelope.hpp"

#include <algorithm>

#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"

namespace cac {

NameSet paramsNamedBy(const Policy& policy, const Obligation& obligation) {
    NameSet params;
    for (const ScopeTemplate& entry : obligation.scope) {
        for (const ScopeSegment& segment : entry) {
            if (!segment.param.empty()) params.insert(segment.param);
        }
    }
    const auto add = [&](const Expression& expression) {
        params.merge(namesRead(*expression.root, Op::Param));
        for (const std::string& fact : namesRead(*expression.root, Op::Fact)) {
            params.insert(policy.facts.at(fact).per.begin(), policy.facts.at(fact).per.end());
        }
    };
    add(obligation.predicate);
    std::ranges::for_each(obligation.guards, add);
    return params;
}

Objection checkCoverage(const LoadedPolicy& policy, const Values& certifiedParams, const Names& manifest,
                        const BoundProposal& variant, const Values& facts) {
    if (!variant.proposal.envelope) return "the proposal names no envelope";
    const Names& vary = variant.action->envelopes.at(*variant.proposal.envelope).vary;
    Names changed;
    for (const auto& [name, value] : variant.proposal.params) {
        const auto certified = certifiedParams.find(name);
        if (certified != certifiedParams.end() && certified->second == value) continue;
        if (std::ranges::count(vary, name) == 0) return "the envelope does not let " + quote(name) + " vary";
        changed.push_back(name);
    }
    const auto resolution = resolve(policy, variant, facts);
    if (!resolution) return resolution.error();
    if (resolution->unguarded) return "the variant is unguarded";
    for (const Obligation* obligation : resolution->obligations) {
        if (!obligation->required) continue;
        const std::string subject = quote(obligation->id);
        if (std::ranges::count(manifest, obligation->id) == 0)
            return "the variant needs " + subject + ", which was not discharged";
        if (obligation->bindProposal) return "the evidence for " + subject + " is bound to the certified proposal";
        const NameSet named = paramsNamedBy(policy, *obligation);
        for (const std::string& name : changed) {
            if (named.contains(name))
                return "the evidence for " + subject + " depends on " + quote(name) + ", which changed";
        }
    }
    return std::nullopt;
}

}  // namespace cac
