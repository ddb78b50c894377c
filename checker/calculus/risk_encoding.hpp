#pragma once

#include <vector>

#include "checker/encode/formula.hpp"

// Risk and threshold rules as formulas. On constants they fold, which is how the enumerated sweep holds this very
// encoding against core and the model.
namespace cac::theorems {

using Relation = std::vector<smt::Formulas>;      // [lower][upper], over the levels of one coordinate.
using SymbolicRisk = std::vector<smt::Formulas>;  // By coordinate, then level. A bound may leave a coordinate empty.

// lower ⪯ upper in the product order, on the coordinates where both have a level.
inline smt::Formula precedes(const std::vector<Relation>& orders, const SymbolicRisk& lower,
                             const SymbolicRisk& upper) {
    smt::Formulas parts;
    for (std::size_t coordinate = 0; coordinate < orders.size(); ++coordinate) {
        const Relation& order = orders[coordinate];
        for (std::size_t low = 0; low < order.size(); ++low) {
            for (std::size_t high = 0; high < order.size(); ++high)
                parts.push_back(smt::implies(lower[coordinate][low] && upper[coordinate][high], order[low][high]));
        }
    }
    return smt::allOf(parts);
}

}  // namespace cac::theorems
