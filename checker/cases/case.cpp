#include "checker/cases/case.hpp"

#include <algorithm>

#include "core/calculus/proposal.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/sections.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

constexpr std::string_view ownDigest = "self";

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

std::vector<Receipt> readReceipts(const Field& field, const std::string& digest) {
    std::vector<Receipt> receipts;
    ByName<std::size_t> seen;
    for (const Field& item : field.items(limits::receipts)) {
        Receipt receipt = readCaseReceipt(item);
        if (receipt.proposalDigest == ownDigest) receipt.proposalDigest = digest;
        if (const auto [first, isNew] = seen.emplace(receipt.id, receipts.size()); isNew) {
            receipts.push_back(std::move(receipt));
        } else if (receipts[first->second] != receipt) {
            item["id"].error("two different receipts have the id " + quote(receipt.id));
        }
    }
    return receipts;
}

Values readWorld(const Field& field, const Policy& policy) {
    for (const Field& entry : field.entries()) {
        Node key;
        const auto fact = policy.facts.find(entry.keyField(key).nameIn(policy.facts, "fact"));
        if (fact == policy.facts.end()) continue;
        if (const auto typed = typedValue(valueOf(entry.node()), fact->second.type); !typed)
            entry.error(describe(typed.error(), entry.key()));
    }
    return readValues(field);
}

Values readTotals(const Field& field, const Policy& policy) {
    Values totals;
    for (const Field& entry : field.entries()) {
        Node key;
        totals[entry.keyField(key).nameIn(policy.totals, "total")] = entry.notNull().integer(0, 0);
    }
    return totals;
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

}  // namespace

Result<Case> loadCase(const Document& document, const std::filesystem::path& folder, PolicyCache& cache) {
    return loadWith(document, "case", [&](const Field& root) {
        root.allowOnly({"cac", "policy", "now", "proposal", "snapshot", "grants", "receipts", "risk", "budget", "world",
                        "dispatch", "totals", "expect"});
        root.requireFormatVersion();
        Case loaded{.description = root["description"].text(),
                    .policy = readPolicy(root.required("policy"), folder, cache)};
        Request& request = loaded.request;
        request.now = root.required("now").time().value_or(0);
        request.proposal = readProposal(root.required("proposal"));
        request.snapshot = readSnapshot(root.required("snapshot"));
        request.grants = readGrants(root["grants"]);
        request.budget = static_cast<std::uint64_t>(root["budget"].integer(defaultSearchBudget, 0));

        std::string digest(ownDigest);
        if (loaded.policy) {
            readWithPolicy(root, loaded);
            if (const auto bound = bindProposal(*loaded.policy, request.proposal)) {
                digest = bound->digest;
                if (!root["snapshot"]["about"].present()) request.snapshot.about = bound->proposal.params;
            }
        }
        request.receipts = readReceipts(root["receipts"], digest);
        return loaded;
    });
}

Result<Case> loadCase(const Document& document) {
    PolicyCache cache;
    return loadCase(document, std::filesystem::path(document.source->name).parent_path(), cache);
}

Node nodeOf(const Case& given) {
    const Request& request = given.request;
    const auto bound = bindProposal(*given.policy, request.proposal);
    Node node = objectOf({{"cac", 1}});
    if (!given.description.empty()) node["description"] = given.description;
    node["now"] = request.now;
    node["proposal"] = nodeOf(request.proposal);
    node["snapshot"] = nodeOf(request.snapshot);
    if (!bound || request.snapshot.about == bound->proposal.params) node["snapshot"].erase("about");
    node["grants"] = nodeOf(request.grants);
    node["receipts"] = listOf();
    for (Receipt receipt : request.receipts) {
        if (bound && receipt.proposalDigest == bound->digest) receipt.proposalDigest = ownDigest;
        node["receipts"].push(caseReceiptOf(receipt));
    }
    if (!request.totals.empty()) node["totals"] = nodeOf(request.totals);
    if (request.riskOverride != RiskBound()) node["risk"] = nodeOf(request.riskOverride, *given.policy);
    if (request.budget != defaultSearchBudget) node["budget"] = request.budget;
    if (given.world) node["world"] = nodeOf(*given.world);
    if (given.dispatch) node["dispatch"] = nodeOf(*given.dispatch);
    if (!given.expect.isNull()) node["expect"] = given.expect;
    node["policy"] = given.policy->document.root;
    return node;
}

}  // namespace cac
