#include "checker/encode/cut_cnf.hpp"

#include <fmt/core.h>

#include "core/document/text.hpp"
#include "model/structure.hpp"

namespace cac::sat {
namespace {

int meets(Cnf& cnf, const CoalitionRule& rule, const ByName<int>& touched) {
    std::vector<int> entries;
    for (const std::string& source : rule.anySources ? namesOf(touched) : rule.sources) {
        if (touched.contains(source)) entries.push_back(touched.at(source));
    }
    for (const CoalitionRule& group : rule.groups) entries.push_back(meets(cnf, group, touched));
    return cnf.onlyIfAtLeast(rule.threshold, entries);
}

}  // namespace

Cnf faultsDecide(const Panel& panel, std::size_t most) {
    // Exposure comes from the model, so that the proof does not lean on core.
    ByName<model::NameSet> exposures;
    model::NameSet reached;
    for (const auto& [source, dependencies] : panel.dependsOn) {
        exposures[source] = model::rootsBehind(panel.topology, dependencies).value_or(model::NameSet());
        reached.insert(exposures[source].begin(), exposures[source].end());
    }
    Cnf cnf{.comments = {fmt::format("Can at most {} failed roots touch a set of sources that meets the rule?", most)}};
    ByName<int> failed;
    std::vector<int> roots;
    for (const std::string& root : panel.topology.roots) {
        if (!reached.contains(root)) continue;
        roots.push_back(failed[root] = cnf.fresh());
        cnf.comments.push_back(fmt::format("{}: the root {} fails", roots.back(), quote(root)));
    }
    ByName<int> touched;
    for (const auto& [source, exposure] : exposures) {
        std::vector<int> causes;
        for (const std::string& root : exposure) causes.push_back(failed.at(root));
        touched[source] = cnf.onlyIfAtLeast(1, causes);
        cnf.comments.push_back(fmt::format("{}: the source {} is touched", touched[source], quote(source)));
    }
    const int decided = meets(cnf, panel.rule, touched);
    cnf.clauses.push_back({decided});
    cnf.requireAtMost(most, roots);
    return cnf;
}

}  // namespace cac::sat
