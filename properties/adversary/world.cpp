#include "properties/adversary/world.hpp"

#include <algorithm>
#include <cmath>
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

// All up to two items, and some longer ones that only their last item or their sum gives away.
std::vector<Value> listsOf(const ValueType& type, const std::vector<Value>& items) {
    std::vector<std::vector<Value>> lists(1);
    for (const Value& first : items) {
        lists.push_back({first});
        for (const Value& second : items) lists.push_back({first, second});
    }
    for (const std::size_t length : {3U, 6U}) {
        lists.emplace_back(length, items.back());
        lists.emplace_back(length, items.front()).back() = items.back();
    }
    std::vector<Value> values;
    for (const std::vector<Value>& list : lists) {
        if (list.size() >= type.minItems && list.size() <= type.maxItems.value_or(SIZE_MAX))
            values.emplace_back(List(list));
    }
    return values;
}

// In millionths, which is exact for a rate of up to three decimals.
bool keepsToRate(const Value& lower, const Value& higher, std::optional<double> perSecond, Millis time) {
    if (!perSecond) return true;
    constexpr std::int64_t million = 1'000'000;
    const std::int64_t reach = std::llround(*perSecond * 1000) * time;
    if (const auto* whole = std::get_if<std::int64_t>(&higher))
        return *whole - std::get<std::int64_t>(lower) <= (reach + million - 1) / million;
    return (std::get<double>(higher) - std::get<double>(lower)) * million <= static_cast<double>(reach);
}

}  // namespace

std::vector<Value> valuesOf(const ValueType& type) {
    if (type.kind == Kind::List) return listsOf(type, valuesOf(*type.items));
    if (type.kind == Kind::Timestamp) {
        std::vector<Value> times;
        for (const Millis offset : {0, 250, 700, 1500, 2500, 60'000})
            times.emplace_back(Timestamp{startOfRun + offset});
        return times;
    }
    if (!type.values.empty()) return {type.values.begin(), type.values.end()};
    if (type.kind == Kind::Bool) return {true, false};
    const double least = type.min.value_or(0);
    const double most = type.max.value_or(least + 2);
    if (type.kind == Kind::Double) {
        const int steps = most - least > 1 ? 6 : 2;
        std::vector<Value> values;
        for (int step = 0; step <= steps; ++step) values.emplace_back(least + ((most - least) * step / steps));
        return values;
    }
    if (type.kind != Kind::Int) return {std::string("a"), std::string("b"), std::string("1")};
    std::set<std::int64_t> numbers{static_cast<std::int64_t>(least), static_cast<std::int64_t>((least + most) / 2),
                                   static_cast<std::int64_t>(most)};
    for (int step = 1; step < 8 && least + step < most; ++step) numbers.insert(static_cast<std::int64_t>(least) + step);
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
    const Values& first = lawful[tape.below(256) * lawful.size() / 256];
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

void World::settle() {
    for (const auto& [instance, value] : values_) {
        const Fact& fact = policy_->facts.at(instance.first);
        if (fact.maxRisePerSecond || fact.maxFallPerSecond) settled_[instance][now_] = value;
    }
}

// A rate holds over every span, so rounding up cannot be had twice by taking two short steps.
bool World::isWithinReach(const Instance& instance, const Value& value) const {
    const Fact& fact = policy_->facts.at(instance.first);
    return !settled_.contains(instance) || std::ranges::all_of(settled_.at(instance), [&](const auto& earlier) {
        const Millis time = now_ - earlier.first;
        return keepsToRate(earlier.second, value, fact.maxRisePerSecond, time) &&
               keepsToRate(value, earlier.second, fact.maxFallPerSecond, time);
    });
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
        if (isHeldStill(fact, params)) continue;
        const Instance instance = instanceOf(fact, params);
        std::ranges::copy_if(valuesOf(policy_->facts.at(fact).type), std::back_inserter(choices[fact]),
                             [&](const Value& value) { return isWithinReach(instance, value); });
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
