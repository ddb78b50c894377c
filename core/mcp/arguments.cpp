#include "core/mcp/arguments.hpp"

#include <algorithm>

#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/expression/inspect.hpp"
#include "core/mcp/exact_value.hpp"
#include "core/mcp/typed_argument.hpp"
#include "core/policy/values.hpp"

namespace cac::service {
namespace {

// Whether any decision or proof can depend on more than the parameter's type.
bool isJudged(const LoadedPolicy& policy, const Action& action, const std::string& param) {
    bool judged = false;
    const auto consult = [&](const Expression& expression) {
        judged = judged || namesRead(*expression.root, Op::Param).contains(param);
    };
    const auto consultScope = [&](const ScopeTemplate& entry) { judged = judged || namesParam(entry, param); };
    consult(action.compliance);
    consult(action.safeWhen.value_or(Expression()));
    std::ranges::for_each(action.scope, consultScope);
    std::ranges::for_each(action.locks, consultScope);
    for (const auto& effect : action.effects) consult(effect.second);
    const Footprint& footprint = policy.footprints.at(action.name);
    for (const NameSet* totals : {&footprint.countsIn, &footprint.reads, &footprint.readsToBeSafe}) {
        for (const std::string& name : *totals)
            judged = judged || std::ranges::count(policy.totals.at(name).per, param) > 0;
    }
    for (const std::string& name : footprint.countsIn) consult(policy.totals.at(name).sum.value_or(Expression()));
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
    Names exactly;
    for (const auto& [key, name, written] : params.at("arguments").members()) {
        if (action == policy.actions.end() || !action->second.params.contains(key)) {
            call.proposal.params[wholeName(key)] = valueOf(exactValueOf(written));
            continue;
        }
        const TypedArgument argument =
            typedArgumentOf(key, written, action->second.params.at(key).type, isJudged(policy, action->second, key));
        call.proposal.params[key] = valueOf(argument.value);
        call.notes.insert(call.notes.end(), argument.notes.begin(), argument.notes.end());
        exactly.insert(exactly.end(), argument.rounded.begin(), argument.rounded.end());
    }
    // The description is digested, and shown to an approver.
    std::ranges::sort(exactly);
    if (!exactly.empty()) call.proposal.annotations["description"] = "the server gets " + join(exactly, " and ");
    return call;
}

Written asValidated(const Written& params, const Action& action, const Proposal& validated) {
    ValueType all{.kind = Kind::Object};
    for (const auto& [name, param] : action.params) all.fields[name] = param.type;
    const Written original = params.at("arguments");
    Written arguments = original.isObject() ? writtenOf(withoutAbsentFields(original, all)) : original;
    NameSet given;
    for (const WrittenMember& member : arguments.members()) given.insert(member.key);
    for (const auto& [name, value] : validated.params) {
        if (given.contains(name) || nodeOf(value) == absentArgument()) continue;
        arguments = writtenOf(arguments.with(name, compactJson(nodeOf(value))));
    }
    return arguments.bytes() != original.bytes() ? writtenOf(params.with("arguments", arguments.bytes())) : params;
}

}  // namespace cac::service
