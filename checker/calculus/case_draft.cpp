#include "checker/calculus/case_draft.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace cac::theorems {
namespace {

Node& lastItem(Node& list) { return list.as<Node::List>()->back(); }

}  // namespace

CaseDraft::CaseDraft(Millis now)
    : root_(objectOf({{"cac", 1},
                      {"now", now},
                      {"proposal", objectOf({{"action", "act"}, {"principal", "agent"}})},
                      {"snapshot", objectOf({{"version", "v1"}})},
                      {"grants", listOf({objectOf({{"principal", "agent"}, {"actions", listOf({"act"})}})})},
                      {"policy", objectOf({{"cac", 1}, {"id", "example"}, {"epoch", 1}})}})) {
    policy()["actions"]["act"] = objectOf();
}

Node& CaseDraft::obligation(const std::string& id, Millis maxFreshnessMs) {
    policy()["facts"][id]["type"] = "bool";
    policy()["evidenceClasses"][id]["attests"] = listOf({id});
    policy()["rules"].push(objectOf({{"id", id}, {"require", listOf({id})}}));
    policy()["obligations"].push(objectOf({{"id", id},
                                           {"kind", "OBSERVE"},
                                           {"predicate", id},
                                           {"maxFreshnessMs", maxFreshnessMs},
                                           {"evidenceClasses", listOf({id})}}));
    return lastOf("obligations");
}

Node& CaseDraft::source(const std::string& id, const std::string& obligation, const Names& roots) {
    for (const std::string& root : roots) {
        Node& declared = policy()["topology"]["roots"];
        if (std::ranges::count(declared.items(), root, &Node::text) == 0) declared.push(root);
    }
    Node& source = policy()["sources"][id];
    source["classes"] = listOf({obligation});
    if (!roots.empty()) source["dependsOn"] = listFrom(roots);
    return source;
}

Node& CaseDraft::receipt(const std::string& source, std::optional<bool> affirms, std::optional<Millis> observedAt) {
    const std::string fact = policy().at("sources").at(source).at("classes").items().at(0).text();
    Node receipt = objectOf({{"id", fmt::format("r{:02}", root_.at("receipts").items().size() + 1)},
                             {"source", source},
                             {"class", fact},
                             {"scope", listOf()},
                             {"observedAt", observedAt ? Node(*observedAt) : root_.at("now")},
                             {"stateVersion", "v1"},
                             {"claim", affirms ? objectOf({{fact, *affirms}}) : objectOf()}});
    root_["receipts"].push(std::move(receipt));
    return lastItem(root_["receipts"]);
}

Node& CaseDraft::lastOf(std::string_view policyList) { return lastItem(policy()[policyList]); }
Node& CaseDraft::grant() { return lastItem(root_["grants"]); }

Case CaseDraft::finish() const { return orThrow(loadCase(documentOf(root_))); }

}  // namespace cac::theorems
