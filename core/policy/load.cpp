#include "core/policy/load.hpp"

#include <algorithm>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/policy/sections.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

using namespace sections;

Parameter readParameter(const Field& field) {
    field.allowOnly({"type", "min", "max", "values", "default"});
    Parameter param{.type = readType(field, true)};
    if (const Field fallback = field["default"]; fallback.present() && param.type.kind != Kind::Unresolved) {
        const Value value = valueOf(fallback.node());
        if (!isWithin(value, param.type))
            fallback.error("the default " + describe(value) + " is not " + describe(param.type));
        param.defaultValue = value;
    }
    return param;
}

void readAction(const Field& field, LoadedPolicy& policy) {
    field.notNull().allowOnly(
        {"params", "scope", "compliance", "risk", "safeWhen", "tolerates", "envelopes", "toolDigest"});
    Action& action = policy.actions[field.key()];
    action.name = field.key();
    action.offset = field.offset();
    for (const Field& param : field["params"].entries()) action.params[param.key()] = readParameter(param);
    action.scope = readScopeTemplates(field["scope"], {&action});
    action.compliance = readCondition(field["compliance"], readable::compliance, policy, {&action});
    readActionRisk(field["risk"], policy, action);
    if (field["safeWhen"].present())
        action.safeWhen = readCondition(field["safeWhen"], readable::safety, policy, {&action});
    action.tolerates = static_cast<std::size_t>(field["tolerates"].integer(0, 0));
    if (action.tolerates > 0 && !action.safeWhen)
        field["tolerates"].error(R"("tolerates" means nothing without "safeWhen")", "say when the action is safe");
    for (const Field& envelope : field["envelopes"].entries()) {
        envelope.notNull().allowOnly({"vary", "where"});
        action.envelopes[envelope.key()] = {envelope["vary"].namesIn(action.params, "parameter"),
                                            readCondition(envelope["where"], readable::envelope, policy, {&action}),
                                            envelope.offset()};
    }
    action.toolDigest = field["toolDigest"].optionalText();
    policy.rulesOfAction[action.name] = {};
}

ByName<std::size_t> indexById(const std::vector<Field>& entries, std::string_view kind) {
    ByName<std::size_t> index;
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const auto* id = entries[i]["id"].node().as<std::string>();
        if (id != nullptr && !index.emplace(*id, i).second) {
            entries[i]["id"].error("two " + std::string(kind) + " have the id " + quote(*id));
        }
    }
    return index;
}

// Also notes, for each obligation that the rule requires, the actions that it is compiled against.
void readRule(const Field& field, LoadedPolicy& policy, std::vector<Actions>& attached) {
    field.allowOnly({"id", "actions", "atRisk", "upToRisk", "when", "require"});
    Rule rule{.id = readId(field.required("id")),
              .atRisk = readRiskBound(field["atRisk"], policy),
              .upToRisk = readRiskBound(field["upToRisk"], policy),
              .offset = field.offset()};
    if (field["actions"].present()) rule.actions = field["actions"].namesIn(policy.actions, "action");
    Actions actions;
    for (const std::string& name : rule.actions ? *rule.actions : namesOf(policy.actions)) {
        const auto rules = policy.rulesOfAction.find(name);
        if (rules == policy.rulesOfAction.end() ||
            (!rules->second.empty() && rules->second.back() == policy.rules.size()))
            continue;
        rules->second.push_back(policy.rules.size());
        actions.push_back(&policy.actions.at(name));
    }
    rule.when = readCondition(field["when"], readable::guard, policy, actions);
    for (const std::string& name : field["require"].namesIn(policy.obligationIndex, "obligation")) {
        if (const auto found = policy.obligationIndex.find(name); found != policy.obligationIndex.end()) {
            rule.require.push_back(found->second);
            Actions merged;
            std::ranges::sort(actions, {}, &Action::name);
            std::ranges::set_union(attached[found->second], actions, std::back_inserter(merged), {}, &Action::name,
                                   &Action::name);
            attached[found->second] = std::move(merged);
        }
    }
    policy.rules.push_back(std::move(rule));
}

void readRulesAndObligations(const Field& root, LoadedPolicy& policy) {
    const auto obligations = root["obligations"].items();
    const auto rules = root["rules"].items();
    policy.obligationIndex = indexById(obligations, "obligations");
    indexById(rules, "rules");
    std::vector<Actions> attached(obligations.size());
    std::size_t attachments = 0;
    for (const Field& rule : rules) {
        const std::size_t actions =
            rule["actions"].present() ? rule["actions"].node().items().size() : policy.actions.size();
        attachments += actions * (rule["require"].node().items().size() + 1);
        if (attachments > limits::attachments) {
            return rule.error("the rules attach obligations to actions more often than the limit of " +
                              std::to_string(limits::attachments));
        }
        readRule(rule, policy, attached);
    }
    for (std::size_t i = 0; i < obligations.size(); ++i)
        policy.obligations.push_back(readObligation(obligations[i], policy, attached[i]));
}

LoadedPolicy readPolicy(const Field& root) {
    root.allowOnly({"cac", "id", "epoch", "notAfter", "certificateTtlMs", "clockSkewMs", "dispatchMs", "facts",
                    "assume", "evidenceClasses", "topology", "sources", "obligations", "riskLevels", "lightweightUpTo",
                    "actions", "rules", "waivers"});
    root.requireFormatVersion();
    LoadedPolicy policy;
    policy.id = readId(root.required("id"));
    policy.epoch = root.required("epoch").integer(0, 0);
    policy.notAfter = root["notAfter"].time();
    policy.certificateTtlMs = root["certificateTtlMs"].duration(policy.certificateTtlMs);
    policy.clockSkewMs = root["clockSkewMs"].duration();
    policy.dispatchMs = root["dispatchMs"].duration();
    readFacts(root, policy);
    readRiskScales(root["riskLevels"], policy);
    if (root["lightweightUpTo"].present()) policy.lightweightUpTo = readRiskBound(root["lightweightUpTo"], policy);
    for (const Field& action : root["actions"].entries()) readAction(action, policy);
    readSources(root, policy);
    readRulesAndObligations(root, policy);
    for (const Field& waiver : root["waivers"].items()) {
        waiver.allowOnly({"check", "subject", "reason", "notAfter", "finding"});
        policy.waivers.push_back({waiver.required("check").text(), waiver.required("subject").text(),
                                  readId(waiver.required("reason")), waiver["notAfter"].time(),
                                  waiver["finding"].optionalText(), waiver.offset()});
    }
    return policy;
}

}  // namespace

Names keysOf(const Source& source) {
    Names keys = source.otherKeys;
    if (source.publicKey) keys.insert(keys.begin(), *source.publicKey);
    return keys;
}

Result<LoadedPolicy> loadPolicy(Document document) {
    auto policy = loadWith(document, "policy", readPolicy);
    if (policy) {
        policy->digest = digestOf("policy", document.root);
        policy->document = std::move(document);
    }
    return policy;
}

Result<LoadedPolicy> loadPolicyFile(const std::filesystem::path& path) {
    return readDocument(path).and_then(loadPolicy);
}

}  // namespace cac
