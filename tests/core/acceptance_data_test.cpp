#include <catch2/catch.hpp>

#include "checker/cases/case_files.hpp"
#include "checker/cases/lone_expression.hpp"
#include "checker/cases/replay.hpp"
#include "core/document/write.hpp"
#include "core/policy/values.hpp"
#include "model/expression.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

TEST_CASE("core and model give the expected decision on each acceptance case") {
    const auto path = sharedPath("acceptance/decisions.jsonl");
    if (!path) {
        SUCCEED();
        return;
    }
    forEachCase(*path, [](const std::string& name, Result<Case> loaded) {
        INFO(name);
        const Replay result = replay(orThrow(std::move(loaded)));
        CHECK(result.modelRan);
        CHECK_THAT(result.problems, Catch::Equals(std::vector<std::string>()));
    });
}

// The leaves that the two evaluators share rest on these suites, and so does the model's reading of CEL.
TEST_CASE("core and model give the expected value to each public expression") {
    const auto path = sharedPath(GENERATE("acceptance/cel.jsonl", "acceptance/kubernetes.jsonl"));
    if (!path) {
        SUCCEED();
        return;
    }
    readJsonLines(*path, [](Result<Document> line) {
        // Some expected values are integers past 2^53, which no document may hold.
        if (!line && has(line.error().front().message, "integer")) return;
        const Node row = orThrow(std::move(line)).root;
        INFO(row.at("name").text());
        const Values variables = row.at("vars").isNull() ? Values() : std::get<Map>(valueOf(row.at("vars"))).entries();
        const Expression expression = orThrow(compileOver({"expression", row.at("expression").text()}, variables));
        const auto value = evaluate(*expression.root, environmentOf(variables));
        CHECK(model::evaluate(*expression.root, {variables}) == (value ? std::optional(*value) : std::nullopt));
        CHECK(value.has_value() == row.at("unknown").isNull());
        if (value) CHECK(canonicalJson(nodeOf(*value)) == canonicalJson(row.at("value")));
    });
}

TEST_CASE("canonical JSON matches the RFC 8785 vectors") {
    const auto path = sharedPath("acceptance/canonical-json.jsonl");
    if (!path) {
        SUCCEED();
        return;
    }
    readJsonLines(*path, [](Result<Document> line) {
        const Node row = orThrow(std::move(line)).root;
        CHECK(canonicalJson(orThrow(parseDocument("vector", row.at("input").text(), Syntax::StrictJson)).root) ==
              row.at("output").text());
    });
}
