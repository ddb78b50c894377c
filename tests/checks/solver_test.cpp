#include "checker/encode/solver.hpp"

#include <catch2/catch.hpp>

namespace cac::smt {
namespace {

// One pigeon too many, which takes resolution exponentially long to see.
Formula pigeonsFit(std::size_t holes) {
    const auto sits = [](std::size_t pigeon, std::size_t hole) {
        return boolVariable(std::to_string(pigeon) + "-in-" + std::to_string(hole));
    };
    Formulas parts;
    for (std::size_t pigeon = 0; pigeon <= holes; ++pigeon) {
        Formulas somewhere;
        for (std::size_t hole = 0; hole < holes; ++hole) {
            somewhere.push_back(sits(pigeon, hole));
            for (std::size_t other = 0; other < pigeon; ++other)
                parts.push_back(!(sits(pigeon, hole) && sits(other, hole)));
        }
        parts.push_back(anyOf(somewhere));
    }
    return allOf(parts);
}

TEST_CASE("a query that outlasts its time has no answer, and the next one has") {
    Solver solver(std::chrono::milliseconds(500));
    CHECK_THROWS_WITH(solver.isSatisfiable(pigeonsFit(20)), "Z3 had no answer after 500 ms");
    CHECK_FALSE(solver.isSatisfiable(pigeonsFit(2)));
}

}  // namespace
}  // namespace cac::smt
