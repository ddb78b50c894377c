#include "core/policy/load.hpp"

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/policy/sections.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

using namespace sections;

Parameter readParameter(const Field& field) {
    Parameter param{.type = readType(field, TypeOf::Parameter)};
    const Field fallback = field["default"];
    if (!fallback.present()) return param;
    const Value value = valueOf(fallback.node());
    if (const auto typed = typedValue(value, param.type)) {
        param.defaultValue = withoutAbsent(value, param.type);
    } else if (typed.error().path.empty()) {
        fallback.error("the default " + describe(value) + " is not " + describe(param.type));
    } else {
        fallback.error(describe(typed.error(), "default"));
    }
    if (param.type.optional)
        fallback.error("a parameter with a default is never absent", R"(keep either "default" or "optional")");
    return param;
}

void readAction(const Field& field, LoadedPolicy& policy) {
    field.notNull().allowOnly({"params", "scope", "compliance", "risk", "safeWhen", "tolerates", "envelopes",
                               "toolDigest", "effects", "disturbs", "locks"});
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
    readWritesAndLocks(field, policy, action);
    action.toolDigest = field["toolDigest"].optionalText();
    policy.rulesOfAction[action.name] = {};
}

LoadedPolicy readPolicy(const Field& root) {
    root.allowOnly({"cac",         "id",         "epoch",       "notAfter",    "certificateTtlMs",
                    "clockSkewMs", "dispatchMs", "facts",       "assume",      "evidenceClasses",
                    "topology",    "sources",    "obligations", "riskLevels",  "lightweightUpTo",
                    "actions",     "rules",      "waivers",     "definitions", "totals",
                    "invariants"});
    root.requireFormatVersion();
    LoadedPolicy policy;
    policy.id = readId(root.required("id"));
    policy.epoch = root.required("epoch").integer(0, 0);
    policy.notAfter = root["notAfter"].time();
    policy.certificateTtlMs = root["certificateTtlMs"].duration(policy.certificateTtlMs);
    policy.clockSkewMs = root["clockSkewMs"].duration();
    policy.dispatchMs = root["dispatchMs"].duration();
    declareTotals(root, policy);
    readFacts(root, policy);
    readRiskScales(root["riskLevels"], policy);
    if (root["lightweightUpTo"].present()) policy.lightweightUpTo = readRiskBound(root["lightweightUpTo"], policy);
    for (const Field& action : root["actions"].entries()) readAction(action, policy);
    checkPer(root["facts"], policy);
    readSources(root, policy);
    readRulesAndObligations(root, policy);
    readTotals(root["totals"], policy);
    readInvariants(root["invariants"], policy);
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
