#include "checker/encode/values/unknown_function.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "checker/encode/values/containers.hpp"
#include "core/expression/evaluate.hpp"
#include "core/policy/values.hpp"

namespace cac::smt {
namespace {

// Notes that this meaning is wrong in the model. Says whether its operands are right, so that keeping them would help.
bool noteWrong(const Meaning* meaning, const Formula& operands, Review& review) {
    bool right = true;
    for (const Formula& variable : freeVariablesOf(operands)) {
        right = right && !review.done.contains(variable->meaning);
        const auto isIt = [&](const Formula& input) { return input.identity() == variable.identity(); };
        if (variable->meaning == nullptr && std::ranges::none_of(review.inputs, isIt))
            review.inputs.push_back(variable);
    }
    review.done.insert(meaning);
    return right;
}

std::string textOfScalar(const Value& value) {
    return std::get<std::string>(
        asInCore({.op = Op::Call, .function = Function::String}, {}, Kind::String).compute({value}).value());
}

class Application : public Meaning {
public:
    Application(Vocabulary& vocabulary, const std::string& /*key*/, UnknownFunction function, const std::string& name,
                const Formulas& arguments)
        : vocabulary_(&vocabulary),
          culprit_(vocabulary.culprit()),
          function_(std::move(function)),
          result_(function_.result) {
        FormulaNode node{.text = name + "~known", .arguments = arguments, .meaning = this};
        result_.known = function_.isTotal ? truth(true) : vocabulary.shared(node);
        node.text = name;
        node.use = function_.use;
        if (result_.kind != Kind::Bool) node.sort = isTextual(result_) ? Sort::String : Sort::Int;
        if (result_.kind != Kind::Bool && result_.kind != Kind::String) {
            node.least = result_.least;
            node.most = result_.most;
        }
        result_.value = vocabulary.shared(std::move(node));
    }

    [[nodiscard]] const Symbolic& result() const { return result_; }
    [[nodiscard]] Formula axiom(const Formula& /*self*/) const override {
        return function_.axiom ? function_.axiom(result_) : truth(true);
    }

    [[nodiscard]] std::optional<Formula> valueIn(const Formula& self, const Assignment& model) const override {
        const auto real = function_.compute(operandsIn(model));
        if (self.identity() == result_.known.identity()) return truth(real.has_value());
        if (!real) return std::nullopt;
        const auto* string = std::get_if<std::string>(&*real);
        if (string == nullptr) return constantOf(*real).value;
        for (const auto& [code, spelt] : model.spellings()) {
            if (spelt == *string && !isTextual(result_)) return number(code);
        }
        return vocabulary_->literalAs(self->sort, *string);
    }

    void review(const Formula& /*self*/, Review& review) const override {
        if (review.done.contains(this) || asksForShorter(review)) return;
        std::vector<Value> operands = operandsIn(review.model);
        const auto claimed = review.model.holds(result_.known)
                                 ? std::optional(vocabulary_->typedIn(result_, review.model))
                                 : std::nullopt;
        if (function_.compute(operands) == claimed) return;
        Formula point = teach(operands, review);
        bool mayKeep = noteWrong(this, point, review);
        if (function_.atSecond) {
            const Symbolic second = constantOf(operands[1]);
            point = vocabulary_->identical(function_.operands[1], second);
            review.lemmas.push_back(implies(point, agreesWith(function_.atSecond(second))));
            if (function_.risesWithSecond)
                review.lemmas.push_back(liesOnItsSide(second) && liesOnItsSide(halfwayTo(claimed, operands)));
        } else if (function_.isSteady) {
            point = agreesWith(realAt(operands));
        } else if (claimed && kindOf(operands[0]) == Kind::String) {
            mayKeep = mayKeep &&
                      review.done.insert(function_.operands[0].value.identity()).second;  // One guess for a string.
            const Value present =
                std::exchange(operands[0], guessFor(*claimed, std::get<std::string>(operands[0]), review.model));
            if (operands[0] != present) point = teach(operands, review);
        }
        if (mayKeep) review.hints.push_back(point);
        review.culprit = culprit_;
    }

private:
    // A lemma about one very long list would cost much, and rule out little.
    bool asksForShorter(Review& review) const {
        constexpr std::int64_t longest = 1000;
        const Symbolic& first = function_.operands[0];
        const auto isLong = [&](const Run& run) { return review.model.numberOf(run.count) > longest; };
        if (first.kind != Kind::List || std::ranges::none_of(first.compound->runs, isLong)) return false;
        for (const Run& run : first.compound->runs) review.hints.push_back(run.count <= number(longest));
        review.lemmas.push_back(truth(true));
        review.culprit = culprit_;
        return true;
    }

    [[nodiscard]] std::vector<Value> operandsIn(const Assignment& model) const {
        std::vector<Value> values;
        for (const Symbolic& operand : function_.operands) values.push_back(vocabulary_->typedIn(operand, model));
        return values;
    }

    [[nodiscard]] Symbolic realAt(const std::vector<Value>& operands) const {
        const auto real = function_.compute(operands);
        return real ? constantOf(*real) : nothing();
    }

    [[nodiscard]] Formula agreesWith(const Symbolic& real) const { return vocabulary_->same(result_, real); }

    // A second operand that would close half the gap to the claimed sum, so that the lemmas home in as a bisection
    // does.
    [[nodiscard]] Symbolic halfwayTo(const std::optional<Value>& claimed, const std::vector<Value>& operands) const {
        const auto real = function_.compute(operands);
        const double gap = claimed && real ? std::get<double>(*claimed) - std::get<double>(*real) : 0;
        const double halfway = std::get<double>(operands[1]) + (gap / 2);
        return constantOf(std::isfinite(halfway) ? Value(halfway) : operands[1]);
    }

    [[nodiscard]] Formula liesOnItsSide(const Symbolic& second) const {
        const Symbolic there = function_.atSecond(second);
        const Formula& own = function_.operands[1].value;
        return implies(result_.known && there.known, implies(own <= second.value, result_.value <= there.value) &&
                                                         implies(own >= second.value, result_.value >= there.value));
    }

    // A string that may give what is wanted, and still be what it must for its other tests. Each call has another.
    [[nodiscard]] std::string guessFor(const Value& wanted, const std::string& present, const Assignment& model) const {
        const std::string own = function_.guessFirst ? function_.guessFirst(model) : textOfScalar(wanted);
        const std::array guesses{own, present, own + present, present + own, "0" + own, " " + own};
        return guesses.at(guessesMade_++ % guesses.size());
    }

    // Adds the lemma for one point, and returns the point.
    Formula teach(const std::vector<Value>& operands, Review& review) const {
        Formulas equations;
        for (std::size_t i = 0; i < operands.size(); ++i)
            equations.push_back(vocabulary_->identical(function_.operands[i], vocabulary_->constant(operands[i])));
        review.lemmas.push_back(implies(allOf(equations), agreesWith(realAt(operands))));
        return allOf(equations);
    }

    Vocabulary* vocabulary_;
    Culprit culprit_;
    UnknownFunction function_;
    Symbolic result_;
    mutable std::size_t guessesMade_ = 0;
};

class Rising : public Meaning {
public:
    Rising(Vocabulary& vocabulary, const std::string& /*name*/, RisingFunction function)
        : culprit_(vocabulary.culprit()), function_(std::move(function)) {}

    [[nodiscard]] std::optional<Formula> valueIn(const Formula& self, const Assignment& model) const override {
        return number(realIn(self, model));
    }

    void review(const Formula& self, Review& review) const override {
        const Assignment& model = review.model;
        const Formula& operand = self->arguments[0];
        const std::int64_t claimed = model.numberOf(self);
        if (claimed == realIn(self, model)) return;
        for (const std::int64_t result : {claimed, realIn(self, model)}) {
            review.lemmas.push_back((self >= number(result)) == function_.reaches(operand, result));
            if (result < INT64_MAX)
                review.lemmas.push_back((self > number(result)) == function_.reaches(operand, result + 1));
        }
        for (const Formula& other : review.leaves) {
            if (other->meaning != this) continue;
            const Formula ordered = implies(operand <= other->arguments[0], self <= other) &&
                                    implies(operand >= other->arguments[0], self >= other);
            if (!model.holds(ordered)) review.lemmas.push_back(ordered);
        }
        const Formula point = operand == number(model.numberOf(operand));
        if (noteWrong(this, point, review)) review.hints.push_back(point);
        review.culprit = culprit_;
    }

private:
    [[nodiscard]] std::int64_t realIn(const Formula& self, const Assignment& model) const {
        return function_.compute(std::clamp(model.numberOf(self->arguments[0]), function_.least, function_.most));
    }

    Culprit culprit_;
    RisingFunction function_;
};

// If every operand has only a few values, the function is computed for each.
std::optional<Symbolic> byCases(Vocabulary& vocabulary, const UnknownFunction& function) {
    constexpr std::size_t mostPoints = 256;
    std::vector<std::pair<Formula, std::vector<Value>>> points{{truth(true), {}}};
    for (const Symbolic& operand : function.operands) {
        std::vector<std::pair<Formula, Value>> values(operand.cases.begin(), operand.cases.end());
        if (const auto only = scalarIfConstant(operand)) {
            values = {{truth(true), *only}};
        } else if (operand.kind == Kind::Bool) {
            values = {{operand.value, true}, {!operand.value, false}};
        }
        if (values.empty() || points.size() * values.size() > mostPoints) return std::nullopt;
        for (const auto& [before, earlier] : std::exchange(points, {})) {
            for (const auto& [holds, value] : values)
                points.emplace_back(before && holds, earlier).second.push_back(value);
        }
    }
    Alternatives results;
    for (const auto& [holds, values] : points) {
        if (const auto real = function.compute(values)) results.emplace_back(holds, constantOf(*real));
    }
    return vocabulary.oneOf(results);
}

}  // namespace

Symbolic unknownFunction(Vocabulary& vocabulary, UnknownFunction function) {
    function.compute = [compute = std::move(function.compute),
                        kind = function.result.kind](const std::vector<Value>& operands) {
        const auto result = compute(operands);
        return result && kindOf(*result) == kind ? result : std::nullopt;
    };
    if (auto result = byCases(vocabulary, function)) return std::move(*result);
    std::string description =
        fmt::format("{} {} {}", function.name, static_cast<int>(function.result.kind), isTextual(function.result));
    std::string point = fmt::format(" {} {} {}", function.isTotal, function.result.least, function.result.most);
    Formulas arguments;
    for (const Symbolic& operand : function.operands) {
        const bool isStored = isContainer(operand.kind) && !operand.compound->family.empty();
        if (isContainer(operand.kind) && !isStored) {
            description += describe(vocabulary, operand);
            continue;
        }
        description += isStored ? operand.compound->family
                                : fmt::format(",{}{}", static_cast<int>(operand.kind), isTextual(operand));
        if (isStored) arguments.push_back(operand.compound->identity.value());
        if (!isStored)
            arguments.push_back(operand.cases.empty() ? operand.value : vocabulary.stringAs(Sort::Int, operand));
        point += "," + std::to_string(vocabulary.idOf(arguments.back()));
    }
    const std::string name = vocabulary.nameFor("function", description);
    return vocabulary.meaning<Application>(name + point, std::move(function), name, arguments).result();
}

UnknownFunction asInCore(const Term& term, const Symbolics& operands, Kind result) {
    const auto compute = [shell = Term{.op = term.op, .literal = term.literal, .function = term.function}](
                             const std::vector<Value>& values) {
        Term whole = shell;
        for (const Value& value : values) whole.operands.push_back({.literal = value});
        std::uint64_t steps = 1'000'000'000;
        auto outcome = evaluate(whole, {.steps = &steps});
        if (!outcome && outcome.error().cause == Unknown::Cause::Steps)
            throw Undecided("an example would take too long to evaluate");
        return outcome ? std::optional(std::move(*outcome)) : std::nullopt;
    };
    Symbolic range{.kind = result, .least = INT64_MIN, .most = INT64_MAX};
    if (result == Kind::Double)
        range = {.kind = result, .least = boundOf({.kind = result}, -1), .most = boundOf({.kind = result}, 1)};
    if (result == Kind::Timestamp) range = {.kind = result, .least = Timestamp::least, .most = Timestamp::most};
    if (result == Kind::Duration) range = {.kind = result, .least = Duration::least, .most = Duration::most};
    return {fmt::format("{}.{}.{}", static_cast<int>(term.op), static_cast<int>(term.function), term.literal.index()),
            operands, range, compute};
}

Formula RisingFunction::reaches(const Formula& operand, std::int64_t bound) const {
    if (compute(least) >= bound || compute(most) < bound) return truth(compute(least) >= bound);
    std::int64_t below = least;
    std::int64_t reaching = most;
    while (below + 1 < reaching) {
        const std::int64_t middle = std::midpoint(below, reaching);
        (compute(middle) >= bound ? reaching : below) = middle;
    }
    return operand >= number(reaching);
}

Formula applied(Vocabulary& vocabulary, const RisingFunction& function, const Formula& operand) {
    if (operand.isConstant())
        return number(function.compute(std::clamp(operand->number, function.least, function.most)));
    const std::string name = vocabulary.nameFor("rising", function.name);
    return vocabulary.shared({.sort = Sort::Int,
                              .text = name,
                              .least = function.compute(function.least),
                              .most = function.compute(function.most),
                              .arguments = {operand},
                              .meaning = &vocabulary.meaning<Rising>(name, function)});
}

}  // namespace cac::smt
