#include "core/mcp/arguments.hpp"

#include <algorithm>

#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/expression/inspect.hpp"
#include "core/mcp/exact_value.hpp"
#include "core/policy/values.hpp"

namespace cac::service {
namespace {

// Whether any decision or proof can depend on more than the parameter's kind.
bool isJudged(const LoadedPolicy& policy, const Action& action, const std::string& param) {
    const ValueType& type = action.params.at(param).type;
    bool judged = type.min || type.max || !type.values.empty();
    const auto consult = [&](const Expression& expression) {
        judged = judged || namesRead(*expression.root, Op::Param).contains(param);
    };
    const auto consultScope = [&](const ScopeTemplate& entry) { judged = judged || namesParam(entry, param); };
    consult(action.compliance);
    consult(action.safeWhen.value_or(Expression()));
    std::ranges::for_each(action.scope, consultScope);
    for (const auto& cases : action.risk) std::ranges::for_each(cases, consult, &RiskCase::when);
    for (const std::size_t rule : policy.rulesOfAction.at(action.name)) {
        consult(policy.rules[rule].when);
        for (const std::size_t index : policy.rules[rule].require) {
            consult(policy.obligations[index].predicate);
            std::ranges::for_each(policy.obligations[index].guards, consult);
            std::ranges::for_each(policy.obligations[index].scope, consultScope);
        }
    }
    return judged || std::ranges::any_of(policy.facts, [&](const auto& fact) {
               return std::ranges::count(fact.second.per, param) > 0;
           });
}

std::string wholeName(std::string name) {
    if (firstInvalidUtf8(name)) throw BadInput("the name " + quote(name) + " holds half a surrogate pair");
    return name;
}

}  // namespace

ProposedCall proposeCall(const LoadedPolicy& policy, const std::string& principal, const Written& params) {
    ProposedCall call{{.action = wholeName(params.at("name").text()), .principal = principal}};
    const auto action = policy.actions.find(call.proposal.action);
    ByName<std::string> rounded;
    for (const auto& [key, name, written] : params.at("arguments").members()) {
        Node value = exactValueOf(written);
        const bool isTyped = action != policy.actions.end() && action->second.params.contains(key) &&
                             action->second.params.at(key).type.kind != Kind::Opaque;
        if (isTyped && isStandIn(value) && !written.isObject()) {
            if (auto nearest = nearestValueOf(written); nearest && !isJudged(policy, action->second, key) &&
                                                        action->second.params.at(key).type.kind != Kind::Int) {
                value = std::move(*nearest);
                rounded[key] = compactJson(key) + " as " + std::string(written.bytes());
            } else {
                call.notes.push_back(
                    quote(key) +
                    (written.isText() ? " holds half a surrogate pair" : " has more digits than a double") +
                    ", so the policy cannot judge what the server would get");
            }
        }
        call.proposal.params[wholeName(key)] = valueOf(value);
    }
    // The description is digested, and shown to an approver.
    Names exactly;
    for (auto& entry : rounded) exactly.push_back(std::move(entry.second));
    if (!exactly.empty()) call.proposal.annotations["description"] = "the server gets " + join(exactly, " and ");
    return call;
}

Written withDefaults(const Written& params, const Proposal& validated) {
    Written arguments = params.at("arguments");
    NameSet given;
    for (const WrittenMember& member : arguments.members()) given.insert(member.key);
    bool added = false;
    for (const auto& [name, value] : validated.params) {
        if (given.contains(name) || nodeOf(value) == absentArgument()) continue;
        arguments = writtenOf(arguments.with(name, compactJson(nodeOf(value))));
        added = true;
    }
    return added ? writtenOf(params.with("arguments", arguments.bytes())) : params;
}

}  // namespace cac::service
