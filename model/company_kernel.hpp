#pragma once

#include "model/logic.hpp"

// Locks and totals.
//
// A dispatch has four moments. It reads the live snapshot; it commits; its effects land; it ends. Only the second and
// the last change what the gateway knows, and they are `commit` and `end` here.
namespace cac::model {

// What the gateway knows of one dispatch. A time means something only once its moment has passed.
template <typename Logic>
struct Course {
    typename Logic::Bool committed = Logic::truth(false), ended = Logic::truth(false), succeeded = Logic::truth(false);
    typename Logic::Int committedAt = Logic::number(0), endedAt = Logic::number(0);
};

// Something that the dispatch at hand relies on: its live snapshot, or a receipt in its manifest.
template <typename Logic>
struct Reading {
    typename Logic::Int at;
    typename Logic::Bool
        isAtStake;  // Always for the snapshot. For a receipt, the rival writes what its obligation reads.
};

// Another dispatch, as the one at hand sees it.
template <typename Logic>
struct Rival {
    Course<Logic> course;
    typename Logic::Bool conflicts;
    RangeOf<Logic, Reading<Logic>> readings;  // Of the one at hand.
};

// A dispatch, as one total sees it at one key.
template <typename Logic>
struct Share {
    Course<Logic> course;
    typename Logic::Bool belongs;  // It is of one of the total's actions, and agrees on `per`.
    typename Logic::Int amount;
};

template <typename Logic>
struct Counting {
    typename Logic::Bool onlyRunning, onlySucceeded, windowed;
    typename Logic::Int window;
};

template <typename Logic>
class CompanyRules {
public:
    using Bool = typename Logic::Bool;
    using Int = typename Logic::Int;
    using Rivals = RangeOf<Logic, Rival<Logic>>;

    [[nodiscard]] Bool running(const Course<Logic>& course) const { return course.committed && !course.ended; }

    [[nodiscard]] Bool locked(const Rivals& rivals) const {
        return Logic::any(rivals, [&](const auto& rival) { return rival.conflicts && running(rival.course); });
    }

    [[nodiscard]] Bool overtakes(const Int& endedAt, const Int& readAt, const Int& clockSkew) const {
        return endedAt >= readAt - clockSkew;
    }
    [[nodiscard]] Bool overtaken(const Rivals& rivals, const Int& clockSkew) const {
        return Logic::any(rivals, [&](const auto& rival) {
            return rival.conflicts && rival.course.ended && Logic::any(rival.readings, [&](const auto& reading) {
                       return reading.isAtStake && overtakes(rival.course.endedAt, reading.at, clockSkew);
                   });
        });
    }

    [[nodiscard]] Bool counts(const Counting<Logic>& total, const Course<Logic>& course, const Int& now) const {
        return course.committed && (!total.windowed || now - course.committedAt < total.window) &&
               (!total.onlyRunning || running(course)) && (!total.onlySucceeded || course.succeeded);
    }
    // The dispatch at hand has not committed, so it is left out.
    [[nodiscard]] Int sum(const Counting<Logic>& total, const RangeOf<Logic, Share<Logic>>& shares,
                          const Int& now) const {
        return Logic::sum(shares, [&](const auto& share) {
            return Logic::choose(share.belongs && counts(total, share.course, now), share.amount, Logic::number(0));
        });
    }

    // One step with the tests that decide `accepted`. A refusal changes nothing.
    [[nodiscard]] Course<Logic> commit(Course<Logic> course, const Bool& accepted, const Int& now) const {
        course.committedAt = Logic::choose(accepted && !course.committed, now, course.committedAt);
        course.committed = course.committed || accepted;
        return course;
    }
    // Only what is running can end, so an outcome is recorded once.
    [[nodiscard]] Course<Logic> end(Course<Logic> course, const Bool& succeeded, const Int& now) const {
        const Bool ends = running(course);
        course.endedAt = Logic::choose(ends, now, course.endedAt);
        course.succeeded = course.succeeded || (ends && succeeded);
        course.ended = course.ended || ends;
        return course;
    }
};

}  // namespace cac::model
