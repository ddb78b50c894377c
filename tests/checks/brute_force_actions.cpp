#include <algorithm>
#include <set>

#include "model/resolution.hpp"
#include "model/scope.hpp"
#include "tests/checks/brute_force.hpp"

namespace cac::testing {
namespace {

// Whether the envelope holds, in this situation, a variant that passes the test.
bool hasVariant(const Situation& situation, const Envelope& envelope,
                const std::function<bool(const model::Bindings&)>& test) {
    const Values& certified = situation.bindings.params;
    return model::isTrue(*envelope.where.root, situation.bindings) &&
           std::ranges::any_of(paramsOf(*situation.action), [&](const Values& params) {
               const model::Bindings variant{situation.bindings.facts, params, situation.bindings.principal};
               const bool varies =
                   params != certified && std::ranges::all_of(params, [&](const auto& param) {
                       return param.second == certified.at(param.first) || model::among(param.first, envelope.vary);
                   });
               return varies && model::isTrue(*envelope.where.root, variant) && test(variant);
           });
}

void judgeEnvelope(const Policy& policy, const Action& action, const Situations& situations, Verdicts& verdicts) {
    std::string& verdict = verdicts["envelope " + action.name] = "skipped";
    if (action.envelopes.empty()) return;
    const auto& [id, envelope] = *action.envelopes.begin();
    const auto isCompliant = [&](const model::Bindings& variant) {
        return model::isTrue(*action.compliance.root, variant);
    };
    bool used = false;
    for (const Situation& one : situations) {
        Names manifest;
        for (const Obligation* obligation : one.required) manifest.push_back(obligation->id);
        used = used || (one.admissible && hasVariant(one, envelope, isCompliant));
        if (verdict == "skipped" && hasVariant(one, envelope, [](const model::Bindings&) { return true; }))
            verdict = "proved";
        if (verdict != "error" && hasVariant(one, envelope, [&](const model::Bindings& variant) {
                return !isCompliant(variant) ||
                       !model::isCovered(policy, action, one.bindings.params, manifest, variant);
            }))
            verdict = "error";
    }
    verdicts.try_emplace("unused " + id, "proved");
    if (!used) verdicts["unused " + id] = "warning";
}

bool hearsVetoes(const Policy& policy, const Obligation& stronger, const Obligation& weaker, const Values& params,
                 bool allOfThem) {
    Obligation plainest = weaker;
    plainest.exactVersion = plainest.bindProposal = true;
    plainest.maxFreshnessMs = 0;
    plainest.scope.insert(plainest.scope.end(), stronger.scope.begin(), stronger.scope.end());
    return std::ranges::all_of(weaker.vetoSources, [&](const std::string& source) {
        const Receipts vetoes =
            menuOf(policy, allOfThem ? weaker : plainest, params, source, Status::Violated, {&weaker, &stronger}, true);
        return std::ranges::all_of(vetoes, [&](const Receipt& veto) {
            return model::among(source, stronger.vetoSources) &&
                   statusOf(policy, stronger, {params}, {veto}) == Status::Violated;
        });
    });
}

bool isAtLeastAsStrong(const Policy& policy, const Obligation& stronger, const Obligation& weaker,
                       const Proposed& proposed, bool allVetoes) {
    const Values& params = proposed.params;
    if (!hearsVetoes(policy, stronger, weaker, params, allVetoes)) return false;
    for (const Values& world : worldsOf(policy)) {
        if (guardsHold(stronger, {world, params, "outsider"}) && !guardsHold(weaker, {world, params, "outsider"}))
            return false;
    }
    std::vector<Receipts> menus;
    for (const auto& source : policy.sources) {
        Receipts& menu = menus.emplace_back();
        for (Receipt receipt :
             menuOf(policy, stronger, params, source.first, Status::Satisfied, {&stronger, &weaker}, true)) {
            for (const Names& dependencies : weaker.efdRequirement
                                                 ? std::vector<Names>{{}, {"r0"}, {"r1"}, {"r2"}, {"elsewhere"}}
                                                 : std::vector<Names>{{}}) {
                receipt.dependencies = dependencies;
                menu.push_back(receipt);
            }
        }
    }
    return !anyChoice(menus, [&](const Receipts& receipts) {
        return statusOf(policy, stronger, proposed, receipts) == Status::Satisfied &&
               statusOf(policy, weaker, proposed, receipts) != Status::Satisfied;
    });
}

class Losses {
public:
    Losses(const Policy& policy, bool allVetoes) : policy_(&policy), allVetoes_(allVetoes) {}

    bool between(const std::vector<const Obligation*>& lower, const std::vector<const Obligation*>& higher,
                 const Values& params) {
        return std::ranges::any_of(lower, [&](const Obligation* lost) {
            if (!lost->required || std::ranges::count(higher, lost) > 0) return false;
            // Excluding the proposer can only make the higher ones stronger.
            const auto proposals = lost->setConstraints.excludeProposer ? byEveryProposer(*policy_, params)
                                                                        : std::vector<Proposed>{{params}};
            return std::ranges::any_of(proposals, [&](const Proposed& proposed) {
                return std::ranges::none_of(higher,
                                            [&](const Obligation* other) { return replaces(other, lost, proposed); });
            });
        });
    }

private:
    bool replaces(const Obligation* other, const Obligation* lost, const Proposed& proposed) {
        const auto [entry, isNew] = known_.try_emplace({other, lost, proposed});
        if (isNew) entry->second = other->required && isAtLeastAsStrong(*policy_, *other, *lost, proposed, allVetoes_);
        return entry->second;
    }

    const Policy* policy_;
    bool allVetoes_;
    std::map<std::tuple<const Obligation*, const Obligation*, Proposed>, bool> known_;
};

// The random policies vary severity alone.
bool breaksMonotonicity(const Policy& policy, const Situation& situation, Losses& losses) {
    const RiskScale& scale = policy.riskScales[0];
    for (Level low = 0; low < scale.levels.size(); ++low) {
        for (Level high = 0; high < scale.levels.size(); ++high) {
            if (low == high || !model::precedes(scale, low, high)) continue;
            const auto lower = model::obligationsOf(policy, *situation.action, {low}, situation.bindings);
            const auto higher = model::obligationsOf(policy, *situation.action, {high}, situation.bindings);
            if (lower && higher && losses.between(*lower, *higher, situation.bindings.params)) return true;
        }
    }
    return false;
}

bool hasInversion(const Policy& policy, const Situations& situations, Losses& losses) {
    std::set<std::pair<Level, std::vector<const Obligation*>>> kinds;
    for (const Situation& situation : situations) kinds.emplace(situation.risk[0], situation.required);
    return std::ranges::any_of(situations, [&](const Situation& higher) {
        return higher.decided && std::ranges::any_of(kinds, [&](const auto& lower) {
                   return model::precedes(policy.riskScales[0], lower.first, higher.risk[0]) &&
                          !model::precedes(policy.riskScales[0], higher.risk[0], lower.first) &&
                          losses.between(lower.second, higher.required, higher.bindings.params);
               });
    });
}

}  // namespace

void judgeAction(const Policy& policy, const Action& action, Verdicts& verdicts) {
    const Situations situations = situationsOf(policy, action);
    const auto some = [&](const auto& test) { return std::ranges::any_of(situations, test); };
    const auto judge = [&](const std::string& check, bool applies, const auto& isRefuted,
                           const char* severity = "error") {
        std::string& verdict = verdicts[check + " " + action.name] = "skipped";
        if (applies) verdict = isRefuted() ? severity : "proved";
        return verdict == "proved";
    };
    const auto somewhere = [&](const auto& test) { return [&some, test] { return some(test); }; };
    const bool admissible = some(&Situation::admissible);
    const bool guarded = judge("unguarded-action", true, somewhere(&Situation::unguarded));
    judge("blocked-action", admissible || guarded, [&] { return !admissible; });
    judgeEnvelope(policy, action, situations, verdicts);
    Losses plain(policy, false);
    Losses subtle(policy, true);
    const auto isLost = [&](Losses& losses) {
        return some([&](const Situation& one) { return breaksMonotonicity(policy, one, losses); });
    };
    const bool monotone = judge("monotonicity", true, [&] { return isLost(plain); });
    const bool missesVeto = monotone && isLost(subtle);
    if (missesVeto) verdicts["monotonicity " + action.name] = "warning";
    judge(
        "risk-inversion", monotone, [&] { return hasInversion(policy, situations, missesVeto ? plain : subtle); },
        "warning");
}

}  // namespace cac::testing
