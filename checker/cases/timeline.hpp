#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checker/cases/case.hpp"

// A run as people read it: a lane for each dispatch, and a row for each thing that happens.
namespace cac {

struct Timeline {
    struct Lane {
        std::string name;
        std::string proposal;
    };
    struct Row {
        Millis at = 0;                    // Since the start.
        std::optional<std::size_t> lane;  // Otherwise it is the world's.
        std::string verb;
        std::string text;
        bool isHarm = false;
        std::vector<bool> running;  // For each lane, after this row.
    };
    std::vector<Lane> lanes;
    std::vector<Row> rows;

    [[nodiscard]] bool takesTime() const { return !rows.empty() && rows.back().at > 0; }
};

// All text in it is printable.
Timeline timelineOf(const Case& given, const RunOutcome& outcome);

std::vector<std::string> sentencesOf(const Timeline& timeline);
// For a fixed-width font.
std::vector<std::string> linesOf(const Timeline& timeline);

}  // namespace cac
