#pragma once

#include <cstddef>
#include <vector>

// Locks and totals, written once over a Logic, as kernel.hpp is for discharge.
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

// Another dispatch, as the one at hand sees it.
template <typename Logic>
struct Rival {
    Course<Logic> course;
    typename Logic::Bool conflicts;
};

// Something that the dispatch at hand relies on: its live snapshot, or a receipt in its manifest.
template <typename Logic>
struct Reading {
    typename Logic::Int at;
    // For each rival. Any spoils the snapshot; a receipt, only one that writes a fact which its obligation reads.
    std::vector<typename Logic::Bool> spoiledBy;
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

// Definitions are virtual so that a theorem can be seen to fail when one is weakened.
template <typename Logic>
class CompanyRules {
public:
    using Bool = typename Logic::Bool;
    using Int = typename Logic::Int;
    using Rivals = std::vector<Rival<Logic>>;

    CompanyRules() = default;
    CompanyRules(const CompanyRules&) = delete;
    CompanyRules(CompanyRules&&) = delete;
    CompanyRules& operator=(const CompanyRules&) = delete;
    CompanyRules& operator=(CompanyRules&&) = delete;
    virtual ~CompanyRules() = default;

    [[nodiscard]] virtual Bool running(const Course<Logic>& course) const { return course.committed && !course.ended; }

    [[nodiscard]] virtual Bool locked(const Rivals& rivals) const {
        Bool result = Logic::truth(false);
        for (const auto& rival : rivals) result = result || (rival.conflicts && running(rival.course));
        return result;
    }

    [[nodiscard]] virtual Bool overtakes(const Int& endedAt, const Int& readAt, const Int& clockSkew) const {
        return endedAt >= readAt - clockSkew;
    }
    [[nodiscard]] Bool overtaken(const Rivals& rivals, const std::vector<Reading<Logic>>& readings,
                                 const Int& clockSkew) const {
        Bool result = Logic::truth(false);
        for (const auto& reading : readings) {
            for (std::size_t i = 0; i < rivals.size(); ++i) {
                result = result || (rivals[i].conflicts && rivals[i].course.ended && Bool(reading.spoiledBy[i]) &&
                                    overtakes(rivals[i].course.endedAt, reading.at, clockSkew));
            }
        }
        return result;
    }

    [[nodiscard]] virtual Bool counts(const Counting<Logic>& total, const Course<Logic>& course, const Int& now) const {
        return course.committed && (!total.windowed || now - course.committedAt < total.window) &&
               (!total.onlyRunning || running(course)) && (!total.onlySucceeded || course.succeeded);
    }
    // The dispatch at hand has not committed, so it is left out.
    [[nodiscard]] Int sum(const Counting<Logic>& total, const std::vector<Share<Logic>>& shares, const Int& now) const {
        Int result = Logic::number(0);
        for (const auto& share : shares) {
            result = result +
                     Logic::choose(share.belongs && counts(total, share.course, now), share.amount, Logic::number(0));
        }
        return result;
    }

    // One step with the tests that decide `accepted`. A refusal changes nothing.
    [[nodiscard]] virtual Course<Logic> commit(Course<Logic> course, const Bool& accepted, const Int& now) const {
        course.committedAt = Logic::choose(accepted && !course.committed, now, course.committedAt);
        course.committed = course.committed || accepted;
        return course;
    }
    // Only what is running can end, so an outcome is recorded once.
    [[nodiscard]] virtual Course<Logic> end(Course<Logic> course, const Bool& succeeded, const Int& now) const {
        const Bool ends = running(course);
        course.endedAt = Logic::choose(ends, now, course.endedAt);
        course.succeeded = course.succeeded || (ends && succeeded);
        course.ended = course.ended || ends;
        return course;
    }
};

}  // namespace cac::model
