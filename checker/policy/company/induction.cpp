#include "checker/policy/company/induction.hpp"

#include <algorithm>

#include "checker/policy/company/steps.hpp"
#include "core/document/text.hpp"
#include "core/policy/footprint.hpp"

namespace cac::checks {

using namespace smt;

namespace {

bool shareAName(const NameSet& one, const NameSet& other) {
    return std::ranges::any_of(one, [&](const std::string& name) { return other.contains(name); });
}

// Runs `work` on a claim of its own, and keeps the queries that it filed.
void argue(Argument& argument, const std::function<void(Claim&)>& work) {
    Claim scratch{.status = ClaimStatus::Proved};
    Prover::decide(scratch, [&] { work(scratch); });
    std::ranges::move(scratch.queries, std::back_inserter(argument.queries));
    if (scratch.status != ClaimStatus::Inconclusive) return;
    argument.holds = false;
    argument.obstacle = scratch.message;
}

}  // namespace

void Argument::add(const Argument& part) {
    holds = holds && part.holds;
    if (obstacle.empty()) obstacle = part.obstacle;
    queries.insert(queries.end(), part.queries.begin(), part.queries.end());
}

Induction::Induction(Context& context, const std::vector<Clause>& clauses, Doubts doubts, Footings footings)
    : context_(&context), clauses_(&clauses), doubts_(std::move(doubts)), footings_(std::move(footings)) {
    const PolicyIndex& index = context.index();
    std::set<Pair> pairs;
    for (const auto& [name, action] : context.policy().actions) {
        const PolicyIndex::ActionIndex& own = index.actions.at(name);
        const bool mayBeDisturbed = action.safeWhen && (!index.writersOf.empty() || !action.locks.empty());
        if (!mayBeDisturbed && own.writes.empty() && own.countsIn.empty()) continue;
        const Flight& flight = flightOf(name, false);
        const Stake& stake = stakes_[name] = flight.fullStake();
        NameSet& landers = landersOn_[name];
        for (const Reliance& reliance : flight.reliances()) {
            for (const std::string& fact : reliance.facts) {
                if (const auto writers = index.writersOf.find(fact); writers != index.writersOf.end())
                    landers.insert(writers->second.begin(), writers->second.end());
            }
        }
        for (const std::string& total : stake.soleIn) {
            const Names& counted = context.policy().totals.at(total).actions;
            landers.insert(counted.begin(), counted.end());
        }
        for (const std::string& lander : landers) {
            reliantOn_[lander].insert(name);
            pairs.emplace(name, lander);
        }
    }
    settle(std::move(pairs), ofPair_);
}

Flight& Induction::flightOf(const std::string& action, bool isOther, Reach reach) {
    std::unique_ptr<Flight>& flight = flights_[{action, isOther, reach}];
    if (!flight)
        flight = std::make_unique<Flight>(context_->encoder(), context_->policy().actions.at(action), reach,
                                          isOther ? "other/" : "own/", *clauses_, doubts_, footings_);
    return *flight;
}

NameSet Induction::settle(std::set<Pair> pending, std::map<Pair, Argument>& arguments) {
    NameSet weakened;
    while (!pending.empty()) {
        const Pair pair = pending.extract(pending.begin()).value();
        Argument& argument = arguments[pair] = {};
        const bool lostLanding = testLanding(pair, argument);
        if (!testCounting(pair, argument) && !lostLanding) continue;
        weakened.insert(pair.first);
        disturbers_[pair.first].insert(pair.second);
        for (const std::string& reliant : reliantOn_[pair.first]) pending.emplace(reliant, pair.first);
    }
    return weakened;
}

// Returns whether it dropped any reliance.
bool Induction::testLanding(const Pair& pair, Argument& argument) {
    const Encoder& encoder = context_->encoder();
    const Flight& own = flightOf(pair.first, false);
    const Flight& other = flightOf(pair.second, true);
    const NameSet& written = context_->index().actions.at(pair.second).writes;
    Stake& stake = stakes_.at(pair.first);
    const Formula isKeptOut =
        conflict(encoder, stake.locks, own.arguments(), stakes_.at(pair.second).locks, other.arguments());

    struct Exposed {
        Span* span;
        std::size_t reliance;
        Formula isLetIn;
        Formula isBroken;
    };
    std::vector<Exposed> exposed;
    for (Span& span : stake.spans) {
        const bool isCovered =
            span.since == Span::Since::LiveRead ||
            (span.since == Span::Since::Evidence &&
             overtakes(context_->index(), other.action(), encoder.policy().obligations[span.obligation]));
        const Formula isLetIn = isCovered ? !isKeptOut : truth(true);
        for (std::size_t i = 0; i < span.kept.size() && !isLetIn.isFalse(); ++i) {
            if (span.kept[i] && shareAName(own.reliances()[i].facts, written)) exposed.push_back({&span, i, isLetIn});
        }
    }
    if (exposed.empty()) return false;

    const std::size_t atFirst = exposed.size();
    const auto drop = [&](const std::function<bool(const Exposed&)>& isLost) {
        return std::erase_if(exposed, [&](const Exposed& one) {
            const bool lost = isLost(one);
            if (lost) one.span->kept[one.reliance] = false;
            return lost;
        });
    };
    argue(argument, [&](Claim& claim) {
        const Overlap overlap = overlapOf(own, stake, other, stakes_.at(pair.second), *clauses_);
        std::map<std::size_t, Formula> kept;
        for (Exposed& one : exposed) {
            if (!kept.contains(one.reliance))
                kept[one.reliance] = own.reliances()[one.reliance].holds(overlap.before, overlap.after);
            one.isBroken = one.isLetIn && !kept.at(one.reliance);
        }
        for (;;) {
            Formulas broken;
            for (const Exposed& one : exposed) broken.push_back(one.isBroken);
            const auto model = context_->prover().solve(
                claim, "Can " + quote(pair.second) + " land so as to break what " + quote(pair.first) + " relies on?",
                overlap.happens && anyOf(broken));
            if (!model) return;
            claim.queries.clear();
            confirm(drop([&](const Exposed& one) { return model->holds(one.isBroken); }) > 0);
        }
    });
    if (!argument.holds) drop([](const Exposed& /*one*/) { return true; });
    return exposed.size() < atFirst;
}

bool Induction::testCounting(const Pair& pair, Argument& argument) {
    const Encoder& encoder = context_->encoder();
    const Flight& own = flightOf(pair.first, false);
    const Flight& other = flightOf(pair.second, true);
    Stake& stake = stakes_.at(pair.first);
    const Stake& others = stakes_.at(pair.second);
    return std::erase_if(stake.soleIn, [&](const std::string& total) {
               if (!context_->index().actions.at(pair.second).countsIn.contains(total)) return false;
               const Argument apart = refute(
                   "Can " + quote(pair.second) + " count in " + quote(total) + " while " + quote(pair.first) + " runs?",
                   [&](Reach /*reach*/) {
                       return allOf(
                           {own.isAccepted(stake), other.isAccepted(others),
                            keysFollowValues(encoder, own.party(), other.party()),
                            sameInstance(encoder.policy().totals.at(total), own.keys(), other.keys()),
                            !conflict(encoder, stake.locks, own.arguments(), others.locks, other.arguments())});
                   },
                   false);
               if (apart.holds) argument.add(apart);
               return !apart.holds;
           }) > 0;
}

// Most proofs need only the invariants next to them, and all that are connected may be the whole policy.
Argument Induction::refute(const std::string& question, const Question& formula, bool canWiden) {
    Argument argument;
    argue(argument, [&](Claim& claim) {
        argument.holds = !context_->prover().isSatisfiable(claim, question, formula(Reach::Near));
        if (argument.holds || !canWiden || context_->policy().invariants.size() < 2) return;
        claim.queries.clear();
        argument.holds = !context_->prover().isSatisfiable(claim, question, formula(Reach::All));
    });
    return argument;
}

Argument Induction::isKeptBy(const Action& action, const Clause& clause) {
    Argument argument;
    for (const Step step : stepsThatBearOn(context_->index(), action, clause)) {
        if (!argument.holds) break;
        const auto breaks = [&](Reach reach) {
            const Laws laws(context_->encoder(), surroundingsOf(context_->index(), clause.facts, clause.totals, reach),
                            &doubts_);
            return stepBreaks(step, flightOf(action.name, false, reach), stakes_.at(action.name), clause, laws,
                              *clauses_);
        };
        argument.add(refute("Can " + quote(action.name) + " " + std::string(verbOf(step)) +
                                " so as to break this: " + clause.declaration + "?",
                            breaks, true));
    }
    return argument;
}

Argument Induction::isKeptByDrift(const Clause& clause) {
    if (clause.kind != Clause::Kind::Stated) return {};
    return refute(
        "Can the world, or time alone, break this: " + clause.declaration + "?",
        [&](Reach reach) {
            Surroundings around = surroundingsOf(context_->index(), clause.facts, clause.totals, reach);
            return driftBreaks(clause, {context_->encoder(), std::move(around), &doubts_}, *clauses_);
        },
        true);
}

Argument Induction::keeps(const Clause& clause) {
    const PolicyIndex& index = context_->index();
    NameSet actions;
    for (const std::string& fact : clause.facts) {
        if (index.writersOf.contains(fact))
            actions.insert(index.writersOf.at(fact).begin(), index.writersOf.at(fact).end());
    }
    for (const std::string& total : clause.totals)
        actions.insert(index.policy->totals.at(total).actions.begin(), index.policy->totals.at(total).actions.end());
    Argument argument = isKeptByDrift(clause);
    for (const std::string& action : actions) {
        if (!argument.holds) break;
        argument.add(isKeptBy(index.policy->actions.at(action), clause));
        if (!argument.holds) argument.suspects = suspectsFor(action);
    }
    return argument;
}

Argument Induction::isSafe(const Action& action) {
    Argument argument = refute(
        "Can it be unsafe when it lands, if all that it relies on is kept?",
        [&](Reach reach) {
            return landsUnsafe(flightOf(action.name, false, reach), stakes_.at(action.name), *clauses_);
        },
        true);
    if (!argument.holds) argument.suspects = suspectsFor(action.name);
    return argument;
}

Names Induction::suspectsFor(const std::string& action) {
    Names suspects{action};
    for (std::size_t i = 0; i < suspects.size(); ++i) {
        for (const std::string& other : disturbers_[suspects[i]]) {
            if (std::ranges::count(suspects, other) == 0) suspects.push_back(other);
        }
    }
    return suspects;
}

Argument Induction::reliancesOf(const Action& action) const {
    Argument argument;
    for (auto pair = ofPair_.lower_bound({action.name, ""}); pair != ofPair_.end() && pair->first.first == action.name;
         ++pair)
        argument.add(pair->second);
    return argument;
}

bool Induction::isUndisturbed(const Action& action) {
    const PolicyIndex& index = context_->index();
    const std::vector<Reliance>& reliances = flightOf(action.name, false).reliances();
    return std::ranges::all_of(stakes_.at(action.name).spans, [&](const Span& span) {
        const NameSet attested =
            span.since == Span::Since::Evidence
                ? surroundingsOf(index, factsReadBy(index.policy->obligations[span.obligation]), {}, Reach::All).facts
                : NameSet();
        for (std::size_t i = 0; i < reliances.size(); ++i) {
            if (span.kept[i] || !reliances[i].isEquality) continue;
            const std::string& fact = *reliances[i].facts.begin();
            const bool isTakenAsFixed = index.policy->facts.at(fact).changes == Changes::ByActions &&
                                        (span.since == Span::Since::Snapshot || attested.contains(fact));
            if (span.since == Span::Since::LiveRead || isTakenAsFixed) return false;
        }
        return true;
    });
}

Argument Induction::dropLock(const Action& action, const ScopeTemplate& lock) {
    Argument argument;
    if (!stakes_.contains(action.name)) return argument;
    ByName<Stake> before = stakes_;
    std::erase(stakes_.at(action.name).locks, lock);
    std::set<Pair> pending;
    for (const std::string& lander : landersOn_[action.name]) pending.emplace(action.name, lander);
    for (const std::string& reliant : reliantOn_[action.name]) pending.emplace(reliant, action.name);
    std::map<Pair, Argument> pairs;
    NameSet weakened = settle(std::move(pending), pairs);
    weakened.insert(action.name);
    for (const std::string& name : weakened) {
        const Action& one = context_->policy().actions.at(name);
        if (argument.holds && one.safeWhen) argument.add(isSafe(one));
        for (const Clause& clause : *clauses_) {
            if (argument.holds && !doubts_.contains(clause.declaration) && bearsOn(context_->index(), one, clause))
                argument.add(isKeptBy(one, clause));
        }
    }
    if (!argument.holds) {
        stakes_ = std::move(before);
        return argument;
    }
    for (const auto& pair : pairs) argument.add({.queries = pair.second.queries});
    return argument;
}

}  // namespace cac::checks
