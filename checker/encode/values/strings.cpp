#include "checker/encode/values/strings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/encode/regular/search.hpp"
#include "checker/encode/values/containers.hpp"
#include "checker/encode/values/spelling.hpp"
#include "checker/encode/values/unknown_function.hpp"
#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/leaves/pattern.hpp"

namespace cac::smt {
namespace {

Formula isInLanguage(Vocabulary& vocabulary, const Symbolic& string, const std::string& name,
                     const LanguagePointer& language) {
    if (!string.cases.empty()) {
        Formulas matches;
        for (const auto& [holds, literal] : string.cases) matches.push_back(holds && truth(accepts(language, literal)));
        return anyOf(matches);
    }
    if (const auto& folded = string.compound)
        return isInLanguage(vocabulary, folded->inner.value(), (folded->toUpper ? "upper " : "lower ") + name,
                            afterFolding(language, folded->toUpper));
    return isTextual(string) ? isIn(string.value, language, name) : codeIsIn(vocabulary, string.value, name, language);
}

Formula testAsText(const Term& term, const Formula& whole, const Formula& part) {
    if (term.op == Op::StartsWith) return startsWith(whole, part);
    if (term.op == Op::EndsWith) return endsWith(whole, part);
    if (term.op == Op::Contains) return contains(whole, part);
    return anyOf({whole == part, part == text("/"), startsWith(whole, concatenate({part, text("/")}))});
}

LanguagePointer languageOf(const Term& term, const std::string& literal) {
    if (term.op == Op::StartsWith) return sequenceOf({exactly(literal), anyText()});
    if (term.op == Op::EndsWith) return sequenceOf({anyText(), exactly(literal)});
    if (term.op == Op::Contains) return sequenceOf({anyText(), exactly(literal), anyText()});
    if (term.function == Function::Matches) return languageOfPattern(literal);
    return literal == "/" ? anyText() : oneOf({exactly(literal), sequenceOf({exactly(literal + "/"), anyText()})});
}

Symbolic testAgainst(Vocabulary& vocabulary, const Term& term, const Symbolic& whole, const std::string& literal) {
    const bool isPattern = term.op == Op::Call && term.function == Function::Matches;
    if (isPattern && !Pattern(literal).error().empty()) return nothing();
    if (term.op != Op::Call && !whole.cases.empty()) {
        Formulas matches;
        for (const auto& [holds, own] : whole.cases)
            matches.push_back(holds && testAsText(term, text(own), text(literal)));
        return conditionOf(anyOf(matches));
    }
    if (!isPattern && isTextual(whole) && !whole.compound)
        return conditionOf(testAsText(term, whole.value, text(literal)));
    if (const LanguagePointer language = languageOf(term, literal))
        return conditionOf(isInLanguage(
            vocabulary, whole, fmt::format("{}.{} {}", static_cast<int>(term.op), isPattern, literal), language));
    UnknownFunction function = asInCore(term, {whole, constantOf(literal)}, Kind::Bool);
    function.isTotal = true;
    return unknownFunction(vocabulary, std::move(function));
}

// The strings of which a literal passes the test are few enough to list.
std::optional<Formula> isPartOf(Vocabulary& vocabulary, const Term& term, const std::string& literal,
                                const Symbolic& part) {
    constexpr std::size_t longest = 24;
    if (term.op == Op::Contains && literal.size() > longest) return std::nullopt;
    const auto isEdge = [&](std::size_t at) {
        return at == literal.size() || (static_cast<unsigned char>(literal[at]) & 0xC0U) != 0x80;
    };
    const bool fromStart = term.op == Op::StartsWith || term.op == Op::Call;
    Formulas matches;
    for (std::size_t begin = 0; begin <= (fromStart ? 0 : literal.size()); ++begin) {
        for (std::size_t end = term.op == Op::EndsWith ? literal.size() : begin; end <= literal.size(); ++end) {
            const bool fits = term.op != Op::Call || end == 1 || end == literal.size() || literal[end] == '/';
            if (fits && isEdge(begin) && isEdge(end))
                matches.push_back(equalStrings(vocabulary, part, constantOf(literal.substr(begin, end - begin))));
        }
    }
    return anyOf(matches);
}

Symbolic testOfKinds(Vocabulary& vocabulary, const Term& term, const Symbolic& whole, const Symbolic& part) {
    if (!part.cases.empty()) {
        Alternatives results;
        for (const auto& [holds, literal] : part.cases)
            results.emplace_back(holds, testAgainst(vocabulary, term, whole, literal));
        Symbolic result = results.size() == 1 ? results[0].second : vocabulary.oneOf(results);
        return term.op != Op::Call ? takenAsKnown(result) : result;
    }
    if (term.op == Op::Call && term.function == Function::Matches)
        return unknownFunction(vocabulary, asInCore(term, {whole, part}, Kind::Bool));
    Formulas matches;
    for (const auto& [holds, literal] : whole.cases) {
        const auto listed = isTextual(part) ? std::nullopt : isPartOf(vocabulary, term, literal, part);
        matches.push_back(
            holds && (listed ? *listed : testAsText(term, text(literal), vocabulary.stringAs(Sort::String, part))));
    }
    if (!whole.cases.empty()) return conditionOf(anyOf(matches));
    const Formula wholeText = vocabulary.stringAs(Sort::String, whole);
    return conditionOf(testAsText(term, wholeText, vocabulary.stringAs(Sort::String, part)));
}

Symbolic partsOf(Vocabulary& vocabulary, const Term& term, const Symbolics& operands) {
    const UnknownFunction split = asInCore(term, operands, Kind::List);
    // The parts that a model wants, joined again.
    const auto guess = [&vocabulary, operands,
                        shell = Term{.op = term.op, .function = term.function}](const Assignment& model) {
        constexpr std::int64_t mostParts = 100;
        const Run parts = partsOf(vocabulary, shell, operands).compound->runs[0];
        std::vector<std::string> wanted;
        for (std::int64_t i = 0; i < std::min(model.numberOf(parts.count), mostParts); ++i)
            wanted.push_back(std::get<std::string>(vocabulary.typedIn(parts.at(number(i)).value, model)));
        return join(wanted, std::get<std::string>(vocabulary.typedIn(operands[1], model)));
    };
    const bool neverEmpty = operands.size() == 2 && scalarIfConstant(operands[1]).value_or("") != Value("");
    const Symbolic count = unknownFunction(
        vocabulary, {.name = "count of " + split.name,
                     .operands = operands,
                     .result = {.kind = Kind::Int, .least = neverEmpty ? 1 : 0, .most = limits::largestInteger},
                     .compute =
                         [split](const std::vector<Value>& values) {
                             return std::optional<Value>(static_cast<std::int64_t>(
                                 std::get<List>(split.compute(values).value()).items().size()));
                         },
                     .isTotal = true,
                     .use = Use::Extent,
                     .guessFirst = guess});
    const auto partAt = [split](std::vector<Value> values) {
        const auto index = static_cast<std::size_t>(std::get<std::int64_t>(values.back()));
        values.pop_back();
        const List parts = std::get<List>(split.compute(values).value());
        return std::optional(index < parts.items().size() ? parts.items()[index] : Value(""));
    };
    const auto at = [&vocabulary, split, partAt, guess](const Formula& index) {
        Symbolics all = split.operands;
        all.push_back({.kind = Kind::Int, .value = index});
        return Item{.value = takenAsKnown(unknownFunction(vocabulary, {.name = "part of " + split.name,
                                                                       .operands = all,
                                                                       .result = {.kind = Kind::String},
                                                                       .compute = partAt,
                                                                       .isTotal = true,
                                                                       .guessFirst = guess}))};
    };
    return compoundOf(Kind::List, {.runs = {{count.value, count.most, at}}});
}

bool takes(const Term& term, const Symbolics& operands) {
    std::vector<Kind> kinds{Kind::String, Kind::String, Kind::Int};
    if (term.op == Op::Call && term.function == Function::Join) kinds = {Kind::List, Kind::String};
    if (term.op == Op::Call && term.function == Function::Replace)
        kinds = {Kind::String, Kind::String, Kind::String, Kind::Int};
    if (term.op == Op::Call && term.function == Function::Substring) kinds = {Kind::String, Kind::Int, Kind::Int};
    kinds.resize(operands.size());
    return std::ranges::equal(operands, kinds, {}, &Symbolic::kind);
}

}  // namespace

Formula Vocabulary::stringAs(Sort sort, const Symbolic& value) {
    if (value.cases.empty()) {
        if (value.value->sort == sort) return value.value;
        return unknownFunction(
                   *this, {.name = "same string",
                           .operands = {{.kind = Kind::String, .value = value.value}},
                           .result = {.kind = Kind::String, .value = sort == Sort::String ? text("") : number(0)},
                           .compute = [](const std::vector<Value>& operands) { return std::optional(operands[0]); },
                           .isTotal = true})
            .value;
    }
    Formula result = literalAs(sort, value.cases[0].second);
    for (std::size_t i = 1; i < value.cases.size(); ++i)
        result = smt::choose(value.cases[i].first, literalAs(sort, value.cases[i].second), result);
    return result;
}

Formula equalStrings(Vocabulary& vocabulary, const Symbolic& left, const Symbolic& right) {
    if (left.cases.empty() && right.cases.empty()) {
        const Sort sort = isTextual(left) && isTextual(right) ? Sort::String : Sort::Int;
        const Formula first = vocabulary.stringAs(sort, left);
        return first == vocabulary.stringAs(sort, right);
    }
    if (left.cases.empty()) return equalStrings(vocabulary, right, left);
    Formulas matches;
    for (const auto& [condition, literal] : left.cases) {
        if (right.compound) {
            matches.push_back(condition && isInLanguage(vocabulary, right, "is " + literal, exactly(literal)));
        } else if (right.cases.empty()) {
            matches.push_back(condition && right.value == vocabulary.literalAs(right.value->sort, literal));
        }
        for (const auto& other : right.cases) {
            if (other.second == literal) matches.push_back(condition && other.first);
        }
    }
    return anyOf(matches);
}

Formula isBefore(Vocabulary& vocabulary, const Symbolic& left, const Symbolic& right) {
    constexpr std::size_t longest = 200;
    const auto isShortLiteral = [](const Symbolic& string) {
        return string.cases.size() == 1 && string.cases[0].second.size() <= longest;
    };
    if (isShortLiteral(right))
        return isInLanguage(vocabulary, left, "before " + right.cases[0].second, before(right.cases[0].second));
    const Formula same = equalStrings(vocabulary, left, right);
    if (isShortLiteral(left)) return !same && !isBefore(vocabulary, right, left);
    // Both orders of two strings are said with one unknown, so that a solver knows them to be opposites.
    const bool swapped = describe(vocabulary, right) < describe(vocabulary, left);
    UnknownFunction less = asInCore({.op = Op::Less}, {swapped ? right : left, swapped ? left : right}, Kind::Bool);
    less.isTotal = true;
    return !same && unknownFunction(vocabulary, std::move(less)).value != truth(swapped);
}

Formula isPath(Vocabulary& vocabulary, const Symbolic& string) {
    return string.trait == Trait::Path ? truth(true) : isInLanguage(vocabulary, string, "a path", paths());
}

Symbolic lengthOfString(Vocabulary& vocabulary, const Symbolic& string) {
    if (string.compound) return lengthOfString(vocabulary, string.compound->inner.value());
    if (string.cases.empty())
        return {.kind = Kind::Int,
                .value = isTextual(string) ? lengthOf(string.value) : lengthOfCode(vocabulary, string.value),
                .most = limits::largestInteger};
    Alternatives lengths;
    for (const auto& [holds, literal] : string.cases)
        lengths.emplace_back(holds, constantOf(static_cast<std::int64_t>(countCodePoints(literal))));
    return takenAsKnown(vocabulary.oneOf(lengths));
}

Symbolic testText(Vocabulary& vocabulary, const Term& term, const Symbolic& whole, const Symbolic& part) {
    if (whole.kind != Kind::String || part.kind != Kind::String) return nothing();
    Symbolic result = testOfKinds(vocabulary, term, whole, part);
    if (term.op != Op::Call || term.function != Function::IsWithin) return result;
    const Formula wholeIsPath = isPath(vocabulary, whole);
    return knownOnlyIf(wholeIsPath && isPath(vocabulary, part), takenAsKnown(result));
}

Symbolic editText(Vocabulary& vocabulary, const Term& term, const Symbolics& operands) {
    if (!takes(term, operands)) return nothing();
    if (term.op == Op::Add && std::ranges::any_of(operands, isTextual))
        return {.kind = Kind::String,
                .value = concatenate(
                    {vocabulary.stringAs(Sort::String, operands[0]), vocabulary.stringAs(Sort::String, operands[1])})};
    const auto is = [&](Function function) { return term.op == Op::Call && term.function == function; };
    if (is(Function::Split)) return partsOf(vocabulary, term, operands);
    UnknownFunction function = asInCore(term, operands, is(Function::IndexOf) ? Kind::Int : Kind::String);
    function.isTotal =
        !is(Function::Join) && !is(Function::Substring) && !(is(Function::IndexOf) && operands.size() > 2);
    if (is(Function::IndexOf)) function.result = {.kind = Kind::Int, .least = -1, .most = limits::largestInteger};
    Symbolic result = unknownFunction(vocabulary, std::move(function));
    if ((is(Function::LowerAscii) || is(Function::UpperAscii)) && result.cases.empty())
        result.compound =
            std::make_shared<const Compound>(Compound{.inner = operands[0], .toUpper = is(Function::UpperAscii)});
    return result;
}

}  // namespace cac::smt
