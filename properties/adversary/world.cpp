#include "properties/adversary/world.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "model/expression.hpp"

namespace cac::adversary {
namespace {

std::vector<Values> combinationsOf(const ByName<std::vector<Value>>& choices) {
    std::vector<Values> all(1);
    for (const auto& [name, values] : choices) {
        std::vector<Values> longer;
        for (const Values& shorter : all) {
            for (const Value& value : values) longer.emplace_back(shorter)[name] = value;
        }
        all = std::move(longer);
    }
    return all;
}

}  // namespace

std::vector<Value> valuesOf(const ValueType& type) {
    if (!type.values.empty()) return {type.values.begin(), type.values.end()};
    if (type.kind == Kind::Bool) return {true, false};
    const double least = type.min.value_or(0);
    const double most = type.max.value_or(least + 2);
    if (type.kind == Kind::Double) return {least, (least + most) / 2, most};
    if (type.kind != Kind::Int) return {std::string("a"), std::string("b"), std::string("1")};
    const std::set<std::int64_t> numbers{static_cast<std::int64_t>(least),
                                         static_cast<std::int64_t>((least + most) / 2),
                                         static_cast<std::int64_t>(most)};
    return {numbers.begin(), numbers.end()};
}

World::World(const Policy& policy, Tape& tape) : policy_(&policy) {
    ByName<std::vector<Value>> things;
    ByName<std::vector<Value>> states;
    for (const auto& [name, fact] : policy.facts) {
        states[name] = valuesOf(fact.type);
        for (const auto& action : policy.actions) {
            for (const auto& [param, declared] : action.second.params) {
                if (std::ranges::count(fact.per, param) == 0) continue;
                std::ranges::copy_if(
                    valuesOf(declared.type), std::back_inserter(things[param]),
                    [&known = things[param]](const Value& value) { return std::ranges::count(known, value) == 0; });
            }
        }
    }
    valuations_ = combinationsOf(things);
    std::vector<Values> lawful = combinationsOf(states);
    std::erase_if(lawful, [&](const Values& facts) { return !model::isTrue(*policy.assume.root, {facts}); });
    if (lawful.empty()) throw std::invalid_argument("no world satisfies the assumption");
    const Values& first = lawful[tape.below(std::min<std::size_t>(lawful.size(), 256))];
    for (const Values& params : valuations_) {
        for (const auto& [fact, value] : first) values_[instanceOf(fact, params)] = value;
    }
}

World::Instance World::instanceOf(const std::string& fact, const Values& params) const {
    Instance instance{fact, {}};
    for (const std::string& param : policy_->facts.at(fact).per)
        instance.second.push_back((params.contains(param) ? params : valuations_.front()).at(param));
    return instance;
}

Values World::factsAbout(const Values& params) const {
    Values facts;
    for (const auto& fact : policy_->facts) facts[fact.first] = values_.at(instanceOf(fact.first, params));
    return facts;
}

Snapshot World::snapshotAbout(const Values& params) const {
    Snapshot snapshot{version(), params, factsAbout(params)};
    std::erase_if(snapshot.facts, [&](const auto& fact) { return !policy_->facts.at(fact.first).live; });
    return snapshot;
}

// A freeze holds if it is true for any values of the parameters that the fact is not per.
bool World::isHeldStill(const std::string& fact, const Values& params) const {
    const Fact& declared = policy_->facts.at(fact);
    if (!begun_) return false;
    if (declared.changes == Changes::Never) return true;
    const Instance instance = instanceOf(fact, params);
    return declared.frozenWhen && std::ranges::any_of(valuations_, [&](const Values& other) {
               return instanceOf(fact, other) == instance &&
                      model::isTrue(*declared.frozenWhen->root, {factsAbout(other)});
           });
}

bool World::movesVersion(const Values& changes) const {
    return std::ranges::any_of(
        changes, [&](const auto& one) { return policy_->facts.at(one.first).changes == Changes::WithVersion; });
}

bool World::change(const Values& params, const Values& changes) {
    Values before;
    for (const auto& [fact, value] : changes) before[fact] = std::exchange(values_.at(instanceOf(fact, params)), value);
    const auto isLawful = [&](const Values& other) {
        return model::isTrue(*policy_->assume.root, {factsAbout(other)});
    };
    if (policy_->assume.root->op != Op::Literal && !std::ranges::all_of(valuations_, isLawful)) {
        for (const auto& [fact, value] : before) values_.at(instanceOf(fact, params)) = value;
        return false;
    }
    if (begun_ && movesVersion(changes)) ++version_;
    return true;
}

Values World::steer(const Values& params, const NameSet& facts, const Goal& goal, Tape& tape) {
    const Values present = factsAbout(params);
    ByName<std::vector<Value>> choices;
    for (const std::string& fact : facts) {
        if (!isHeldStill(fact, params)) choices[fact] = valuesOf(policy_->facts.at(fact).type);
    }
    std::vector<Values> ways = combinationsOf(choices);
    std::ranges::rotate(ways, ways.begin() + static_cast<std::ptrdiff_t>(tape.below(256) * ways.size() / 256));
    for (Values& way : ways)
        std::erase_if(way, [&](const auto& fact) { return present.at(fact.first) == fact.second; });
    // Mostly the least change, and one that keeps the version, as that is the hardest to notice.
    if (!tape.chance(25)) {
        std::ranges::stable_sort(ways, {}, [&](const Values& way) { return std::pair(movesVersion(way), way.size()); });
    }
    for (const Values& way : ways) {
        Values after = way;
        after.insert(present.begin(), present.end());
        if (goal(after) && change(params, way)) return way;
    }
    return {};
}

}  // namespace cac::adversary
