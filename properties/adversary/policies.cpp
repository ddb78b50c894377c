#include "properties/adversary/policies.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/policy/policy.hpp"
#include "properties/adversary/parts.hpp"

namespace cac::adversary {
namespace {

using properties::Tape;

// A fact, what safety wants of it, and tests that come close.
struct Concern {
    std::string fact;
    std::string type;
    std::string wanted;
    Names nearly;
};

const std::vector<Concern>& concerns() {
    static const std::vector<Concern> all{
        {"drained",
         "{type: bool}",
         "drained",
         {"drained || lag == 0", "drained || params.n == 0", "drained || principal == 'team'", "drained && lag < 2"}},
        {"lag",
         "{type: int, min: 0, max: 2}",
         "lag < 2",
         {"lag == 0", "lag <= params.n", "lag * 2 != 4", "lag < 2 || drained"}},
        {"role",
         "{type: string, values: [standby, down], live: true}",
         "role == 'standby'",
         {"role != 'down'", "role.startsWith('s')", "role == 'standby' || params.n == 2"}},
        {"load",
         "{type: double, min: 0, max: 1, live: true}",
         "load < 0.75",
         {"load <= 0.25", "load <= 1", "params.n > 0 ? load < 0.75 : true"}}};
    return all;
}

Node factOf(Tape tape, const Concern& concern) {
    Node fact = parsed(concern.type);
    fact["per"] = listFrom(tape.pick<Names>({{"src"}, {"src"}, {}, {"dst"}, {"src", "dst"}, {"n"}, {"src", "n"}}));
    fact["changes"] = tape.pick({"withVersion", "withVersion", "withVersion", "never", "freely"});
    if (tape.chance(25)) {
        fact["frozenWhen"] =
            tape.pick<std::string>({concern.wanted, "drained", "drained && lag < 2", "role == 'standby'", "lag < 2"});
        if (tape.chance(60)) fact["changes"] = "freely";
    }
    return fact;
}

Names scopeFor(Tape& tape, const Concern& concern, const Node& fact) {
    Names placeholders;
    for (const Node& param : fact.at("per").items()) placeholders.push_back("{params." + param.text() + "}");
    if (tape.chance(10)) std::ranges::reverse(placeholders);
    placeholders.insert(placeholders.begin(), tape.chance(45) ? "hosts" : concern.fact);
    const std::string exact = join(placeholders, "/");
    if (!tape.chance(25)) return {exact};
    return tape.pick<Names>({{"hosts/{params.src}", "hosts/{params.dst}"},
                             {exact, "hosts/{params.dst}"},
                             {"hosts/{params.dst}"},
                             {"hosts/{params.n}"},
                             {"hosts/*"},
                             {"hosts/{params.src}/*"},
                             {"hosts/a"},
                             {exact, "site"},
                             {"*"},
                             {}});
}

Node constraintsOf(Tape& tape) {
    return parsed(tape.pick({"{minSources: 2}", "{excludeProposer: true}", "{minPrincipals: 2}", "{mustInclude: [s1]}",
                             "{minSources: 2, agreeOn: [lag]}", "{agreeOn: [role]}"}));
}

Node obligationOf(Tape tape, const std::string& id, const Concern& concern, const Node& fact, std::size_t cuts) {
    Node obligation = objectOf(
        {{"id", id},
         {"kind", tape.pick({"OBSERVE", "OBSERVE", "VERIFY", "SIMULATE", "QUORUM", "QUORUM", "DUAL_CONTROL"})},
         {"predicate", tape.chance(25) ? tape.pick(concern.nearly) : concern.wanted},
         {"scope", listFrom(scopeFor(tape, concern, fact))},
         {"maxFreshnessMs", tape.pick({2000, 2000, 2000, 300})},
         {"evidenceClasses", listFrom(tape.pick<Names>({{"probe"}, {"probe"}, {"probe", "audit"}, {"audit"}}))}});
    if (tape.chance(15)) obligation["versionMatch"] = "any";
    if (tape.chance(8)) obligation["bindProposal"] = true;
    if (tape.chance(4)) obligation["enforcement"] = "ADVISORY";
    if (fact.at("live") == Node(true) && tape.chance(60))
        obligation["guards"].push(tape.chance(15) ? tape.pick(concern.nearly) : concern.wanted);
    if (tape.chance(10)) obligation["guards"].push(tape.pick({"role == 'standby'", "load < 0.75"}));
    if (tape.chance(10)) obligation["vetoSources"] = listOf({tape.pick({"s0", "s2"})});
    if (tape.chance(10)) obligation["priority"][tape.pick({"s0", "s1"})] = tape.pick({1, -1});
    if (tape.chance(25)) obligation["setConstraints"] = constraintsOf(tape);
    if (tape.chance(cuts)) obligation["efdRequirement"] = cutOf(tape);
    return obligation;
}

Node sourceOf(Tape tape, const std::string& ownRoot) {
    Node source = objectOf(
        {{"classes",
          listFrom(tape.pick<Names>({{"probe", "audit"}, {"probe", "audit"}, {"probe"}, {"probe"}, {"audit"}}))}});
    if (!tape.chance(8)) source["dependsOn"] = listOf({tape.chance(20) ? tape.pick({"r0", "shared", "r2"}) : ownRoot});
    if (tape.chance(20)) source["principal"] = "team";
    if (tape.chance(8))
        source["scope"] = listFrom(tape.pick<Names>({{"hosts/*"}, {"hosts/a", "hosts/a/*", "drained/*", "lag/*"}}));
    if (tape.chance(10)) source["latencyMs"] = tape.pick({100, 1000});
    return source;
}

Node actionOf(Tape tape, const Names& wanted) {
    Node action = parsed(
        "{params: {src: {type: string}, dst: {type: string}, n: {type: int, min: 0, max: 2}}, scope: "
        "['hosts/{params.src}']}");
    if (tape.chance(30)) action["params"]["src"]["values"] = listOf({"a", "b"});
    if (tape.chance(15)) action["params"]["note"] = parsed("{type: opaque, default: none}");
    if (tape.chance(20))
        action["compliance"] =
            tape.pick({"params.src != params.dst", "params.n < 2", "params.src == params.dst", "principal != 'team'"});
    action["risk"]["severity"] =
        parsed(tape.pick({"high", "high", "high", "[{when: 'params.n > 0', level: high}, {level: low}]",
                          "[{when: 'load < 0.25', level: low}, {level: critical}]"}));
    std::string safeWhen = join(wanted, tape.chance(10) ? " || " : " && ");
    if (tape.chance(20)) safeWhen = tape.pick<std::string>({"params.n == 0", "load < 0.25"}) + " || " + safeWhen;
    action["safeWhen"] = safeWhen;
    if (tape.chance(30))
        action["envelopes"]["wide"] = objectOf({{"vary", listFrom(tape.some<std::string>({"src", "dst", "n"}, 60))},
                                                {"where", tape.pick({"true", "params.n < 2"})}});
    return action;
}

void addAction(Tape tape, const std::string& name, std::size_t cuts, Node& policy) {
    std::vector<Concern> minded = tape.some(concerns(), 35);
    if (minded.empty()) minded = {tape.pick(concerns())};
    Names wanted;
    for (const Concern& concern : minded) {
        wanted.push_back(concern.wanted);
        Tape own = tape.part(80);
        // Either action may ask for the same obligation, or for one of its own about the same fact.
        const std::string id = concern.fact + (own.chance(50) ? "-for-" + name : "");
        const auto isKnown = [&](const Node& obligation) { return obligation.at("id") == Node(id); };
        if (std::ranges::none_of(policy.at("obligations").items(), isKnown)) {
            const Node obligation = obligationOf(own.part(50), id, concern, policy.at("facts").at(concern.fact), cuts);
            policy["obligations"].push(obligation);
        }
        Node rule =
            objectOf({{"id", name + "-" + concern.fact}, {"actions", listOf({name})}, {"require", listOf({id})}});
        if (own.chance(20)) rule["atRisk"]["severity"] = "high";
        if (own.chance(4)) rule["upToRisk"]["severity"] = "high";
        if (own.chance(8))
            rule["when"] = own.pick({"params.n > 0", "load >= 0.25", "role == 'standby'", "principal != 'team'"});
        policy["rules"].push(rule);
    }
    policy["actions"][name] = actionOf(tape.part(30), wanted);
}

}  // namespace

Node policyOf(Tape tape) {
    Node policy = parsed(
        "{cac: 1, id: generated, epoch: 1, topology: {roots: [r0, r1, r2], components: {shared: [r0, r1]}},"
        " evidenceClasses: {probe: {attests: [drained, lag, role, load]}, audit: {attests: [drained, lag, role, "
        "load]}}}");
    Tape whole = tape.part(20);
    if (whole.chance(25)) policy["evidenceClasses"]["audit"]["attests"] = listOf({"drained", "role"});
    if (whole.chance(30)) policy["clockSkewMs"] = 10;
    if (whole.chance(15)) policy["certificateTtlMs"] = 100;
    if (whole.chance(40)) policy["lightweightUpTo"]["severity"] = "low";
    if (whole.chance(20))
        policy["assume"] =
            whole.pick({"!drained || lag < 2", "role == 'down' || load < 0.75", "lag != 1 && load <= 0.5"});
    const auto cuts = whole.pick<std::size_t>({0, 20, 90});
    for (const Concern& concern : concerns()) policy["facts"][concern.fact] = factOf(tape.part(10), concern);
    for (const char* index : {"0", "1", "2"})
        policy["sources"][std::string("s") + index] = sourceOf(tape.part(12), std::string("r") + index);
    addAction(tape.part(400), "move", cuts, policy);
    if (whole.chance(60)) addAction(tape.part(400), "copy", cuts, policy);
    return policy;
}

}  // namespace cac::adversary
