#include "checker/policy/company/steps.hpp"

#include <algorithm>

namespace cac::checks {

using namespace smt;

namespace {

ByName<Tally> changeOf(const Flight& flight, const std::function<Tally(const std::string& total)>& change) {
    ByName<Tally> changes;
    for (const std::string& total : flight.laws().encoder().index().actions.at(flight.action().name).countsIn)
        changes[total] = change(total);
    return changes;
}

Formula isAboutToLand(const Flight& flight, const Stake& stake, const State& now, const std::vector<Clause>& clauses) {
    return allOf({flight.awaitsLanding(stake, now.viewFrom(flight.keys())), flight.isCountedIn(stake, now, false),
                  lawsHoldAt(flight.laws(), clauses, now, flight.keys())});
}

// One of two commits came first, and the other found it in each total that forgets nothing.
Formula commitInTurn(const Flight& one, const Flight& other) {
    const Encoder& encoder = one.laws().encoder();
    const auto precedes = [&](const Flight& first, const Flight& second) {
        Formulas parts;
        for (const std::string& name : encoder.index().actions.at(first.action().name).countsIn) {
            const Total& total = encoder.policy().totals.at(name);
            if (total.windowMs) continue;
            const Formula left = first.atCommit().tallyOf(name, first.keys()).all() + first.amountIn(name);
            parts.push_back(implies(sameInstance(total, first.keys(), second.keys()),
                                    left <= second.atCommit().tallyOf(name, second.keys()).all()));
        }
        return allOf(parts);
    };
    const Formula oneFirst = precedes(one, other);
    return oneFirst || precedes(other, one);
}

Formula commitBreaks(const Flight& flight, const Stake& stake, const Clause& clause, const Laws& laws,
                     const std::vector<Clause>& clauses) {
    const Keys subject{"subject/"};
    const State now = freshState(laws, "now");
    const State after = afterCounting(
        laws.encoder(), now, flight.keys(),
        changeOf(flight, [&](const std::string& total) { return Tally{.pending = flight.amountIn(total)}; }));
    Formulas parts{flight.awaitsLanding(stake, now.viewFrom(flight.keys())),
                   lawsHoldAt(flight.laws(), clauses, now, flight.keys()), lawsHoldAt(laws, clauses, now, subject)};
    NameSet totals = flight.laws().surroundings().totals;
    totals.insert(laws.surroundings().totals.begin(), laws.surroundings().totals.end());
    for (const std::string& total : totals) {
        const Tally read = flight.atCommit().tallyOf(total, flight.keys());
        const Tally held = now.tallyOf(total, flight.keys());
        parts.insert(parts.end(), {read.isAtMost(held), held.isAtMost(read)});
    }
    parts.push_back(lawsHoldAt(laws, clauses, now, flight.keys()));
    parts.push_back(!holdsAt(laws.encoder(), clause, after, subject));
    return allOf(parts);
}

Formula landingBreaks(const Flight& flight, const Stake& stake, const Clause& clause, const Laws& laws,
                      const std::vector<Clause>& clauses) {
    const Encoder& encoder = laws.encoder();
    const Keys subject{"subject/"};
    const State now = freshState(laws, "now");
    const Landing landing = flight.landOn(now.viewFrom(flight.keys()));
    const State after = afterCounting(encoder, afterLanding(encoder, now, flight.keys(), landing), flight.keys(),
                                      changeOf(flight, [&](const std::string& total) {
                                          const Formula share = flight.shareIn(total);
                                          return Tally{.pending = scale(-1, share), .landed = share};
                                      }));
    Formula broken = isBrokenBy(encoder, clause, landing, now, after, subject);
    if (broken.isFalse()) return broken;
    return allOf({isAboutToLand(flight, stake, now, clauses), lawsHoldAt(laws, clauses, now, subject),
                  landing.staysInRange, talliesAreNested(laws.surroundings(), after, subject), broken});
}

// It fails before it lands, or fails or succeeds after.
Formula endBreaks(const Flight& flight, const Stake& stake, const Clause& clause, const Laws& laws,
                  const std::vector<Clause>& clauses) {
    const Keys subject{"subject/"};
    const State now = freshState(laws, "now");
    const Formula hasLanded = boolVariable("has-landed");
    const Formula succeeds = hasLanded && boolVariable("succeeds");
    const auto change = [&](const std::string& total) {
        const auto shareIf = [&](const Formula& condition) {
            return choose(condition, flight.shareIn(total), number(0));
        };
        return Tally{scale(-1, shareIf(!hasLanded)), scale(-1, shareIf(hasLanded)), shareIf(succeeds),
                     shareIf(!succeeds)};
    };
    const State after = afterCounting(laws.encoder(), now, flight.keys(), changeOf(flight, change));
    const State earlier = freshState(laws, "earlier");
    return allOf({flight.awaitsLanding(stake, earlier.viewFrom(flight.keys())),
                  implies(hasLanded, flight.isCountedIn(stake, now, true)),
                  implies(!hasLanded, flight.isCountedIn(stake, now, false)),
                  lawsHoldAt(flight.laws(), clauses, now, flight.keys()), lawsHoldAt(laws, clauses, now, subject),
                  talliesAreNested(laws.surroundings(), after, subject),
                  !holdsAt(laws.encoder(), clause, after, subject)});
}

}  // namespace

std::string_view verbOf(Step step) {
    return std::array<std::string_view, 3>{"commit", "land", "end"}.at(static_cast<std::size_t>(step));
}

std::vector<Step> stepsThatBearOn(const PolicyIndex& index, const Action& action, const Clause& clause) {
    if (!bearsOn(index, action, clause)) return {};
    const NameSet& counted = index.actions.at(action.name).countsIn;
    if (std::ranges::none_of(clause.totals, [&](const std::string& total) { return counted.contains(total); }))
        return {Step::Land};
    return {Step::Commit, Step::Land, Step::End};
}

Formula stepBreaks(Step step, const Flight& flight, const Stake& stake, const Clause& clause, const Laws& laws,
                   const std::vector<Clause>& clauses) {
    constexpr std::array breaks{commitBreaks, landingBreaks, endBreaks};
    return breaks.at(static_cast<std::size_t>(step))(flight, stake, clause, laws, clauses);
}

Formula driftBreaks(const Clause& clause, const Laws& laws, const std::vector<Clause>& clauses) {
    const Keys subject{"subject/"};
    const State now = freshState(laws, "now");
    const State next = freshState(laws, "next");
    const World before = now.viewFrom(subject);
    const World after = next.viewFrom(subject);
    Formulas parts{holdsAt(laws.encoder(), clause, now, subject), lawsHoldAt(laws, clauses, now, subject),
                   laws.allows(before, after, truth(false)), laws.isAssumed(after),
                   talliesAreNested(laws.surroundings(), next, subject)};
    for (const std::string& total : laws.surroundings().totals) {
        const Tally held = now.tallyOf(total, subject);
        const Tally left = next.tallyOf(total, subject);
        parts.push_back(left.isAtMost(held));
        if (!laws.encoder().policy().totals.at(total).windowMs) parts.push_back(held.isAtMost(left));
    }
    parts.push_back(!holdsAt(laws.encoder(), clause, next, subject));
    return allOf(parts);
}

Formula landsUnsafe(const Flight& flight, const Stake& stake, const std::vector<Clause>& clauses) {
    const State now = freshState(flight.laws(), "now");
    return allOf({isAboutToLand(flight, stake, now, clauses),
                  !flight.laws().encoder().holds(flight.action().safeWhen.value(), now.viewFrom(flight.keys()),
                                                 flight.arguments())});
}

Overlap overlapOf(const Flight& waiting, const Stake& waitingStake, const Flight& landing, const Stake& landingStake,
                  const std::vector<Clause>& clauses) {
    const Encoder& encoder = waiting.laws().encoder();
    const State now = freshState(waiting.laws(), "now");
    const Landing effects = landing.landOn(now.viewFrom(landing.keys()));
    // Of the one that waits, only what the gateway checks: the rest is what is being proved.
    const Formula happens =
        allOf({waiting.isAccepted(waitingStake), isAboutToLand(landing, landingStake, now, clauses),
               effects.staysInRange, lawsHoldAt(waiting.laws(), clauses, now, waiting.keys()),
               keysFollowValues(encoder, waiting.party(), landing.party()), commitInTurn(waiting, landing)});
    return {happens, now.viewFrom(waiting.keys()),
            afterLanding(encoder, now, landing.keys(), effects).viewFrom(waiting.keys())};
}

}  // namespace cac::checks
