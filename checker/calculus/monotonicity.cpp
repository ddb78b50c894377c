// Proposition 2. Ω is the union of what the rules require, so it is monotone if every single rule is.

#include <fmt/core.h>

#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/rule_unknowns.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

constexpr std::size_t coordinates = riskCoordinates.size();

using Relation = std::vector<Formulas>;      // [lower][upper], over the levels of one coordinate.
using SymbolicRisk = std::vector<Formulas>;  // By coordinate, then level. A bound may leave a coordinate empty.

struct RiskPair {
    std::vector<Relation> orders;
    SymbolicRisk threshold, lower, upper;
    SymbolicRisk ceiling;  // Only a weakening gives it a level.
};

Formulas choiceOf(const std::string& name, std::size_t levels) {
    Formulas choice;
    for (std::size_t level = 0; level < levels; ++level)
        choice.push_back(boolVariable(fmt::format("{}.level{}", name, level)));
    return choice;
}

RiskPair riskPairOf(std::size_t levels, bool withCeiling) {
    RiskPair risks;
    for (const std::string_view coordinate : riskCoordinates) {
        const auto choice = [&](std::string_view name) {
            return choiceOf(fmt::format("{}.{}", coordinate, name), levels);
        };
        Relation& order = risks.orders.emplace_back();
        for (std::size_t low = 0; low < levels; ++low) {
            order.push_back(choice(fmt::format("level{}.precedes", low)));
            order[low][low] = truth(true);
        }
        risks.threshold.push_back(choice("atRisk"));
        risks.lower.push_back(choice("lower"));
        risks.upper.push_back(choice("upper"));
        risks.ceiling.push_back(withCeiling ? choice("upToRisk") : Formulas(levels));
    }
    return risks;
}

std::vector<Relation> closuresOf(std::vector<Relation> orders) {
    for (Relation& order : orders) {
        for (std::size_t via = 0; via < order.size(); ++via) {
            for (Formulas& from : order) {
                for (std::size_t to = 0; to < order.size(); ++to) from[to] = from[to] || (from[via] && order[via][to]);
            }
        }
    }
    return orders;
}

Formula areTransitive(const std::vector<Relation>& orders) {
    Formulas parts;
    for (const Relation& order : orders) {
        for (const Formulas& from : order) {
            for (std::size_t via = 0; via < order.size(); ++via) {
                for (std::size_t to = 0; to < order.size(); ++to)
                    parts.push_back(implies(from[via] && order[via][to], from[to]));
            }
        }
    }
    return allOf(parts);
}

// Whether the kernel finds the risk between these bounds.
Formula isBetween(const std::vector<Relation>& orders, const SymbolicRisk& floor, const SymbolicRisk& risk,
                  const SymbolicRisk& ceiling) {
    const auto numberOf = [](const Formulas& choice) {
        Formula level = number(0);
        for (std::size_t i = 1; i < choice.size(); ++i)
            level = choose(choice[i], number(static_cast<std::int64_t>(i)), level);
        return level;
    };
    model::Band<SymbolicLogic> band;
    for (std::size_t i = 0; i < orders.size(); ++i) {
        const auto precedes = [&order = orders[i]](const Formula& lower, const Formula& upper) {
            Formulas pairs;
            for (const Formulas& from : order) {
                Formulas above;
                for (const Formula& holds : from) above.push_back(holds && upper == number(std::ssize(above)));
                pairs.push_back(lower == number(std::ssize(pairs)) && anyOf(above));
            }
            return anyOf(pairs);
        };
        band.push_back({precedes, numberOf(risk[i]), numberOf(floor[i]), numberOf(ceiling[i]), anyOf(floor[i]),
                        anyOf(ceiling[i])});
    }
    return model::Resolution<SymbolicLogic>::within(band);
}

Formula fires(const RiskPair& risks, const std::vector<Relation>& orders, const SymbolicRisk& risk) {
    return isBetween(orders, risks.threshold, risk, risks.ceiling);
}

std::string levelName(std::size_t level) { return fmt::format("level{}", level); }

Node levelOf(const Formulas& choice, const Assignment& model) {
    const auto chosen = std::ranges::find_if(choice, [&](const Formula& level) { return model.holds(level); });
    return chosen != choice.end() ? Node(levelName(static_cast<std::size_t>(chosen - choice.begin()))) : Node();
}

// A policy's scale needs a greatest level, so one is put on top.
Node chainsOf(const Relation& order, const Assignment& model) {
    Node chains;
    for (std::size_t low = 0; low < order.size(); ++low) {
        chains.push(listOf({levelName(low), "top"}));
        for (std::size_t high = 0; high < order.size(); ++high) {
            if (low != high && model.holds(order[low][high])) chains.push(listOf({levelName(low), levelName(high)}));
        }
    }
    return chains;
}

// The action at the higher risk, with no evidence. Coordinates that the rule does not name are left out.
Case tell(const RiskPair& risks, const Assignment& model) {
    CaseDraft draft;
    draft.obligation("ready");
    draft.policy()["lightweightUpTo"] = objectOf();
    for (std::size_t i = 0; i < coordinates; ++i) {
        const std::string_view coordinate = riskCoordinates.at(i);
        const Node threshold = levelOf(risks.threshold[i], model);
        const Node ceiling = levelOf(risks.ceiling[i], model);
        if (threshold.isNull() && ceiling.isNull()) continue;
        if (!threshold.isNull()) draft.lastOf("rules")["atRisk"][coordinate] = threshold;
        if (!ceiling.isNull()) draft.lastOf("rules")["upToRisk"][coordinate] = ceiling;
        draft.policy()["riskLevels"][coordinate] = chainsOf(risks.orders[i], model);
        draft["risk"][coordinate] = levelOf(risks.upper[i], model);
    }
    draft.expect(model.holds(fires(risks, closuresOf(risks.orders), risks.upper)) ? Verdict::Defer : Verdict::Permit);
    return draft.finish();
}

Statement monotonicityStatement(const RiskPair& risks, const Formula& ordersAreSound) {
    Formulas premises{ordersAreSound, isBetween(risks.orders, risks.lower, risks.upper, SymbolicRisk(coordinates)),
                      fires(risks, risks.orders, risks.lower)};
    Formulas named;
    Telling telling{.tell = [risks](const Assignment& model) { return tell(risks, model); }};
    for (std::size_t i = coordinates; i-- > 0;) {
        for (const auto* risk : {&risks.lower, &risks.upper}) premises.push_back(anyOf((*risk)[i]));
        for (const auto* risk : {&risks.lower, &risks.upper, &risks.threshold, &risks.ceiling})
            premises.push_back(!atLeast(2, (*risk)[i]));
        named.push_back(anyOf(risks.threshold[i]));
        telling.wishes.push_back(!named.back() && !anyOf(risks.ceiling[i]));
    }
    return {allOf(premises), {fires(risks, risks.orders, risks.upper)}, telling, allOf(named)};
}

// Transitivity is needed of each order at one place only: from a rule's floor, through the lower risk, to the higher.
template <typename Logic>
Law monotonicityLaw(const Unknowns<Logic>& any) {
    const auto rises = [](const Unknowns<Logic>& one) {
        const auto precedes = [&](const char* lower, const char* upper) {
            return one.flag("precedes", {one.integer(lower), one.integer(upper)});
        };
        return allOf({!one.flag("hasCeiling"), precedes("lower", "higher"),
                      implies(precedes("floor", "lower") && precedes("lower", "higher"), precedes("floor", "higher"))});
    };
    const auto eachRises = [rises](const Unknowns<Logic>& rule) {
        return Logic::all(rule.range("coordinate", rises), std::identity());
    };
    const model::ObligationOfPolicy<Logic> obligation{any.integer("id"), any.flag("required"), any.flag("inManifest")};
    Law law{.premises = Logic::all(any.range("rule", eachRises), std::identity()) &&
                        unknownResolution(any, "lower").applies(obligation)};
    law.conclude("the obligation applies at the higher risk too", unknownResolution(any, "higher").applies(obligation));
    return law;
}

}  // namespace

void thresholdsAreMonotone(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const RiskPair risks = riskPairOf(bounds.levels, false);
    const RiskPair banded = riskPairOf(bounds.levels, true);
    claim.bounds = fmt::format("any preorders on {} coordinates of up to {} levels; any number of rules", coordinates,
                               bounds.levels);
    claim.assumptions = {"rules have no upToRisk", "the proposal and every other input of the rules stay the same"};
    claim.figures = objectOf({{"coordinates", coordinates}, {"levels", bounds.levels}});
    prove(claim, prover, "a threshold rule that fires at one risk fires at every higher one",
          monotonicityStatement(risks, areTransitive(risks.orders)),
          {{"chains-not-closed",
            "A calculus that does not close the chains under transitivity would require nothing here, though it does "
            "at a lower risk.",
            monotonicityStatement(risks, truth(true))},
           {"rule-with-a-ceiling",
            "With upToRisk the theorem fails in the real calculus: this needs no evidence, though a lower risk does. "
            "check-policy reports such a policy.",
            monotonicityStatement(banded, areTransitive(banded.orders))}});
    extendToAllSizes(claim, prover, inEachLogic([](const auto& any) { return monotonicityLaw(any); }));
}

}  // namespace cac::theorems
