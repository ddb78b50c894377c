// model/company_kernel.hpp: what it means, and by induction over the steps of a store, what it ensures.
#include "checker/calculus/law.hpp"
#include "checker/calculus/theorems.hpp"
#include "model/company_kernel.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

template <typename Logic>
model::Course<Logic> unknownCourse(const Unknowns<Logic>& one) {
    const Formula committed = one.flag("committed");
    const Formula ended = committed && one.flag("ended");
    return {committed, ended, ended && one.flag("succeeded"), one.integer("committedAt"), one.integer("endedAt")};
}

template <typename Logic>
model::Counting<Logic> unknownCounting(const Unknowns<Logic>& any) {
    return {any.flag("onlyRunning"), !any.flag("onlyRunning") && any.flag("onlySucceeded"), any.flag("windowed"),
            any.integer("window")};
}

template <typename Logic>
Formula isUnderWay(const model::Course<Logic>& course) {
    return !(course.ended || !course.committed);
}

template <typename Logic>
void defineMoments(const Unknowns<Logic>& any, Law& law) {
    const model::CompanyRules<Logic> rules;
    const auto course = unknownCourse(any.part("this"));
    const Formula now = any.integer("now");
    const Formula outcome = any.flag("outcome");
    const auto is = [](const model::Course<Logic>& one, const model::Course<Logic>& other) {
        return allOf({one.committed == other.committed, one.ended == other.ended, one.succeeded == other.succeeded,
                      one.committedAt == other.committedAt, one.endedAt == other.endedAt});
    };
    const auto committed = rules.commit(course, outcome, now);
    const auto ended = rules.end(course, outcome, now);
    const model::Course<Logic> fresh;
    law.conclude("a new dispatch has not begun", !anyOf({fresh.committed, fresh.ended, fresh.succeeded}));
    law.conclude(
        "an accepted first commit starts it, and any other changes nothing",
        choose(outcome && !course.committed,
               is(committed, {truth(true), truth(false), truth(false), now, course.endedAt}), is(committed, course)));
    law.conclude("the end of what is running records its outcome, and any other changes nothing",
                 choose(isUnderWay(course), is(ended, {truth(true), truth(true), outcome, course.committedAt, now}),
                        is(ended, course)));
}

template <typename Logic>
Law companyLaw(const Unknowns<Logic>& any) {
    const model::CompanyRules<Logic> rules;
    const auto rivals = any.range("rival", [](const Unknowns<Logic>& one) {
        const auto reading = [](const Unknowns<Logic>& of) {
            return model::Reading<Logic>{of.integer("at"), of.flag("isAtStake")};
        };
        return model::Rival<Logic>{unknownCourse(one), one.flag("conflicts"), one.range("reading", reading)};
    });
    const Formula skew = any.integer("clockSkew");
    const Formula now = any.integer("now");
    const auto eachConflicting = [&](const auto& test) {
        return Logic::all(rivals, [&](const auto& one) { return implies(one.conflicts, test(one)); });
    };
    const auto endedInTime = [&](const auto& one) {
        return !one.course.ended || Logic::all(one.readings, [&](const auto& reading) {
            return implies(reading.isAtStake, one.course.endedAt + skew < reading.at);
        });
    };
    Law law;
    law.define("a commit is not locked", !rules.locked(rivals),
               {{"no conflicting dispatch is running",
                 eachConflicting([](const auto& one) { return !isUnderWay(one.course); })}});
    law.define("a commit is not overtaken", !rules.overtaken(rivals, skew),
               {{"each conflicting dispatch ended more than the skew before each reading at stake",
                 eachConflicting(endedInTime)}});

    const auto total = unknownCounting(any);
    const auto counting = [&](const model::Course<Logic>& course) {
        return std::vector<Law::Part>{
            {"it has committed", course.committed},
            {"that was within the window", implies(total.windowed, now < course.committedAt + total.window)},
            {"for a total of the running, it has not ended", implies(total.onlyRunning, !course.ended)},
            {"for a total of the succeeded, it has", implies(total.onlySucceeded, course.succeeded)}};
    };
    const auto course = unknownCourse(any.part("this"));
    law.define("a dispatch counts", rules.counts(total, course, now), counting(course));
    const auto shares = any.range("share", [](const auto& one) {
        return model::Share<Logic>{unknownCourse(one), one.flag("belongs"), one.integer("amount")};
    });
    const Formula summed = rules.sum(total, shares, now);
    law.conclude("a total is the sum over the dispatches that belong to it and count",
                 summed == Logic::sum(shares, [&](const auto& one) {
                     Formula amount = choose(one.belongs, one.amount, number(0));
                     for (const Law::Part& part : counting(one.course)) amount = choose(part.holds, amount, number(0));
                     return amount;
                 }));
    if constexpr (isAnySize<Logic>) AnySize::sumsGrowOnlyAt(any.element("anyone"), number(0));
    defineMoments(any, law);
    return law;
}

// Any dispatches in any state, and one step of one of them: a commit that the gateway may accept, or an end.
template <typename Logic>
struct Store {
    struct Dispatch {
        Formula self;
        model::Course<Logic> course;
        Formula readAt, belongs, amount;
    };
    using Dispatches = model::RangeOf<Logic, Dispatch>;

    explicit Store(const Unknowns<Logic>& any)
        : before(any.range("dispatch",
                           [](const Unknowns<Logic>& one) {
                               return Dispatch{one.self, unknownCourse(one), one.integer("readAt"), one.flag("belongs"),
                                               one.integer("amount")};
                           })),
          mover(any.element("mover")),
          commits(any.flag("commits")),
          outcome(any.flag("outcome")),
          now(any.integer("now")) {}

    [[nodiscard]] Dispatches after() const {
        return Logic::map(before, [step = *this](Dispatch one) {
            const model::CompanyRules<Logic> rules;
            const auto committed = rules.commit(one.course, step.outcome, step.now);
            const auto ended = rules.end(one.course, step.outcome, step.now);
            using Course = model::Course<Logic>;
            for (Formula Course::* part :
                 {&Course::committed, &Course::ended, &Course::succeeded, &Course::committedAt, &Course::endedAt})
                one.course.*part = choose(one.self == step.mover, choose(step.commits, committed.*part, ended.*part),
                                          one.course.*part);
            return one;
        });
    }
    [[nodiscard]] Dispatches atFirst() const {
        return Logic::map(before, [](Dispatch one) {
            one.course = {};
            return one;
        });
    }
    // The gateway accepts the commit only where this holds of the mover.
    template <typename Test>
    [[nodiscard]] Formula acceptsOnlyIf(const Test& test) const {
        return implies(commits && outcome,
                       Logic::all(before, [&](const Dispatch& one) { return implies(one.self == mover, test(one)); }));
    }

    Dispatches before;
    Formula mover, commits, outcome, now;
};

template <typename Logic>
Law exclusionLaw(const Unknowns<Logic>& any) {
    using Dispatch = typename Store<Logic>::Dispatch;
    const Store<Logic> store(any);
    const Formula skew = any.integer("clockSkew");
    const auto conflict = [any](const Dispatch& one, const Dispatch& other) {
        return one.self != other.self &&
               (any.flag("covers", {one.self, other.self}) || any.flag("covers", {other.self, one.self}));
    };
    const auto isFree = [&](const Dispatch& own) {
        const auto rivals = Logic::map(store.before, [=](const Dispatch& other) {
            const auto snapshot = any.range(
                "reading", [own](const auto& /*one*/) { return model::Reading<Logic>{own.readAt, truth(true)}; });
            return model::Rival<Logic>{other.course, conflict(own, other), snapshot};
        });
        return !model::CompanyRules<Logic>().locked(rivals) && !model::CompanyRules<Logic>().overtaken(rivals, skew);
    };
    const auto areApart = [&](const typename Store<Logic>::Dispatches& all) {
        return Logic::all(all, [&](const Dispatch& own) {
            return Logic::all(all, [&](const Dispatch& other) {
                return implies(allOf({isUnderWay(own.course), conflict(own, other), other.course.committed}),
                               other.course.ended && other.course.endedAt + skew < own.readAt);
            });
        });
    };
    const Formula hasRead = Logic::any(any.indices("reading"), [](const auto& /*one*/) { return truth(true); });
    const auto after = store.after();
    Law law{.premises = allOf({areApart(store.before), store.acceptsOnlyIf(isFree), hasRead}),
            .instance = store.commits && Logic::all(after, [](const Dispatch& one) { return one.course.committed; }) &&
                        !Logic::all(store.before, [](const Dispatch& one) { return one.course.committed; })};
    law.conclude("it holds while nothing has committed", areApart(store.atFirst()));
    law.conclude("each commit and each end keeps it", areApart(after));
    return law;
}

template <typename Logic>
Law capLaw(const Unknowns<Logic>& any) {
    using Dispatch = typename Store<Logic>::Dispatch;
    const Store<Logic> store(any);
    const auto total = unknownCounting(any);
    const auto sumOf = [&](const typename Store<Logic>::Dispatches& all, const Formula& time) {
        const auto shares = Logic::map(
            all, [](const Dispatch& one) { return model::Share<Logic>{one.course, one.belongs, one.amount}; });
        return model::CompanyRules<Logic>().sum(total, shares, time);
    };
    const Formula cap = any.integer("cap");
    const Formula earlier = any.integer("earlier");
    const Formula added = any.integer("added");
    const Formula atLastStep = sumOf(store.before, earlier);
    const Formula read = sumOf(store.before, store.now);
    const Formula left = sumOf(store.after(), store.now);
    const auto isAdded = [&](const Dispatch& one) { return added == choose(one.belongs, one.amount, number(0)); };
    Law law{
        .premises = allOf({!total.onlySucceeded, earlier <= store.now, atLastStep <= cap, added >= number(0),
                           Logic::all(store.before, [](const Dispatch& one) { return one.amount >= number(0); }),
                           store.acceptsOnlyIf(isAdded), implies(store.commits && store.outcome, read + added <= cap)}),
        .instance = left > atLastStep};
    law.conclude("time, each commit and each end keep the total within the cap", left <= cap);
    if constexpr (isAnySize<Logic>) {
        AnySize::sumsGrowOnlyAt(store.mover, added);
        AnySize::sumsGrowOnlyAt(store.mover, number(0));
    }
    return law;
}

constexpr const char* oneStore =
    "all gateways share one store, in which a commit with its tests, or an end, is one step";
constexpr const char* sumsAreMonotone = "a finite sum grows by no more than its terms do";

}  // namespace

void locksAndTotalsAreAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {sumsAreMonotone};
    proveForAllSizes(claim, prover,
                     "a commit is locked or overtaken, and a dispatch counts, exactly as the manual says",
                     inEachLogic([](const auto& any) { return companyLaw(any); }));
}

void conflictingDispatchesNeverOverlap(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {oneStore};
    proveForAllSizes(claim, prover,
                     "while a dispatch is running, each conflicting one that has committed ended more than the skew "
                     "before its live read",
                     inEachLogic([](const auto& any) { return exclusionLaw(any); }));
}

void aGuardedTotalKeepsItsCap(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {oneStore, sumsAreMonotone, "the store's clock does not go back"};
    proveForAllSizes(
        claim, prover,
        "a total of the dispatched or the running never passes a cap that each commit tests with its own amount",
        inEachLogic([](const auto& any) { return capLaw(any); }));
}

}  // namespace cac::theorems
