// Workers race for one certificate. At each step the solver picks a worker, and whether it crashes or goes on.
// Schedules up to the bound are searched, and an invariant carries the result to any number of workers and steps.
#include <fmt/core.h>

#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/calculus/theorems.hpp"
#include "core/document/text.hpp"
#include "model/gateway_kernel.hpp"
#include "model/kernel.hpp"

namespace cac::theorems {
namespace {

using namespace smt;
using model::GatewayRules;
using model::Progress;

// It trusts what it read while validating, and then just writes.
template <typename Logic>
struct CheckThenWrite : GatewayRules<Logic> {
    [[nodiscard]] typename Logic::Bool wins(const Progress<Logic>& state) const override { return state.validated; }
};

template <typename Logic>
struct NonceInMemory : GatewayRules<Logic> {
    [[nodiscard]] Progress<Logic> crash(const Progress<Logic>& state) const override {
        return {Logic::truth(false), Logic::truth(false), Logic::truth(false), state.dispatches};
    }
};

using Workers = std::vector<Progress<SymbolicLogic>>;  // All hold the same `spent` and `dispatches`.

struct Move {
    Formula worker;  // Past the last one, nothing happens.
    Formula crashes;
    Formula valid;  // Whether the other eight conjuncts hold just then.
};

Move moveNamed(const std::string& name, std::size_t workers) {
    const auto nobody = static_cast<std::int64_t>(workers);
    return {intVariable(name + " worker", 0, nobody, {number(nobody)}), boolVariable(name + " crashes"),
            boolVariable(name + " valid")};
}

Workers after(const GatewayRules<SymbolicLogic>& rules, Workers workers, const Move& move) {
    Formula spent = workers[0].spent;
    Formula dispatches = workers[0].dispatches;
    for (std::size_t i = 0; i < workers.size(); ++i) {
        auto& worker = workers[i];
        const auto crashed = rules.crash(worker);
        const auto stepped = rules.step(worker, move.valid);
        const auto next = [&](Formula Progress<SymbolicLogic>::* member, const Formula& otherwise) {
            return choose(move.worker == number(static_cast<std::int64_t>(i)),
                          choose(move.crashes, crashed.*member, stepped.*member), otherwise);
        };
        worker.validated = next(&Progress<SymbolicLogic>::validated, worker.validated);
        worker.entitled = next(&Progress<SymbolicLogic>::entitled, worker.entitled);
        spent = next(&Progress<SymbolicLogic>::spent, spent);
        dispatches = next(&Progress<SymbolicLogic>::dispatches, dispatches);
    }
    for (auto& worker : workers) worker = {worker.validated, worker.entitled, spent, dispatches};
    return workers;
}

// Spending the nonce makes one entitlement, which a dispatch uses up. One of any number of workers takes a step.
template <typename Logic>
Law atMostOnceLaw(const Unknowns<Logic>& any) {
    struct Worker {
        Formula self, entitled;
    };
    const auto workers = any.range("worker", [](const auto& one) { return Worker{one.self, one.flag("entitled")}; });
    const auto holdsOf = [](const auto& all, const Formula& spent, const Formula& dispatches) {
        const auto isSole = [&](const Worker& one) {
            return implies(one.entitled, spent && dispatches == number(0) && Logic::all(all, [&](const Worker& other) {
                                             return implies(other.entitled, other.self == one.self);
                                         }));
        };
        return (dispatches == number(0) || (dispatches == number(1) && spent)) && Logic::all(all, isSole);
    };
    const Formula mover = any.element("mover");
    const Progress<Logic> before{any.flag("validated"), any.flag("entitled"), any.flag("spent"),
                                 any.integer("dispatches")};
    const GatewayRules<Logic> rules;
    const auto isMover = [&](const Worker& one) { return one.self == mover && one.entitled == before.entitled; };
    const auto holdsAfter = [&](const Progress<Logic>& next) {
        const auto moved = [mover, next](const Worker& one) {
            return Worker{one.self, choose(one.self == mover, next.entitled, one.entitled)};
        };
        return holdsOf(Logic::map(workers, moved), next.spent, next.dispatches);
    };
    Law law{.premises = holdsOf(workers, before.spent, before.dispatches) && Logic::any(workers, isMover),
            .instance = before.entitled};
    law.conclude("at first nobody is entitled",
                 holdsOf(Logic::map(workers, [](const Worker& one) { return Worker{one.self, truth(false)}; }),
                         truth(false), number(0)));
    law.conclude("each step keeps at most one entitlement or dispatch",
                 holdsAfter(rules.step(before, any.flag("valid"))));
    law.conclude("so does each crash", holdsAfter(rules.crash(before)));
    return law;
}

// Runs the solver's schedule on the concrete rules, and says what happens.
std::pair<std::int64_t, Names> replayed(const GatewayRules<model::ConcreteLogic>& rules, const std::vector<Move>& moves,
                                        std::size_t count, const Assignment& chosen) {
    std::vector<Progress<model::ConcreteLogic>> workers(count, {false, false, false, 0});
    Names story;
    for (const Move& move : moves) {
        const auto i = static_cast<std::size_t>(chosen.numberOf(move.worker));
        if (i == count) continue;
        const auto before = workers[i];
        const bool crashes = chosen.holds(move.crashes);
        workers[i] = crashes ? rules.crash(before) : rules.step(before, chosen.holds(move.valid));
        const char* step = before.entitled ? "dispatches" : before.validated ? "consumes" : "validates";
        story.push_back(fmt::format("worker {} {}", i + 1, crashes ? "crashes" : step));
        for (auto& other : workers) other = {other.validated, other.entitled, workers[i].spent, workers[i].dispatches};
    }
    return {workers[0].dispatches, story};
}

// A case has no workers, so it holds the permit that they race for, and the schedule is told beside it.
Case contestedPermit() {
    CaseDraft draft;
    draft.obligation("ready");
    draft.source("probe", "ready");
    draft.receipt("probe", true);
    draft["dispatch"] = objectOf();
    draft.expect(Verdict::Permit);
    draft["expect"]["dispatch"]["accepted"] = true;
    return draft.finish();
}

template <template <typename> typename Rules>
Statement dispatchOnceStatement(const CalculusBounds& bounds, std::vector<Names>& schedules) {
    const Rules<SymbolicLogic> rules;
    Workers workers(bounds.workers, {truth(false), truth(false), truth(false), number(0)});
    std::vector<Move> moves;
    for (std::size_t step = 0; step < bounds.steps; ++step) {
        moves.push_back(moveNamed(fmt::format("step {}", step + 1), bounds.workers));
        workers = after(rules, workers, moves.back());
    }
    const Formula dispatches = workers[0].dispatches;
    const auto tell = [moves, count = bounds.workers, &schedules](const Assignment& chosen) {
        auto [times, story] = replayed(Rules<model::ConcreteLogic>(), moves, count, chosen);
        if (times < 2)
            throw Undecided("the solver's schedule does not dispatch twice when it is run; please report this");
        schedules.push_back(std::move(story));
        return contestedPermit();
    };
    return {.premises = truth(true),
            .conclusions = {dispatches <= number(1)},
            .telling = {.tellable = dispatches > number(1), .tell = tell},
            .instance = dispatches == number(1) && moves[2].crashes && moves[2].worker == number(0)};
}

}  // namespace

void aCertificateDispatchesAtMostOnce(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    claim.bounds = fmt::format("{} workers, on every schedule of {} steps", bounds.workers, bounds.steps);
    claim.assumptions = {"all workers share one store, whose compare-and-swap is atomic and survives a crash",
                         "nothing reaches the target but through a worker"};
    std::vector<Names> schedules;
    prove(claim, prover, "in any interleaving, and with crashes, a certificate is dispatched at most once",
          dispatchOnceStatement<GatewayRules>(bounds, schedules),
          {{"check-then-write", "A gateway that checks the nonce and then writes it would dispatch this permit twice",
            dispatchOnceStatement<CheckThenWrite>(bounds, schedules)},
           {"nonce-in-memory", "A gateway that forgets the nonce in a crash would dispatch this permit twice",
            dispatchOnceStatement<NonceInMemory>(bounds, schedules)}});
    for (std::size_t i = 0; i < claim.counterexamples.size(); ++i) {
        claim.counterexamples[i].description += ": " + join(schedules.at(i), ", ") + ".";
        claim.figures["schedules"].push(listFrom(schedules[i]));
    }
    extendToAllSizes(claim, prover, inEachLogic([](const auto& any) { return atMostOnceLaw(any); }));
}

}  // namespace cac::theorems
