#include <catch2/catch.hpp>

#include "checker/cases/case_files.hpp"
#include "checker/cases/replay.hpp"
#include "core/document/write.hpp"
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
