#include "tests/checks/random_policy.hpp"

#include "tests/support/support.hpp"

namespace cac::testing {

void RandomPolicy::maybe(Node& object, std::string_view member, int percent, std::initializer_list<Node> choices) {
    if (chance(percent)) object[member] = oneOf(choices);
}

Node RandomPolicy::facts() {
    Node facts = yaml(
        "{lag: {type: int, min: 0, max: 2}, fenced: {type: bool}, busy: {type: bool, live: true},"
        " role: {type: string, values: [standby, down], live: true}}");
    for (Member& fact : *facts.as<Node::Object>())
        fact.value["changes"] = oneOf({"freely", "withVersion", "withVersion", "never"});
    maybe(facts["lag"], "frozenWhen", 50, {"fenced", "fenced && !busy"});
    maybe(facts["fenced"], "frozenWhen", 20, {"fenced", "lag == 0"});
    maybe(facts["fenced"], "per", 10, {listOf({"name"})});
    maybe(facts["lag"], "per", 30, {listOf({"name"}), listOf({"name", "n"})});
    maybe(facts["role"], "per", 15, {listOf({"n"})});
    return facts;
}

Node RandomPolicy::source() {
    Node source = objectOf({{"classes", oneOf({listOf({"A"}), listOf({"A"}), listOf({"A", "B"}), listOf({"B"})})}});
    maybe(source, "dependsOn", 92,
          {listOf({"r0"}), listOf({"r1"}), listOf({"r2"}), listOf({"r2"}), listOf({"c"}), listOf({"r0", "r2"})});
    maybe(source, "principal", 20, {"team"});
    maybe(source, "scope", 15,
          {listOf({"db/a"}), listOf({"db/a/*", "db/a"}), listOf({"db/*"}), listOf({"db/b", "db/b/*"})});
    maybe(source, "latencyMs", 25, {400, 950, 951, 1001});
    maybe(source, "acquiredBy", 25, {"probe", "probe", "act"});
    return source;
}

Node RandomPolicy::obligation(const std::string& id) {
    Node obligation = objectOf({{"id", id}});
    obligation["kind"] = oneOf({"OBSERVE", "OBSERVE", "QUORUM", "VERIFY", "DUAL_CONTROL"});
    obligation["predicate"] =
        oneOf({"lag == 0", "lag < 2", "fenced", "fenced", "fenced", "role == 'standby'", "lag == 0 && fenced", "!busy",
               "fenced || lag == 0", "lag >= 0", "lag + 1 <= params.n", "lag * 2 == params.n", "lag <= params.n",
               "(2 / 0 > lag || params.n > 0) && fenced"});
    obligation["scope"] =
        oneOf({listOf({"db/{params.name}"}), listOf({"db/{params.name}"}), listOf({"db/{params.name}/{params.n}"}),
               listOf({"db/a"}), listOf({"db/{params.name}"}), listOf({"db/{params.name}", "db/{params.n}"}),
               listOf({"db/*"})});
    obligation["maxFreshnessMs"] = oneOf({1000, 1000, 2000});
    obligation["evidenceClasses"] = oneOf({listOf({"A"}), listOf({"A", "B"}), listOf({"A", "B"}), listOf({"B"})});
    maybe(obligation, "enforcement", 8, {"ADVISORY"});
    maybe(obligation, "versionMatch", 30, {"any"});
    maybe(obligation, "bindProposal", 10, {true});
    maybe(obligation, "guards", 35,
          {listOf({"!busy"}), listOf({"role == 'standby'"}), listOf({"!busy || params.n == 0"}), listOf({"busy"})});
    maybe(obligation, "vetoSources", 15, {listOf({"s0"}), listOf({"s2"})});
    maybe(obligation, "priority", 20, {yaml("{s0: 1}"), yaml("{s1: -1, s2: 1}")});
    maybe(obligation, "setConstraints", 30,
          {yaml("{minSources: 2}"), yaml("{minSources: 2}"), yaml("{minPrincipals: 2}"), yaml("{mustInclude: [s1]}"),
           yaml("{minSources: 2, agreeOn: [busy]}"), yaml("{excludeProposer: true}")});
    maybe(obligation, "efdRequirement", 35,
          {yaml("{minCut: 2, rule: {threshold: 2}}"), yaml("{minCut: 2, rule: {threshold: 2}}"),
           yaml("{minCut: 1, rule: {threshold: 1}}"), yaml("{minCut: 2, rule: {threshold: 3}}"),
           yaml("{minCut: 2, rule: {threshold: 2, of: [s0, {threshold: 1, of: [s1, s2]}]}}"),
           yaml("{minCut: 1, rule: {threshold: 2, of: [s0, {threshold: 1, of: [s0, s2]}]}}")});
    return obligation;
}

Node RandomPolicy::action() {
    Node action = yaml(
        "{params: {name: {type: string, values: [a, b]}, n: {type: int, min: 0, max: 2, default: 1}}, scope: "
        "['db/{params.name}']}");
    maybe(action, "compliance", 25, {"params.n < 2", "params.n > 0 || params.name == 'a'"});
    action["risk"]["severity"] =
        oneOf({"high", "low", yaml("[{when: 'params.n == 2', level: critical}, {level: medium}]"),
               yaml("[{when: busy, level: high}, {when: 'params.n > 0', level: medium}, {level: low}]"),
               yaml("[{when: 'params.n == 0 && 1 / 0 > 1', level: none}, {level: high}]")});
    maybe(action, "safeWhen", 90,
          {"fenced", "fenced", "lag < 2", "lag == 0 && fenced", "!busy", "fenced || params.n == 0", "role == 'standby'",
           "lag < 2 || fenced"});
    if (!action.at("safeWhen").isNull()) maybe(action, "tolerates", 50, {1, 1, 2});
    maybe(action, "envelopes", 35,
          {yaml("{e: {vary: [n], where: 'params.n < 2'}}"), yaml("{e: {vary: [n]}}"),
           yaml("{e: {vary: [n], where: 'params.n == 1'}}"), yaml("{e: {vary: [name], where: 'params.n == 1'}}")});
    return action;
}

Node RandomPolicy::rule(const std::string& id) {
    Node rule = objectOf({{"id", id},
                          {"require", oneOf({listOf({"o0"}), listOf({"o1"}), listOf({"o0", "o1"}), listOf({"o2"}),
                                             listOf({"o1", "o2"})})}});
    maybe(rule, "actions", 30, {listOf({"act"}), listOf({"act"}), listOf({"probe"})});
    maybe(rule, "atRisk", 35, {yaml("{severity: medium}"), yaml("{severity: high}"), yaml("{severity: critical}")});
    maybe(rule, "upToRisk", 25, {yaml("{severity: medium}"), yaml("{severity: high}")});
    maybe(rule, "when", 20, {"!busy", "params.n < 2", "role == 'standby'"});
    return rule;
}

Node RandomPolicy::policy() {
    Node policy = yaml(
        "{cac: 1, id: random, epoch: 1, clockSkewMs: 50, topology: {roots: [r0, r1, r2], components: {c: [r0, r1]}},"
        " evidenceClasses: {A: {attests: [lag, fenced, role, busy]}, B: {attests: [fenced, role]}}}");
    maybe(policy, "dispatchMs", 20, {100});
    maybe(policy, "certificateTtlMs", 15, {99, 500});
    maybe(policy, "assume", 25, {"!fenced || lag == 0", "lag < 2 && (busy || role == 'standby')", "!busy"});
    maybe(policy, "lightweightUpTo", 30, {yaml("{severity: low}"), yaml("{severity: medium}")});
    maybe(policy, "riskLevels", 15,
          {yaml("{severity: [[none, low, high, critical], [none, medium, critical]]}"),
           yaml("{severity: [none, low, medium, high, medium, critical]}")});
    policy["facts"] = facts();
    for (const char* id : {"s0", "s1", "s2"}) policy["sources"][id] = source();
    for (const char* id : {"o0", "o1", "o2"}) policy["obligations"].push(obligation(id));
    // A near twin is what makes "at least as strong" a close call.
    if (auto& obligations = *policy["obligations"].as<Node::List>(); chance(50)) {
        Node twin = obligations[0];
        twin["id"] = "o1";
        const std::string member = oneOf({"id", "maxFreshnessMs", "predicate", "efdRequirement", "efdRequirement",
                                          "setConstraints", "guards", "scope", "kind", "vetoSources"})
                                       .text();
        twin[member] = obligations[1].at(member);
        obligations[1] = twin;
    }
    for (const char* name : {"act", "probe"}) policy["actions"][name] = action();
    for (const char* id : {"first", "second", "third"}) policy["rules"].push(rule(id));
    return policy;
}

Node RandomPolicy::edited(Node policy) {
    const Node other = this->policy();
    const std::string section = oneOf({"obligations", "obligations", "obligations", "obligations", "sources", "sources",
                                       "rules", "actions", ""})
                                    .text();
    const std::size_t which = random_() % 2;
    const auto part = [&](const Node& root) {
        if (section.empty()) return root;
        const Node* node = root.find(section);
        return node->items().empty() ? node->members()[which].value : node->items()[which];
    };
    Node changed = part(policy);
    std::vector<std::string> differing;
    for (const Node& side : {part(policy), part(other)}) {
        for (const Member& member : side.members()) {
            if (part(policy).at(member.key) != part(other).at(member.key) &&
                (!section.empty() || member.value.items().empty()))
                differing.push_back(member.key);
        }
    }
    if (differing.empty()) return policy;
    const std::string member = differing[random_() % differing.size()];
    changed[member] = part(other).at(member);
    if (section.empty()) return changed;
    if (auto* list = policy[section].as<Node::List>()) {
        (*list)[which] = changed;
    } else {
        (*policy[section].as<Node::Object>())[which].value = changed;
    }
    return policy;
}

}  // namespace cac::testing
