#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checker/claims/prover.hpp"

// What a change to a policy lets through, or stops.
namespace cac {

struct DiffOptions {
    ProverOptions prover;
    std::optional<std::size_t> receiptsPerSource;  // Of each class. By default, as many as can matter.
    std::vector<std::string> renamed;              // Each as OLD=NEW.
};

// One request, replayed on both policies: one lets it be dispatched, and the other does not.
struct Difference {
    Case accepted;
    Case refused;
    bool needsDissent = false;  // No such request exists without a receipt that says no.
    bool needsIncompleteSnapshot = false;
};

enum class Relation { Equivalent, Stricter, Looser, Incomparable, Inconclusive };
std::string_view nameOf(Relation relation);

struct ActionDiff {
    std::string action;
    std::optional<Difference> looser;    // The new policy accepts it.
    std::optional<Difference> stricter;  // The old policy accepts it.
    std::vector<std::string> undecided;  // Why a direction has no answer.
};

struct PolicyDiff {
    std::vector<ActionDiff> actions;
    std::vector<std::string> renamings;  // Those that were declared.
    std::vector<std::string> notices;
    std::size_t receiptsPerSource = 0;  // The most that were allowed for.
    std::string bounds;
};

Relation relationOf(const ActionDiff& diff);
Relation relationOf(const PolicyDiff& diff);

// Throws BadInput for a renaming that the policies do not bear out.
PolicyDiff diffPolicies(const PolicyPointer& older, const PolicyPointer& newer, const DiffOptions& options);

}  // namespace cac
