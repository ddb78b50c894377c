#include "checker/cases/run_world.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

// Each combination with each value that `choose` takes from a mention. Absent is a value of its own.
template <typename Choose, typename Apply>
void multiply(std::vector<Instances>& combinations, const std::vector<Instances>& mentioned, const Choose& choose,
              const Apply& apply) {
    std::set<decltype(choose(Instances()))> choices;
    for (const Instances& mention : mentioned) choices.insert(choose(mention));
    choices.erase(choose(Instances()));  // Things that have no such key name none.
    if (choices.empty()) return;
    if (combinations.size() * choices.size() > mostKeysInRun) {
        throw BadInput("the run's keys have more combinations than the limit of " + std::to_string(mostKeysInRun));
    }
    std::vector<Instances> product;
    for (const Instances& combination : combinations) {
        for (const auto& choice : choices) apply(product.emplace_back(combination), choice);
    }
    combinations = std::move(product);
}

}  // namespace

RunWorld::RunWorld(const Case& given, const Referee& referee) : policy_(given.policy.get()), referee_(&referee) {
    const Run& run = given.run.value();
    for (const RunDispatch& dispatch : run.dispatches) {
        Instances things{dispatch.proposal.params, dispatch.proposal.principal};
        if (const auto action = policy_->actions.find(dispatch.proposal.action); action != policy_->actions.end()) {
            for (const auto& [name, param] : action->second.params) {
                if (param.defaultValue) things.about.emplace(name, *param.defaultValue);
            }
        }
        dispatches_.push_back(std::move(things));
    }
    mentioned_ = dispatches_;
    mentioned_.insert(mentioned_.end(), run.start.begin(), run.start.end());
    for (const RunStep& step : run.steps) mentioned_.insert(mentioned_.end(), step.changes.begin(), step.changes.end());
    for (const Instances& things : run.start) {
        for (const auto& [fact, value] : things.facts)
            facts_[{fact, keyAmong(policy_->facts.at(fact).per, things)}] = asStored(fact, value);
    }
}

std::optional<Value> RunWorld::valueAt(const std::string& fact, const Instances& things) const {
    const auto found = facts_.find({fact, keyAmong(policy_->facts.at(fact).per, things)});
    return found != facts_.end() ? std::optional(found->second) : std::nullopt;
}

Value RunWorld::readable(const std::string& fact, const Value& value) const {
    return referee_->typed(value, policy_->facts.at(fact).type).value_or(value);
}

// One form for each value, so that a time written as text equals the same time in milliseconds.
Value RunWorld::asStored(const std::string& fact, const Value& value) const {
    return valueOf(nodeOf(readable(fact, value)));
}

Values RunWorld::factsOf(const Instances& things) const {
    Values facts;
    for (const auto& fact : policy_->facts) {
        if (auto value = valueAt(fact.first, things)) facts.emplace(fact.first, std::move(*value));
    }
    return facts;
}

Values RunWorld::typedFactsOf(const Instances& things) const {
    Values facts = factsOf(things);
    for (auto& [fact, value] : facts) value = readable(fact, value);
    return facts;
}

void RunWorld::set(const std::string& fact, const Instances& things, const Value& value,
                   std::vector<Instances>& changed) {
    const Value stored = asStored(fact, value);
    if (valueAt(fact, things) == stored) return;
    const Values key = keyAmong(policy_->facts.at(fact).per, things);
    facts_[{fact, key}] = stored;
    entryFor(changed, key, std::nullopt).facts[fact] = stored;
}

void RunWorld::land(const NameSet& written, const Values& values, const Instances& things, StepOutcome& outcome) {
    NameSet broken;
    for (const auto& [fact, value] : values) {
        if (!mayBecome(fact, things, asStored(fact, value))) broken.insert(fact);
    }
    for (const auto& [fact, value] : values) set(fact, things, value, outcome.changed);
    for (const std::string& fact : written) {
        if (broken.contains(fact) || breaksAssumption(fact, things)) outcome.broken.push_back(fact);
    }
}

bool RunWorld::mayBecome(const std::string& fact, const Instances& things, const Value& value) const {
    const Fact& declared = policy_->facts.at(fact);
    if (!referee_->typed(value, declared.type)) return false;
    const auto old = valueAt(fact, things);
    if (!old || *old == value) return true;
    if (declared.maxRisePerSecond || declared.maxFallPerSecond) {
        const ValueType number{.kind = declared.type.kind};
        const auto before = referee_->typed(*old, number);
        const bool rises = referee_->typed(value, number) > before;
        if (before && (rises ? declared.maxRisePerSecond : declared.maxFallPerSecond)) return false;
    }
    if (!declared.frozenWhen) return true;
    const Term& frozen = *declared.frozenWhen->root;
    return std::ranges::none_of(keysFor(frozen, declared.per, things),
                                [&](const Instances& keys) { return truthAt(frozen, keys) == true; });
}

bool RunWorld::breaksAssumption(const std::string& fact, const Instances& things) const {
    return std::ranges::any_of(conjunctsOf(*policy_->assume.root), [&](const Term* conjunct) {
        return namesRead(*conjunct, Op::Fact).contains(fact) &&
               std::ranges::any_of(keysFor(*conjunct, policy_->facts.at(fact).per, things),
                                   [&](const Instances& keys) { return truthAt(*conjunct, keys) == false; });
    });
}

Names RunWorld::brokenInvariants(Millis now) const {
    Names broken;
    for (const Invariant& invariant : policy_->invariants) {
        const Term& holds = *invariant.holds.root;
        if (std::ranges::any_of(keysFor(holds),
                                [&](const Instances& keys) { return truthAt(holds, keys, now) == false; }))
            broken.push_back(invariant.id);
    }
    std::ranges::sort(broken);
    return broken;
}

std::vector<Instances> RunWorld::keysFor(const Term& term, const Names& fixed, const Instances& things) const {
    NameSet names;
    bool perPrincipal = false;
    for (const std::string& fact : namesRead(term, Op::Fact))
        names.insert(policy_->facts.at(fact).per.begin(), policy_->facts.at(fact).per.end());
    for (const std::string& name : namesRead(term, Op::Total)) {
        const Total& total = policy_->totals.at(name);
        names.insert(total.per.begin(), total.per.end());
        perPrincipal = perPrincipal || total.perPrincipal;
    }
    for (const std::string& name : fixed) names.erase(name);
    std::vector<Instances> combinations{{.about = keyAmong(fixed, things)}};
    for (const std::string& name : names) {
        multiply(
            combinations, mentioned_, [&](const Instances& mention) { return keyAmong(Names{name}, mention); },
            [](Instances& keys, const Values& choice) { keys.about.insert(choice.begin(), choice.end()); });
    }
    if (perPrincipal) {
        multiply(
            combinations, mentioned_, [](const Instances& mention) { return mention.principal; },
            [](Instances& keys, const std::optional<std::string>& choice) { keys.principal = choice; });
    }
    return combinations;
}

std::optional<bool> RunWorld::truthAt(const Term& term, const Instances& things, Millis now) const {
    Values facts;
    const NameSet read = namesRead(term, Op::Fact);
    for (const std::string& fact : read) {
        if (const auto value = valueAt(fact, things)) facts.emplace(fact, readable(fact, *value));
    }
    Values totals;
    for (const std::string& name : namesRead(term, Op::Total))
        totals.emplace(name, referee_->totalAt(name, keyAmong(policy_->totals.at(name), things), now));
    if (referee_->holds(term, facts, totals)) return true;
    return facts.size() == read.size() ? std::optional(false) : std::nullopt;
}

Values keyAmong(const Names& per, const Instances& things) {
    Values key;
    for (const std::string& name : per) {
        if (const auto found = things.about.find(name); found != things.about.end()) key.insert(*found);
    }
    return key;
}

Values keyAmong(const Total& total, const Instances& things) {
    Values key = keyAmong(total.per, things);
    if (total.perPrincipal && things.principal) key.emplace("principal", *things.principal);
    return key;
}

Instances& entryFor(std::vector<Instances>& entries, const Values& about, const std::optional<std::string>& principal) {
    const auto found = std::ranges::find_if(
        entries, [&](const Instances& entry) { return entry.about == about && entry.principal == principal; });
    return found != entries.end() ? *found : entries.emplace_back(Instances{about, principal});
}

}  // namespace cac
