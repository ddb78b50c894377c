#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "checker/cases/referee.hpp"

namespace cac {

constexpr std::size_t mostKeysInRun = 10'000;  // Combinations for which one declaration is judged.

// The facts of a run, instance by instance, and the declarations that are judged on them.
// Only `about` and `principal` of an Instances say which things are meant.
class RunWorld {
public:
    RunWorld(const Case& given, const Referee& referee);

    // The things that one of the run's dispatches is about.
    [[nodiscard]] const Instances& thingsOf(std::size_t dispatch) const { return dispatches_.at(dispatch); }

    // Documents' values.
    [[nodiscard]] Values factsOf(const Instances& things) const;
    // Typed. A value that an effect has put outside its type is read as it is.
    [[nodiscard]] Values typedFactsOf(const Instances& things) const;

    // Takes a value of either form. If that changes the instance, it is noted in `changed`.
    void set(const std::string& fact, const Instances& things, const Value& value, std::vector<Instances>& changed);
    // Sets them all at once, and adds to `outcome` what changed, and the facts whose declarations that broke.
    void land(const NameSet& written, const Values& values, const Instances& things, StepOutcome& outcome);

    [[nodiscard]] Names brokenInvariants(Millis now) const;

private:
    [[nodiscard]] std::optional<Value> valueAt(const std::string& fact, const Instances& things) const;
    [[nodiscard]] Value readable(const std::string& fact, const Value& value) const;
    [[nodiscard]] Value asStored(const std::string& fact, const Value& value) const;
    // Each combination of the keys that the run mentions, for what the term reads, beyond the `fixed` ones of `things`.
    [[nodiscard]] std::vector<Instances> keysFor(const Term& term, const Names& fixed = {},
                                                 const Instances& things = {}) const;
    // Nothing if it is not true, and the world lacks a fact that it reads.
    [[nodiscard]] std::optional<bool> truthAt(const Term& term, const Instances& things, Millis now = 0) const;
    [[nodiscard]] bool mayBecome(const std::string& fact, const Instances& things, const Value& value) const;
    [[nodiscard]] bool breaksAssumption(const std::string& fact, const Instances& things) const;

    const LoadedPolicy* policy_;
    const Referee* referee_;
    std::vector<Instances> dispatches_;
    std::vector<Instances> mentioned_;
    std::map<std::pair<std::string, Values>, Value> facts_;  // By name and key.
};

// The values of those names that `things` has.
Values keyAmong(const Names& per, const Instances& things);
// With "principal", if the total is per that.
Values keyAmong(const Total& total, const Instances& things);

// The entry for these very things, which is added if there is none.
Instances& entryFor(std::vector<Instances>& entries, const Values& about, const std::optional<std::string>& principal);

}  // namespace cac
