#include "checker/encode/values/vocabulary.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/encode/values/containers.hpp"
#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/values.hpp"

namespace cac::smt {
namespace {

// Solvers choose numbers next to those that they know, so a literal made later seldom gets a code that a model uses.
constexpr std::int64_t codeSpacing = 1000;

}  // namespace

Symbolic Vocabulary::constant(const Value& typed) {
    if (const auto* optional = std::get_if<Optional>(&typed))
        return compoundOf(Kind::Optional,
                          {.inner = optional->held() != nullptr ? constant(*optional->held()) : nothing()});
    if (const auto* list = std::get_if<List>(&typed)) {
        Symbolics items;
        for (const Value& item : list->items()) items.push_back(constant(item));
        return listOf(*this, items);
    }
    const auto* map = std::get_if<Map>(&typed);
    if (map == nullptr) return constantOf(typed);
    Entries entries;
    for (const auto& [key, value] : map->entries()) entries.emplace_back(constantOf(key), constant(value));
    return compoundOf(Kind::Map, mapOf(*this, entries));
}

Symbolic Vocabulary::constant(const Value& written, const ValueType& type) {
    if (type.kind == Kind::Opaque)
        return {.kind = Kind::Opaque,
                .value = literalAs(Sort::Int, std::string(opaqueMark) + compactJson(nodeOf(written)))};
    return constant(typedValue(written, type).value());
}

Formula Vocabulary::literalAs(Sort sort, const std::string& literal) {
    if (sort == Sort::String) return text(literal);
    const auto [entry, isNew] =
        codes_.try_emplace(literal, -codeSpacing * (static_cast<std::int64_t>(literals_.size()) + 1));
    if (isNew) literals_.push_back(literal);
    return number(entry->second, "the string " + quote(literal));
}

const std::string* Vocabulary::literalAt(std::int64_t code) const {
    if (code >= 0 || code % codeSpacing != 0) return nullptr;
    const auto place = static_cast<std::size_t>(-(code / codeSpacing) - 1);
    return place < literals_.size() ? &literals_[place] : nullptr;
}

std::string Vocabulary::spellingOf(std::int64_t code, const Assignment& model) const {
    if (const auto spelt = model.spellings().find(code); spelt != model.spellings().end()) return spelt->second;
    if (const std::string* literal = literalAt(code)) return *literal;
    const bool isKey = code > unseenKeys;
    std::string other = fmt::format("{}-{}{}", isKey ? "key" : "other", std::abs(isKey ? code - unseenKeys : code),
                                    code < 0 ? "b" : "");
    while (codes_.contains(other)) other += '_';
    return other;
}

std::size_t Vocabulary::idOf(const Formula& formula) {
    if (const auto found = ids_.find(formula.identity()); found != ids_.end()) return found->second.second;
    const bool isLeaf = formula.isConstant() || formula->op == Operator::Variable;
    std::string description =
        fmt::format("{} {} {} {} {} {}", static_cast<int>(formula->op), static_cast<int>(formula->sort),
                    formula->number, formula->least.value_or(INT64_MIN), formula->most.value_or(INT64_MAX),
                    static_cast<const void*>(formula->meaning));
    for (const Formula& part : isLeaf ? formula->arguments : formula->operands)
        description += "," + std::to_string(idOf(part));
    if (!formula.isConstant() || formula->sort == Sort::String) description += ":" + formula->text;
    const std::size_t id = descriptions_.try_emplace(std::move(description), descriptions_.size()).first->second;
    ids_.emplace(formula.identity(), std::pair(formula, id));
    return id;
}

std::string Vocabulary::nameFor(std::string_view prefix, const std::string& description) {
    return fmt::format("~{}{}", prefix,
                       names_.try_emplace(fmt::format("{}:{}", prefix, description), names_.size() + 1).first->second);
}

Formula Vocabulary::shared(FormulaNode variable) {
    variable.op = Operator::Variable;
    // Z3 takes the fresh values of unbounded terms from beyond the greatest number in a query, which may be past 64
    // bits.
    if (variable.sort == Sort::Int && !variable.least && variable.use != Use::Number) {
        variable.most = variable.use == Use::Index ? limits::largestInteger : unseenKeys;
        variable.least = -unseenKeys;
    }
    Formula made(std::move(variable));
    if (made->arguments.empty() && made->meaning == nullptr) return made;
    return variables_.try_emplace(idOf(made), made).first->second;
}

Vocabulary::Placeholder::Placeholder(Vocabulary& vocabulary)
    : vocabulary_(&vocabulary), index_(intVariable("~any" + std::to_string(++vocabulary.placeholders_))) {}

std::string Vocabulary::Placeholder::describe(const Formulas& formulas) const {
    std::string description = index_->text;
    for (const Formula& formula : formulas) description += "," + std::to_string(vocabulary_->idOf(formula));
    return description;
}

void Vocabulary::workOn(const Term& term) {
    atWork_.op = term.op;
    atWork_.function = term.function;
    atWork_.position = term.position;
    atWork_.begin = term.begin;
    atWork_.end = term.end;
}

Culprit Vocabulary::culprit() const {
    if (atWork_.op == Op::Literal) return {};
    return [this, term = atWork_]() -> std::string {
        for (const auto& finder : finders_) {
            if (const std::string text = finder(term); !text.empty()) return "the term " + quote(text);
        }
        return "one of its terms";
    };
}

}  // namespace cac::smt
