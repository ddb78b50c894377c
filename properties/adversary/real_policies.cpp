// Each theme adds a conjunct to `safeWhen`, and one way to secure it. Its lists of tests start with sound ones, and
// end with ones that are a slip away.
#include "properties/adversary/real_policies.hpp"

#include <utility>

#include "core/document/text.hpp"
#include "properties/adversary/parts.hpp"
#include "properties/adversary/world.hpp"

namespace cac::adversary {
namespace {

class Draft {
public:
    explicit Draft(Tape whole) : tape(whole) {}

    Node& action() { return policy["actions"]["move"]; }
    void param(const std::string& name, const std::string& type) { action()["params"][name] = parsed(type); }

    Node& fact(const std::string& name, const std::string& type, bool live) {
        policy["evidenceClasses"]["probe"]["attests"].push(name);
        Node& fact = policy["facts"][name] = parsed(type);
        fact["live"] = live;
        fact["per"] = tape.chance(50) ? listOf({"src"}) : listOf();
        fact["changes"] = tape.pick({"withVersion", "withVersion", "withVersion", "withVersion", "never", "freely"});
        return fact;
    }

    // Sometimes behind a definition, or two.
    std::string phrase(std::string expression) {
        for (int depth = 0; depth < 2 && tape.chance(20); ++depth) {
            const std::string name = "part" + std::to_string(policy.at("definitions").members().size());
            policy["definitions"][name] = std::exchange(expression, name);
        }
        return expression;
    }

    void want(const std::string& condition) { wanted_.push_back("(" + phrase(condition) + ")"); }
    [[nodiscard]] std::string safeWhen() const { return join(wanted_, " && "); }

    // The reference lasts until the next obligation.
    Node& require(const std::string& id, const std::string& predicate, const std::string& when = {}) {
        Node rule = objectOf({{"id", "needs-" + id}, {"require", listOf({id})}});
        if (!when.empty()) rule["when"] = phrase(when);
        if (tape.chance(4)) rule["atRisk"]["severity"] = "high";
        policy["rules"].push(rule);
        Node obligation = objectOf({{"id", id},
                                    {"kind", "OBSERVE"},
                                    {"predicate", phrase(predicate)},
                                    {"scope", listOf({(tape.chance(30) ? "hosts" : id) + "/{params.src}"})},
                                    {"maxFreshnessMs", tape.pick({2000, 2000, 2000, 1000, 300})},
                                    {"evidenceClasses", listOf({"probe"})}});
        if (tape.chance(30)) obligation["latestOnly"] = true;
        if (tape.chance(8)) obligation["versionMatch"] = "any";
        if (tape.chance(8)) obligation["bindProposal"] = true;
        if (tape.chance(8)) obligation["vetoSources"] = listOf({"s2"});
        if (tape.chance(8)) obligation["priority"]["s1"] = tape.pick({1, -1});
        if (tape.chance(15)) obligation["setConstraints"]["minSources"] = 2;
        if (tape.chance(30)) obligation["efdRequirement"] = cutOf(tape);
        policy["obligations"].push(obligation);
        return policy["obligations"].as<Node::List>()->back();
    }

    void declareUp() {
        if (policy.at("facts").find("up") == nullptr) fact("up", "{type: bool}", false);
    }

    // For a theme that needs no evidence of its own, lest the action be unguarded.
    Node& requireAnything(const std::string& id) {
        declareUp();
        return require(id, "up");
    }

    void guard(Node& obligation, const std::string& test) {
        const std::string text = phrase(test);
        obligation["guards"].push(text);
    }

    void forbid(const std::string& when) {
        Node rule = objectOf({{"id", "barred-" + std::to_string(policy.at("rules").items().size())},
                              {"when", phrase(when)},
                              {"deny", "No."}});
        if (tape.chance(15)) rule["atRisk"]["severity"] = "high";
        policy["rules"].push(rule);
    }

    // By evidence, or if all that it reads is live, perhaps by a guard or a prohibition.
    void secure(const std::string& id, const std::string& test, bool live) {
        switch (live ? tape.below(3) : 0) {
            case 0:
                require(id, test);
                return;
            case 1:
                guard(requireAnything(id), test);
                return;
            default:
                requireAnything(id);
                forbid("!(" + test + ")");
        }
    }

    Tape tape;
    // What the themes add to is in place from the start, so that adding moves no other member.
    Node policy = parsed(
        "{cac: 1, id: generated, epoch: 1, topology: {roots: [r0, r1, r2], components: {shared: [r0, r1]}},"
        " definitions: {}, facts: {}, evidenceClasses: {}, obligations: [], rules: [],"
        " actions: {move: {params: {src: {type: string, values: [a, b]}, n: {type: int, min: 0, max: 2}},"
        " scope: ['hosts/{params.src}']}}}");

private:
    Names wanted_;
};

void addLists(Draft& draft) {
    Tape& tape = draft.tape;
    const auto list = [&] {
        return tape.pick({"{type: list, items: {type: string}}", "{type: list, items: {type: string}, maxItems: 2}",
                          "{type: list, items: {type: string, values: [a, b]}, minItems: 1}"});
    };
    const bool live = tape.chance(50);
    draft.param("hosts", list());
    draft.fact("busy", list(), live);
    // Over a list of any length, counting what is filtered takes the solver seconds.
    const bool isShort = draft.action().at("params").at("hosts").find("maxItems") != nullptr;
    const std::string counted = isShort ? "size(params.hosts.filter(h, h in busy)) == 0" : "size(busy) < 1";
    const std::string apart = "params.hosts.all(h, !(h in busy))";
    draft.want(tape.pick<std::string>({apart, "!busy.exists(b, b in params.hosts)"}));
    draft.secure("idle",
                 tape.pick<std::string>({apart, apart, "!params.hosts.exists(h, busy.exists(b, b == h))",
                                         "size(busy) == 0", counted, "params.hosts.exists(h, !(h in busy))",
                                         "size(params.hosts) == 0 || !(params.hosts[0] in busy)",
                                         "size(params.hosts) > 2 || " + apart}),
                 live);
}

void addSums(Draft& draft) {
    Tape& tape = draft.tape;
    const std::string type = "{type: list, items: {type: int, min: 0, max: 2}" +
                             tape.pick<std::string>({", maxItems: 3}", ", maxItems: 2}", "}"});
    const bool live = tape.chance(50);
    const bool isFact = tape.chance(35);
    const std::string list = isFact ? "debts" : "params.amounts";
    if (isFact) {
        draft.fact("debts", type, live);
    } else {
        draft.param("amounts", type);
    }
    draft.fact("quota", "{type: int, min: 0, max: 4}", live);
    const std::string fits = list + ".sum() <= quota";
    draft.want(fits);
    draft.secure("fits",
                 tape.pick<std::string>({fits, fits, list + ".sum() < quota", "size(" + list + ") * 2 <= quota",
                                         list + ".all(a, a == 0)", list + ".all(a, a * 2 <= quota)",
                                         "size(" + list + ") <= quota", list + ".sum() <= quota + 1"}),
                 live);
}

void addOptional(Draft& draft) {
    Tape& tape = draft.tape;
    const bool live = tape.chance(50);
    draft.param("limit", "{type: int, min: 0, max: 2, optional: true}");
    draft.fact("lag", "{type: int, min: 0, max: 2}", live);
    const char* within = "lag <= params.?limit.orValue(0)";
    draft.want(tape.pick({within, within, "lag == 0 || lag <= params.limit", "lag <= params.limit"}));
    draft.secure("current",
                 tape.pick({within, "has(params.limit) ? lag <= params.limit : lag == 0", "lag <= params.limit",
                            "has(params.limit) && lag == 0", "!has(params.limit) || lag <= params.limit",
                            "lag <= params.?limit.orValue(1)"}),
                 live);
}

void addProhibitions(Draft& draft) {
    Tape& tape = draft.tape;
    draft.fact("load", "{type: double, min: 0, max: 1}", true)["changes"] = tape.pick({"freely", "withVersion"});
    draft.want(tape.pick({"load < 0.75", "load < 0.75 || params.n == 0"}));
    draft.requireAnything("awake");
    draft.forbid(tape.pick({"load >= 0.75", "load > 0.25", "load >= 0.75 && params.n > 0",
                            "load >= 0.75 && params.n > 1", "load >= 0.75 && principal != 'team'"}));
}

void addDeadline(Draft& draft) {
    Tape& tape = draft.tape;
    const bool live = tape.chance(60);
    const auto end = tape.pick<std::string>(
        {"closes", "params.until", "timestamp(" + std::to_string((startOfRun / 1000) + 1) + ")"});
    if (end == "closes") {
        draft.fact("closes", "{type: timestamp}", live);
    } else {
        draft.declareUp();
    }
    if (end == "params.until") draft.param("until", "{type: timestamp}");
    draft.want("now < " + end);
    const std::string test =
        tape.pick<std::string>({"now", "now", "now + duration('2s')", "now + duration('300ms')"}) + " < " + end;
    if (live && tape.chance(25)) {
        // Once it is late, a rule asks for what the certificate lacks.
        draft.requireAnything("in-time");
        draft.require("too-late", test, "!(" + test + ")");
    } else if (live || end == "closes") {
        draft.secure("in-time", test, live);
    } else {
        draft.requireAnything("in-time")["predicate"] = "up && " + test;
    }
}

void addReports(Draft& draft) {
    Tape& tape = draft.tape;
    Node& rows = draft.fact("rows", "{type: int, min: 0, max: 3}", false);
    if (tape.chance(15)) {
        rows["changes"] = "freely";
        rows["maxRisePerSecond"] = tape.pick({0.0, 0.5});
    }
    Node& plan = draft.require("plan", tape.pick({"rows >= 0", "rows < 3"}));
    plan["reports"] = listOf({"rows"});
    if (tape.chance(50)) plan.erase("predicate");
    const char* many =
        tape.pick({"observed.rows >= 2", "observed.rows >= 2", "observed.rows > 0", "observed.rows > 2"});
    switch (tape.below(4)) {
        case 0:
            draft.fact("backed", "{type: bool}", false);
            draft.want("rows < 2 || backed");
            draft.require("backup", "backed", many);
            return;
        case 1:
            draft.want("rows < 2");
            draft.forbid(many);
            return;
        case 2:
            draft.want("rows <= params.n");
            draft.guard(plan,
                        tape.pick({"observed.rows <= params.n", "observed.rows < params.n", "observed.rows < 2"}));
            return;
        default:
            draft.fact("room", "{type: int, min: 0, max: 3}", true);
            draft.want("rows <= room");
            draft.guard(tape.chance(40) ? draft.requireAnything("roomy") : plan,
                        tape.pick({"observed.rows <= room", "observed.rows < room", "observed.rows <= room + 1"}));
    }
}

void addRates(Draft& draft) {
    Tape& tape = draft.tape;
    const bool rises = !tape.chance(40);
    Node& level = draft.fact(
        "level", tape.chance(25) ? "{type: double, min: 0, max: 6}" : "{type: int, min: 0, max: 6}", tape.chance(30));
    level["changes"] = "freely";
    level[rises ? "maxRisePerSecond" : "maxFallPerSecond"] = tape.pick({1.0, 1.0, 0.0, 0.6, 1.5, 2.0, 3.0});
    if (tape.chance(25)) level[rises ? "maxFallPerSecond" : "maxRisePerSecond"] = tape.pick({0.0, 1.0});
    const auto within = [&](int distance) {
        return rises ? "level <= " + std::to_string(distance) : "level >= " + std::to_string(6 - distance);
    };
    const int limit = tape.pick({2, 3, 4});
    draft.want(within(limit));
    draft.require("margin", within(limit - tape.pick({2, 2, 1, 1, 0})));
}

}  // namespace

Node realPolicyOf(Tape tape) {
    Draft draft(tape.part(40));
    Node& policy = draft.policy;
    for (const char* index : {"0", "1", "2"}) {
        Node source = parsed(std::string("{classes: [probe], dependsOn: [r") + index + "]}");
        if (draft.tape.chance(10)) source["dependsOn"] = listOf({"shared"});
        if (draft.tape.chance(15)) source["principal"] = "team";
        policy["sources"][std::string("s") + index] = source;
    }
    if (draft.tape.chance(25)) policy["clockSkewMs"] = 10;
    if (draft.tape.chance(15)) policy["certificateTtlMs"] = 300;
    if (draft.tape.chance(30)) policy["lightweightUpTo"]["severity"] = "low";
    draft.action()["risk"]["severity"] =
        parsed(draft.tape.pick({"high", "high", "[{when: 'params.n > 0', level: high}, {level: low}]"}));

    std::vector<void (*)(Draft&)> themes{addOptional, addLists,   addSums, addProhibitions,
                                         addDeadline, addReports, addRates};
    for (int count = draft.tape.chance(35) ? 2 : 1; count > 0; --count) {
        draft.tape = tape.part(200);
        const auto theme = themes.begin() + static_cast<std::ptrdiff_t>(draft.tape.below(themes.size()));
        (*theme)(draft);
        themes.erase(theme);
    }
    draft.action()["safeWhen"] = draft.safeWhen();
    if (tape.chance(20)) {
        Names vary{"n"};
        for (const Member& param : draft.action().at("params").members()) {
            if (param.key != "n" && tape.chance(60)) vary.push_back(param.key);
        }
        draft.action()["envelopes"]["wide"] = objectOf({{"vary", listFrom(vary)}, {"where", "true"}});
    }
    // A figure that is refuted comes with a case, which the checker must replay.
    if (tape.chance(50)) draft.action()["tolerates"] = 3;
    return policy;
}

}  // namespace cac::adversary
