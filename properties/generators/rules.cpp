#include "properties/generators/rules.hpp"

#include "core/policy/values.hpp"
#include "properties/generators/policies.hpp"

namespace cac::properties {
namespace {

const Node& realVocabulary() {
    static const Node parsed = orThrow(parseDocument("vocabulary", R"yaml(
params:
  paths: {type: list, items: {type: path}, maxItems: 2, default: [/srv/a]}
  until: {type: timestamp, optional: true}
  options: {type: object, optional: true, fields: {weight: {type: double, max: 1}, labels: {type: map, items: {type: string}, optional: true}}}
within:
  paths: [[], [/etc], [/srv/a, /srv/b]]
  until: [1000003, '1970-01-01T00:16:40.003Z', 999999, null]
  options: [{weight: 1}, {weight: 0.5, labels: {team: a}}, {weight: 1, labels: null}, null]
outside:
  paths: [[/srv/], [/a, /b, /c], /srv, null, [/srv/../etc]]
  until: [tomorrow, 300000000000000, 0.5]
  options: [{}, {weight: 2}, {weight: 1, more: 1}, {weight: 1, labels: {team: 1}}, {weight: null}]
definitions:
  late: now > timestamp(1000) + duration('4ms')
  outside: "!params.paths.all(p, p.isWithin('/srv'))"
  calm: quiet && !outside
)yaml",
                                                     Syntax::Yaml))
                                   .root;
    static_assert(generatedNow == 1'000'000, "the times above lie around it");
    return parsed;
}

// Mostly false, on the snapshots and parameters that requests use.
const char* alarmOf(Tape& tape) {
    return tape.pick({"outside", "late", "!calm", "load > 50", "has(params.until) && now > params.until",
                      "params.?options.?labels.?team.orValue('') == 'a'",
                      "params.force && params.options.weight == 1"});
}

const char* testOfReported(Tape& tape, const std::string& fact, bool mostlyTrue) {
    if (fact == "term")
        return mostlyTrue ? "observed.term == 1" : tape.pick({"observed.term > 1", "!quiet || observed.term > 2"});
    return mostlyTrue ? tape.pick({"observed.lag <= params.limit", "quiet || observed.lag == 0"})
                      : tape.pick({"observed.lag > 1", "params.force && observed.lag == 0"});
}

Node prohibitionOf(Tape tape, const std::string& id, const char* when) {
    Node rule = objectOf({{"id", id}, {"when", when}, {"deny", "No."}});
    if (tape.chance(20)) rule[tape.pick({"atRisk", "upToRisk"})]["severity"] = tape.pick({"left", "high"});
    return rule;
}

// The first obligation reports. The last, if it is another, may then be required for what was reported.
void addReports(Tape tape, Node& policy) {
    Node::List& obligations = *policy["obligations"].as<Node::List>();
    const std::string fact = tape.pick({"term", "lag"});
    Node& reporter = obligations.front();
    reporter["reports"] = tape.chance(25) ? listOf({"term", "lag"}) : listOf({fact});
    reporter.erase("enforcement");
    if (tape.chance(35)) reporter.erase("predicate");
    if (tape.chance(40)) obligations.back()["guards"].push(testOfReported(tape, fact, true));
    if (obligations.size() > 1 && tape.chance(70)) {
        const Node last = listOf({obligations.back().at("id")});
        for (Node& rule : *policy["rules"].as<Node::List>()) {
            if (rule.at("require") == last) rule["when"] = testOfReported(tape, fact, tape.chance(50));
        }
    }
    const char* alarm = testOfReported(tape, fact, false);
    if (tape.chance(40)) policy["rules"].push(prohibitionOf(tape.part(4), "barred-by-report", alarm));
}

}  // namespace

void addRealRules(Tape tape, Node& policy) {
    policy["definitions"] = realVocabulary().at("definitions");
    for (const char* action : {"act", "other"}) {
        for (const Member& param : realVocabulary().at("params").members())
            policy["actions"][action]["params"][param.key] = param.value;
    }
    for (const Member& param : realVocabulary().at("params").members()) {
        if (tape.chance(80)) policy["actions"]["act"]["envelopes"]["wide"]["vary"].push(param.key);
    }
    if (tape.chance(15)) {
        policy["actions"]["act"]["risk"]["blastRadius"] =
            listOf({objectOf({{"when", "late"}, {"level", "critical"}}), objectOf({{"level", "none"}})});
    }
    for (Node& rule : *policy["rules"].as<Node::List>()) {
        rule.erase("actions");
        if (tape.chance(15)) rule["when"] = tape.pick({"late", "!late", "calm", "!has(params.until)"});
    }
    for (Node& obligation : *policy["obligations"].as<Node::List>()) {
        if (tape.chance(45)) obligation["latestOnly"] = true;
        if (tape.chance(10)) obligation["guards"].push(tape.pick({"!late", "calm"}));
        if (tape.chance(10)) obligation["predicate"] = tape.pick({"ok && !late", "params.paths.all(p, lag < size(p))"});
    }
    for (const char* id : {"z-barred", "barred"}) {
        const char* alarm = alarmOf(tape);
        if (tape.chance(35)) policy["rules"].push(prohibitionOf(tape.part(4), id, alarm));
    }
    if (tape.chance(60)) addReports(tape, policy);
}

void varyRealParams(Tape& tape, Values& params, std::size_t percent, std::size_t defects) {
    for (const Member& param : realVocabulary().at("params").members()) {
        const char* pool = tape.chance(defects) ? "outside" : "within";
        const Node& value = tape.pick(realVocabulary().at(pool).at(param.key).items());
        if (tape.chance(percent)) params[param.key] = valueOf(value);
    }
}

}  // namespace cac::properties
