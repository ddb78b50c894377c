#include "core/store/total_definition.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/expression/parse.hpp"
#include "core/store/log.hpp"

namespace cac::gateway {
namespace {

Node definitionOf(const Policy& policy, const Total& total) {
    Node definition = objectOf({{"actions", listFrom(total.actions)},
                                {"per", listFrom(total.per)},
                                {"of", countedNames.at(static_cast<std::size_t>(total.of))},
                                {"sum", total.sum ? total.sum->text : "1"}});
    if (total.perPrincipal) definition["per"].push("principal");
    if (total.windowMs) definition["windowMs"] = *total.windowMs;
    // The keys 17 and "17" differ, so a new type would start every key afresh.
    for (const std::string& action : total.actions) {
        for (const std::string& param : total.per) {
            if (policy.actions.at(action).params.at(param).type.kind == Kind::Int)
                definition["intKeys"][action].push(param);
        }
    }
    for (const DefinitionPointer& used : total.sum.value_or(Expression()).definitions)
        definition["definitions"][used->name] = used->text;
    return definition;
}

std::optional<Expression> sumIn(const Node& definition) {
    ByName<DefinitionPointer> definitions;
    for (const Member& used : definition.at("definitions").members())
        definitions[used.key] = std::make_shared<const Definition>(Definition{used.key, used.value.text()});
    const auto sum = parseExpression(definition.at("sum").text(), {.definitions = &definitions});
    return sum ? std::optional(*sum) : std::nullopt;
}

bool isSameTerm(const Term& left, const Term& right) {
    return left.op == right.op && left.literal == right.literal && left.name == right.name &&
           left.function == right.function && std::ranges::equal(left.operands, right.operands, isSameTerm);
}

// Empty if they count the same. A sum may be laid out anew, or moved into a definition.
std::string differenceOf(const Node& stored, const Node& wanted) {
    if (stored == wanted) return {};
    for (const char* member : {"actions", "per", "of", "windowMs"}) {
        if (stored.at(member) != wanted.at(member))
            return quote(member) + " is " + printable(compactJson(stored.at(member)));
    }
    if (stored.at("intKeys") != wanted.at("intKeys")) return R"(a parameter in "per" has another type)";
    const auto old = sumIn(stored);
    const auto present = sumIn(wanted);
    if (old && present && isSameTerm(*old->root, *present->root)) return {};
    return R"("sum" is )" + quote(stored.at("sum").text()) +
           (stored.at("sum") == wanted.at("sum") ? ", with other definitions" : "");
}

}  // namespace

void keepDefinition(Database& database, const Policy& policy, const std::string& total) {
    database.run("INSERT INTO cac_totals VALUES ($1, $2) ON CONFLICT DO NOTHING",
                 {total, compactJson(definitionOf(policy, policy.totals.at(total)))});
}

Objection checkDefinitions(Database& database, const Policy& policy) {
    if (policy.totals.empty()) return std::nullopt;
    for (auto& row : database.run("SELECT name, definition FROM cac_totals ORDER BY name").rows) {
        const auto total = policy.totals.find(row[0]);
        if (total == policy.totals.end()) continue;
        const std::string difference =
            differenceOf(parseStored(std::move(row[1])), definitionOf(policy, total->second));
        if (difference.empty()) continue;
        return "the policy changes what the total " + quote(row[0]) +
               " counts, so that needs a new name: in the store " + difference;
    }
    return std::nullopt;
}

ByName<Total> storedTotals(Database& database) {
    ByName<Total> totals;
    for (auto& row : database.run("SELECT name, definition FROM cac_totals ORDER BY name").rows) {
        const Node definition = parseStored(std::move(row[1]));
        const auto* const of = std::ranges::find(countedNames, definition.at("of").text());
        if (of == countedNames.end()) throw StoreError("the store is damaged at the total " + quote(row[0]));
        Total& total = totals[row[0]];
        total.of = static_cast<Counted>(of - countedNames.begin());
        if (const auto* window = definition.at("windowMs").as<std::int64_t>()) total.windowMs = *window;
    }
    return totals;
}

}  // namespace cac::gateway
