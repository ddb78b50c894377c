#include <algorithm>

#include "core/document/text.hpp"
#include "core/policy/sections.hpp"

namespace cac::sections {
namespace {

ByName<std::size_t> indexById(const std::vector<Field>& entries, std::string_view kind) {
    ByName<std::size_t> index;
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const auto* id = entries[i]["id"].node().as<std::string>();
        if (id != nullptr && !index.emplace(*id, i).second) {
            entries[i]["id"].error("two " + std::string(kind) + " have the id " + quote(*id));
        }
    }
    return index;
}

// Also notes, for each obligation that the rule requires, the actions that it is compiled against.
void readRule(const Field& field, LoadedPolicy& policy, std::vector<Actions>& attached) {
    field.allowOnly({"id", "actions", "atRisk", "upToRisk", "when", "require", "deny"});
    Rule rule{.id = readId(field.required("id")),
              .atRisk = readRiskBound(field["atRisk"], policy),
              .upToRisk = readRiskBound(field["upToRisk"], policy),
              .offset = field.offset()};
    if (field["actions"].present()) rule.actions = field["actions"].namesIn(policy.actions, "action");
    Actions actions;
    for (const std::string& name : rule.actions ? *rule.actions : namesOf(policy.actions)) {
        const auto rules = policy.rulesOfAction.find(name);
        if (rules == policy.rulesOfAction.end() ||
            (!rules->second.empty() && rules->second.back() == policy.rules.size()))
            continue;
        rules->second.push_back(policy.rules.size());
        actions.push_back(&policy.actions.at(name));
    }
    rule.when = readCondition(field["when"], readable::guard, policy, actions);
    policy.isSecondRound.push_back(mentions(*rule.when.root, Op::Observed));
    if (mentions(*rule.when.root, Op::Now)) {
        for (const Action* action : actions) policy.resolvedAtDispatch.insert(action->name);
    }
    if (field["deny"].present()) rule.deny = readId(field["deny"]);
    // In YAML, forgetting the text gives null, and the prohibition would vanish.
    if (!rule.deny && field.node().find("deny") != nullptr && !field["require"].present())
        field["deny"].error("a prohibition needs a text for the agent");
    if (rule.deny && field["require"].present())
        field["deny"].error(R"(a rule has "deny" or "require", not both)", "no evidence lifts a prohibition");
    for (const std::string& name : field["require"].namesIn(policy.obligationIndex, "obligation")) {
        if (const auto found = policy.obligationIndex.find(name); found != policy.obligationIndex.end()) {
            rule.require.push_back(found->second);
            Actions merged;
            std::ranges::sort(actions, {}, &Action::name);
            std::ranges::set_union(attached[found->second], actions, std::back_inserter(merged), {}, &Action::name,
                                   &Action::name);
            attached[found->second] = std::move(merged);
        }
    }
    policy.rules.push_back(std::move(rule));
}

// Notes who reports each fact for this action, and refuses two that report the same.
ByName<const Obligation*> reportersOf(const std::string& action, const LoadedPolicy& policy, ErrorLog& log) {
    ByName<const Obligation*> reporters;
    for (const std::size_t rule : policy.rulesOfAction.at(action)) {
        for (const std::size_t index : policy.rules[rule].require) {
            const Obligation& obligation = policy.obligations[index];
            for (const std::string& fact : obligation.reports) {
                const Obligation* first = reporters.emplace(fact, &obligation).first->second;
                if (first == &obligation) continue;
                log.add(obligation.offset,
                        quote(first->id) + " and " + quote(obligation.id) + " both report " + quote(fact) +
                            " for the action " + quote(action),
                        "to compare two sources, give each a fact of its own");
            }
        }
    }
    return reporters;
}

void checkReports(const LoadedPolicy& policy, const std::vector<Actions>& attached, ErrorLog& log) {
    ByName<NameSet> reportedFor;  // By fact, the actions.
    for (const auto& action : policy.actions) {
        for (const auto& reporter : reportersOf(action.first, policy, log))
            reportedFor[reporter.first].insert(action.first);
    }
    const auto checkReads = [&](const Expression& expression, const Names& actions) {
        for (const std::string& fact : namesRead(*expression.root, Op::Observed)) {
            const auto reportsIt = [&](const std::string& action) { return reportedFor[fact].contains(action); };
            if (actions.empty() || std::ranges::any_of(actions, reportsIt)) continue;
            log.add(expression.offset, "no obligation of " + quoteAll(actions) + " reports " + quote(fact),
                    R"(list it in the "reports" of one that a rule requires)");
        }
    };
    for (std::size_t i = 0; i < policy.rules.size(); ++i) {
        const Rule& rule = policy.rules[i];
        if (!policy.isSecondRound[i]) continue;
        checkReads(rule.when, rule.actions.value_or(namesOf(policy.actions)));
        for (const std::size_t index : rule.require) {
            if (policy.obligations[index].reports.empty()) continue;
            log.add(rule.offset,
                    "the rule " + quote(rule.id) + " reads reported values, so it cannot require " +
                        quote(policy.obligations[index].id) + ", which reports some",
                    "admission has two rounds: require it in a rule that does not read \"observed\"");
        }
    }
    for (std::size_t i = 0; i < attached.size(); ++i) {
        Names actions;
        for (const Action* action : attached[i]) actions.push_back(action->name);
        for (const Expression& guard : policy.obligations[i].guards) checkReads(guard, actions);
    }
}

}  // namespace

void readRulesAndObligations(const Field& root, LoadedPolicy& policy) {
    const auto obligations = root["obligations"].items();
    const auto rules = root["rules"].items();
    policy.obligationIndex = indexById(obligations, "obligations");
    indexById(rules, "rules");
    std::vector<Actions> attached(obligations.size());
    std::size_t attachments = 0;
    for (const Field& rule : rules) {
        const std::size_t actions =
            rule["actions"].present() ? rule["actions"].node().items().size() : policy.actions.size();
        attachments += actions * (rule["require"].node().items().size() + 1);
        if (attachments > limits::attachments) {
            return rule.error("the rules attach obligations to actions more often than the limit of " +
                              std::to_string(limits::attachments));
        }
        readRule(rule, policy, attached);
    }
    for (std::size_t i = 0; i < obligations.size(); ++i)
        policy.obligations.push_back(readObligation(obligations[i], policy, attached[i]));
    checkReports(policy, attached, root.log());
}

}  // namespace cac::sections
