#pragma once

#include <functional>
#include <memory>
#include <string>

#include "checker/encode/expression.hpp"
#include "checker/encode/policy_index.hpp"

namespace cac::smt {

// A value for each fact, made when it is first read. Copies share those values.
class World {
public:
    using Make = std::function<Symbolic(const std::string& fact)>;
    World() = default;
    explicit World(Make make) : state_(std::make_shared<State>(State{std::move(make), {}})) {}

    const Symbolic& operator[](const std::string& fact) const;

private:
    struct State {
        Make make;
        ByName<Symbolic> made;
    };
    std::shared_ptr<State> state_;
};

// All that an expression reads, but facts.
struct Arguments {
    ByName<Symbolic> params;  // Known where present.
    Symbolic principal;
    Symbolic now = nothing();
    ByName<Symbolic> observed;  // Known where reported.
    ByName<Symbolic> totals;
};

// Makes the formulas of one policy. It must outlive its worlds. A `role` prefixes variable names:
// it holds no user's text, and is unique within a query.
class Encoder {
public:
    explicit Encoder(const PolicyIndex& index, std::shared_ptr<Vocabulary> vocabulary = std::make_shared<Vocabulary>());

    [[nodiscard]] const PolicyIndex& index() const { return *index_; }
    [[nodiscard]] const LoadedPolicy& policy() const { return *index_->policy; }
    [[nodiscard]] Vocabulary& vocabulary() const { return *vocabulary_; }

    [[nodiscard]] Symbolic factVariable(const std::string& role, const std::string& fact, const ValueType& type) const;
    [[nodiscard]] Symbolic paramVariable(const std::string& role, const std::string& name,
                                         const Parameter& param) const;
    [[nodiscard]] Symbolic principalVariable(const std::string& role) const;
    [[nodiscard]] static Symbolic totalVariable(const std::string& role, const std::string& total);
    [[nodiscard]] World freshWorld(const std::string& role) const;

    [[nodiscard]] Symbolic valueOf(const Term& term, const World& world, const Arguments& arguments) const;
    // Of a condition. A value that is no bool is unknown.
    [[nodiscard]] Symbolic evaluate(const Term& term, const World& world, const Arguments& arguments) const;
    [[nodiscard]] Formula holds(const Expression& condition, const World& world, const Arguments& arguments) const;
    [[nodiscard]] Formula guardsHold(const Obligation& obligation, const World& world,
                                     const Arguments& arguments) const;
    // What its evidence says is true of this world: the predicate, and each value that it reports.
    [[nodiscard]] Formula bearsOut(const Obligation& obligation, const World& world, const Arguments& arguments) const;
    // What a dispatch adds to the total, if it counts in it.
    [[nodiscard]] Symbolic amountOf(const Total& total, const Arguments& arguments) const;
    // `compliance` is true, and each amount that it adds to a total is known and not negative.
    [[nodiscard]] Formula complies(const Action& action, const Arguments& arguments) const;
    // The part of `assume` that bears on the action.
    [[nodiscard]] Formula assumed(const Action& action, const World& world) const;

    // What is left of a claim once its class and the facts' types have had their say.
    [[nodiscard]] World attested(const std::string& evidenceClass, const World& claim) const;

    [[nodiscard]] Values decodeFacts(const World& world, const NameSet& facts, const Assignment& model) const;
    [[nodiscard]] Values decodeParams(const Action& action, const Arguments& arguments, const Assignment& model) const;
    [[nodiscard]] static Values decodeTotals(const ByName<Symbolic>& totals, const Assignment& model);
    // "The parameters, the principal and the time are as in this model."
    [[nodiscard]] Formula pin(const Arguments& arguments, const Assignment& model) const;

private:
    const PolicyIndex* index_;
    std::shared_ptr<Vocabulary> vocabulary_;
};

}  // namespace cac::smt
