// `interference` and `invariant`: the proof that the induction found, or else a run.
#include <algorithm>

#include "checker/policy/company/company.hpp"
#include "checker/policy/company/run_search.hpp"
#include "core/document/text.hpp"
#include "core/policy/footprint.hpp"

namespace cac::checks {

using namespace smt;

namespace {

using Result = Proof::Result;

// Names what is not proved around these facts and totals.
void skipForLeaning(const Context& context, Claim& claim, const Company& company, const NameSet& facts,
                    const NameSet& totals, const Footings& footings) {
    const Surroundings around = surroundingsOf(context.index(), facts, totals, Reach::All);
    const auto isAround = [&](const NameSet& names, const NameSet& near) {
        return std::ranges::any_of(names, [&](const std::string& name) { return near.contains(name); });
    };
    NameSet near;
    NameSet far;
    for (std::size_t i = 0; i < company.clauses.size(); ++i) {
        const Clause& clause = company.clauses[i];
        const Result result = company.ofClause[i].result;
        if (clause.isStrengthening() || (result != Result::Failed && result != Result::Vacuous)) continue;
        (isAround(clause.facts, around.facts) || isAround(clause.totals, around.totals) ? near : far)
            .insert("the invariant " + quote(clause.invariants.front()));
    }
    for (std::size_t i = 0; i < footings.size(); ++i) {
        const Obligation& obligation = context.policy().obligations[i];
        if (footings[i].kind == Footing::Kind::Sound) continue;
        (isAround(factsReadBy(obligation), around.facts) ? near : far)
            .insert("the " + footings[i].check + " of " + quote(obligation.id));
    }
    const NameSet& causes = near.empty() ? far : near;
    skip(claim, "it leans on " + join({causes.begin(), causes.end()}, " or ") + ", which is not proved");
}

void leaveOpen(Claim& claim, const Argument& failed, const std::string& searched, const std::string& help) {
    claim.message =
        failed.obstacle.empty() ? "no answer: there is no proof for any number of dispatches" : failed.obstacle;
    claim.message += ", and no counterexample among " + searched;
    claim.bounds = searched;
    claim.help = "this is not a pass; " + help;
}

Formula isBrokenIn(const Schedule& schedule, const Clause& clause) {
    const Encoder& encoder = schedule.context().encoder();
    const Keys& subject = schedule.subject();
    if (clause.kind == Clause::Kind::Stated) {
        Arguments arguments;
        for (const std::string& total : clause.totals)
            arguments.totals[total] = totalOf(schedule.totalAt(schedule.stop(), total, subject));
        return !isTrue(encoder.evaluate(*clause.term, schedule.worldAt(schedule.stop(), subject), arguments));
    }
    if (schedule.turns().empty()) return truth(false);
    const Turn& last = schedule.turns().back();
    Formulas ways;
    for (const Option& option : last.options) {
        if (bearsOn(encoder.index(), *option.action, clause))
            ways.push_back(option.chosen && isBrokenBy(encoder, clause, option.landing, schedule.beforeLastLanding(),
                                                       schedule.afterLastLanding(), subject));
    }
    return last.land.happens && anyOf(ways);
}

void refuteInvariant(const Policy& policy, Claim& claim, const Clause& clause, const cac::Run& run) {
    const std::string broken =
        clause.kind == Clause::Kind::Stated ? clause.declaration : "the declaration that " + clause.declaration;
    const bool drifts = std::ranges::any_of(run.steps, [](const RunStep& step) { return !step.changes.empty(); });
    if (run.dispatches.empty() && !drifts) {
        refute(claim, "time alone can break " + broken,
               "a total with a window falls as time passes, so bound it only from above");
    } else if (run.dispatches.empty()) {
        Names drifting;
        std::ranges::copy_if(clause.facts, std::back_inserter(drifting), [&](const std::string& fact) {
            return policy.facts.at(fact).changes == Changes::Freely ||
                   policy.facts.at(fact).changes == Changes::WithVersion;
        });
        refute(claim, "the world can break " + broken + " by itself",
               "no gateway can keep it; if only this policy's actions change " + quoteAll(drifting) +
                   R"(, say so with "changes": "byActions")");
    } else if (run.dispatches.size() == 1) {
        refute(claim, "one dispatch of " + quote(run.dispatches[0].proposal.action) + " can break " + broken,
               "forbid the dispatches that would break it, counting what each adds itself");
    } else {
        refute(claim,
               std::to_string(run.dispatches.size()) + " dispatches that the gateway accepts can break " + broken +
                   " together",
               "give them a lock in common, or guard a total that counts each from its commit");
    }
    claim.offset = clause.offset;
}

void searchForBreach(Context& context, Claim& claim, const Company& company, const std::vector<std::size_t>& failed,
                     const Footings& footings) {
    for (const std::size_t index : failed) {
        const Clause& clause = company.clauses[index];
        const Argument& argument = company.ofClause[index].argument;
        const auto goal = [&](const Schedule& schedule) { return isBrokenIn(schedule, clause); };
        RunFound found =
            findShortestRun(context, {argument.suspects, nullptr, clause.facts, clause.totals, goal}, footings);
        if (!found.run) {
            leaveOpen(claim, argument, found.searched, "state the stronger invariant that keeps it, or add a lock");
            continue;
        }
        claim.bounds.clear();
        refuteInvariant(context.policy(), claim, clause, found.run->run.value());
        context.demonstrate([&] {
            showRun(claim, std::move(*found.run), [&](const RunStep& /*step*/, const StepOutcome& outcome) {
                return std::ranges::find_first_of(outcome.broken, clause.invariants) != outcome.broken.end();
            });
        });
        return;
    }
}

// All that the proof may have used of others, beyond what the action needs alone.
Names companyOf(const Context& context, const Company& company, const Action& action) {
    const PolicyIndex& index = context.index();
    NameSet writers;
    for (const std::string& fact : index.actions.at(action.name).facts) {
        if (index.writersOf.contains(fact))
            writers.insert(index.writersOf.at(fact).begin(), index.writersOf.at(fact).end());
    }
    if (writers.empty()) return {};
    Names restsOn{"the declared effects and locks of " + quoteAll({writers.begin(), writers.end()})};
    for (const std::size_t invariant : surroundingsOf(index, action, Reach::Near).invariants) {
        const std::string& declaration = company.clauses[invariant].declaration;
        if (!company.doubts.contains(declaration)) restsOn.push_back(declaration);
    }
    return restsOn;
}

void searchForInterference(Context& context, Claim& claim, const Action& action, const Argument& argument,
                           const Footings& footings) {
    const auto goal = [&](const Schedule& schedule) {
        const Turn& last = schedule.turns().back();
        return last.land.happens && last.options.front().chosen &&
               !context.encoder().holds(action.safeWhen.value(), schedule.beforeLastLanding().viewFrom(last.keys),
                                        last.options.front().atCommit);
    };
    const PolicyIndex::ActionIndex& own = context.index().actions.at(action.name);
    RunFound found = findShortestRun(context, {argument.suspects, &action, own.facts, own.totals, goal}, footings);
    if (!found.run)
        return leaveOpen(claim, argument, found.searched, "state the invariant that keeps it safe, or add a lock");
    const std::size_t last = found.run->run.value().dispatches.size() - 1;
    NameSet others;
    for (std::size_t i = 0; i < last; ++i) others.insert(found.run->run->dispatches[i].proposal.action);
    refute(claim,
           quote(action.name) + " is safe alone, but not when " + (last == 1 ? "a dispatch" : "dispatches") + " of " +
               quoteAll({others.begin(), others.end()}) + (last == 1 ? " lands" : " land") + " after it was checked",
           "give them a lock in common");
    context.demonstrate([&] {
        showRun(claim, std::move(*found.run), [&](const RunStep& step, const StepOutcome& outcome) {
            return step.dispatch == last && outcome.result == "unsafe";
        });
    });
}

}  // namespace

Names invariantsOf(const PolicyIndex& index, const Company& company) {
    Names names;
    for (std::size_t i = 0; i < company.clauses.size(); ++i) {
        const Clause& clause = company.clauses[i];
        const bool saysNothing = clause.kind == Clause::Kind::Type && company.ofClause[i].result == Result::Proved &&
                                 !isNarrow(index.policy->facts.at(clause.fact).type);
        for (const std::string& name : saysNothing ? Names() : clause.invariants) {
            if (std::ranges::count(names, name) == 0) names.push_back(name);
        }
    }
    return names;
}

Claim checkInvariant(Context& context, const Company& company, const std::string& name, const Footings& footings) {
    return judge({.check = "invariant", .subject = name, .subjectKind = "invariant"}, [&](Claim& claim) {
        std::map<Result, std::vector<std::size_t>> clauses;
        Names declarations;
        for (std::size_t i = 0; i < company.clauses.size(); ++i) {
            const Clause& clause = company.clauses[i];
            if (std::ranges::count(clause.invariants, name) == 0) continue;
            std::ranges::copy(company.ofClause[i].argument.queries, std::back_inserter(claim.queries));
            if (clause.isStrengthening()) continue;
            if (!claim.offset) claim.offset = clause.offset;
            clauses[company.ofClause[i].result].push_back(i);
            declarations.push_back(clause.kind == Clause::Kind::Stated
                                       ? quote(context.policy().invariants[i].holds.text)
                                       : clause.declaration);
        }
        if (clauses.contains(Result::Failed))
            return searchForBreach(context, claim, company, clauses[Result::Failed], footings);
        if (clauses.contains(Result::Vacuous)) {
            claim.vacuous = true;
            return skip(claim,
                        "it would hold only because the invariants cannot all be true at first, when nothing runs and "
                        "each total is 0");
        }
        if (clauses.contains(Result::Leans)) {
            const Clause& clause = company.clauses[clauses[Result::Leans].front()];
            return skipForLeaning(context, claim, company, clause.facts, clause.totals, footings);
        }
        prove(claim, "for any number of dispatches, however they overlap, " + join(declarations, ", and "));
    });
}

Claim checkInterference(Context& context, const Company& company, const Action& action, const Claim& guardSufficiency,
                        const Footings& footings) {
    return judge("interference", action, [&](Claim& claim) {
        claim.offset = guardSufficiency.offset;
        const auto proof = company.ofAction.find(action.name);
        if (proof != company.ofAction.end()) claim.queries = proof->second.argument.queries;
        if (context.index().writersOf.empty()) return skip(claim, R"(no action declares "effects" or "disturbs")");
        if (!follows(claim, guardSufficiency, guardSufficiency.status == ClaimStatus::Proved)) return;
        const PolicyIndex::ActionIndex& own = context.index().actions.at(action.name);
        if (proof->second.result == Result::Failed)
            return searchForInterference(context, claim, action, proof->second.argument, footings);
        if (proof->second.result == Result::Leans)
            return skipForLeaning(context, claim, company, own.facts, own.totals, footings);
        prove(claim, quote(action.name) + " is safe when it lands, whatever other dispatches do");
        claim.restsOn = companyOf(context, company, action);
    });
}

}  // namespace cac::checks
