// The whole expression language, in the encoding that Z3 reasons about. A question may stay undecided, and few do.
#include "checker/encode/encoder.hpp"
#include "checker/encode/solver.hpp"
#include "core/calculus/eligibility.hpp"
#include "core/policy/values.hpp"
#include "properties/generators/language.hpp"
#include "properties/holds.hpp"

using namespace cac;
using namespace cac::properties;

namespace {

// A case's claim, parameters, principal and time as variables. Constants would be folded before Z3 saw them.
class EncodedCase {
public:
    explicit EncodedCase(const Case& given)
        : index_(smt::indexOf(*given.policy)),
          encoder_(index_),
          bound_(bindProposal(*given.policy, given.request.proposal).value()),
          claim_(attestedClaim(*given.policy, given.request.receipts.at(0))),
          now_(given.request.now),
          predicate_(&given.policy->obligations.at(0).predicate) {
        const Term& root = *predicate_->root;
        for (const std::string& name : namesRead(root, Op::Fact)) {
            facts_[name] = smt::knownOnlyIf(smt::boolVariable("states/" + name),
                                            encoder_.factVariable("claim", name, given.policy->facts.at(name).type));
            pin(facts_[name], claim_, name);
        }
        for (const std::string& name : namesRead(root, Op::Param)) {
            arguments_.params[name] = encoder_.paramVariable("proposal", name, bound_.action->params.at(name));
            pin(arguments_.params[name], bound_.params, name);
        }
        arguments_.principal = encoder_.principalVariable("proposal");
        arguments_.now = vocabulary().variable("now", {.kind = Kind::Timestamp}, false);
        pin(arguments_.principal, {{"", bound_.proposal.principal}}, "");
        pin(arguments_.now, {{"", Timestamp{now_}}}, "");
    }

    [[nodiscard]] const Expression& predicate() const { return *predicate_; }
    [[nodiscard]] const smt::Formula& pinned() const { return pinned_; }

    [[nodiscard]] std::optional<Value> inCore(const Term& term) const {
        return valueIn(term, bound_.over(claim_, now_));
    }

    // With the variables as a model has them.
    [[nodiscard]] std::optional<Value> inCore(const Term& term, const smt::Assignment& model) const {
        const Values facts = decoded(facts_, model);
        const Values params = decoded(arguments_.params, model);
        const auto principal = std::get<std::string>(vocabulary().typedIn(arguments_.principal, model));
        return valueIn(term, {&facts, &params, &principal, model.numberOf(arguments_.now.value)});
    }

    [[nodiscard]] smt::Formula gives(const Term& term, const std::optional<Value>& value) const {
        const smt::Symbolic encoded =
            encoder_.valueOf(term, smt::World([&](const std::string& fact) { return facts_.at(fact); }), arguments_);
        return value ? encoded.known && vocabulary().identical(encoded, vocabulary().constant(*value)) : !encoded.known;
    }

private:
    static std::optional<Value> valueIn(const Term& term, const Environment& environment) {
        const auto value = evaluate(term, environment);
        return value ? std::optional(*value) : std::nullopt;
    }

    [[nodiscard]] smt::Vocabulary& vocabulary() const { return encoder_.vocabulary(); }

    [[nodiscard]] Values decoded(const ByName<smt::Symbolic>& variables, const smt::Assignment& model) const {
        Values values;
        for (const auto& [name, variable] : variables) {
            if (model.holds(variable.known)) values[name] = vocabulary().typedIn(variable, model);
        }
        return values;
    }

    void pin(const smt::Symbolic& variable, const Values& values, const std::string& name) {
        pinned_ =
            pinned_ && (values.contains(name)
                            ? variable.known && vocabulary().identical(variable, vocabulary().constant(values.at(name)))
                            : !variable.known);
    }

    smt::PolicyIndex index_;
    smt::Encoder encoder_;
    BoundProposal bound_;
    Values claim_;
    Millis now_;
    const Expression* predicate_;
    ByName<smt::Symbolic> facts_;
    smt::Arguments arguments_;
    smt::Formula pinned_ = smt::truth(true);
};

class Tally {
public:
    template <typename Ask>
    std::optional<Failure> attempt(const Case& given, const Ask& ask) {
        ++asked_;
        try {
            const std::string wrong = ask();
            return wrong.empty() ? std::nullopt : std::optional(Failure{wrong, given});
        } catch (const smt::Undecided& undecided) {
            ++undecided_;
            UNSCOPED_INFO(given.policy->obligations.at(0).predicate.text << ": " << undecided.what());
            return std::nullopt;
        }
    }

    void requireFewUndecided() const {
        CAPTURE(asked_, undecided_);
        CHECK(undecided_ * 7 <= asked_);
    }

private:
    std::size_t asked_ = 0;
    std::size_t undecided_ = 0;
};

constexpr std::chrono::seconds patience(1);

}  // namespace

TEST_CASE("the_encoding_agrees_with_core_on_the_whole_language", "[expression][language][encoding]") {
    smt::Solver solver(patience);
    Tally tally;
    requireHolds(8, languageCase, [&](const Case& given, Tape&) {
        return tally.attempt(given, [&]() -> std::string {
            const EncodedCase encoded(given);
            for (const Term* term : closedTermsOf(encoded.predicate())) {
                if (term->operands.empty()) continue;
                const smt::Formula agrees = encoded.gives(*term, encoded.inCore(*term));
                if (!solver.isSatisfiable(encoded.pinned() && agrees))
                    return "the encoding rules out the value of " + textOf(encoded.predicate(), *term);
                if (solver.isSatisfiable(encoded.pinned() && !agrees))
                    return "the encoding allows another value of " + textOf(encoded.predicate(), *term);
            }
            return {};
        });
    });
    tally.requireFewUndecided();
}

// Here nothing is pinned, so the solver's own choices draw the lemmas out. A false one would make a wrong proof.
TEST_CASE("every_model_is_real_and_every_lemma_is_true", "[expression][language][encoding]") {
    smt::Solver solver(patience);
    Tally tally;
    std::size_t lemmasTested = 0;
    requireHolds(8, languageCase, [&](const Case& given, Tape& tape) {
        const std::array<std::optional<Value>, 3> truths{true, false, std::nullopt};
        const std::optional<Value>& wanted = truths.at(tape.between(0, 2));
        return tally.attempt(given, [&]() -> std::string {
            const EncodedCase encoded(given);
            const Term& root = *encoded.predicate().root;
            const auto model = solver.solve(encoded.gives(root, wanted));
            const smt::Formulas lemmas = solver.lemmas();
            if (model && encoded.inCore(root, *model) != wanted) return "core does not bear a model out";
            if (!model && encoded.inCore(root) == wanted) return "the solver rules out what this case shows";
            lemmasTested += lemmas.size();
            return solver.isSatisfiable(encoded.pinned() && smt::allOf(lemmas)) ? "" : "a lemma is false of this case";
        });
    });
    tally.requireFewUndecided();
    CHECK(lemmasTested > 0);
}
