#include "core/calculus/proposal.hpp"

#include <algorithm>
#include <limits>

#include "core/calculus/company.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/expression/inspect.hpp"
#include "core/policy/compile.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

std::string unknown(const std::string& kind, const std::string& name, const Names& known) {
    const auto closest = closestName(name, known);
    return "unknown " + kind + " " + quote(name) + (closest ? "; did you mean " + quote(*closest) + "?" : "");
}

Objection completeParams(BoundProposal& bound) {
    const Action& action = *bound.action;
    Values written;
    for (const auto& [name, value] : bound.proposal.params) {
        const auto param = action.params.find(name);
        if (param == action.params.end()) return unknown("parameter", name, namesOf(action.params));
        const ValueType& type = param->second.type;
        if (meansAbsent(value, type)) continue;
        auto typed = typedValue(value, type);
        if (!typed) return "the parameter " + describe(typed.error(), name);
        bound.params.emplace(name, std::move(*typed));
        written.emplace(name, withoutAbsent(value, type));
    }
    for (const auto& [name, param] : action.params) {
        if (written.contains(name) || param.type.optional) continue;
        if (!param.defaultValue) return "the parameter " + quote(name) + " is missing";
        written.emplace(name, *param.defaultValue);
        bound.params.emplace(name, typedValue(*param.defaultValue, param.type).value());
    }
    bound.proposal.params = std::move(written);
    return std::nullopt;
}

Objection checkFit(const Policy& policy, const BoundProposal& bound, const Snapshot& snapshot) {
    for (const auto& [name, declared] : bound.action->params) {
        const auto about = snapshot.about.find(name);
        if (about != snapshot.about.end() && !meansAbsent(about->second, declared.type)) {
            const auto value = bound.params.find(name);
            const bool given = value != bound.params.end();
            if (const auto typed = typedValue(about->second, declared.type); given && typed && *typed == value->second)
                continue;
            return "the snapshot is about " + quote(name) + " = " + describe(about->second) + ", not " +
                   (given ? describe(bound.proposal.params.at(name)) : "about a proposal without it");
        }
        const bool inScope = std::ranges::any_of(
            bound.action->scope, [&param = name](const auto& entry) { return namesParam(entry, param); });
        const bool identifiesFact = std::ranges::any_of(snapshot.facts, [&, &param = name](const auto& fact) {
            return std::ranges::count(policy.facts.at(fact.first).per, param) > 0;
        });
        if (inScope || identifiesFact)
            return "the snapshot's \"about\" does not say which " + quote(name) + " it describes";
    }
    return std::nullopt;
}

}  // namespace

tl::expected<BoundProposal, std::string> bindProposal(const Policy& policy, const Proposal& proposal) {
    const auto action = policy.actions.find(proposal.action);
    if (action == policy.actions.end())
        return tl::unexpected(unknown("action", proposal.action, namesOf(policy.actions)));
    BoundProposal bound{.action = &action->second, .proposal = proposal};
    if (proposal.envelope && !bound.action->envelopes.contains(*proposal.envelope)) {
        return tl::unexpected(unknown("envelope", *proposal.envelope, namesOf(bound.action->envelopes)));
    }
    if (auto objection = completeParams(bound)) return tl::unexpected(std::move(*objection));
    auto constraints = compileConstraints(proposal, policy, *bound.action);
    if (!constraints) return tl::unexpected(std::move(constraints.error()));
    bound.constraints = std::move(*constraints);
    bound.scope = proposal.scope ? *proposal.scope : instantiate(bound.action->scope, bound.proposal.params);
    bound.proposal.scope = bound.scope;
    bound.digest = digestOf("proposal", digestedForm(bound));
    return bound;
}

Node digestedForm(const BoundProposal& bound) {
    Node form = nodeOf(bound.proposal);
    form.erase("stateVersion");
    if (bound.scope.empty()) form.erase("scope");
    if (form.at("intent").at("scope") == listOf()) form["intent"].erase("scope");
    if (form.at("intent") == objectOf()) form.erase("intent");
    return form;
}

const Grant* findAuthority(const std::vector<Grant>& grants, const BoundProposal& bound, Millis now) {
    const auto endOf = [](const Grant& grant) { return grant.notAfter.value_or(std::numeric_limits<Millis>::max()); };
    const Grant* longest = nullptr;
    for (const Grant& grant : grants) {
        if (grant.principal != bound.proposal.principal || endOf(grant) < now) continue;
        if (std::ranges::count(grant.actions, bound.proposal.action) == 0 || !covers(grant.scope, bound.scope))
            continue;
        if (longest == nullptr || endOf(grant) > endOf(*longest)) longest = &grant;
    }
    return longest;
}

Objection checkCompliance(const Policy& policy, const BoundProposal& bound) {
    const Environment arguments{.params = &bound.params, .principal = &bound.proposal.principal};
    const Proposal& proposal = bound.proposal;
    if (!isTrue(bound.action->compliance, arguments))
        return "compliance requires " + quote(bound.action->compliance.text);
    if (proposal.envelope) {
        const Expression& where = bound.action->envelopes.at(*proposal.envelope).where;
        if (!isTrue(where, arguments)) return "the envelope requires " + quote(where.text);
    }
    if (const Scope touched = instantiate(bound.action->scope, proposal.params); !covers(bound.scope, touched)) {
        return "the proposal's scope does not cover the action's, " + quoteAll(touched);
    }
    if (proposal.intent.scope && !covers(*proposal.intent.scope, bound.scope)) {
        return "the intent's scope does not cover the proposal's, " + quoteAll(bound.scope);
    }
    return checkAmounts(policy, bound);
}

tl::expected<Values, std::string> checkedFacts(const Policy& policy, const BoundProposal& bound,
                                               const Snapshot& snapshot) {
    Values facts;
    for (const auto& [name, value] : snapshot.facts) {
        const auto fact = policy.facts.find(name);
        if (fact == policy.facts.end())
            return tl::unexpected("the snapshot holds the " + unknown("fact", name, namesOf(policy.facts)));
        if (!fact->second.live)
            return tl::unexpected("the snapshot holds " + quote(name) + ", which is not a live fact");
        auto typed = typedValue(value, fact->second.type);
        if (!typed) return tl::unexpected("in the snapshot " + describe(typed.error(), name));
        facts.emplace_hint(facts.end(), name, std::move(*typed));
    }
    if (auto objection = checkFit(policy, bound, snapshot)) return tl::unexpected(std::move(*objection));
    for (const Term* conjunct : conjunctsOf(*policy.assume.root)) {
        if (truthOf(*conjunct, {.facts = &facts}).value_or(false)) continue;
        const auto isHeld = [&](const std::string& name) { return facts.contains(name); };
        if (std::ranges::any_of(namesRead(*conjunct, Op::Fact), isHeld)) {
            return tl::unexpected("the snapshot does not bear out the assumption " +
                                  quote(textOf(policy.assume, *conjunct)));
        }
    }
    return facts;
}

}  // namespace cac
