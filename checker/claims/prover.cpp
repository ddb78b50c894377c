#include "checker/claims/prover.hpp"

#include <fmt/core.h>

#include "checker/cases/replay.hpp"
#include "checker/encode/cut_cnf.hpp"
#include "core/calculus/cut.hpp"
#include "model/structure.hpp"

namespace cac {

void Prover::decide(Claim& claim, const std::function<void()>& check) {
    const auto giveUp = [&](const std::exception& cause) {
        claim.status = ClaimStatus::Inconclusive;
        claim.message = std::string("no answer: ") + cause.what();
        claim.help = "this is not a pass; a larger --timeout may decide it";
        claim.partial = false;
        claim.figures = Node();
        claim.steps.clear();
        claim.timeline.reset();
        claim.notes.clear();
        claim.restsOn.clear();
        claim.counterexamples.clear();
    };
    try {
        check();
    } catch (const smt::Undecided& cause) {
        giveUp(cause);
    } catch (const BudgetExhausted& cause) {
        giveUp(cause);
    } catch (const model::TooLarge& cause) {
        giveUp(cause);
    }
}

void Prover::file(Claim& claim, std::string question, const smt::Formula& formula, bool satisfiable) const {
    if (!options_.keepEvidence) return;
    smt::Formulas parts = solver_.lemmas();
    parts.insert(parts.begin(), formula);
    claim.queries.push_back({std::move(question), smt::allOf(parts), satisfiable});
}

bool Prover::isSatisfiable(Claim& claim, std::string question, const smt::Formula& formula) {
    const bool satisfiable = solver_.isSatisfiable(formula);
    file(claim, std::move(question), formula, satisfiable);
    return satisfiable;
}

std::optional<smt::Assignment> Prover::solve(Claim& claim, std::string question, const smt::Formula& formula,
                                             const smt::Refine& refine) {
    auto model = solver_.solve(formula, refine);
    file(claim, std::move(question), formula, model.has_value());
    return model;
}

bool Prover::isSatisfiable(Claim& claim, std::string question, sat::Cnf cnf) {
    sat::SatAnswer answer = sat::solve(cnf, options_.keepEvidence, options_.timeout);
    if (answer.model) return true;
    if (options_.keepEvidence)
        claim.refutations.push_back({std::move(question), std::move(cnf), std::move(answer.proof)});
    return false;
}

std::optional<AttainedCut> Prover::findCut(Claim& claim, const Panel& panel) const {
    Budget steps = budget();
    auto cut = cutOf(panel, steps);
    if (!cut) return std::nullopt;
    return claim.cuts.emplace_back(AttainedCut{panel, std::move(cut->faults), std::move(cut->coalition)});
}

std::optional<AttainedCut> Prover::proveCut(Claim& claim, const Panel& panel) {
    auto cut = findCut(claim, panel);
    if (!cut) return std::nullopt;
    const std::size_t fewer = cut->faults.size() - 1;
    if (isSatisfiable(claim, fmt::format("Can {} faults decide for the panel?", fewer),
                      sat::faultsDecide(panel, fewer))) {
        throw smt::Undecided("core and CaDiCaL differ on a cut; please report this");
    }
    return cut;
}

void Prover::addCounterexample(Claim& claim, Case counterexample) {
    counterexample.expect = Node();
    const Replay result = replay(counterexample);
    if (!result.problems.empty()) throw smt::Undecided(result.problems.front() + "; please report this");
    counterexample.expect = expectationOf(result.answer, *counterexample.policy);
    counterexample.expect.erase("risk");
    if (!result.modelRan)
        claim.notes.emplace_back("the counterexample is too large for the model, so only core replayed it");
    claim.counterexamples.push_back(std::move(counterexample));
}

}  // namespace cac
