#include "core/calculus/envelope.hpp"

#include <algorithm>

#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

std::optional<Value> typedParam(const Values& params, const std::string& name, const ValueType& type) {
    const auto found = params.find(name);
    return found != params.end() ? std::optional(typedValue(found->second, type).value_or(found->second))
                                 : std::nullopt;
}

}  // namespace

NameSet paramsNamedBy(const Policy& policy, const Obligation& obligation) {
    NameSet params;
    for (const ScopeTemplate& entry : obligation.scope) {
        for (const ScopeSegment& segment : entry) {
            if (!segment.param.empty()) params.insert(segment.param);
        }
    }
    NameSet facts = factsReadBy(obligation);
    const auto add = [&](const Expression& expression) {
        params.merge(namesRead(*expression.root, Op::Param));
        facts.merge(namesRead(*expression.root, Op::Fact));
        facts.merge(namesRead(*expression.root, Op::Observed));
    };
    add(obligation.predicate);
    std::ranges::for_each(obligation.guards, add);
    for (const std::string& fact : facts)
        params.insert(policy.facts.at(fact).per.begin(), policy.facts.at(fact).per.end());
    return params;
}

Objection checkCoverage(const LoadedPolicy& policy, const Values& certifiedParams, const Names& manifest,
                        const BoundProposal& variant, const Environment& live) {
    if (!variant.proposal.envelope) return "the proposal names no envelope";
    const Names& vary = variant.action->envelopes.at(*variant.proposal.envelope).vary;
    Names changed;
    for (const auto& [name, declared] : variant.action->params) {
        if (typedParam(certifiedParams, name, declared.type) == typedParam(variant.params, name, declared.type))
            continue;
        if (std::ranges::count(vary, name) == 0) return "the envelope does not let " + quote(name) + " vary";
        changed.push_back(name);
    }
    const auto resolution = resolve(policy, *variant.action, live);
    if (!resolution) return resolution.error();
    if (resolution->unguarded) return "the variant is unguarded";
    Environment informed = live;
    informed.observed = &resolution->observed;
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
        for (const Expression& guard : obligation->guards) {
            if (mentions(*guard.root, Op::Observed) && !isTrue(guard, informed) && isTrue(guard, live))
                return "a guard of " + subject + " reads a value that nothing reports for the variant";
        }
    }
    return std::nullopt;
}

}  // namespace cac
