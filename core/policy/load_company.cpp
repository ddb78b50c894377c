// Actions in company: effects, locks, totals and invariants.
#include <algorithm>

#include "core/document/text.hpp"
#include "core/policy/sections.hpp"

namespace cac::sections {
namespace {

void sortUnique(Names& names) {
    std::ranges::sort(names);
    names.erase(std::ranges::unique(names).begin(), names.end());
}

bool isReadableAsTotal(const std::string& name) {
    const auto parsed = parseExpression("totals." + name);
    return parsed && parsed->root->op == Op::Total && parsed->root->name == name;
}

// Null if `name` is no fact's.
const Fact* readWrittenFact(const Field& name, const Policy& policy, const Action& action) {
    const auto fact = policy.facts.find(name.nameIn(policy.facts, "fact"));
    if (fact == policy.facts.end()) return nullptr;
    if (fact->second.changes == Changes::Never) {
        name.error(quote(fact->first) + " never changes, so no action can write it",
                   R"(declare it with "changes": "byActions")");
    }
    for (const std::string& param : fact->second.per) {
        if (const auto why = whyNoKey(action, param))
            name.error("the written fact " + quote(fact->first) + " is per " + quote(param) + ", but " + *why);
    }
    return &fact->second;
}

// As expressions see it.
Kind kindOfValues(const ValueType& type) {
    if (type.kind == Kind::Path) return Kind::String;
    return type.kind == Kind::Object ? Kind::Map : type.kind;
}

void noteTotalsRead(LoadedPolicy& policy) {
    std::vector<NameSet> ofWhen;
    std::vector<NameSet> ofGuards(policy.obligations.size());
    ofWhen.reserve(policy.rules.size());
    for (const Rule& rule : policy.rules) ofWhen.push_back(namesRead(*rule.when.root, Op::Total));
    for (std::size_t i = 0; i < ofGuards.size(); ++i) {
        if (!policy.obligations[i].required) continue;
        for (const Expression& guard : policy.obligations[i].guards)
            ofGuards[i].merge(namesRead(*guard.root, Op::Total));
    }
    for (const auto& [name, action] : policy.actions) {
        NameSet& reads = policy.footprints[name].reads;
        for (const auto& cases : action.risk) {
            for (const RiskCase& riskCase : cases) reads.merge(namesRead(*riskCase.when.root, Op::Total));
        }
        const std::vector<std::size_t>& rules = policy.rulesOfAction.at(name);
        for (const std::size_t rule : rules) reads.insert(ofWhen[rule].begin(), ofWhen[rule].end());
        if (!reads.empty()) policy.resolvedAtDispatch.insert(name);
        for (const std::size_t rule : rules) {
            for (const std::size_t index : policy.rules[rule].require) {
                if (index < ofGuards.size()) reads.insert(ofGuards[index].begin(), ofGuards[index].end());
            }
        }
        if (action.safeWhen) policy.footprints[name].readsToBeSafe = namesRead(*action.safeWhen->root, Op::Total);
    }
}

}  // namespace

void declareTotals(const Field& root, LoadedPolicy& policy) {
    for (const Field& field : root["totals"].entries()) {
        field.notNull().allowOnly({"actions", "sum", "per", "windowMs", "of"});
        if (Node key; !isReadableAsTotal(field.key())) {
            field.keyField(key).error("an expression could not read a total named " + quote(field.key()),
                                      "use letters, digits and underscores");
        }
        Total& total = policy.totals[field.key()];
        total.per = field["per"].texts();
        total.perPrincipal = std::erase(total.per, "principal") > 0;
        sortUnique(total.per);
        if (field["windowMs"].present()) total.windowMs = field["windowMs"].duration(1, 1);
        total.of = static_cast<Counted>(field["of"].choice(countedNames));
        total.offset = field.offset();
    }
}

void readWritesAndLocks(const Field& field, LoadedPolicy& policy, Action& action) {
    Footprint& footprint = policy.footprints[action.name];
    for (const Field& effect : field["effects"].entries()) {
        Node key;
        const Fact* fact = readWrittenFact(effect.keyField(key), policy, action);
        if (fact == nullptr) continue;
        action.effects[effect.key()] =
            readExpression(effect.notNull(), kindOfValues(fact->type), readable::effect, policy, {&action});
        footprint.writes.insert(effect.key());
    }
    for (const Field& item : field["disturbs"].items()) {
        if (readWrittenFact(item, policy, action) == nullptr) continue;
        if (action.effects.contains(item.text())) {
            item.error(quote(item.text()) + R"( is in both "effects" and "disturbs")",
                       "keep the effect if the new value is known");
        } else if (footprint.writes.insert(item.text()).second) {
            action.disturbs.push_back(item.text());
        }
    }
    action.locks = readScopeTemplates(field["locks"], {&action});
    for (const Field& lock : field["locks"].items()) {
        if (lock.node() == Node("")) lock.error("a lock must not be empty");
    }
    footprint.locks = !action.locks.empty();
    if (footprint.locks) policy.resolvedAtDispatch.insert(action.name);
}

void readTotals(const Field& field, LoadedPolicy& policy) {
    for (const Field& entry : field.entries()) {
        Total& total = policy.totals.at(entry.key());
        total.actions = entry.required("actions").namesIn(policy.actions, "action");
        if (entry["actions"].node() == listOf()) entry["actions"].error("a total counts at least one action");
        sortUnique(total.actions);
        Actions counted;
        for (const std::string& name : total.actions) {
            const auto action = policy.actions.find(name);
            if (action == policy.actions.end()) continue;
            counted.push_back(&action->second);
            policy.footprints[name].countsIn.insert(entry.key());
            for (const std::string& param : total.per) {
                if (const auto why = whyNoKey(action->second, param))
                    entry["per"].error("the total " + quote(entry.key()) + " is per " + quote(param) + ", but " + *why);
            }
        }
        if (entry["sum"].present())
            total.sum = readExpression(entry["sum"], Kind::Int, readable::envelope, policy, counted);
    }
    noteTotalsRead(policy);
}

void readInvariants(const Field& field, LoadedPolicy& policy) {
    NameSet ids;
    for (const Field& item : field.items()) {
        item.allowOnly({"id", "holds"});
        const std::string id = readId(item.required("id"));
        if (!id.empty() && !ids.insert(id).second) item["id"].error("two invariants have the id " + quote(id));
        policy.invariants.push_back(
            {id, readCondition(item.required("holds"), readable::invariant, policy), item.offset()});
    }
}

}  // namespace cac::sections
