#include "core/policy/closure.hpp"

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/breadth_first_search.hpp>

namespace cac {
namespace {

using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS>;
constexpr std::size_t unreached = SIZE_MAX;

// For each vertex, the one before it on a shortest path from `start`.
std::vector<std::size_t> predecessorsFrom(const Graph& graph, std::size_t start) {
    std::vector<std::size_t> predecessors(boost::num_vertices(graph), unreached);
    std::vector<boost::default_color_type> colors(predecessors.size());
    predecessors[start] = start;
    boost::breadth_first_search(
        graph, start,
        boost::visitor(boost::make_bfs_visitor(boost::record_predecessors(predecessors.data(), boost::on_tree_edge())))
            .color_map(colors.data()));
    return predecessors;
}

// Edges lead from a dependency to what depends on it, the way a fault spreads. Roots come first.
struct FaultGraph {
    Names names;
    ByName<std::size_t> vertices;
    Graph graph;
};

FaultGraph faultGraphOf(const Topology& topology) {
    FaultGraph faults{.names = topology.roots};
    for (const auto& component : topology.components) faults.names.push_back(component.first);
    for (const std::string& name : faults.names) faults.vertices[name] = boost::add_vertex(faults.graph);
    for (const auto& [name, dependencies] : topology.components) {
        for (const std::string& dependency : dependencies) {
            if (const auto found = faults.vertices.find(dependency); found != faults.vertices.end()) {
                boost::add_edge(found->second, faults.vertices.at(name), faults.graph);
            }
        }
    }
    return faults;
}

}  // namespace

ExposureMap exposuresOf(const Topology& topology) {
    const FaultGraph faults = faultGraphOf(topology);
    std::vector<BitSet> reached(faults.names.size(), BitSet(topology.roots.size()));
    for (std::size_t root = 0; root < topology.roots.size(); ++root) {
        const auto predecessors = predecessorsFrom(faults.graph, root);
        for (std::size_t vertex = 0; vertex < reached.size(); ++vertex) {
            if (predecessors[vertex] != unreached) reached[vertex].insert(root);
        }
    }
    ExposureMap exposures;
    for (const auto& [name, vertex] : faults.vertices) exposures[name] = std::move(reached[vertex]);
    return exposures;
}

std::optional<BitSet> exposureOf(const ExposureMap& exposures, const Names& names) {
    std::optional<BitSet> roots;
    for (const std::string& name : names) {
        const auto found = exposures.find(name);
        if (found == exposures.end()) return std::nullopt;
        roots = roots ? *roots | found->second : found->second;
    }
    return roots;
}

Names pathToRoot(const Topology& topology, const Names& names, const std::string& root) {
    const FaultGraph faults = faultGraphOf(topology);
    const auto predecessors = predecessorsFrom(faults.graph, faults.vertices.at(root));
    Names shortest;
    for (const std::string& name : names) {
        std::size_t vertex = faults.vertices.at(name);
        if (predecessors[vertex] == unreached) continue;
        Names path{name};
        for (; predecessors[vertex] != vertex; vertex = predecessors[vertex])
            path.push_back(faults.names[predecessors[vertex]]);
        if (shortest.empty() || path.size() < shortest.size()) shortest = std::move(path);
    }
    return shortest;
}

RiskOrder orderOf(const RiskScale& scale) {
    const std::size_t count = scale.levels.size();
    Graph upward(count);
    for (const auto& chain : scale.chains) {
        for (std::size_t i = 1; i < chain.size(); ++i) boost::add_edge(chain[i - 1], chain[i], upward);
    }
    RiskOrder order{.atOrAbove = std::vector(count, BitSet(count))};
    BitSet aboveAll = BitSet::all(count);
    for (Level lower = 0; lower < count; ++lower) {
        const auto predecessors = predecessorsFrom(upward, lower);
        for (Level upper = 0; upper < count; ++upper) {
            if (predecessors[upper] != unreached) order.atOrAbove[lower].insert(upper);
        }
        aboveAll &= order.atOrAbove[lower];
    }
    if (!aboveAll.empty()) order.greatest = aboveAll.next();
    return order;
}

}  // namespace cac
