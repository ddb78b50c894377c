#include "properties/generators/structure.hpp"

#include <algorithm>

#include "checker/calculus/case_draft.hpp"

namespace cac::properties {
namespace {

Node listRuleOf(Tape& tape, const Names& sources, std::size_t depth) {
    const std::size_t groups = depth == 0 ? 0 : tape.pick<std::size_t>({0, 0, 1, 2, 2, 3});
    const bool overlapping = tape.chance(40);
    std::vector<Names> shares(groups + 1);  // The last one stands in the list itself.
    for (const std::string& source : sources) {
        const std::size_t home = tape.below(shares.size());
        const std::size_t second = tape.below(2 * shares.size());
        shares[home].push_back(source);
        if (overlapping && second < shares.size() && second != home) shares[second].push_back(source);
    }
    Node entries = listFrom(shares.back());
    for (std::size_t i = 0; i < groups; ++i) {
        if (shares[i].empty()) continue;
        entries.push(tape.chance(5) ? objectOf({{"threshold", tape.between(1, 3)}})
                                    : listRuleOf(tape, shares[i], depth - 1));
    }
    const std::size_t count = entries.items().size();
    return objectOf({{"threshold", tape.chance(20) ? count : tape.between(1, count)}, {"of", entries}});
}

Case panelOf(Tape& tape, std::size_t roots, std::size_t sourceCount, std::size_t mostDependencies) {
    theorems::CaseDraft draft;
    draft.obligation("ready")["setConstraints"]["minSources"] = sourceCount;
    draft.policy()["topology"] = topologyOf(tape.part(32), roots);
    const Names names = namesIn(draft.policy()["topology"]);
    const Names sources = numbered("s", sourceCount);
    for (const std::string& source : sources) {
        Tape own = tape.part(8);
        draft.source(source, "ready")["dependsOn"] = listFrom(dependenciesOf(own, names, mostDependencies));
        draft.receipt(source, true);
    }
    const Node rule = tape.chance(25)
                          ? objectOf({{"threshold", sourceCount - tape.below(std::min<std::size_t>(3, sourceCount))}})
                          : ruleOf(tape, sources);
    draft.lastOf("obligations")["efdRequirement"] = objectOf({{"minCut", 1}, {"rule", rule}});
    return draft.finish();
}

}  // namespace

Names numbered(const std::string& prefix, std::size_t count) {
    Names names;
    for (std::size_t i = 0; i < count; ++i) names.push_back(prefix + std::to_string(i));
    return names;
}

Node topologyOf(Tape tape, std::size_t roots) {
    Names grounded = numbered("r", roots);
    Node topology = objectOf({{"roots", listFrom(grounded)}});
    const Names components = numbered("c", tape.pick<std::size_t>({0, 0, 0, 1, 2, 3}));
    for (const std::string& component : components) {
        Names dependencies = dependenciesOf(tape, grounded, 2);
        const std::string& loop = tape.pick(components);
        if (tape.chance(25) && std::ranges::count(dependencies, loop) == 0) dependencies.push_back(loop);
        topology["components"][component] = listFrom(dependencies);
        grounded.push_back(component);
    }
    return topology;
}

Names namesIn(const Node& topology) {
    Names names;
    for (const Node& root : topology.at("roots").items()) names.push_back(root.text());
    for (const Member& component : topology.at("components").members()) names.push_back(component.key);
    return names;
}

Names dependenciesOf(Tape& tape, const Names& names, std::size_t most) {
    Names chosen;
    for (std::size_t count = tape.between(1, most); count > 0; --count) {
        if (const std::string& name = tape.pick(names); std::ranges::count(chosen, name) == 0) chosen.push_back(name);
    }
    return chosen;
}

Node ruleOf(Tape& tape, const Names& sources) {
    if (!tape.chance(65)) return objectOf({{"threshold", tape.between(1, (sources.size() / 2) + 2)}});
    const Names voters = tape.some(sources, 90);
    return listRuleOf(tape, voters.empty() ? sources : voters, 2);
}

Case smallPanel(Tape& tape) {
    const std::size_t roots = tape.between(1, 10);
    const std::size_t sources = tape.between(1, 14);
    return panelOf(tape, roots, sources, tape.between(1, 4));
}

Case largePanel(Tape& tape) {
    const bool manyRoots = tape.chance(20);
    const std::size_t roots = manyRoots ? tape.between(65, 90) : tape.between(8, 18);
    const std::size_t sources = manyRoots ? tape.between(8, 16) : tape.between(15, 80);
    return panelOf(tape, roots, sources, tape.between(3, 6));
}

}  // namespace cac::properties
