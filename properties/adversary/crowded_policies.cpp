#include "properties/adversary/crowded_policies.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "core/document/text.hpp"
#include "core/policy/policy.hpp"
#include "properties/adversary/parts.hpp"

namespace cac::adversary {
namespace {

using properties::Tape;

// Replaces whole names, such as `x` and `totals.t`, all at once.
std::string withNamesReplaced(const std::string& text, const ByName<std::string>& replacements) {
    std::string result;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t end =
            std::max(at + 1, std::min(text.size(), text.find_first_not_of("abcdefghijklmnopqrstuvwxyz.", at)));
        const std::string word = text.substr(at, end - at);
        result += replacements.contains(word) ? "(" + replacements.at(word) + ")" : word;
        at = end;
    }
    return result;
}

bool mentionsTotals(const std::string& text) { return text.find("totals.") != std::string::npos; }

class CrowdedPolicy {
public:
    CrowdedPolicy(Tape world, Tape gate) : world_(world), gate_(gate) {}

    Node build() {
        policy_["clockSkewMs"] = world_.chance(15) ? 1 : 0;
        for (const char* fact : {"x", "y", "b"}) addFact(fact);
        if (world_.chance(10)) policy_["assume"] = world_.pick({"x <= y + 2", "x + y <= 5", "!b || x <= 2"});
        hasTotals_ = world_.chance(45);
        for (const std::string& total : hasTotals_ ? Names{"t", "u"} : Names()) addTotal(total);
        for (std::size_t i = world_.pick<std::size_t>({1, 1, 1, 0, 2}); i > 0; --i) addInvariant();
        usualLock_ = gate_.pick({"l", "l/{params.k}", "l", "", "l/{params.k}"});
        for (const char* action : {"a", "c"}) addAction(action);
        return policy_;
    }

private:
    void addFact(const std::string& name) {
        const bool isNumber = name != "b";
        Node fact = objectOf({{"type", isNumber ? "int" : "bool"},
                              {"live", true},
                              {"per", world_.chance(35) ? listOf({"k"}) : listOf()},
                              {"changes", world_.chance(85) ? "byActions" : world_.pick({"freely", "withVersion"})}});
        if (isNumber && world_.chance(15)) fact["min"] = 0;
        if (isNumber && world_.chance(8)) fact["max"] = 4;
        if (isNumber && world_.chance(8)) fact[world_.pick({"maxFallPerSecond", "maxRisePerSecond"})] = 0;
        if (world_.chance(10)) fact["frozenWhen"] = "b";
        policy_["facts"][name] = fact;
    }

    void addTotal(const std::string& name) {
        Node total = objectOf({{"actions", world_.chance(75) ? listOf({"a", "c"}) : listOf({world_.pick({"a", "c"})})},
                               {"of", world_.pick({"dispatched", "dispatched", "running", "succeeded"})}});
        if (world_.chance(75)) total["sum"] = "params.n";
        if (world_.chance(35)) total["per"] = listOf({world_.pick({"k", "principal"})});
        if (world_.chance(35)) total["windowMs"] = world_.pick({10, 20});
        policy_["totals"][name] = total;
    }

    void addInvariant() {
        const std::string ofFacts = world_.pick({"x <= 3", "x + y <= 4", "x <= y", "b || x <= 1", "x >= 1", "y <= 2"});
        const std::string ofTotals =
            world_.pick({"totals.t <= 3", "totals.t <= 3", "totals.u <= 3", "x <= totals.t", "totals.t <= totals.u",
                         "x + totals.t <= 4", "totals.t + totals.u <= 5"});
        invariants_.push_back(hasTotals_ && world_.chance(75) ? ofTotals : ofFacts);
        policy_["invariants"].push(
            objectOf({{"id", "i" + std::to_string(invariants_.size())}, {"holds", invariants_.back()}}));
    }

    // What each fact and total is once the action has run.
    ByName<std::string> addEffects(const std::string& name, Node& action) {
        ByName<std::string> after;
        if (world_.chance(75))
            after["x"] = world_.pick(
                {"x + params.n", "x + params.n", "x - params.n", "params.n", "y", "x + 1", "x > 2 ? x : 2"});
        if (world_.chance(30)) after["y"] = world_.pick({"y + params.n", "y - 1", "x", "2 / (y - 1)"});
        if (world_.chance(25)) after["b"] = world_.pick({"true", "false", "!b"});
        for (const auto& [fact, value] : after) action["effects"][fact] = value;
        if (const std::string fact = world_.pick({"y", "x", "b"}); world_.chance(10) && !after.contains(fact))
            action["disturbs"] = listOf({fact});
        for (const Member& total : policy_.at("totals").members()) {
            if (std::ranges::count(total.value.at("actions").items(), Node(name)) > 0)
                after["totals." + total.key] =
                    "totals." + total.key + (total.value.at("sum").isNull() ? " + 1" : " + params.n");
        }
        return after;
    }

    void addAction(const std::string& name) {
        Node action = parsed("{params: {k: {type: string, values: [p, q]}, n: {type: int, min: 1, max: 2}}}");
        const ByName<std::string> after = addEffects(name, action);
        Names needs;
        for (const std::string& invariant : invariants_) needs.push_back(withNamesReplaced(invariant, after));
        if (world_.chance(55)) {
            const std::string safeWhen =
                world_.pick({"x <= 2", "x >= 2", "b", "x + params.n <= 3", "x <= y", "!b || y >= 1", "x <= 3"});
            action["safeWhen"] = needs.emplace_back(safeWhen);
        }
        if (policy_.at("facts").at("x").find("min") != nullptr) needs.push_back(withNamesReplaced("x >= 0", after));
        if (hasTotals_ && gate_.chance(15))
            needs.emplace_back(gate_.pick({"totals.u == 0", "totals.u + params.n <= 3"}));
        for (const std::string& need : needs) enforce(name, need);
        const std::string lock =
            gate_.chance(80) ? usualLock_ : gate_.pick({"", "l", "l/{params.k}", "l/*", "m", "l/p"});
        if (!lock.empty()) action["locks"] = listOf({lock});
        policy_["actions"][name] = action;
    }

    // By a prohibition, by evidence, by a guard beside evidence, or not at all.
    void enforce(const std::string& action, std::string need) {
        const std::string id = action + std::to_string(++rules_);
        if (gate_.chance(10)) need = withNamesReplaced(need, {{"totals.t", "totals.u"}, {"params.n", "1"}});
        if (gate_.chance(8)) return;
        Node rule = objectOf({{"id", id}, {"actions", listOf({action})}});
        if (mentionsTotals(need) || gate_.chance(55)) {
            rule["when"] = "!(" + need + ")";
            rule["deny"] = "No.";
            return policy_["rules"].push(rule);
        }
        Node obligation =
            parsed(fmt::format("{{id: {}, kind: OBSERVE, evidenceClasses: [K], maxFreshnessMs: 40, versionMatch: {}}}",
                               id, gate_.pick({"any", "exact"})));
        obligation["scope"] = listOf({gate_.chance(8) ? "things" : "things/{params.k}"});
        const bool isGuard = gate_.chance(25);
        obligation["predicate"] = isGuard ? gate_.pick({"b || !b", "y > -9", "x > -9"}) : need;
        if (isGuard) obligation["guards"] = listOf({need});
        policy_["obligations"].push(obligation);
        rule["require"] = listOf({id});
        if (gate_.chance(20)) rule["when"] = gate_.pick({"x >= 1", "!b", "params.n == 2"});
        policy_["rules"].push(rule);
    }

    Tape world_;
    Tape gate_;
    Node policy_ = parsed(
        "{cac: 1, id: crowded, epoch: 1, certificateTtlMs: 60, lightweightUpTo: {severity: critical},"
        " evidenceClasses: {K: {attests: [x, y, b]}}, sources: {s: {classes: [K]}}}");
    bool hasTotals_ = false;
    Names invariants_;
    std::string usualLock_;
    std::size_t rules_ = 0;
};

}  // namespace

Node crowdedPolicyOf(Tape world, Tape gate) { return CrowdedPolicy(world, gate).build(); }

}  // namespace cac::adversary
