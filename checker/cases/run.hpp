#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/policy/request.hpp"

// Several dispatches against one world and one store, moment by moment. Plain data; values are documents' values.
namespace cac {

// Facts and totals of the things that `about` names. Each takes from `about` the names that it is `per`.
// A name that `about` lacks is a key of its own: the one of every action without such a parameter.
struct Instances {
    Values about;  // Parameters. The principal of a total is apart, as a parameter may have that name.
    std::optional<std::string> principal;
    Values facts;
    Values totals;  // Only at the start: as if committed at that very time, and succeeded.
    bool operator==(const Instances&) const = default;
};

struct RunDispatch {
    std::string name;
    Proposal proposal;
    std::vector<Receipt> receipts;  // All of them are at hand when it is admitted.
};

enum class Moment {
    Admit,   // On a snapshot of the world's live facts at that time.
    Read,    // The live snapshot, as of that time.
    Commit,  // The gateway judges it, and if it accepts, it is running.
    Land,    // `safeWhen` is judged on the world as it is, and on its commit's time and totals. Then its effects land.
    End,     // It has succeeded if it landed, unless it `fails`.
    Drift,   // The world changes by itself, or only time passes.
};
constexpr std::array<std::string_view, 6> momentNames{"admit", "read", "commit", "land", "end", "drift"};

// A step of a dispatch that was not permitted, or was refused, does nothing.
struct RunStep {
    Millis at = 0;  // Never before the step before it.
    Moment moment = Moment::Drift;
    std::size_t dispatch = 0;        // Not for a drift.
    Values disturbed;                // Land: new values of what it disturbs, or where its effect is unknown.
    bool fails = false;              // End.
    std::vector<Instances> changes;  // Drift.
};

// The state version is one for all things. It is "1" at the start, and counts up at each step that writes or drifts
// a `withVersion` fact.
struct Run {
    std::vector<Instances> start;
    std::vector<RunDispatch> dispatches;
    std::vector<RunStep> steps;
};

struct StepOutcome {
    // Admit: the verdict. Read: "read". Commit: "accepted", "locked", "overtaken" or "refused". Land: "safe", "unsafe",
    // or "landed" without a `safeWhen`. End: "succeeded" or "failed". "nothing" if it did nothing, and empty for a
    // drift.
    std::string result;
    Instances
        seen;  // Admit and Read: the snapshot's facts. Land: all facts. Admit and Commit: the totals that it reads.
    std::vector<Instances> changed;  // New values of facts and totals, those that time changed before the step too.
    // The ids of the invariants, and the names of the written facts, whose declarations the step broke; sorted.
    // One is judged only for keys at which the world has all of its facts.
    Names broken;
    bool operator==(const StepOutcome&) const = default;
};

struct RunOutcome {
    Names brokenAtStart;
    std::vector<StepOutcome> steps;
    bool operator==(const RunOutcome&) const = default;
};

}  // namespace cac
