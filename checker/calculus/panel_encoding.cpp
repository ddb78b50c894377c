#include "checker/calculus/panel_encoding.hpp"

#include <fmt/core.h>

#include <bit>
#include <numeric>

#include "checker/calculus/case_draft.hpp"
#include "model/structure_kernel.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

std::size_t setsOf(std::size_t size) { return std::size_t{1} << size; }
bool has(std::size_t mask, std::size_t element) { return ((mask >> element) & 1U) != 0; }
std::string voterName(std::size_t voter) { return fmt::format("voter-{}", voter + 1); }

Node ruleOf(const SymbolicPanel& panel, const Assignment& model, std::size_t& named) {
    Node coalitions = listOf();
    for (std::size_t coalition = 1; coalition < panel.decisive.size(); ++coalition) {
        if (!model.holds(panel.decisive[coalition])) continue;
        named |= coalition;
        Node members;
        for (std::size_t voter = 0; voter < panel.voters(); ++voter) {
            if (has(coalition, voter)) members.push(voterName(voter));
        }
        coalitions.push(objectOf({{"threshold", std::popcount(coalition)}, {"of", members}}));
    }
    // The family is empty where those who vote cannot meet the rule.
    if (coalitions.items().empty()) return objectOf({{"threshold", 2}});
    return coalitions.items().size() == 1 ? coalitions.items()[0] : objectOf({{"threshold", 1}, {"of", coalitions}});
}

// As the model's kernel takes it. It refers to the panel.
model::Voters<SymbolicLogic> votersOf(const SymbolicPanel& panel) {
    const auto upTo = [](std::size_t count) {
        std::vector<std::size_t> indices(count);
        std::iota(indices.begin(), indices.end(), 0);
        return indices;
    };
    const auto includeACoalition = [&panel](const model::Subset<SymbolicLogic>& speaks) {
        // Count the votes one by one: each yes is struck from the coalitions, and each no strikes out those that need
        // it.
        Formulas stillOpen = panel.decisive;
        for (std::size_t voter = panel.voters(); voter-- > 0;) {
            const Formula saysYes = speaks(voter);
            for (std::size_t rest = 0; rest < setsOf(voter); ++rest)
                stillOpen[rest] = stillOpen[rest] || (saysYes && stillOpen[rest + setsOf(voter)]);
        }
        return stillOpen[0];
    };
    return {upTo(panel.voters()), upTo(panel.roots()), [&panel](std::size_t voter) { return panel.known[voter]; },
            [&panel](std::size_t voter) {
                return [&panel, voter](std::size_t root) { return panel.exposed[voter][root]; };
            },
            includeACoalition};
}

}  // namespace

SymbolicPanel unknownPanel(const std::string& name, std::size_t voters, std::size_t roots) {
    SymbolicPanel panel{
        .exposed = std::vector<Formulas>(voters), .decisive = {truth(false)}, .known = Formulas(voters, truth(true))};
    for (std::size_t voter = 0; voter < voters; ++voter) {
        for (std::size_t root = 0; root < roots; ++root)
            panel.exposed[voter].push_back(boolVariable(fmt::format("{}.voter{}.root{}", name, voter + 1, root + 1)));
    }
    for (std::size_t coalition = 1; coalition < setsOf(voters); ++coalition)
        panel.decisive.push_back(boolVariable(fmt::format("{}.decisive.{:0{}b}", name, coalition, voters)));
    return panel;
}

Formula isExposed(const SymbolicPanel& panel) {
    Formulas each;
    for (const Formulas& roots : panel.exposed) each.push_back(anyOf(roots));
    return allOf(each);
}

Formulas constantSet(std::size_t mask, std::size_t size) {
    Formulas set;
    for (std::size_t element = 0; element < size; ++element) set.push_back(truth(has(mask, element)));
    return set;
}

Formulas unknownFaults(std::size_t roots) {
    Formulas faults;
    for (std::size_t root = 1; root <= roots; ++root) faults.push_back(boolVariable(fmt::format("root{}.fails", root)));
    return faults;
}

Formula covers(const SymbolicPanel& panel, const Formulas& faults) {
    Formulas met;  // By voter: F ∩ D(v) ≠ ∅.
    for (const Formulas& exposure : panel.exposed) {
        Formulas shared;
        for (std::size_t root = 0; root < faults.size(); ++root) shared.push_back(faults[root] && exposure[root]);
        met.push_back(anyOf(shared));
    }
    Formulas covered;
    for (std::size_t coalition = 1; coalition < panel.decisive.size(); ++coalition) {
        Formulas parts{panel.decisive[coalition]};
        for (std::size_t voter = 0; voter < panel.voters(); ++voter) {
            if (has(coalition, voter)) parts.push_back(met[voter]);
        }
        covered.push_back(allOf(parts));
    }
    return anyOf(covered);
}

Formula decides(const SymbolicPanel& panel, const Formulas& faults) {
    return model::decide(votersOf(panel), [&](std::size_t root) { return faults[root]; });
}

Formula coversIndependently(const SymbolicPanel& panel, const Formulas& faults) {
    Formulas enough;
    for (std::size_t count = 0; count <= panel.voters(); ++count) enough.push_back(atLeast(count, faults));
    SymbolicPanel affordable = panel;
    for (std::size_t coalition = 1; coalition < panel.decisive.size(); ++coalition)
        affordable.decisive[coalition] =
            panel.decisive[coalition] && enough[static_cast<std::size_t>(std::popcount(coalition))];
    return covers(affordable, faults);
}

Cut cutBy(Fools fools, const SymbolicPanel& panel) {
    std::vector<Formulas> bySize(panel.roots() + 1);
    for (std::size_t faults = 0; faults < setsOf(panel.roots()); ++faults)
        bySize[static_cast<std::size_t>(std::popcount(faults))].push_back(
            fools(panel, constantSet(faults, panel.roots())));
    Cut cut;
    for (const Formulas& sets : bySize) cut.push_back(cut.empty() ? anyOf(sets) : cut.back() || anyOf(sets));
    return cut;
}

Formula isAtLeast(const Cut& cut, const Formula& least) {
    Formulas parts;
    for (const Formula& atMost : cut)
        parts.push_back(implies(atMost, least <= number(static_cast<std::int64_t>(parts.size()))));
    return allOf(parts);
}

Formula isAccepted(const SymbolicPanel& panel, const Formula& minCut) {
    std::vector<model::Faults<SymbolicLogic>> tried;
    for (std::size_t set = 0; set < setsOf(panel.roots()); ++set)
        tried.push_back({[set](std::size_t root) { return truth(has(set, root)); }, number(std::popcount(set))});
    return model::reachCut(votersOf(panel), tried, minCut);
}

Case caseOf(const SymbolicPanel& panel, const Formula& minCut, const Assignment& model) {
    CaseDraft draft;
    std::size_t named = 0;
    draft.obligation("ready")["efdRequirement"] =
        objectOf({{"minCut", model.numberOf(minCut)}, {"rule", ruleOf(panel, model, named)}});
    std::size_t voting = 0;
    for (std::size_t voter = 0; voter < panel.voters(); ++voter) {
        const bool known = model.holds(panel.known[voter]);
        if (!has(std::max<std::size_t>(named, 1), voter) && known) continue;
        Names roots;
        for (std::size_t root = 0; root < panel.roots() && known; ++root) {
            if (model.holds(panel.exposed[voter][root])) roots.push_back(fmt::format("root-{}", root + 1));
        }
        draft.source(voterName(voter), "ready", roots);
        draft.receipt(voterName(voter), true);
        ++voting;
    }
    draft.lastOf("obligations")["setConstraints"]["minSources"] = voting;
    const bool accepted = model.holds(isAccepted(panel, minCut));
    draft.expect(accepted ? Verdict::Permit : Verdict::Defer);
    if (accepted) {
        draft.expected("ready")["cut"] =
            std::ranges::count_if(cutBy(covers, panel), [&](const Formula& atMost) { return !model.holds(atMost); });
    }
    return draft.finish();
}

Telling tellingOf(const SymbolicPanel& panel, const Formula& minCut) {
    Telling telling{.tell = [=](const Assignment& model) { return caseOf(panel, minCut, model); }};
    for (std::size_t coalition = panel.decisive.size(); coalition-- > 1;)
        telling.wishes.push_back(!panel.decisive[coalition]);
    for (std::size_t root = panel.roots(); root-- > 0;) {
        for (const Formulas& exposure : panel.exposed) telling.wishes.push_back(!exposure[root]);
    }
    return telling;
}

void describe(Claim& claim, const SymbolicPanel& panel) {
    claim.bounds = fmt::format("every exposure map and coalition family of up to {} voters and {} roots",
                               panel.voters(), panel.roots());
    claim.assumptions = {"every voter is exposed to some root"};
    claim.figures["voters"] = panel.voters();
    claim.figures["roots"] = panel.roots();
}

}  // namespace cac::theorems
