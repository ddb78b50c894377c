// Three readings of an expression: core's evaluator, the model's, and the encoding that Z3 reasons about.
#include "checker/encode/expression.hpp"

#include "checker/encode/solver.hpp"
#include "checker/encode/textual_strings.hpp"
#include "core/expression/evaluate.hpp"
#include "core/policy/values.hpp"
#include "model/expression.hpp"
#include "properties/generators/expressions.hpp"
#include "properties/holds.hpp"

using namespace cac;
using namespace cac::properties;

namespace {

// Every subterm is compared, so that a wrong number cannot hide behind a comparison that it does not tip.
void collectSubterms(const Term& term, std::vector<const Term*>& terms) {
    if (!term.operands.empty()) terms.push_back(&term);
    for (const Term& operand : term.operands) collectSubterms(operand, terms);
}

// Facts are variables, pinned by a premise. Constants would be folded before Z3 saw them.
class Encoding {
public:
    Encoding(const Policy& policy, const Values& claim) {
        smt::TextualStrings textual;
        textual.note(*policy.obligations.at(0).predicate.root);
        for (const auto& [name, fact] : policy.facts) {
            smt::Symbolic& variable = facts_[name] =
                vocabulary_.variable(name, fact.type, textual.contains({Op::Fact, name}));
            variable.known = smt::boolVariable(name + ".known");
            pinned_ = pinned_ && variable.known == smt::truth(claim.contains(name));
            if (claim.contains(name))
                pinned_ = pinned_ && vocabulary_.equal(variable, vocabulary_.constant(claim.at(name), fact.type));
        }
    }

    [[nodiscard]] const smt::Formula& pinned() const { return pinned_; }

    smt::Formula gives(const Term& term, const std::optional<Value>& value) {
        const smt::Symbolic encoded =
            smt::encode(term, [&](const Term& fact) { return facts_.at(fact.name); }, vocabulary_);
        if (!value) return !encoded.known;
        return encoded.known && vocabulary_.identical(encoded, vocabulary_.constant(*value));
    }

private:
    smt::Vocabulary vocabulary_;
    ByName<smt::Symbolic> facts_;
    smt::Formula pinned_ = smt::truth(true);
};

}  // namespace

TEST_CASE("z3_and_both_evaluators_agree_on_expressions", "[expression]") {
    smt::Solver solver;
    std::map<std::optional<Value>, std::size_t> truths;
    requireHolds(75, expressionCase, [&](const Case& given, Tape&) -> std::optional<Failure> {
        const Expression& predicate = given.policy->obligations.at(0).predicate;
        const Values claim = typedFacts(*given.policy, given.request.receipts.at(0).claim);
        ++truths[model::evaluate(*predicate.root, {claim})];
        std::vector<const Term*> terms;
        collectSubterms(*predicate.root, terms);
        Encoding encoding(*given.policy, claim);
        smt::Formulas agreements;
        for (const Term* term : terms) {
            const auto specified = model::evaluate(*term, {claim});
            const auto found = evaluate(*term, {.facts = &claim});
            if ((found ? std::optional(*found) : std::nullopt) != specified)
                return Failure{
                    "core and the model differ on " + predicate.text.substr(term->begin, term->end - term->begin),
                    given};
            agreements.push_back(encoding.gives(*term, specified));
        }
        const smt::Formula agrees = smt::allOf(agreements);
        if (!solver.solve(encoding.pinned() && agrees) || solver.isSatisfiable(encoding.pinned() && !agrees))
            return Failure{"Z3 reads the predicate differently from both evaluators", given};
        return std::nullopt;
    });
    CHECK(truths.size() == 3);
}
