#include "checker/policy/shared/claim_guesses.hpp"

#include <algorithm>

namespace cac::checks {

using namespace smt;

namespace {

// The parameters, or the principal, that could stand for a claimed value because the predicate reads them.
std::vector<Symbolic> echoesOf(const Obligation& obligation, const Arguments& arguments, const Symbolic& claimed) {
    std::vector<Symbolic> echoes;
    for (const std::string& name : namesRead(*obligation.predicate.root, Op::Param))
        echoes.push_back(arguments.params.at(name));
    if (!namesRead(*obligation.predicate.root, Op::Principal).empty()) echoes.push_back(arguments.principal);
    std::erase_if(echoes, [&](const Symbolic& echo) {
        return echo.kind != claimed.kind ||
               (echo.cases.empty() && claimed.cases.empty() && echo.value->sort != claimed.value->sort);
    });
    return echoes;
}

// A claimed text that holds the parameter's, with the parameter itself in that place.
std::optional<Symbolic> patternAround(const Symbolic& claimed, const Symbolic& echo, const Assignment& model) {
    if (claimed.value->sort != Sort::String || echo.value->sort != Sort::String) return std::nullopt;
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
    if ((claimed.kind != Kind::Int && claimed.kind != Kind::Double) ||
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
    return Vocabulary::constant(context.encoder().vocabulary().decode(claimed, model), claimed.kind);
}

}  // namespace

Formulas echoWishes(const Context& context, const Obligation& obligation, const Arguments& arguments,
                    const Claims& claims) {
    Formulas wishes;
    for (const auto& claim : claims.ofClass) {
        for (const std::string& fact : claims.facts) {
            for (const Symbolic& echo : echoesOf(obligation, arguments, claim.second[fact]))
                wishes.push_back(context.encoder().vocabulary().equal(claim.second[fact], echo));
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
    std::vector<Claims> guesses;
    for (const bool numbersFollow : {true, false}) {
        bool follows = false;
        Claims guess = mapped(claims, [&](const std::string& name, const std::string& fact) {
            const Symbolic& claimed = claims.ofClass.at(name)[fact];
            std::optional<Symbolic> value;
            for (const Symbolic& echo : echoesOf(obligation, arguments, claimed)) {
                const bool sameSort = !echo.cases.empty() || claimed.cases.empty();
                if (sameSort && model.holds(vocabulary.equal(claimed, echo))) {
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

Claims withTextsOf(const Claims& guess, const Claims& claims) {
    return mapped(claims, [&](const std::string& name, const std::string& fact) {
        const Symbolic& claimed = claims.ofClass.at(name)[fact];
        return claimed.value->sort == Sort::String ? guess.ofClass.at(name)[fact] : claimed;
    });
}

}  // namespace cac::checks
