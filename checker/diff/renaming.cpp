#include "checker/diff/renaming.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <span>

#include "core/document/text.hpp"
#include "core/expression/parse.hpp"

namespace cac {
namespace {

using OldNames = ByName<std::string>;  // By new name.

// Visits what a path such as "obligations/*/guards/*" leads to; * stands for each item or member.
void visitPath(Node& node, std::span<const std::string> path, const std::function<void(Node&)>& visit) {
    if (path.empty()) return visit(node);
    if (auto* list = node.as<Node::List>(); list != nullptr && path[0] == "*") {
        for (Node& item : *list) visitPath(item, path.subspan(1), visit);
    } else if (auto* object = node.as<Node::Object>()) {
        for (Member& member : *object) {
            if (path[0] == "*" || path[0] == member.key) visitPath(member.value, path.subspan(1), visit);
        }
    }
}

void visitAll(Node& root, const Names& paths, const std::function<void(Node&)>& visit) {
    for (const std::string& path : paths) visitPath(root, split(path, '/'), visit);
}

// Renames a name, or the keys of a map.
void rename(Node& node, const OldNames& names) {
    if (auto* text = node.as<std::string>(); text != nullptr && names.contains(*text)) *text = names.at(*text);
    if (auto* object = node.as<Node::Object>()) {
        for (Member& member : *object) member.key = names.contains(member.key) ? names.at(member.key) : member.key;
    }
}

void collectFacts(const Term& term, const std::string& text,
                  std::map<std::size_t, std::string, std::greater<>>& places) {
    if (term.op == Op::Fact && text.compare(term.position, term.name.size(), term.name) == 0)
        places[term.position] = term.name;
    if (term.op == Op::Observed) places[text.rfind(term.name, term.end - term.name.size())] = term.name;
    for (const Term& operand : term.operands) collectFacts(operand, text, places);
}

void renameFactsIn(Node& expression, const OldNames& names) {
    const auto parsed = parseExpression(expression.text());
    if (!parsed) return;
    std::string text = parsed->text;
    std::map<std::size_t, std::string, std::greater<>> places;
    collectFacts(*parsed->root, text, places);
    for (const auto& [position, name] : places) {
        if (names.contains(name)) text.replace(position, name.size(), names.at(name));
    }
    expression = text;
}

// A kind of thing that receipts or snapshots name, and the places in a policy that do.
struct NamedKind {
    std::string noun;
    Names (*namesIn)(const LoadedPolicy&);
    Names places;
};

const std::vector<NamedKind>& namedKinds() {
    static const std::vector<NamedKind> kinds{
        {"fact",
         [](const LoadedPolicy& policy) { return namesOf(policy.facts); },
         {"facts", "actions/*/effects", "actions/*/disturbs/*", "evidenceClasses/*/attests/*",
          "obligations/*/setConstraints/agreeOn/*", "obligations/*/reports/*"}},
        {"class",
         [](const LoadedPolicy& policy) { return namesOf(policy.evidenceClasses); },
         {"evidenceClasses", "sources/*/classes/*", "obligations/*/evidenceClasses/*"}},
        {"source",
         [](const LoadedPolicy& policy) { return namesOf(policy.sources); },
         {"sources", "obligations/*/priority", "obligations/*/vetoSources/*",
          "obligations/*/setConstraints/mustInclude/*"}},
        {"root or component",
         [](const LoadedPolicy& policy) { return namesOf(policy.exposures); },
         {"topology/roots/*", "topology/components", "topology/components/*/*", "sources/*/dependsOn/*"}}};
    return kinds;
}

void renameInRule(Node& rule, const OldNames& names) {
    visitAll(rule, {"of/*"}, [&](Node& entry) {
        if (entry.as<Node::Object>() != nullptr) return renameInRule(entry, names);
        rename(entry, names);
    });
}

// A name may hold "=" itself, so each one in the text is tried.
bool declare(const std::string& text, const NamedKind& kind, const LoadedPolicy& older, const LoadedPolicy& newer,
             OldNames& names) {
    for (std::size_t sign = text.find('='); sign != std::string::npos; sign = text.find('=', sign + 1)) {
        const std::string before = text.substr(0, sign);
        const std::string now = text.substr(sign + 1);
        if (std::ranges::count(kind.namesIn(older), before) == 0 || std::ranges::count(kind.namesIn(newer), now) == 0)
            continue;
        if (names.try_emplace(now, before).first->second != before)
            throw BadInput("--renamed gives " + quote(now) + " two old names");
        return true;
    }
    return false;
}

void requireDistinct(const NamedKind& kind, const LoadedPolicy& newer, const OldNames& names) {
    ByName<bool> restored;
    for (const std::string& name : kind.namesIn(newer)) {
        const std::string& before = names.contains(name) ? names.at(name) : name;
        if (!restored.emplace(before, true).second)
            throw BadInput("with --renamed, the new policy would have the " + kind.noun + " " + quote(before) +
                           " twice");
    }
}

}  // namespace

RestoredNames undoRenaming(const LoadedPolicy& older, const PolicyPointer& newer,
                           const std::vector<std::string>& declared) {
    RestoredNames restored{newer};
    if (declared.empty()) return restored;
    ByName<OldNames> names;
    for (const std::string& text : declared) {
        bool known = false;
        for (const NamedKind& kind : namedKinds())
            known = declare(text, kind, older, *newer, names[kind.noun]) || known;
        if (!known) {
            throw BadInput("--renamed " + quote(text) + " is not OLD=NEW for a fact, class, source, root or component",
                           "the old policy must have OLD, and the new one NEW; other names can change freely");
        }
    }
    Node root = newer->document.root;
    // A principal defaults to its source's id, and who controls a source is no mere name.
    for (const auto& source : names["source"])
        root["sources"][source.first]["principal"] = newer->sources.at(source.first).principal;
    for (const NamedKind& kind : namedKinds()) {
        requireDistinct(kind, *newer, names[kind.noun]);
        visitAll(root, kind.places, [&](Node& node) { rename(node, names[kind.noun]); });
        for (const auto& [now, before] : names[kind.noun])
            restored.renamings.push_back("the " + kind.noun + " " + quote(before) + " is now " + quote(now));
    }
    visitAll(root, {"obligations/*/efdRequirement/rule"}, [&](Node& rule) { renameInRule(rule, names["source"]); });
    visitAll(
        root,
        {"assume", "definitions/*", "facts/*/frozenWhen", "obligations/*/predicate", "obligations/*/guards/*",
         "actions/*/safeWhen", "actions/*/risk/*/*/when", "rules/*/when", "actions/*/effects/*", "invariants/*/holds"},
        [&](Node& node) { renameFactsIn(node, names["fact"]); });
    restored.policy = std::make_shared<const LoadedPolicy>(orThrow(loadPolicy(documentOf(std::move(root)))));
    return restored;
}

std::vector<std::string> likelyRenamings(const LoadedPolicy& older, const LoadedPolicy& newer) {
    std::vector<std::string> hints;
    for (const NamedKind& kind : namedKinds()) {
        Names lost;
        Names gained;
        std::ranges::set_difference(kind.namesIn(older), kind.namesIn(newer), std::back_inserter(lost));
        std::ranges::set_difference(kind.namesIn(newer), kind.namesIn(older), std::back_inserter(gained));
        if (lost.empty() || gained.empty()) continue;
        hints.push_back("the " + kind.noun + " " + quoteAll(lost) + " went and " + quoteAll(gained) +
                        " came; if that is only a new name, say so with --renamed OLD=NEW");
    }
    return hints;
}

}  // namespace cac
