#include "checker/proof/drat.hpp"

#include <catch2/catch.hpp>
#include <random>

#include "checker/encode/cnf.hpp"
#include "core/document/text.hpp"

using namespace cac;
using proof::checkDrat;

namespace {

sat::Cnf pigeonhole(int pigeons, int holes) {
    sat::Cnf cnf{.variables = pigeons * holes};
    for (int pigeon = 0; pigeon < pigeons; ++pigeon) {
        std::vector<int> somewhere;
        for (int hole = 1; hole <= holes; ++hole) {
            somewhere.push_back((pigeon * holes) + hole);
            for (int other = 0; other < pigeon; ++other)
                cnf.clauses.push_back({-somewhere.back(), -((other * holes) + hole)});
        }
        cnf.clauses.push_back(somewhere);
    }
    return cnf;
}

sat::SatAnswer solve(const sat::Cnf& cnf) { return sat::solve(cnf, true, std::chrono::minutes(5)); }

}  // namespace

TEST_CASE("a solver's proof is verified, and no truncation of it is") {
    const std::string formula = dimacsOf(pigeonhole(5, 4));
    const std::string proof = solve(pigeonhole(5, 4)).proof;
    REQUIRE(checkDrat(formula, proof) == std::nullopt);
    const std::size_t conclusion = proof.find("\n0\n");
    for (std::size_t length = 0; length <= conclusion + 1; ++length)
        REQUIRE(checkDrat(formula, proof.substr(0, length)));
    CHECK(checkDrat(formula, "0\n"));
}

TEST_CASE("no corruption of a proof refutes a satisfiable formula") {
    const sat::Cnf whole = pigeonhole(5, 4);
    const auto lines = split(solve(whole).proof, '\n');
    std::mt19937 random(1);
    for (int round = 0; round < 3000; ++round) {
        sat::Cnf satisfiable = whole;  // Every clause of a pigeonhole formula is needed.
        satisfiable.clauses.erase(satisfiable.clauses.begin() +
                                  static_cast<std::ptrdiff_t>(random() % whole.clauses.size()));
        auto corrupted = lines;
        for (auto edits = random() % 4; edits > 0; --edits) {
            std::string& line = corrupted[random() % lines.size()];
            const std::string literal = std::to_string(static_cast<int>(random() % 45) - 22);
            line = std::array{std::string(), "d " + line, literal + " 0", literal + " " + line}.at(random() % 4);
        }
        REQUIRE(checkDrat(dimacsOf(satisfiable), join(corrupted, "\n")));
    }
}

TEST_CASE("random formulas are refuted exactly when they are unsatisfiable") {
    std::mt19937 random(2);
    std::size_t refuted = 0;
    for (int round = 0; round < 200; ++round) {
        sat::Cnf cnf{.variables = 20};
        cnf.clauses.resize(90);
        for (auto& clause : cnf.clauses) {
            for (int i = 0; i < 3; ++i)
                clause.push_back(static_cast<int>((random() % 20) + 1) * (random() % 2 == 0 ? 1 : -1));
        }
        const sat::SatAnswer answer = solve(cnf);
        REQUIRE(checkDrat(dimacsOf(cnf), answer.model ? "1 0\n-1 0\n0\n" : answer.proof).has_value() ==
                answer.model.has_value());
        refuted += answer.model ? 0U : 1U;
    }
    CHECK((refuted > 20 && refuted < 180));
}

TEST_CASE("RAT steps and deletions are honoured") {
    const std::string formula = "c all four\np cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n";
    CHECK(checkDrat(formula, "3 0\n-3 1 0\n0\n") == std::nullopt);
    CHECK(checkDrat(formula, "d 1 2 0\n1 0\n0\n") == "line 2 of the proof: this lemma does not follow");
    // Deleting the unit that fixed a literal must not let its opposite in.
    CHECK(checkDrat("p cnf 1 1\n1 0\n", "d 1 0\n-1 0\n0\n"));
    CHECK(checkDrat(formula, "1 x 0\n0\n"));
    CHECK(checkDrat(formula, "99999999999 0\n0\n"));
    CHECK(checkDrat("p cnf 1 1\n1 0\n-1 0\n", "0\n"));
    CHECK(checkDrat("p cnf 1 2\n2 0\n-2 0\n", "0\n"));
}
