#include "checker/cases/case.hpp"

#include <algorithm>

#include "checker/cases/case_parts.hpp"
#include "checker/cases/run_format.hpp"
#include "core/calculus/proposal.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/sections.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

using case_parts::readTotals;
using case_parts::readWorld;

Result<PolicyPointer> shared(LoadedPolicy policy) { return std::make_shared<const LoadedPolicy>(std::move(policy)); }

PolicyPointer readPolicy(const Field& field, const std::filesystem::path& folder, PolicyCache& cache) {
    if (!field.present()) return nullptr;
    Result<PolicyPointer> policy;
    if (const auto* relative = field.node().as<std::string>()) {
        const auto [entry, isNew] = cache.try_emplace((folder / *relative).lexically_normal());
        if (isNew) entry->second = loadPolicyFile(folder / *relative).and_then(shared);
        policy = entry->second;
        if (!policy)
            field.error("the policy " + quote(*relative) + " does not load", "the path is relative to this case file");
        if (!policy && !isNew) return nullptr;
    } else {
        policy = loadPolicy({field.log().source(), field.node()}).and_then(shared);
    }
    if (!policy) field.log().add(policy.error());
    return policy.value_or(nullptr);
}

// A misspelt expectation could never be met, and would look like a fault of the policy.
Node readExpectation(const Field& field, const Policy& policy) {
    field.allowOnly({"verdict", "reason", "detail", "risk", "obligations", "expiresAt", "proposalDigest", "requests",
                     "forbiddenBy", "safe", "dispatch"});
    field["dispatch"].allowOnly({"accepted", "detail", "safe"});
    std::ignore = field["verdict"].choice(verdictNames);
    std::ignore = field["reason"].choice(reasonNames);
    sections::readRiskBound(field["risk"], policy);
    ByName<bool> prohibitions;
    for (const Rule& rule : policy.rules) {
        if (rule.deny) prohibitions[rule.id] = true;
    }
    std::ignore = field["forbiddenBy"].namesIn(prohibitions, "prohibition");
    for (const Field& obligation : field["obligations"].entries()) {
        if (Node key; std::ranges::count(policy.obligations, obligation.key(), &Obligation::id) == 0) {
            Names known;
            for (const Obligation& declared : policy.obligations) known.push_back(declared.id);
            obligation.keyField(key).unknownName("obligation", known);
        }
        obligation.notNull().allowOnly({"status", "cause", "witness", "cut", "reported"});
        std::ignore = obligation["status"].choice(statusNames);
        std::ignore = obligation["cause"].choice(causeNames);
    }
    Node expect = field.node();
    if (const auto time = field["expiresAt"].time()) expect["expiresAt"] = *time;
    if (field["forbiddenBy"].present()) {
        Names ids = field["forbiddenBy"].texts();
        std::ranges::sort(ids);
        expect["forbiddenBy"] = listFrom(ids);
    }
    return expect;
}

void readWithPolicy(const Field& root, Case& loaded) {
    const Policy& policy = *loaded.policy;
    loaded.request.riskOverride = sections::readRiskBound(root["risk"], policy);
    loaded.request.totals = readTotals(root["totals"], policy);
    for (const Field& write : root["lastWrites"].entries()) {
        Node key;
        loaded.request.lastWrites[write.keyField(key).nameIn(policy.facts, "fact")] =
            write.notNull().time().value_or(0);
    }
    if (root["world"].present()) loaded.world = readWorld(root["world"], policy);
    if (const Field dispatch = root["dispatch"]; dispatch.present()) {
        dispatch.allowOnly({"at", "version", "world", "params", "unread", "totals"});
        loaded.dispatch = {dispatch["at"].time(),
                           dispatch["version"].optionalText(),
                           readWorld(dispatch["world"], policy),
                           readValues(dispatch["params"]),
                           dispatch["unread"].namesIn(policy.facts, "fact"),
                           readTotals(dispatch["totals"], policy)};
    }
    loaded.expect = readExpectation(root["expect"], policy);
}

Node nodeOf(const DispatchState& dispatch) {
    Node node = objectOf();
    if (dispatch.at) node["at"] = *dispatch.at;
    if (dispatch.version) node["version"] = *dispatch.version;
    if (!dispatch.world.empty()) node["world"] = cac::nodeOf(dispatch.world);
    if (!dispatch.params.empty()) node["params"] = cac::nodeOf(dispatch.params);
    if (!dispatch.unread.empty()) node["unread"] = listFrom(dispatch.unread);
    if (!dispatch.totals.empty()) node["totals"] = cac::nodeOf(dispatch.totals);
    return node;
}

Case readCaseOfRun(const Field& root, const std::filesystem::path& folder, PolicyCache& cache) {
    root.allowOnly({"cac", "policy", "now", "grants", "run", "expect"});
    root.requireFormatVersion();
    Case loaded{.description = root["description"].text(),
                .policy = readPolicy(root.required("policy"), folder, cache),
                .request = {.now = root.required("now").time().value_or(0), .grants = readGrants(root["grants"])}};
    if (!loaded.policy) return loaded;
    loaded.run = readRun(root["run"], *loaded.policy, loaded.request.now);
    loaded.expect = readExpectationOfRun(root["expect"]);
    return loaded;
}

void writeAdmission(const Case& given, Node& node) {
    const Request& request = given.request;
    const auto bound = bindProposal(*given.policy, request.proposal);
    node["proposal"] = cac::nodeOf(request.proposal);
    node["snapshot"] = cac::nodeOf(request.snapshot);
    if (!bound || request.snapshot.about == bound->proposal.params) node["snapshot"].erase("about");
    node["grants"] = cac::nodeOf(request.grants);
    node["receipts"] = case_parts::nodeOf(request.receipts, *given.policy, request.proposal);
    for (const auto& [fact, endedAt] : request.lastWrites) node["lastWrites"][fact] = endedAt;
    if (!request.totals.empty()) node["totals"] = cac::nodeOf(request.totals);
    if (request.riskOverride != RiskBound()) node["risk"] = cac::nodeOf(request.riskOverride, *given.policy);
    if (request.budget != defaultSearchBudget) node["budget"] = request.budget;
    if (given.world) node["world"] = cac::nodeOf(*given.world);
    if (given.dispatch) node["dispatch"] = nodeOf(*given.dispatch);
}

}  // namespace

Result<Case> loadCase(const Document& document, const std::filesystem::path& folder, PolicyCache& cache) {
    return loadWith(document, "case", [&](const Field& root) {
        if (root.node().find("run") != nullptr && !root.node().at("run").isNull())
            return readCaseOfRun(root, folder, cache);
        root.allowOnly({"cac", "policy", "now", "proposal", "snapshot", "grants", "receipts", "risk", "budget", "world",
                        "dispatch", "totals", "lastWrites", "run", "expect"});
        root.requireFormatVersion();
        Case loaded{.description = root["description"].text(),
                    .policy = readPolicy(root.required("policy"), folder, cache)};
        Request& request = loaded.request;
        request.now = root.required("now").time().value_or(0);
        request.proposal = readProposal(root.required("proposal"));
        request.snapshot = readSnapshot(root.required("snapshot"));
        request.grants = readGrants(root["grants"]);
        request.budget = static_cast<std::uint64_t>(root["budget"].integer(defaultSearchBudget, 0));

        if (loaded.policy) {
            readWithPolicy(root, loaded);
            if (const auto bound = bindProposal(*loaded.policy, request.proposal)) {
                if (!root["snapshot"]["about"].present()) request.snapshot.about = bound->proposal.params;
            }
        }
        request.receipts = case_parts::readReceipts(root["receipts"], loaded.policy.get(), request.proposal);
        return loaded;
    });
}

Result<Case> loadCase(const Document& document) {
    PolicyCache cache;
    return loadCase(document, std::filesystem::path(document.source->name).parent_path(), cache);
}

Node nodeOf(const Case& given) {
    Node node = objectOf({{"cac", 1}});
    if (!given.description.empty()) node["description"] = given.description;
    node["now"] = given.request.now;
    if (given.run) {
        node["grants"] = nodeOf(given.request.grants);
        node["run"] = nodeOf(*given.run, *given.policy, given.request.now);
    } else {
        writeAdmission(given, node);
    }
    if (!given.expect.isNull()) node["expect"] = given.expect;
    node["policy"] = given.policy->document.root;
    return node;
}

}  // namespace cac
