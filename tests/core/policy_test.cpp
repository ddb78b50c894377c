#include <catch2/catch.hpp>

#include "checker/cases/replay.hpp"
#include "core/calculus/proposal.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

std::string errorsOf(const std::string& from, const std::string& to,
                     const std::string& file = "examples/failover/policy.json") {
    const auto loaded = parseDocument("policy", replaced(contentsOf(sourcePath(file)), from, to),
                                      file.ends_with("yaml") ? Syntax::Yaml : Syntax::Json)
                            .and_then(loadPolicy);
    return loaded ? "" : render(loaded.error());
}

}  // namespace

TEST_CASE("a mistake in a policy is named, with its mend") {
    const std::string key = R"("publicKey": "934aeFxcS2a7EwIYheKJs1bI1lW67wvllD9rENaQYsY=", )";
    const std::vector<std::array<std::string, 3>> mistakes{
        {"\"efdRequirement\": {", "\"efdRequirment\": {", "did you mean \"efdRequirement\"?"},
        {"\"minCut\"", "\"MinCut\"", "did you mean \"minCut\"?"},
        {"\"maxFreshnessMs\": 2000", "\"maxFreshnessMs\": \"2 seconds\"", "two seconds is 2000"},
        {"\"maxFreshnessMs\": 2000", "\"maxFreshnessMs\": -1", "at least 0"},
        {"\"maxFreshnessMs\": 2000,", "", "missing member \"maxFreshnessMs\""},
        {"\"epoch\": 1", R"("epoch": 1, "notAfter": "2027-01-01T00:00:00")", "no time zone"},
        {"\"cac\": 1", "\"cac\": 2", "format version 2"},
        {"\"OBSERVE\"", "\"observe\"", "did you mean \"OBSERVE\"?"},
        {"[\"rollback-ready\"]", "[\"rollback-redy\"]", "did you mean \"rollback-ready\"?"},
        {"[\"rollback-ready\"]", "\"rollback-ready\"", "must be a list"},
        {"[\"rollback-ready\"]", "[null]", "not null"},
        {"\"standby-healthy\",\n      \"kind\"", "\"rollback-ready\",\n      \"kind\"", "two obligations have the id"},
        {"\"per\": [\"cluster\"]", "\"per\": [\"clustre\"]", "did you mean \"cluster\"?"},
        {"/{params.candidate}", "/{params.replica}", "has no parameter \"replica\""},
        {"/{params.candidate}", "/db-{params.candidate}", "whole segment"},
        {"[\"candidate_role == 'standby'\"]", "[\"primary_fenced\"]", "is not live"},
        {"\"epoch\": 1", R"("epoch": 1, "assume": "primary_fenced || candidate_role == 'offline'")",
         "mixes the live fact"},
        {"\"inventory\": [\"cloud-api\"]", "\"inventory\": [\"inventory\"]", "reaches no root"},
        {"{\"threshold\": 2}", R"({"threshold": 2, "of": ["fence-a", "fence-a"]})", "twice"},
        {"{\"threshold\": 2}", R"({"threshold": 2, "of": ["fence-a"]})", "above the 1 entries"},
        {"\"default\": 30", "\"default\": 301", "is not an int from 1 to 300"},
        {"\"epoch\": 1", R"("epoch": 1, "riskLevels": {"plausibility": [["a", "b"], ["a", "c"]]})",
         "no greatest level"},
        {"\"severity\": \"critical\"", R"("severity": [{"when": "true", "level": "low"}])", "must have no \"when\""},
        {"\"latencyMs\": 150", R"("publicKey": "AAAA")", "not an Ed25519 public key"},
        {"\"latencyMs\": 150},\n    \"fence-a\": {", key + "\"latencyMs\": 150},\n    \"fence-a\": {" + key,
         "same key"},
    };
    for (const auto& [from, to, cause] : mistakes) {
        INFO(to);
        CHECK_THAT(errorsOf(from, to), Catch::Contains(cause) && Catch::Contains("--> policy:"));
    }
}

TEST_CASE("an error inside an expression points at its column") {
    CHECK(has(errorsOf("\"predicate\": \"primary_fenced\"", R"("predicate": "'\u00e9\"' == '' || fenced")"),
              "policy:62:41"));
    CHECK(has(errorsOf("&& rollback_valid", "&& rollback", "examples/broken/policy.yaml"), "policy:61:63"));
}

TEST_CASE("one run reports every error once") {
    const auto loaded = loadPolicy(orThrow(parseDocument("policy", R"(
cac: 1
id: p
epoch: one
facts: {lag: {type: integer}}
actions: {a: {}, b: {safeWhen: lag > 0}}
obligations: [{id: o, kind: OBSERVE, predicate: lga > 0, maxFreshnesMs: 1}]
rules: [{id: r, require: [o]}])",
                                                         Syntax::Yaml)));
    REQUIRE_FALSE(loaded);
    std::vector<std::size_t> lines;
    for (const Diagnostic& error : loaded.error()) lines.push_back(error.place.line);
    CHECK(lines == std::vector<std::size_t>{4, 5, 7, 7});
}

TEST_CASE("YAML and JSON give one digest") {
    const LoadedPolicy fromYaml = orThrow(loadPolicyFile(sourcePath("examples/broken/policy.yaml")));
    CHECK(
        orThrow(parseDocument("p", canonicalJson(fromYaml.document.root), Syntax::Json).and_then(loadPolicy)).digest ==
        fromYaml.digest);
}

TEST_CASE("a parameter can neither add a segment nor be a wildcard") {
    const std::vector<ScopeTemplate> templates{{{.literal = "db"}, {.param = "name"}}};
    CHECK(instantiate(templates, {{"name", "a/*%"}}) == Scope{"db/a%2F%2A%25"});
    CHECK(covers("db/*", "db/a/b"));
    CHECK_FALSE(covers("db/*", "db"));
    CHECK_FALSE(covers("db/*", "dbx/a"));
    CHECK_FALSE(covers("db*", "db1"));
}

TEST_CASE("a proposal's digest leaves out its version and whatever is empty") {
    const LoadedPolicy policy = orThrow(loadPolicyFile(sourcePath("examples/refund/policy.json")));
    const auto digestOf = [&](const std::string& more) {
        const Node written =
            yaml("{action: payments.refund, principal: agent, params: {order: Ü-17/b, cents: 25000}" + more + "}");
        return bindProposal(policy, orThrow(loadWith(documentOf(written), "proposal", readProposal))).value().digest;
    };
    CHECK(digestOf(", stateVersion: '9', constraints: [], intent: {}, id: ''") ==
          "e3a22d0b0290cc54a32d5997e62504e6e69a3a9cf9d11467965a5b38f4329329");
    CHECK(digestOf(", id: again") != digestOf(""));
}

TEST_CASE("a quorum far past what enumeration could do is decided exactly, or not at all") {
    Node given = yaml(R"(
        {cac: 1, now: 1000, proposal: {action: a, principal: p}, snapshot: {version: '1'}, grants: [{principal: p, actions: [a]}],
         policy: {cac: 1, id: p, epoch: 1, facts: {ok: {type: bool}}, evidenceClasses: {C: {attests: [ok]}}, actions: {a: {}}, rules: [{id: r, require: [o]}],
                  obligations: [{id: o, kind: QUORUM, predicate: ok, maxFreshnessMs: 1000, evidenceClasses: [C], versionMatch: any,
                                 efdRequirement: {minCut: 6, rule: {threshold: 6}}}]}})");
    for (int i = 100; i < 160; ++i) {
        const std::string name = std::to_string(i);
        if (i % 10 == 0) given["policy"]["topology"]["roots"].push(name);
        given["policy"]["sources"][name] =
            objectOf({{"classes", listOf({"C"})}, {"dependsOn", listOf({std::to_string(i - (i % 10))})}});
        given["receipts"].push(objectOf({{"id", name},
                                         {"source", name},
                                         {"class", "C"},
                                         {"observedAt", 1000},
                                         {"claim", objectOf({{"ok", true}})}}));
    }
    const Replay exact = replay(orThrow(loadCase(documentOf(given))));
    CHECK_FALSE(exact.modelRan);
    CHECK(exact.answer.decision.obligations.at("o") ==
          Discharge{Status::Satisfied, std::nullopt, {"100", "110", "120", "130", "140", "150"}, 6});
    given["budget"] = 5;
    CHECK(answerOfCore(orThrow(loadCase(documentOf(given)))).decision.reason == Reason::Budget);
}
