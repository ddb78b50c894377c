#include "model/structure.hpp"

#include <algorithm>

#include "model/scope.hpp"

namespace cac::model {

std::optional<NameSet> rootsBehind(const Topology& topology, const Names& names) {
    NameSet seen;
    NameSet roots;
    for (Names pending = names; !pending.empty();) {
        const std::string name = pending.back();
        pending.pop_back();
        if (!seen.insert(name).second) continue;
        if (among(name, topology.roots)) {
            roots.insert(name);
        } else if (topology.components.contains(name)) {
            for (const std::string& dependency : topology.components.at(name)) pending.push_back(dependency);
        } else {
            return std::nullopt;
        }
    }
    return roots;
}

bool meets(const CoalitionRule& rule, const NameSet& sources) {
    if (rule.anySources) return sources.size() >= rule.threshold;
    const auto named =
        std::ranges::count_if(rule.sources, [&](const std::string& source) { return sources.contains(source); });
    const auto nested =
        std::ranges::count_if(rule.groups, [&](const CoalitionRule& group) { return meets(group, sources); });
    return static_cast<std::size_t>(named + nested) >= rule.threshold;
}

std::optional<std::size_t> cut(const CoalitionRule& rule, const ByName<NameSet>& exposureOfVoter, std::size_t& effort) {
    NameSet voters;
    NameSet basis;
    for (const auto& [voter, exposure] : exposureOfVoter) {
        voters.insert(voter);
        basis.insert(exposure.begin(), exposure.end());
    }
    if (!meets(rule, voters)) return std::nullopt;
    const Names roots(basis.begin(), basis.end());

    // Every set of roots, the smaller ones first.
    for (std::size_t size = 0; size <= roots.size(); ++size) {
        std::string failed = std::string(roots.size() - size, '-') + std::string(size, 'x');
        for (bool more = true; more; more = std::ranges::next_permutation(failed).found) {
            if (effort-- == 0) throw TooLarge();
            NameSet touched;
            for (const auto& [voter, exposure] : exposureOfVoter) {
                for (std::size_t i = 0; i < roots.size(); ++i) {
                    if (failed[i] == 'x' && exposure.contains(roots[i])) touched.insert(voter);
                }
            }
            if (meets(rule, touched)) return size;
        }
    }
    return std::nullopt;
}

}  // namespace cac::model
