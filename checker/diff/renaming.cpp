#include "checker/diff/renaming.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <span>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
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

// Renames a name, the keys of a map, or the sources of a coalition rule.
void rename(Node& node, const OldNames& names) {
    if (auto* text = node.as<std::string>(); text != nullptr && names.contains(*text)) *text = names.at(*text);
    if (node.find("of") != nullptr && node.find("threshold") != nullptr && node.at("of").as<Node::List>() != nullptr) {
        for (Node& entry : *node["of"].as<Node::List>()) rename(entry, names);
    } else if (auto* object = node.as<Node::Object>();
               object != nullptr && node.at("threshold").as<std::int64_t>() == nullptr) {
        for (Member& member : *object) member.key = names.contains(member.key) ? names.at(member.key) : member.key;
    }
}

void collectFacts(const Term& term, const std::string& text,
                  std::map<std::size_t, std::string, std::greater<>>& places) {
    if (term.op == Op::Fact && text.compare(term.position, term.name.size(), term.name) == 0)
        places[term.position] = term.name;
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

bool isAlike(const Node& left, const Node& right, const Names& members) {
    const auto sorted = [](Node node) {
        if (auto* list = node.as<Node::List>())
            std::ranges::sort(*list, {}, [](const Node& item) { return compactJson(item); });
        return node;
    };
    return std::ranges::all_of(
        members, [&](const std::string& member) { return sorted(left.at(member)) == sorted(right.at(member)); });
}

// Tries each list of members in turn, the most telling first; ties go by the order of declaration.
OldNames pairUp(const Node& older, const Node& newer, const std::vector<Names>& signatures) {
    OldNames names;
    ByName<bool> taken;
    for (const Names& signature : signatures) {
        for (const Member& added : newer.members()) {
            if (older.find(added.key) != nullptr || names.contains(added.key)) continue;
            const auto removed = std::ranges::find_if(older.members(), [&](const Member& one) {
                return !taken.contains(one.key) && newer.find(one.key) == nullptr &&
                       isAlike(one.value, added.value, signature);
            });
            if (removed != older.members().end()) taken[names[added.key] = removed->key] = true;
        }
    }
    return names;
}

}  // namespace

std::optional<RestoredNames> undoRenaming(const LoadedPolicy& older, const LoadedPolicy& newer) {
    Node root = newer.document.root;
    RestoredNames restored;
    const auto restore = [&](const std::string& kind, const std::string& section, const std::vector<Names>& signatures,
                             Names paths) {
        OldNames names = pairUp(older.document.root.at(section), root.at(section), signatures);
        paths.push_back(section);
        visitAll(root, paths, [&](Node& node) { rename(node, names); });
        for (const auto& [now, before] : names)
            restored.renamings.push_back("the " + kind + " " + quote(before) + " is now " + quote(now));
        return names;
    };
    const OldNames facts = restore("fact", "facts", {{"type", "min", "max", "values", "live", "per", "changes"}},
                                   {"evidenceClasses/*/attests/*", "obligations/*/setConstraints/agreeOn/*"});
    visitAll(root,
             {"assume", "facts/*/frozenWhen", "obligations/*/predicate", "obligations/*/guards/*", "actions/*/safeWhen",
              "actions/*/risk/*/*/when", "rules/*/when"},
             [&](Node& node) { renameFactsIn(node, facts); });
    restore("class", "evidenceClasses", {{"attests"}}, {"sources/*/classes/*", "obligations/*/evidenceClasses/*"});
    // A principal defaults to its source's id, and who controls a source is no mere name.
    for (const auto& [id, source] : newer.sources) {
        if (!older.sources.contains(id)) root["sources"][id]["principal"] = source.principal;
    }
    restore("source", "sources",
            {{"classes", "scope", "publicKey", "dependsOn", "latencyMs"}, {"classes", "scope", "publicKey"}},
            {"obligations/*/priority", "obligations/*/vetoSources/*", "obligations/*/setConstraints/mustInclude/*",
             "obligations/*/efdRequirement/rule/of/*"});
    if (restored.renamings.empty()) return std::nullopt;
    auto loaded = loadPolicy(documentOf(std::move(root)));
    if (!loaded) return std::nullopt;
    restored.policy = std::make_shared<const LoadedPolicy>(std::move(*loaded));
    return restored;
}

}  // namespace cac
