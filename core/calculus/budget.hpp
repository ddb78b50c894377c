#pragma once

#include <cstdint>
#include <stdexcept>

namespace cac {

// Thrown through a search, so that no half-finished answer can be mistaken for a result.
struct BudgetExhausted : std::runtime_error {
    BudgetExhausted() : std::runtime_error("the search ran out of steps") {}
};

// Counts steps, not time, so that running out is reproducible.
class Budget {
public:
    explicit Budget(std::uint64_t steps) : left_(steps) {}

    void spend(std::uint64_t steps = 1) {
        if (steps > left_) throw BudgetExhausted();
        left_ -= steps;
    }

private:
    std::uint64_t left_;
};

}  // namespace cac
