#include "properties/generators/policies.hpp"

#include "properties/generators/rules.hpp"
#include "properties/generators/structure.hpp"

namespace cac::properties {
namespace {

Node vocabulary() {
    static const Node parsed = orThrow(parseDocument("vocabulary", R"(
cac: 1
id: generated
epoch: 1
facts:
  ok: {type: bool}
  lag: {type: int, min: 0, max: 10}
  term: {type: int, min: 1, max: 3}
  quiet: {type: bool, live: true}
  load: {type: double, min: 0, max: 100, live: true}
  mode: {type: string, values: [steady, draining], live: true}
evidenceClasses:
  probe: {attests: [ok, lag, term]}
  audit: {attests: [ok, term]}
  gauge: {attests: [lag, term]}
actions:
  act:
    params:
      db: {type: string}
      limit: {type: int, min: 0, max: 8, default: 5}
      force: {type: bool, default: false}
      note: {type: opaque, default: none}
)",
                                                     Syntax::Yaml))
                                   .root;
    return parsed;
}

// Mostly true, on the snapshots and parameters that requests use.
const char* conditionOf(Tape& tape) {
    return tape.pick({"quiet", "load <= 50", "mode == 'steady' || params.force", "params.limit >= 5", "!params.force",
                      "principal == 'agent' && quiet"});
}

Node sourceOf(Tape tape, const Names& dependencies, const Shape& shape) {
    Node source = objectOf({{"classes", listOf({"probe"})}});
    if (tape.chance(3 * shape.badReceipts + 6))
        source["classes"] = listFrom(tape.some<std::string>({"probe", "audit", "gauge"}, 60));
    if (tape.chance(4 * shape.badReceipts))
        source["scope"] = listOf({tape.pick({"db/*", "db/*", "db/a", "db/a/*", "d/*"})});
    if (tape.chance(shape.constraints + 15)) source["principal"] = tape.pick({"team-a", "team-a", "team-b", "agent"});
    if (!tape.chance(4))
        source["dependsOn"] = listFrom(dependenciesOf(tape, dependencies, tape.pick<std::size_t>({1, 2, 2, 3})));
    return source;
}

// Mostly small, so that a witness often exists.
std::size_t countUpTo(Tape& tape, std::size_t most) { return tape.chance(50) ? tape.between(0, most) : 2; }

Node setConstraintsOf(Tape tape, const Names& sources, std::size_t percent) {
    Node constraints = objectOf();
    if (tape.chance(percent)) constraints["minSources"] = countUpTo(tape, sources.size() + 1);
    if (tape.chance(percent)) constraints["minPrincipals"] = countUpTo(tape, (sources.size() / 2) + 2);
    if (tape.chance(percent / 2)) constraints["excludeProposer"] = true;
    if (tape.chance(percent))
        constraints["agreeOn"] =
            tape.pick({listOf({"term"}), listOf({"term"}), listOf({"lag"}), listOf({"ok", "term"})});
    if (tape.chance(percent / 2)) constraints["mustInclude"] = listFrom(dependenciesOf(tape, sources, 2));
    return constraints;
}

Node obligationOf(Tape tape, const std::string& id, const Names& sources, const Shape& shape) {
    Node obligation =
        objectOf({{"id", id},
                  {"kind", tape.pick({"OBSERVE", "OBSERVE", "VERIFY", "SIMULATE", "QUORUM", "QUORUM", "DUAL_CONTROL"})},
                  {"predicate", tape.pick({"ok", "ok", "lag <= params.limit", "ok && lag <= 5", "ok || lag < 3",
                                           "params.force ? lag == 0 : ok", "!(!ok && lag > 3)",
                                           "!(!ok || lag > 5) && principal != 'root'"})},
                  {"maxFreshnessMs", tape.pick({100, 100, 100, 100, 100, 10, 10, 10, 2, 0})},
                  {"evidenceClasses", listOf({"probe"})},
                  {"setConstraints", setConstraintsOf(tape.part(16), sources, shape.constraints)}});
    Tape structure = tape.part(256);
    if (structure.chance(shape.cuts)) {
        obligation["efdRequirement"] = objectOf({{"minCut", structure.pick({1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 0})},
                                                 {"rule", ruleOf(structure, sources)}});
    }
    Tape ranks = tape.part(32);
    for (const std::string& source :
         ranks.some(sources, ranks.chance(shape.unrest) ? ranks.pick<std::size_t>({0, 30, 80}) : 0))
        obligation["priority"][source] = ranks.pick({1, 1, 2, -1, 0});
    for (const std::string& name : tape.some<std::string>({"audit", "gauge"}, 50))
        obligation["evidenceClasses"].push(name);
    if (tape.chance(50)) obligation["scope"] = listOf({"db/{params.db}"});
    if (tape.chance(shape.conditions / 3)) obligation["scope"].push("db/{params.db}/{params.limit}");
    if (tape.chance(shape.conditions / 2)) obligation["enforcement"] = "ADVISORY";
    if (tape.chance(35)) obligation["versionMatch"] = "any";
    if (tape.chance(10)) obligation["bindProposal"] = true;
    if (tape.chance(shape.conditions)) obligation["guards"] = listOf({conditionOf(tape), conditionOf(tape)});
    if (tape.chance(12)) obligation["vetoSources"] = listFrom(dependenciesOf(tape, sources, 2));
    return obligation;
}

// Severity is a chain, a diamond, or a preorder with two equivalent levels; blastRadius keeps the default chain.
Node severitiesOf(Tape& tape) {
    return tape.pick({listOf({"low", "left", "right", "high"}),
                      listOf({listOf({"low", "left", "high"}), listOf({"low", "right", "high"})}),
                      listOf({listOf({"right", "high"}), listOf({"low", "left", "right", "left"})})});
}

Node riskBoundOf(Tape& tape) {
    Node bound = objectOf();
    if (tape.chance(70)) bound["severity"] = tape.pick({"low", "left", "right", "high"});
    if (tape.chance(30)) bound["blastRadius"] = tape.pick({"none", "medium", "critical"});
    if (tape.chance(10)) bound["plausibility"] = tape.pick({"high", "critical"});
    return bound;
}

void addAction(Tape tape, Node& action, const Shape& shape) {
    if (tape.chance(70)) action["scope"] = listOf({"db/{params.db}"});
    if (tape.chance(8 * shape.defects))
        action["compliance"] = tape.pick({"params.limit <= 6", "params.db != 'b' || principal == 'root'"});
    if (tape.chance(60)) action["risk"]["blastRadius"] = tape.pick({"none", "medium", "high"});
    Node cases;
    for (std::size_t count = shape.conditions == 0 ? 0 : tape.below(3); count > 0; --count)
        cases.push(objectOf({{"when", conditionOf(tape)}, {"level", tape.pick({"low", "left", "right", "high"})}}));
    cases.push(objectOf({{"level", tape.pick({"low", "left", "right", "high"})}}));
    if (tape.chance(80)) action["risk"]["severity"] = cases;
    action["envelopes"]["wide"] =
        objectOf({{"vary", listFrom(tape.some<std::string>({"db", "limit", "force", "note"}, 75))},
                  {"where", tape.pick({"true", "params.limit >= 3"})}});
}

Node policyRuleOf(Tape tape, const std::string& id, const Names& required, const Shape& shape) {
    Node rule = objectOf({{"id", id}, {"require", listFrom(required)}});
    if (tape.chance(shape.conditions)) rule["atRisk"] = riskBoundOf(tape);
    if (tape.chance(shape.conditions / 2)) rule["upToRisk"] = riskBoundOf(tape);
    if (tape.chance(shape.conditions)) rule["when"] = conditionOf(tape);
    if (tape.chance(10 * shape.defects)) rule["actions"] = listOf({tape.pick({"act", "act", "act", "other"})});
    return rule;
}

void addLimits(Tape tape, Node& policy, const Shape& shape) {
    policy["clockSkewMs"] = tape.pick({0, 0, 1, 2, 5});
    if (tape.chance(30)) policy["certificateTtlMs"] = tape.pick({50, 5, 0});
    if (tape.chance(5 * shape.defects)) policy["notAfter"] = generatedNow + tape.pick({50, 5, 2, 1, 0, -1});
    policy["riskLevels"]["severity"] = severitiesOf(tape);
    if (tape.chance(50)) policy["lightweightUpTo"] = riskBoundOf(tape);
    if (tape.chance(8 * shape.defects))
        policy["assume"] = tape.pick({"quiet || load > 10", "load < 90 && (ok || lag > 0) && mode == 'steady'"});
    for (const char* fact : {"lag", "load"}) {
        if (tape.chance(30)) policy["facts"][fact]["per"] = listOf({tape.pick({"db", "limit"})});
    }
}

}  // namespace

PolicyPointer policyOf(Tape tape, const Shape& shape) {
    Node policy = vocabulary();
    const Names sources = numbered("s", tape.between(shape.leastSources, shape.mostSources));
    const std::size_t roots = tape.between(shape.leastRoots, shape.mostRoots);
    const Names obligations = numbered("o", tape.between(1, shape.mostObligations));
    addLimits(tape.part(32), policy, shape);
    policy["actions"]["other"] = Node(policy.at("actions").at("act"));
    addAction(tape.part(32), policy["actions"]["act"], shape);
    policy["topology"] = topologyOf(tape.part(32), roots);
    const Names dependencies = namesIn(policy["topology"]);
    Tape sourceTape = tape.part(20 * shape.mostSources);
    for (const std::string& source : sources)
        policy["sources"][source] = sourceOf(sourceTape.part(20), dependencies, shape);
    for (const std::string& id : obligations) {
        policy["obligations"].push(obligationOf(tape.part(340), id, sources, shape));
        policy["rules"].push(policyRuleOf(tape.part(24), id, {id}, shape));
        Tape again = tape.part(24);
        if (again.chance(15)) policy["rules"].push(policyRuleOf(again, id + "-again", obligations, shape));
    }
    if (shape.realRules) addRealRules(tape.part(96), policy);
    return std::make_shared<const LoadedPolicy>(orThrow(loadPolicy(documentOf(std::move(policy)))));
}

}  // namespace cac::properties
