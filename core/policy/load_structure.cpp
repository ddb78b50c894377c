#include <fmt/core.h>

#include <set>

#include "core/document/text.hpp"
#include "core/policy/sections.hpp"

namespace cac {
namespace sections {

Topology readTopology(const Field& field, ExposureMap& exposures) {
    field.allowOnly({"roots", "components"});
    Topology topology;
    ByName<bool> declared;
    const auto declare = [&](const std::string& name, const Field& place) {
        const bool isNew = declared.emplace(name, true).second;
        if (!isNew) place.error(quote(name) + " is declared twice in the topology");
        return isNew;
    };
    for (const Field& root : field["roots"].items()) {
        if (declare(root.text(), root)) topology.roots.push_back(root.text());
    }
    const auto components = field["components"].entries();
    for (const Field& component : components) declare(component.key(), component);
    for (const Field& component : components) {
        topology.components[component.key()] = component.namesIn(declared, "root or component");
    }
    exposures = exposuresOf(topology);
    for (const Field& component : components) {
        const bool resolved = std::ranges::all_of(topology.components[component.key()],
                                                  [&](const std::string& name) { return declared.contains(name); });
        if (resolved && exposures.at(component.key()).empty()) {
            component.error("the component " + quote(component.key()) + " reaches no root",
                            "make it depend on a root, or declare it as one; nothing is free of faults");
        }
    }
    return topology;
}

Names readDependencies(const Field& field, const ExposureMap& exposures) {
    return field.namesIn(exposures, "root or component");
}

CoalitionRule readCoalitionRule(const Field& field, const ByName<Source>& sources) {
    field.allowOnly({"threshold", "of"});
    CoalitionRule rule;
    const Field threshold = field.required("threshold");
    rule.threshold = static_cast<std::size_t>(threshold.integer(1, 1));
    rule.anySources = !field["of"].present();
    std::set<std::string> named;
    for (const Field& entry : field["of"].items()) {
        if (entry.node().as<Node::Object>() != nullptr) {
            rule.groups.push_back(readCoalitionRule(entry, sources));
            continue;
        }
        rule.sources.push_back(entry.nameIn(sources, "source"));
        if (!named.insert(rule.sources.back()).second)
            entry.error(quote(rule.sources.back()) + " is in this list twice");
    }
    if (const std::size_t entries = rule.sources.size() + rule.groups.size();
        !rule.anySources && rule.threshold > entries) {
        threshold.error(fmt::format("the threshold {} is above the {} entries of its list", rule.threshold, entries));
    }
    return rule;
}

}  // namespace sections

Result<Panel> loadPanel(const Document& document) {
    return loadWith(document, "panel", [](const Field& root) {
        root.allowOnly({"cac", "topology", "sources", "rule"});
        root.requireFormatVersion();
        ExposureMap exposures;
        Panel panel{.topology = sections::readTopology(root["topology"], exposures)};
        ByName<Source> sources;
        for (const Field& source : root["sources"].entries()) {
            source.allowOnly({"dependsOn"});
            sources.emplace(source.key(), Source());
            const Names& dependencies = panel.dependsOn[source.key()] =
                sections::readDependencies(source["dependsOn"], exposures);
            if (dependencies.empty()) {
                source.error("the exposure of " + quote(source.key()) + " is unknown",
                             "list what it relies on in \"dependsOn\"");
            }
        }
        panel.rule = sections::readCoalitionRule(root.required("rule"), sources);
        return panel;
    });
}

}  // namespace cac
