#include "checker/policy/repair/repair.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "checker/encode/situation.hpp"
#include "core/document/text.hpp"

namespace cac::checks {
namespace {

using Key = std::tuple<std::string, std::string, std::string>;

Key keyOf(const Claim& claim) { return {claim.check, claim.subjectKind, claim.subject}; }

std::string pointerOf(const Names& path) {
    std::string pointer;
    for (const std::string& step : path) {
        pointer += '/';
        for (const char letter : step) {
            const bool special = letter == '~' || letter == '/';
            pointer += special ? std::string{'~', letter == '~' ? '0' : '1'} : std::string(1, letter);
        }
    }
    return pointer;
}

bool mends(const Claim& finding, const std::vector<Claim>& before, const std::vector<Claim>& after) {
    std::map<Key, const Claim*> earlier;
    for (const Claim& claim : before) earlier[keyOf(claim)] = &claim;
    return std::ranges::all_of(after, [&](const Claim& claim) {
        // Being skipped is no mend: the finding would only be hidden behind another.
        if (keyOf(claim) == keyOf(finding)) return claim.status == ClaimStatus::Proved;
        const auto known = earlier.find(keyOf(claim));
        // A lock that no longer helps did not help before, when that was not yet known.
        if (claim.status == ClaimStatus::Proved || claim.subjectKind == "lock") return true;
        if (claim.status == ClaimStatus::Skipped &&
            (known == earlier.end() || known->second->status == ClaimStatus::Skipped))
            return true;
        return known != earlier.end() && known->second->status == claim.status &&
               known->second->severity <= claim.severity;
    });
}

// The levels at which some situation is admissible, for each action that the finding is about.
std::set<std::tuple<std::string, std::size_t, Level>> admissibleLevels(const LoadedPolicy& policy, const Claim& finding,
                                                                       Prover& prover) {
    const smt::PolicyIndex index = smt::indexOf(policy);
    const smt::Encoder encoder(index);
    Names actions;
    if (finding.subjectKind == "action") actions = {finding.subject};
    if (finding.subjectKind == "invariant") actions = namesOf(policy.actions);
    if (finding.subjectKind == "obligation")
        actions = index.actionsOfObligation[policy.obligationIndex.at(finding.subject)];
    std::set<std::tuple<std::string, std::size_t, Level>> levels;
    for (const std::string& action : actions) {
        const smt::Situation situation = smt::freshSituation(encoder, policy.actions.at(action));
        const smt::Formula admissible = situation.possible && smt::isAdmissible(encoder, situation);
        for (std::size_t coordinate = 0; coordinate < riskCoordinates.size(); ++coordinate) {
            const smt::Formulas& atLevel = situation.resolution.risk.at(coordinate);
            for (Level level = 0; level < atLevel.size(); ++level) {
                if (prover.solver().isSatisfiable(admissible && atLevel[level]))
                    levels.emplace(action, coordinate, level);
            }
        }
    }
    return levels;
}

bool emptiesNothing(const LoadedPolicy& before, const LoadedPolicy& after, const Claim& finding, Prover& prover) {
    try {
        return std::ranges::includes(admissibleLevels(after, finding, prover),
                                     admissibleLevels(before, finding, prover));
    } catch (const smt::Undecided&) {
        return false;
    }
}

// An obligation or a rule may serve actions that the finding is not about.
std::string othersAffected(const LoadedPolicy& policy, const Claim& finding, const Remedy& remedy) {
    if (finding.subjectKind != "action") return {};
    Names others;
    for (const auto& [action, rules] : policy.rulesOfAction) {
        const auto touches = [&, &own = rules](const Edit& edit) {
            if ((edit.path[0] != "rules" && edit.path[0] != "obligations") || edit.path.at(1) == "-") return false;
            const std::size_t index = std::stoul(edit.path.at(1));
            return std::ranges::any_of(own, [&](std::size_t rule) {
                return edit.path[0] == "rules" ? rule == index
                                               : std::ranges::count(policy.rules[rule].require, index) > 0;
            });
        };
        if (action != finding.subject && std::ranges::any_of(remedy.edits, touches)) others.push_back(action);
    }
    return others.empty() ? "" : " (this also changes " + quoteAll(others) + ")";
}

}  // namespace

Node applyEdits(Node& document, const std::vector<Edit>& edits) {
    Node patch = listOf();
    for (const Edit& edit : edits) {
        Node* parent = &document;
        for (std::size_t i = 0; i + 1 < edit.path.size(); ++i) {
            auto* list = parent->as<Node::List>();
            parent = list != nullptr ? &list->at(std::stoul(edit.path[i])) : &(*parent)[edit.path[i]];
        }
        Names path = edit.path;
        Node value = edit.value.value_or(Node());
        if (!edit.value) {
            parent->erase(path.back());
        } else if (parent->isNull()) {
            *parent = value = path.back() == "-" ? listOf({value}) : objectOf({{path.back(), value}});
            path.pop_back();
        } else if (path.back() != "-") {
            (*parent)[path.back()] = value;
        } else {
            parent->push(value);
        }
        Node step = objectOf({{"op", edit.value ? "add" : "remove"}, {"path", pointerOf(path)}});
        if (edit.value) step["value"] = std::move(value);
        patch.push(std::move(step));
    }
    return patch;
}

void suggestRepairs(Report& report, Prover& prover,
                    const std::function<std::vector<Claim>(const PolicyPointer&)>& recheck) {
    // Each remedy costs a check of the whole policy, so a large one gets fewer tries.
    constexpr std::size_t claimsToRecheck = 20'000;
    constexpr std::size_t mostForOneFinding = 2;
    std::size_t triesLeft = std::max<std::size_t>(3, claimsToRecheck / report.claims.size());
    for (Claim& finding : report.claims) {
        if (finding.status != ClaimStatus::Refuted || finding.waivedBecause) continue;
        for (const Remedy& remedy : remediesFor(*report.policy, finding)) {
            // After the narrowest lock, a wider one is no news.
            if (finding.repairs.size() == mostForOneFinding ||
                (!finding.repairs.empty() && (remedy.edits.size() > 1 || finding.timeline)))
                break;
            if (triesLeft-- == 0) {
                report.notices.emplace_back("this policy is large, so repairs were not tried for every finding");
                return;
            }
            Node edited = report.policy->document.root;
            Node patch = applyEdits(edited, remedy.edits);
            auto loaded = loadPolicy(documentOf(std::move(edited)));
            if (loaded && emptiesNothing(*report.policy, *loaded, finding, prover) &&
                mends(finding, report.claims, recheck(std::make_shared<const LoadedPolicy>(std::move(*loaded))))) {
                finding.repairs.push_back(
                    {remedy.description + othersAffected(*report.policy, finding, remedy), std::move(patch)});
            }
        }
    }
}

}  // namespace cac::checks
