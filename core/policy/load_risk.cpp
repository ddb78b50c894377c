#include <fmt/core.h>

#include <algorithm>

#include "core/document/text.hpp"
#include "core/policy/sections.hpp"

namespace cac::sections {
namespace {

void allowOnlyCoordinates(const Field& field) {
    std::apply([&](auto... names) { field.allowOnly({names...}); }, riskCoordinates);
}

void readChain(const Field& field, RiskScale& scale) {
    std::vector<Level>& chain = scale.chains.emplace_back();
    for (const Field& item : field.items()) {
        const auto level = static_cast<Level>(std::ranges::find(scale.levels, item.text()) - scale.levels.begin());
        if (level == limits::riskLevels) {
            item.error(fmt::format("a coordinate has at most {} levels", limits::riskLevels));
            return;
        }
        if (level == scale.levels.size()) scale.levels.push_back(item.text());
        chain.push_back(level);
    }
}

RiskScale readScale(const Field& field) {
    if (!field.present()) return {{"none", "low", "medium", "high", "critical"}, {{0, 1, 2, 3, 4}}};
    RiskScale scale;
    const auto items = field.items();
    if (!items.empty() && items.front().node().as<Node::List>() != nullptr) {
        for (const Field& chain : items) readChain(chain, scale);
    } else {
        readChain(field, scale);
    }
    return scale;
}

Level readLevel(const Field& field, const Policy& policy, std::size_t coordinate) {
    const Names& levels = policy.riskScales.at(coordinate).levels;
    const auto found = std::ranges::find(levels, field.text());
    if (found != levels.end()) return static_cast<Level>(found - levels.begin());
    if (field.node().as<std::string>() != nullptr)
        field.unknownName(std::string(riskCoordinates.at(coordinate)) + " level", levels);
    return 0;
}

std::vector<RiskCase> readCases(const Field& field, LoadedPolicy& policy, const Action& action,
                                std::size_t coordinate) {
    if (field.node().as<Node::List>() == nullptr) return {{.level = readLevel(field, policy, coordinate)}};
    std::vector<RiskCase> cases;
    const auto items = field.items();
    if (items.empty()) field.error("a list of risk cases needs at least its last, unconditional one");
    for (const Field& item : items) {
        item.allowOnly({"when", "level"});
        const bool isLast = &item == &items.back();
        if (isLast && item["when"].present()) {
            item.error("the last risk case must have no \"when\"", "add {\"level\": …} for when no case applies");
        }
        cases.push_back(
            {readCondition(isLast ? item["when"] : item.required("when"), readable::risk, policy, {&action}),
             readLevel(item.required("level"), policy, coordinate)});
        if (mentions(*cases.back().when.root, Op::Now)) policy.resolvedAtDispatch.insert(action.name);
    }
    return cases;
}

}  // namespace

void readRiskScales(const Field& field, LoadedPolicy& policy) {
    allowOnlyCoordinates(field);
    for (std::size_t coordinate = 0; coordinate < riskCoordinates.size(); ++coordinate) {
        const Field scale = field[riskCoordinates.at(coordinate)];
        policy.riskScales.at(coordinate) = readScale(scale);
        policy.riskOrders.at(coordinate) = orderOf(policy.riskScales.at(coordinate));
        if (!policy.riskOrders.at(coordinate).greatest) {
            scale.error(quote(scale.key()) + " has no greatest level", "end every chain in the same level");
        }
    }
}

RiskBound readRiskBound(const Field& field, const Policy& policy) {
    allowOnlyCoordinates(field);
    RiskBound bound;
    for (std::size_t coordinate = 0; coordinate < riskCoordinates.size(); ++coordinate) {
        if (const Field level = field[riskCoordinates.at(coordinate)]; level.present()) {
            bound.at(coordinate) = readLevel(level, policy, coordinate);
        }
    }
    return bound;
}

void readActionRisk(const Field& field, LoadedPolicy& policy, Action& action) {
    allowOnlyCoordinates(field);
    for (std::size_t coordinate = 0; coordinate < riskCoordinates.size(); ++coordinate) {
        if (const Field cases = field[riskCoordinates.at(coordinate)]; cases.present()) {
            action.risk.at(coordinate) = readCases(cases, policy, action, coordinate);
        }
    }
}

}  // namespace cac::sections
