// At first everything is believed, and what fails even so is a finding. Then what failed is doubted, with the evidence
// that is not sound, until the rest stands by itself: what falls on the way only leaned on something.
#include "checker/policy/company/company.hpp"

#include <algorithm>

#include "checker/policy/company/unused_lock.hpp"

namespace cac::checks {

using namespace smt;

namespace {

using Result = Proof::Result;

// An invariant that no state meets would prove anything, and one that a new store fails would prove too much.
// A window needs no such care, since time alone empties it.
void doubtTheImpossible(Context& context, Company& company) {
    std::set<std::size_t> seen;
    for (std::size_t i = 0; i < context.policy().invariants.size(); ++i) {
        if (seen.contains(i)) continue;
        const Clause& clause = company.clauses[i];
        Surroundings around = surroundingsOf(context.index(), clause.facts, clause.totals, Reach::All);
        around.invariants.insert(i);
        seen.insert(around.invariants.begin(), around.invariants.end());
        const Laws laws(context.encoder(), around);
        ByName<Symbolic> atRest;
        for (const std::string& total : around.totals) {
            const Total& declared = context.policy().totals.at(total);
            if (declared.of == Counted::Running || !declared.windowMs) atRest[total] = constantOf(std::int64_t{0});
        }
        Claim scratch{.status = ClaimStatus::Proved};
        bool isPossible = false;
        Prover::decide(scratch, [&] {
            isPossible =
                context.prover().isSatisfiable(scratch, "Can the invariants all hold before any dispatch?",
                                               laws.holdIn(context.encoder().freshWorld("start"), atRest, "start"));
        });
        company.ofClause[i].argument.queries = scratch.queries;
        for (const std::size_t index : isPossible ? std::set<std::size_t>() : around.invariants) {
            company.ofClause[index].result = scratch.message.empty() ? Result::Vacuous : Result::Failed;
            company.ofClause[index].argument.obstacle = scratch.message;
            company.doubts[company.clauses[index].declaration] = company.clauses[index].invariants.front();
        }
    }
}

// A strengthening is only a means, so it goes with its invariant.
void doubtStrengthenings(const std::vector<Clause>& clauses, Doubts& doubts) {
    for (const Clause& clause : clauses) {
        const auto stated = std::ranges::find(clauses, clause.term, &Clause::term);
        if (clause.isStrengthening() && doubts.contains(stated->declaration))
            doubts[clause.declaration] = clause.invariants.front();
    }
}

// One induction, and its argument for each clause that it believes.
struct Round {
    std::unique_ptr<Induction> induction;
    std::map<std::size_t, Argument> ofClause;

    [[nodiscard]] bool stands() const {
        return std::ranges::all_of(ofClause, [](const auto& one) { return one.second.holds; });
    }
};

// The strengthenings that fail are given up first, as nobody claimed them.
Round argueAll(Context& context, const std::vector<Clause>& clauses, Doubts& doubts, const Footings& believed) {
    for (;;) {
        doubtStrengthenings(clauses, doubts);
        Round round{std::make_unique<Induction>(context, clauses, doubts, believed)};
        const std::size_t atFirst = doubts.size();
        for (const bool strengthenings : {true, false}) {
            for (std::size_t i = 0; i < clauses.size() && (strengthenings || doubts.size() == atFirst); ++i) {
                const Clause& clause = clauses[i];
                if (clause.isStrengthening() != strengthenings || doubts.contains(clause.declaration)) continue;
                round.ofClause[i] = round.induction->keeps(clause);
                if (strengthenings && !round.ofClause[i].holds) doubts[clause.declaration] = clause.invariants.front();
            }
        }
        if (doubts.size() == atFirst) return round;
    }
}

void doubtFailures(const Round& round, const std::vector<Clause>& clauses, Doubts& doubts) {
    for (const auto& [index, argument] : round.ofClause) {
        if (!argument.holds) doubts[clauses[index].declaration] = clauses[index].invariants.front();
    }
}

Round argueUntilItStands(Context& context, const std::vector<Clause>& clauses, Doubts& doubts,
                         const Footings& believed) {
    for (;;) {
        Round round = argueAll(context, clauses, doubts, believed);
        if (round.stands()) return round;
        doubtFailures(round, clauses, doubts);
    }
}

// The actions whose safety in company is in question.
std::vector<const Action*> claimantsOf(const Context& context, const Induction& induction) {
    std::vector<const Action*> actions;
    for (const auto& entry : context.policy().actions) {
        if (entry.second.safeWhen && induction.covers(entry.second)) actions.push_back(&entry.second);
    }
    return actions;
}

void fileLemmas(const Context& context, const Round& round, Company& company) {
    for (const auto& [index, argument] : round.ofClause)
        company.ofClause[index].argument.add({.queries = argument.queries});
    for (const auto& [name, action] : context.policy().actions)
        company.ofAction[name].argument.add({.queries = round.induction->reliancesOf(action).queries});
}

void judgeAmongLiars(Context& context, const Round& honest, Company& company) {
    company.doubtsAmongLiars = company.doubts;
    const bool hasEvidence = std::ranges::any_of(context.policy().obligations, &Obligation::required);
    const bool claimsSafety =
        std::ranges::any_of(context.policy().actions, [](const auto& one) { return one.second.safeWhen.has_value(); });
    if (!hasEvidence || !claimsSafety) return;
    const Footings nothing(context.policy().obligations.size(), {Footing::Kind::InDoubt});
    const Round lied = argueUntilItStands(context, company.clauses, company.doubtsAmongLiars, nothing);
    fileLemmas(context, lied, company);
    for (const Action* action : claimantsOf(context, *honest.induction)) {
        if (lied.induction->isUndisturbed(*action)) continue;
        company.disturbedAmongLiars.insert(action->name);
        const Argument safety = lied.induction->isSafe(*action);
        company.ofAction[action->name].argument.add({.queries = safety.queries});
        if (!safety.holds) company.unsafeAmongLiars.insert(action->name);
    }
}

}  // namespace

Company proveCompany(Context& context, const Footings& footings) {
    Company company{.clauses = clausesOf(context.index())};
    const auto hasLocks = [](const auto& action) { return !action.second.locks.empty(); };
    if (company.clauses.empty() && std::ranges::none_of(context.policy().actions, hasLocks)) return company;
    company.ofClause.resize(company.clauses.size());
    doubtTheImpossible(context, company);

    Round round = argueAll(context, company.clauses, company.doubts, Footings(footings.size()));
    for (const auto& [index, argument] : round.ofClause) {
        if (!argument.holds) company.ofClause[index] = {Result::Failed, argument};
    }
    ByName<Argument> safety;
    for (const Action* action : claimantsOf(context, *round.induction)) {
        const Argument& argument = safety[action->name] = round.induction->isSafe(*action);
        if (!argument.holds) company.ofAction[action->name] = {Result::Failed, argument};
    }

    const auto isSound = [](const Footing& footing) { return footing.kind == Footing::Kind::Sound; };
    if (!round.stands() || !std::ranges::all_of(footings, isSound)) {
        doubtFailures(round, company.clauses, company.doubts);
        round = argueUntilItStands(context, company.clauses, company.doubts, footings);
        for (auto& [name, argument] : safety) {
            if (argument.holds) argument = round.induction->isSafe(context.policy().actions.at(name));
        }
    }
    for (std::size_t i = 0; i < company.clauses.size(); ++i) {
        if (company.ofClause[i].result == Result::Proved && !round.ofClause.contains(i))
            company.ofClause[i].result = Result::Leans;
    }
    for (const auto& [name, argument] : safety) {
        if (Proof& proof = company.ofAction[name]; proof.result == Result::Proved)
            proof = {argument.holds ? Result::Proved : Result::Leans, argument};
    }
    fileLemmas(context, round, company);
    judgeAmongLiars(context, round, company);

    const bool isAllProved = std::ranges::all_of(safety, [](const auto& one) { return one.second.holds; }) &&
                             std::ranges::all_of(company.clauses, [&](const Clause& clause) {
                                 return clause.isStrengthening() || !company.doubts.contains(clause.declaration);
                             });
    company.ofLocks = checkLocksUsed(context, *round.induction, isAllProved);
    return company;
}

}  // namespace cac::checks
