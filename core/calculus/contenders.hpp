#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "core/calculus/eligibility.hpp"
#include "core/calculus/witness.hpp"

// The receipts of one polarity that could stand in a valid witness, and the best priority that they reach.
namespace cac {

struct Contender {
    Candidate candidate;
    const Receipt* receipt = nullptr;
    std::int64_t priority = 0;
};

// Receipts that state the same `agreeOn` values, and, if positive, the same reported ones. No witness spans two groups.
using AgreeingGroups = std::map<Values, std::vector<Contender>>;
AgreeingGroups agreeingGroupsOf(const Question& question, const std::vector<Appraisal>& appraisals, Polarity side);

std::int64_t priorityOf(const Obligation& obligation, std::string_view source);

// Whether the proposer's own principal bars the source from the obligation's witnesses.
bool isExcluded(const Question& question, const Source& source);

std::optional<std::int64_t> highestPriority(const Question& question, const AgreeingGroups& groups, Budget& budget);

// The latest oldest observation among valid witnesses of at least this priority.
std::optional<Millis> latestOldest(const Question& question, const AgreeingGroups& groups, std::int64_t priority,
                                   Budget& budget);

// The freshest negative receipt of a veto source, or null.
const Receipt* findVeto(const Obligation& obligation, const std::vector<Appraisal>& appraisals);

}  // namespace cac
