#include "checker/calculus/statement.hpp"

#include <fmt/core.h>

#include "checker/cases/replay.hpp"

namespace cac::theorems {
namespace {

std::optional<Case> smallestCase(Prover& prover, const smt::Formula& failure, const Telling& telling) {
    const auto model = prover.solver().simplest(failure && telling.tellable, telling.wishes);
    return model ? std::optional(telling.tell(*model)) : std::nullopt;
}

void requireRefuted(Claim& claim, Prover& prover, const Weakening& weakening) {
    const Statement& weakened = weakening.statement;
    const smt::Formula failure = weakened.premises && !smt::allOf(weakened.conclusions);
    const std::string question = fmt::format("Can it fail in the weakened calculus \"{}\"?", weakening.name);
    auto example = prover.isSatisfiable(claim, question, failure && weakened.telling.tellable)
                       ? smallestCase(prover, failure, weakened.telling)
                       : std::nullopt;
    if (!example) {
        throw smt::Undecided(
            fmt::format("the weakened calculus \"{}\" has no counterexample, so this could not fail", weakening.name));
    }
    attach(claim, weakening.name, weakening.effect, std::move(*example));
}

}  // namespace

Statement statementOf(const Law& law, const smt::Formula& given, Telling telling) {
    smt::Formulas all;
    for (const Law::Part& conclusion : law.conclusions) all.push_back(conclusion.holds);
    return {given && law.premises, {smt::allOf(all)}, std::move(telling), law.instance};
}

void prove(Claim& claim, Prover& prover, const std::string& theorem, const Statement& statement,
           const std::vector<Weakening>& weakenings) {
    if (statement.conclusions.empty() || weakenings.empty())
        throw std::logic_error("a theorem needs a conclusion and a weakening");
    if (!prover.isSatisfiable(claim, "Can the premises hold?", statement.premises && statement.instance))
        throw smt::Undecided("the premises cannot hold, so this would say nothing");
    const std::size_t parts = statement.conclusions.size();
    for (std::size_t part = 0; part < parts; ++part) {
        const smt::Formula failure = statement.premises && !statement.conclusions[part];
        const std::string which = parts > 1 ? fmt::format(" (part {} of {})", part + 1, parts) : "";
        if (!prover.isSatisfiable(claim, fmt::format("Can it fail that {}{}?", theorem, which), failure)) continue;
        claim.status = ClaimStatus::Refuted;
        claim.message = "it is false that " + theorem;
        if (auto example = smallestCase(prover, failure, statement.telling))
            refute(claim, claim.message, std::move(*example));
        return;
    }
    for (const Weakening& weakening : weakenings) requireRefuted(claim, prover, weakening);
    claim.status = ClaimStatus::Proved;
    claim.message = theorem;
}

void attach(Claim& claim, const std::string& name, const std::string& description, Case example) {
    if (const Replay result = replay(example); !result.problems.empty())
        throw smt::Undecided(fmt::format("in the case \"{}\", {}; please report this", name, result.problems.front()));
    example.description = description;
    Prover::addCounterexample(claim, std::move(example));
    claim.figures["cases"].push(name);
}

void refute(Claim& claim, const std::string& message, Case example) {
    claim.status = ClaimStatus::Refuted;
    claim.message = example.description = message;
    claim.counterexamples = {std::move(example)};
    claim.figures["cases"] = listOf({"refutation"});
}

std::string grouped(std::size_t count) {
    return count < 1000 ? std::to_string(count) : fmt::format("{},{:03}", grouped(count / 1000), count % 1000);
}

}  // namespace cac::theorems
