// A cap is whatever a policy's conditions make of a total, so it is found by trying them on other values.
#include "core/gateway/headroom.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/document/text.hpp"
#include "core/store/totals.hpp"

namespace cac::gateway {
namespace {

// One that passes, from 0 up to `failing`, whose successor does not. Nothing if 0 fails.
std::optional<std::int64_t> lastPassing(std::int64_t failing, const std::function<bool(std::int64_t)>& passes) {
    if (failing <= 0 || !passes(0)) return std::nullopt;
    std::int64_t passing = 0;
    while (failing - passing > 1) {
        const std::int64_t middle = passing + ((failing - passing) / 2);
        (passes(middle) ? passing : failing) = middle;
    }
    return passing;
}

struct Obstacle {
    std::string name;
    std::int64_t value = 0;
    std::optional<std::int64_t> mustFallTo;  // For this very proposal to pass.
    std::optional<std::int64_t> left;        // The most that it could add as things stand.
};

class ObstacleSearch {
public:
    ObstacleSearch(const LoadedPolicy& policy, const BoundProposal& bound, const Values& totals,
                   const WouldPass& wouldPass)
        : policy_(policy), bound_(bound), totals_(totals), wouldPass_(wouldPass) {}

    // Each total is tried alone. Failing that, several may be in the way at once, and each is tried without the others.
    std::vector<Obstacle> run() {
        std::vector<Obstacle> found = among(totals_);
        if (std::ranges::any_of(found, [](const Obstacle& one) { return one.mustFallTo.has_value(); })) return found;
        Values empty = totals_;
        for (auto& total : empty) total.second = std::int64_t{0};
        std::vector<Obstacle> together = among(empty);
        return together.empty() ? found : together;
    }

private:
    std::vector<Obstacle> among(const Values& others) {
        std::vector<Obstacle> found;
        for (const auto& [name, value] : totals_) {
            const auto passesAt = [&, &name = name](std::int64_t amount) {
                Values tried = others;
                tried[name] = amount;
                return wouldPass_(bound_.params, tried, steps_);
            };
            Obstacle obstacle{name, std::get<std::int64_t>(value)};
            if (passesAt(obstacle.value)) continue;
            obstacle.mustFallTo = lastPassing(obstacle.value, passesAt);
            obstacle.left = leftOf(obstacle);
            if (obstacle.mustFallTo || obstacle.left) found.push_back(std::move(obstacle));
        }
        return found;
    }

    // It is known of a count, and of a sum that is just a parameter.
    std::optional<std::int64_t> leftOf(const Obstacle& obstacle) {
        const Total& total = policy_.totals.at(obstacle.name);
        const std::optional<std::int64_t> none = obstacle.mustFallTo ? std::optional(0) : std::nullopt;
        if (!policy_.footprints.at(bound_.action->name).countsIn.contains(obstacle.name)) return std::nullopt;
        if (!total.sum) return none;
        if (total.sum->root->op != Op::Param) return std::nullopt;
        const auto most = lastPassing(amountOf(total, bound_).value(), [&](std::int64_t amount) {
            Values params = bound_.params;
            params[total.sum->root->name] = amount;
            return wouldPass_(params, totals_, steps_);
        });
        return most ? most : none;
    }

    const LoadedPolicy& policy_;
    const BoundProposal& bound_;
    const Values& totals_;
    const WouldPass& wouldPass_;
    std::uint64_t steps_ = limits::evaluationSteps;
};

std::optional<Millis> timeToClear(Store& store, const LoadedPolicy& policy, const BoundProposal& bound,
                                  const std::vector<Obstacle>& obstacles, Millis now) {
    const auto lapses = [&](const Obstacle& one) { return one.mustFallTo && policy.totals.at(one.name).windowMs; };
    if (!std::ranges::all_of(obstacles, lapses)) return std::nullopt;
    std::optional<Millis> longest = 0;
    try {
        store.read([&](Database& database) {
            const Millis storeNow = storeTime(database, now);
            const Values present = readTotals(database, policy, bound, storeNow);
            for (const Obstacle& one : obstacles) {
                const std::int64_t excess = std::get<std::int64_t>(present.at(one.name)) - one.mustFallTo.value();
                if (excess <= 0) continue;
                const auto wait = timeToFall(database, one.name, policy.totals.at(one.name), bound, excess, storeNow);
                longest = wait && longest ? std::max(longest, wait) : std::nullopt;
            }
        });
    } catch (const StoreError&) {
        return std::nullopt;
    }
    return longest;
}

}  // namespace

Headroom headroomOf(Store& store, const LoadedPolicy& policy, const BoundProposal& bound, const Values& totals,
                    const WouldPass& wouldPass, Millis now) {
    const std::vector<Obstacle> obstacles = ObstacleSearch(policy, bound, totals, wouldPass).run();
    if (obstacles.empty()) return {};
    Headroom headroom{.retryAfterMs = timeToClear(store, policy, bound, obstacles, now)};
    Names parts;
    bool awaitsAnEnd = true;
    for (const Obstacle& one : obstacles) {
        Node entry = objectOf({{"total", one.name}, {"value", one.value}});
        if (one.mustFallTo) entry["mustFallTo"] = *one.mustFallTo;
        if (one.left) entry["left"] = *one.left;
        headroom.totals.push(std::move(entry));
        parts.push_back(fmt::format("the total {} stands at {}", quote(one.name), one.value));
        if (one.left) parts.back() += fmt::format(", with {} left", *one.left);
        awaitsAnEnd = awaitsAnEnd && one.mustFallTo && policy.totals.at(one.name).of == Counted::Running;
    }
    if (headroom.retryAfterMs) {
        parts.push_back(fmt::format("try again in {} ms", *headroom.retryAfterMs));
    } else if (awaitsAnEnd) {
        parts.emplace_back("try again when a running dispatch has ended");
    }
    headroom.text = join(parts, "; ");
    return headroom;
}

}  // namespace cac::gateway
