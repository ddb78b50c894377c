// The paper's sweep of comparable risks, run against core itself on a policy with one rule for every threshold.

#include <fmt/core.h>

#include <algorithm>

#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/calculus/theorems.hpp"
#include "checker/cases/replay.hpp"
#include "core/document/text.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

using Point = std::vector<Level>;

std::vector<Point> pointsOf(const CalculusBounds& bounds) {
    std::vector<Point> points{{}};
    for (std::size_t coordinate = 0; coordinate < bounds.sweepCoordinates; ++coordinate) {
        std::vector<Point> longer;
        for (const Point& point : points) {
            for (Level level = 0; level < bounds.sweepLevels; ++level) longer.emplace_back(point).push_back(level);
        }
        points = std::move(longer);
    }
    return points;
}

std::string obligationAt(const Point& point) {
    std::string name = "at";
    for (const Level level : point) name += std::to_string(level);
    return name;
}

// On the default scale, whose levels are a chain of five.
Node boundOf(const Point& point) {
    constexpr std::array<std::string_view, 5> levels{"none", "low", "medium", "high", "critical"};
    Node bound;
    for (std::size_t i = 0; i < point.size(); ++i) bound[riskCoordinates.at(i)] = levels.at(point[i]);
    return bound;
}

bool isBelow(const Point& lower, const Point& upper) { return std::ranges::equal(lower, upper, std::less_equal()); }

Case policyOf(const std::vector<Point>& thresholds, bool onlyAtThatRisk) {
    CaseDraft draft;
    draft.policy()["lightweightUpTo"] = objectOf();
    for (const Point& threshold : thresholds) {
        draft.obligation(obligationAt(threshold));
        draft.lastOf("rules")["atRisk"] = boundOf(threshold);
        if (onlyAtThatRisk) draft.lastOf("rules")["upToRisk"] = boundOf(threshold);
    }
    return draft.finish();
}

Case atRisk(Case given, const Point& risk) {
    std::ranges::copy(risk, given.request.riskOverride.begin());
    return given;
}

struct Sweep {
    std::size_t pairs = 0;
    std::vector<Names> required;  // By core, at each point.
    std::optional<Case> loss;     // At the first higher risk that drops an obligation.
};

Sweep sweep(const Case& given, const std::vector<Point>& points) {
    Sweep result;
    for (const Point& point : points)
        result.required.push_back(namesOf(answerOfCore(atRisk(given, point)).decision.obligations));
    for (std::size_t low = 0; low < points.size(); ++low) {
        for (std::size_t high = 0; high < points.size(); ++high) {
            if (!isBelow(points[low], points[high])) continue;
            ++result.pairs;
            if (!result.loss && !std::ranges::includes(result.required[high], result.required[low]))
                result.loss = atRisk(given, points[high]);
        }
    }
    return result;
}

}  // namespace

void enumeratedRisksAreMonotone(Claim& claim, Prover& /*prover*/, const CalculusBounds& bounds) {
    claim.bounds = fmt::format("every risk and threshold on {} coordinates of {} levels", bounds.sweepCoordinates,
                               bounds.sweepLevels);
    claim.assumptions = {"decided by enumeration, without a solver", "rules have no upToRisk and no when"};
    const std::vector<Point> points = pointsOf(bounds);
    const Case thresholds = policyOf(points, false);
    const Sweep result = sweep(thresholds, points);
    if (result.loss) {
        refute(claim, "core drops an obligation at a higher risk", *result.loss);
        return;
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
        Names expected;
        for (const Point& threshold : points) {
            if (isBelow(threshold, points[i])) expected.push_back(obligationAt(threshold));
        }
        if (const Case here = atRisk(thresholds, points[i]);
            expected != result.required[i] || !replay(here).problems.empty()) {
            refute(claim, "core, the model and the product order differ on the obligations at this risk", here);
            return;
        }
    }
    auto weakened = sweep(policyOf({points[0]}, true), points).loss;
    if (!weakened) throw Undecided("the sweep did not notice a dropped obligation, so it could not fail");
    claim.figures = objectOf({{"risks", points.size()}, {"comparablePairs", result.pairs}});
    attach(
        claim, "rule-at-one-risk-only",
        "A rule that fires only at its own risk is not a threshold: this needs no evidence, though a lower risk does.",
        std::move(*weakened));
    claim.status = ClaimStatus::Proved;
    claim.message = fmt::format(
        "core keeps every obligation of the lower risk at the higher, in all {} comparable pairs of {} risks",
        grouped(result.pairs), grouped(points.size()));
}

}  // namespace cac::theorems
