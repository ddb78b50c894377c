#include "checker/policy/shared/claim_guesses.hpp"

#include <algorithm>

#include "checker/encode/values/containers.hpp"
#include "core/expression/spelling.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// The parts of a predicate that read the proposal or the clock, and no fact.
void collectEchoes(const Term& term, bool inBody, std::vector<const Term*>& terms) {
    const bool readsProposal = mentions(term, Op::Param) || mentions(term, Op::Principal) || mentions(term, Op::Now);
    if (!readsProposal) return;
    for (std::size_t i = 0; i < term.operands.size(); ++i)
        collectEchoes(term.operands[i], inBody || (i == 1 && isComprehension(term.op)), terms);
    if (!mentions(term, Op::Fact) && !(inBody && mentions(term, Op::Variable))) terms.push_back(&term);
}

// What a claimed value could be made to follow.
Symbolics echoesOf(const Context& context, const Obligation& obligation, const Arguments& arguments) {
    std::vector<const Term*> terms;
    collectEchoes(*obligation.predicate.root, false, terms);
    Symbolics echoes;
    for (const Term* term : terms) echoes.push_back(context.encoder().valueOf(*term, {}, arguments));
    return echoes;
}

bool canStandFor(const Symbolic& echo, const Symbolic& claimed) {
    return echo.kind == claimed.kind && (echo.kind != Kind::String || !echo.cases.empty() ||
                                         (claimed.cases.empty() && isTextual(echo) == isTextual(claimed)));
}

// The value, with each part that an echo has in this model replaced by that echo.
Symbolic following(Vocabulary& vocabulary, const Value& value, const Symbolics& echoes, const Assignment& model,
                   bool& follows) {
    for (const Symbolic& echo : echoes) {
        if (!model.holds(echo.known) || vocabulary.typedIn(echo, model) != value) continue;
        follows = true;
        return takenAsKnown(echo);
    }
    if (const auto* list = std::get_if<List>(&value)) {
        Symbolics items;
        for (const Value& item : list->items()) items.push_back(following(vocabulary, item, echoes, model, follows));
        return listOf(vocabulary, items);
    }
    const auto* map = std::get_if<Map>(&value);
    if (map == nullptr) return constantOf(value);
    Entries entries;
    for (const auto& [key, item] : map->entries()) {
        const Symbolic own =
            map->entries().size() == 1 ? following(vocabulary, key, echoes, model, follows) : constantOf(key);
        entries.emplace_back(own.kind == Kind::String ? own : constantOf(key),
                             following(vocabulary, item, echoes, model, follows));
    }
    return compoundOf(Kind::Map, mapOf(vocabulary, entries));
}

bool isNumeric(const Symbolic& value) {
    return value.kind == Kind::Int || value.kind == Kind::Double || value.kind == Kind::Timestamp ||
           value.kind == Kind::Duration;
}

// A claimed text that holds the parameter's, with the parameter itself in that place.
std::optional<Symbolic> patternAround(const Symbolic& claimed, const Symbolic& echo, const Assignment& model) {
    if (!isTextual(claimed) || !isTextual(echo)) return std::nullopt;
    const std::string whole = model.textOf(claimed.value);
    const std::string part = model.textOf(echo.value);
    const std::size_t start = whole.ends_with(part) ? whole.size() - part.size() : whole.find(part);
    if (start == std::string::npos) return std::nullopt;
    return Symbolic{
        .kind = Kind::String,
        .value = concatenate({text(whole.substr(0, start)), echo.value, text(whole.substr(start + part.size()))})};
}

// A claimed number as far from the parameter as in the model. It is left out where that would leave its type.
std::optional<Symbolic> distanceFrom(const Symbolic& claimed, const Symbolic& echo, const Assignment& model) {
    std::int64_t distance = 0;
    if (!isNumeric(claimed) ||
        __builtin_sub_overflow(model.numberOf(claimed.value), model.numberOf(echo.value), &distance))
        return std::nullopt;
    Symbolic moved = claimed;
    moved.value = echo.value + number(distance);
    moved.known = number(claimed.least) <= moved.value && moved.value <= number(claimed.most);
    return moved;
}

Claims mapped(const Claims& claims,
              const std::function<Symbolic(const std::string& name, const std::string& fact)>& map) {
    Claims result{.facts = claims.facts};
    for (const auto& claim : claims.ofClass) {
        ByName<Symbolic> values;
        for (const std::string& fact : claims.facts) values[fact] = map(claim.first, fact);
        result.ofClass[claim.first] = World([values](const std::string& fact) { return values.at(fact); });
    }
    return result;
}

Symbolic constantAt(const Context& context, const Symbolic& claimed, const Assignment& model) {
    Vocabulary& vocabulary = context.encoder().vocabulary();
    return vocabulary.constant(vocabulary.typedIn(claimed, model));
}

}  // namespace

Formulas echoWishes(const Context& context, const Obligation& obligation, const Arguments& arguments,
                    const Claims& claims) {
    const Symbolics echoes = echoesOf(context, obligation, arguments);
    Formulas wishes;
    for (const auto& claim : claims.ofClass) {
        for (const std::string& fact : claims.facts) {
            for (const Symbolic& echo : echoes) {
                if (echo.kind == claim.second[fact].kind)
                    wishes.push_back(context.encoder().vocabulary().equal(claim.second[fact], echo));
            }
        }
    }
    return wishes;
}

Formulas extremeWishes(const Claims& claims) {
    Formulas wishes;
    for (const auto& claim : claims.ofClass) {
        for (const std::string& fact : claims.facts) {
            const Symbolic& claimed = claim.second[fact];
            if (isNumeric(claimed))
                wishes.insert(wishes.end(),
                              {claimed.value == number(claimed.most), claimed.value == number(claimed.least)});
        }
    }
    return wishes;
}

Claims constantClaims(const Context& context, const Claims& claims, const Assignment& model) {
    return mapped(claims, [&](const std::string& name, const std::string& fact) {
        return constantAt(context, claims.ofClass.at(name)[fact], model);
    });
}

std::vector<Claims> claimsFollowingParams(const Context& context, const Obligation& obligation,
                                          const Arguments& arguments, const Claims& claims, const Assignment& model) {
    Vocabulary& vocabulary = context.encoder().vocabulary();
    const Symbolics echoes = echoesOf(context, obligation, arguments);
    std::vector<Claims> guesses;
    for (const bool numbersFollow : {true, false}) {
        bool follows = false;
        Claims guess = mapped(claims, [&](const std::string& name, const std::string& fact) {
            const Symbolic& claimed = claims.ofClass.at(name)[fact];
            if (claimed.compound)
                return following(vocabulary, vocabulary.typedIn(claimed, model), echoes, model, follows);
            std::optional<Symbolic> value;
            for (const Symbolic& echo : echoes) {
                if (echo.kind != claimed.kind) continue;
                if (canStandFor(echo, claimed) && model.holds(vocabulary.equal(claimed, echo))) {
                    value = echo;
                } else if (!value) {
                    value = patternAround(claimed, echo, model);
                    if (!value && numbersFollow) value = distanceFrom(claimed, echo, model);
                }
            }
            follows = follows || value.has_value();
            return value ? *value : constantAt(context, claimed, model);
        });
        if (follows) guesses.push_back(std::move(guess));
    }
    return guesses;
}

Claims withTextsOf(const Claims& guess, const Claims& claims, bool allStrings) {
    return mapped(claims, [&](const std::string& name, const std::string& fact) {
        const Symbolic& claimed = claims.ofClass.at(name)[fact];
        return claimed.compound || isTextual(claimed) || (allStrings && claimed.kind == Kind::String)
                   ? guess.ofClass.at(name)[fact]
                   : claimed;
    });
}

}  // namespace cac::checks
