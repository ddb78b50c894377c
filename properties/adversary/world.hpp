#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "core/expression/inspect.hpp"
#include "core/policy/request.hpp"
#include "properties/tape/tape.hpp"

namespace cac::adversary {

using properties::Tape;

constexpr Millis startOfRun = 1'800'000'000'000;

// A few values of the type: all of a small one, and of a free string, some that could be taken for other things.
std::vector<Value> valuesOf(const ValueType& type);

// A world with an instance of each fact for each value of its `per` parameters. It changes in any way that the
// policy's declarations allow, and in no other.
class World {
public:
    using Goal = std::function<bool(const Values& facts)>;

    // Throws std::invalid_argument if it finds no world that satisfies `assume`.
    World(const Policy& policy, Tape& tape);

    // The instances that these parameters mean. A parameter that is missing has one fixed value.
    [[nodiscard]] Values factsAbout(const Values& params) const;
    [[nodiscard]] Snapshot snapshotAbout(const Values& params) const;
    [[nodiscard]] std::string version() const { return std::to_string(version_); }

    // Changes some of these facts' instances so that the goal holds, if that is allowed. Returns what it changed.
    Values steer(const Values& params, const NameSet& facts, const Goal& goal, Tape& tape);

    [[nodiscard]] Millis now() const { return now_; }
    void pass(Millis time) { now_ += time; }
    // Someone relies on how things stand at this moment, so a fact with a rate can move on from there no faster.
    void settle();

    // Until now anything could be changed: that only chose the first state.
    void begin() { begun_ = true; }

private:
    using Instance = std::pair<std::string, std::vector<Value>>;

    [[nodiscard]] Instance instanceOf(const std::string& fact, const Values& params) const;
    [[nodiscard]] bool isHeldStill(const std::string& fact, const Values& params) const;
    [[nodiscard]] bool movesVersion(const Values& changes) const;
    [[nodiscard]] bool isWithinReach(const Instance& instance, const Value& value) const;
    bool change(const Values& params, const Values& changes);

    const Policy* policy_;
    std::vector<Values> valuations_;  // Of all `per` parameters together.
    std::map<Instance, Value> values_;
    std::map<Instance, std::map<Millis, Value>> settled_;  // Of the facts with a rate.
    Millis now_ = startOfRun;
    std::size_t version_ = 1;
    bool begun_ = false;
};

}  // namespace cac::adversary
