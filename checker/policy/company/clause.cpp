#include "checker/policy/company/clause.hpp"

#include <algorithm>

#include "checker/policy/shared/rates.hpp"

namespace cac::checks {

using namespace smt;

namespace {

using Counting = Clause::Counting;

void addStrengthenings(const Policy& policy, const Clause& stated, std::vector<Clause>& clauses) {
    const auto readsTotal = [&](bool ofSucceeded) {
        return std::ranges::any_of(stated.totals, [&](const std::string& total) {
            return (policy.totals.at(total).of == Counted::Succeeded) == ofSucceeded;
        });
    };
    const auto add = [&](Counting counting, const char* how) {
        Clause& stronger = clauses.emplace_back(stated);
        stronger.counting = counting;
        stronger.declaration += how;
    };
    if (readsTotal(true)) add(Counting::WithRunning, ", were all that run to succeed");
    if (readsTotal(false) && !stated.facts.empty()) add(Counting::WithoutPending, ", counting only what has landed");
}

void addClausesOfFact(const Policy& policy, const std::string& name, std::vector<Clause>& clauses) {
    const Fact& fact = policy.facts.at(name);
    const auto add = [&](Clause::Kind kind, std::string declaration) -> Clause& {
        return clauses.emplace_back(
            Clause{kind, {name}, std::move(declaration), fact.offset, {name}, {}, nullptr, name});
    };
    add(Clause::Kind::Type, declarationOfType(policy, name));
    if (fact.maxRisePerSecond) add(Clause::Kind::Rise, describeRate(name, true, *fact.maxRisePerSecond));
    if (fact.maxFallPerSecond) add(Clause::Kind::Fall, describeRate(name, false, *fact.maxFallPerSecond));
    if (!fact.frozenWhen) return;
    Clause& freeze = add(Clause::Kind::Freeze, declarationOfFreeze(policy, name));
    freeze.term = fact.frozenWhen->root.get();
    freeze.facts.merge(namesRead(*freeze.term, Op::Fact));
}

Formula amountIn(const Tally& tally, Counted of, Counting counting) {
    if (of == Counted::Succeeded)
        return counting == Counting::WithRunning ? tally.succeeded + tally.running() : tally.succeeded;
    return counting == Counting::WithoutPending ? tally.counted(of) - tally.pending : tally.counted(of);
}

}  // namespace

std::vector<Clause> clausesOf(const PolicyIndex& index) {
    const Policy& policy = *index.policy;
    std::vector<Clause> clauses;
    // The stated ones come first, so that each has its index in the policy.
    for (const Invariant& invariant : policy.invariants) {
        const Term& holds = *invariant.holds.root;
        clauses.push_back({Clause::Kind::Stated,
                           {invariant.id},
                           declarationOf(invariant),
                           invariant.holds.offset,
                           namesRead(holds, Op::Fact),
                           namesRead(holds, Op::Total),
                           &holds});
    }
    for (std::size_t i = 0; i < policy.invariants.size(); ++i) addStrengthenings(policy, Clause(clauses[i]), clauses);
    for (const auto& written : index.writersOf) addClausesOfFact(policy, written.first, clauses);
    for (const Term* conjunct : index.assumptions.conjuncts) {
        Clause clause{.kind = Clause::Kind::Assumed,
                      .offset = policy.assume.offset,
                      .facts = namesRead(*conjunct, Op::Fact),
                      .term = conjunct};
        std::ranges::copy_if(clause.facts, std::back_inserter(clause.invariants),
                             [&](const std::string& fact) { return index.writersOf.contains(fact); });
        if (clause.invariants.empty()) continue;
        clause.declaration = declarationOfAssumption(policy, *conjunct);
        clauses.push_back(std::move(clause));
    }
    return clauses;
}

bool bearsOn(const PolicyIndex& index, const Action& action, const Clause& clause) {
    const PolicyIndex::ActionIndex& own = index.actions.at(action.name);
    if (!clause.fact.empty()) return own.writes.contains(clause.fact);
    return std::ranges::any_of(clause.facts, [&](const std::string& fact) { return own.writes.contains(fact); }) ||
           std::ranges::any_of(clause.totals, [&](const std::string& total) { return own.countsIn.contains(total); });
}

Formula holdsAt(const Encoder& encoder, const Clause& clause, const State& state, const Keys& keys) {
    Arguments arguments;
    for (const std::string& name : clause.totals)
        arguments.totals[name] =
            totalOf(amountIn(state.tallyOf(name, keys), encoder.policy().totals.at(name).of, clause.counting));
    return isTrue(encoder.evaluate(*clause.term, state.viewFrom(keys), arguments));
}

Formula isBrokenBy(const Encoder& encoder, const Clause& clause, const Landing& landing, const State& before,
                   const State& after, const Keys& keys) {
    if (clause.fact.empty()) return !holdsAt(encoder, clause, after, keys);
    if (clause.kind == Clause::Kind::Type) return !landing.fitsType.at(clause.fact);
    const Symbolic old = before.viewFrom(keys)[clause.fact];
    const Symbolic now = after.viewFrom(keys)[clause.fact];
    if (clause.kind == Clause::Kind::Freeze) {
        const Formula frozen = isTrue(encoder.evaluate(*clause.term, before.viewFrom(keys), {}));
        return frozen && !encoder.vocabulary().equal(old, now);
    }
    // A landing takes no time, in which no rate allows any move.
    return clause.kind == Clause::Kind::Rise ? now.value > old.value : now.value < old.value;
}

Formula talliesAreNested(const Surroundings& around, const State& state, const Keys& keys) {
    Formulas parts;
    for (const auto& [inner, outer] : around.nested) {
        const Tally least = state.tallyOf(inner, keys);
        parts.push_back(least.isAtMost(state.tallyOf(outer, keys)));
    }
    return allOf(parts);
}

Formula lawsHoldAt(const Laws& laws, const std::vector<Clause>& clauses, const State& state, const Keys& keys) {
    Formulas parts{laws.isAssumed(state.viewFrom(keys)), talliesAreNested(laws.surroundings(), state, keys)};
    const auto add = [&](const Clause& clause) {
        const Formula trusted = laws.trusts([&] { return clause.declaration; });
        if (!trusted.isFalse()) parts.push_back(holdsAt(laws.encoder(), clause, state, keys));
    };
    const std::size_t stated = laws.encoder().policy().invariants.size();
    for (const std::size_t index : laws.surroundings().invariants) {
        add(clauses[index]);
        for (std::size_t i = stated; i < clauses.size() && clauses.at(i).isStrengthening(); ++i) {
            if (clauses[i].term == clauses[index].term) add(clauses[i]);
        }
    }
    return allOf(parts);
}

}  // namespace cac::checks
