#include "checker/encode/scope.hpp"

#include <algorithm>
#include <charconv>

#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"

namespace cac::smt {
namespace {

// The string that encodes to this segment, if any does.
std::optional<std::string> decodedSegment(const std::string& segment) {
    std::string decoded;
    for (std::size_t i = 0; i < segment.size(); ++i) {
        decoded += segment[i];
        for (const char* special : {"%", "/", "*"}) {
            if (segment.compare(i, 3, encodeSegment(special)) != 0) continue;
            decoded.back() = *special;
            i += 2;
            break;
        }
    }
    return encodeSegment(decoded) == segment ? std::optional(decoded) : std::nullopt;
}

Formula spells(Vocabulary& vocabulary, const Symbolic& param, const std::string& literal) {
    if (param.kind == Kind::Int) {
        std::int64_t value = 0;
        std::from_chars(literal.data(), literal.data() + literal.size(), value);
        return std::to_string(value) == literal ? param.value == number(value) : truth(false);
    }
    const auto decoded = decodedSegment(literal);
    return decoded ? vocabulary.equal(param, constantOf(*decoded)) : truth(false);
}

Formula sameSegment(Vocabulary& vocabulary, const Segment& left, const Segment& right) {
    if (!left.param)
        return right.param ? spells(vocabulary, *right.param, left.literal) : truth(left.literal == right.literal);
    if (!right.param) return spells(vocabulary, *left.param, right.literal);
    if (left.param->kind == right.param->kind) return vocabulary.equal(*left.param, *right.param);
    const bool textIsLeft = left.param->kind == Kind::String;
    const Symbolic& textual = textIsLeft ? *left.param : *right.param;
    const Symbolic& integer = textIsLeft ? *right.param : *left.param;
    if (textual.cases.empty()) {
        Formula same = vocabulary.unknownTruth("spelt-alike");
        for (const std::int64_t usual :
             {std::int64_t{0}, std::int64_t{1}, integer.least, integer.least + 1, integer.most})
            same = choose(integer.value == number(usual), spells(vocabulary, textual, std::to_string(usual)), same);
        return same;
    }
    Formulas matches;
    for (const auto& [condition, literal] : textual.cases)
        matches.push_back(condition && spells(vocabulary, integer, literal));
    return anyOf(matches);
}

Formula entryCovers(Vocabulary& vocabulary, const std::vector<Segment>& held, const std::vector<Segment>& wanted) {
    const bool wildcard = !held.back().param && held.back().literal == "*";
    if (wildcard ? wanted.size() < held.size() : wanted.size() != held.size()) return truth(false);
    const std::size_t compared = held.size() - (wildcard ? 1 : 0);
    for (std::size_t i = 0; i < compared; ++i) {
        if (!held[i].param && !wanted[i].param && held[i].literal != wanted[i].literal) return truth(false);
    }
    Formulas segments;
    for (std::size_t i = 0; i < compared; ++i) segments.push_back(sameSegment(vocabulary, held[i], wanted[i]));
    return allOf(segments);
}

}  // namespace

SymbolicScope scopeOf(const Scope& scope) {
    SymbolicScope entries(scope.size());
    for (std::size_t i = 0; i < scope.size(); ++i) {
        for (const std::string& literal : split(scope[i], '/')) entries[i].segments.push_back({literal});
    }
    return entries;
}

SymbolicScope scopeOf(const std::vector<ScopeTemplate>& templates, const Arguments& arguments) {
    SymbolicScope entries(templates.size());
    for (std::size_t i = 0; i < templates.size(); ++i) {
        for (const ScopeSegment& segment : templates[i]) {
            entries[i].segments.push_back(segment.param.empty() ? Segment{segment.literal}
                                                                : Segment{{}, arguments.params.at(segment.param)});
        }
    }
    return entries;
}

Formula covers(Vocabulary& vocabulary, const SymbolicScope& held, const SymbolicScope& wanted) {
    Formulas entries;
    for (const ScopeEntry& entry : wanted) {
        Formulas covering;
        for (const ScopeEntry& cover : held)
            covering.push_back(cover.listed && entryCovers(vocabulary, cover.segments, entry.segments));
        entries.push_back(implies(entry.listed, anyOf(covering)));
    }
    return allOf(entries);
}

Scope decodeScope(const Vocabulary& vocabulary, const SymbolicScope& scope, const Assignment& model) {
    Scope decoded;
    for (const ScopeEntry& entry : scope) {
        if (!model.holds(entry.listed)) continue;
        Names segments;
        for (const Segment& segment : entry.segments) {
            segments.push_back(segment.param ? instantiate({{{.param = "value"}}},
                                                           {{"value", vocabulary.decode(*segment.param, model)}})[0]
                                             : segment.literal);
        }
        if (std::string text = join(segments, "/"); std::ranges::count(decoded, text) == 0)
            decoded.push_back(std::move(text));
    }
    return decoded;
}

}  // namespace cac::smt
