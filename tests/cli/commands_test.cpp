#include <catch2/catch.hpp>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "tests/cli/examples.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

std::string selfContained(const std::string& name) {
    Node given = yaml(contentsOf("examples/refund/cases/" + name + ".yaml"));
    given["policy"] = sourcePath(refund).string();
    return compactJson(given);
}

}  // namespace

TEST_CASE("the examples pass their own cases") {
    const Finished replay = cacverify({"replay", "examples/failover", "examples/rollout", "examples/refund",
                                       "examples/filesystem", "examples/terraform"});
    CHECK((replay.exitCode == 0 && has(replay.out, "20 passed, 0 failed")));
}

TEST_CASE("replay tells a missed expectation from bad input") {
    const Scratch scratch;
    const std::string petty = selfContained("petty");
    const auto replay = [&](const std::string& text) {
        return cacverify({"replay", scratch.write("my cases/one.jsonl", text), "--format", "json"});
    };
    const Finished both = replay(petty + "\r\n\r\n" + selfContained("large"));
    CHECK((both.exitCode == 0 && split(both.out, '\n').size() == 3));
    const Finished missed = replay(petty + "\n" + replaced(petty, "PERMIT", "DENY"));
    CHECK((missed.exitCode == 1 && has(missed.err, "one.jsonl:2: expect.verdict is \"DENY\"")));
    const Finished misnamed = replay(replaced(petty, "\"verdict\":\"PERMIT\"", R"("obligations":{"setled":{}})"));
    CHECK((misnamed.exitCode == 2 && has(misnamed.err, "did you mean \"settled\"?")));
    CHECK(replay(replaced(petty, "\"verdict\":\"PERMIT\"", R"("obligations":{"one-approval":{}})")).exitCode == 1);
    CHECK(has(replay(replaced(selfContained("large"), "\"id\":\"support\"", "\"id\":\"ledger\"")).err,
              "two different receipts"));
    CHECK(has(replay("\n").err, "there is no case here"));
    CHECK(cacverify({"replay", "scripts"}).exitCode == 2);
    CHECK(has(cacverify({"replay", refund}).err, "this is a policy"));
}

TEST_CASE("explain gives a reason for each rule and receipt, and what is missing") {
    const std::string text = cacverify({"explain", "examples/refund/cases/own-approval.yaml"}).out;
    for (const char* line :
         {R"(severity is "notable": "totals.refunded + params.cents > 10000" holds, as params.cents = )",
          R"(rule "large" does not fire: severity "notable" is not at least "large")",
          R"("support" does not count: its source's principal is the proposer)",
          R"("ledger" counts: it says yes, and is in the witness)",
          R"(to complete it: "finance-key" attesting "approved")"}) {
        CHECK_THAT(text, Catch::Contains(line));
    }
    CHECK_FALSE((has(text, "plausibility") || has(text, "is not accepted")));
}

TEST_CASE("explain names the test that failed, with its values") {
    const auto explained = [](const std::string& name) {
        return cacverify({"explain", "examples/failover/cases/" + name + ".yaml"}).out;
    };
    CHECK_THAT(explained("lagging"),
               Catch::Contains(R"("replication_lag_bytes <= 0" fails, as replication_lag_bytes = 4096)"));
    CHECK_THAT(
        explained("drift"),
        Catch::Contains(
            R"(at dispatch, guard of "standby-healthy": "candidate_role == 'standby'" fails, as candidate_role = "offline")"));
}

TEST_CASE("every format says what a pass rests on, and only --pedantic fails on a gap") {
    const Scratch scratch;
    const std::string gapped =
        scratch.write("p.json", replaced(contentsOf(failover), R"("safeWhen": "true")", R"("safeWhen": null)"));
    CHECK(cacverify({"check-policy", failover, "--pedantic", "--strict"}).exitCode == 0);
    for (const char* format : {"text", "json", "sarif", "junit", "github"}) {
        INFO(format);
        const Finished passed = cacverify({"check-policy", gapped, "--strict", "--format", format});
        CHECK((passed.exitCode == 0 && has(passed.out, "changes only with the state version") &&
               has(passed.out, "if it is always safe")));
        CHECK(cacverify({"check-policy", gapped, "--pedantic", "--format", format}).exitCode == 1);
    }
    CHECK(cacverify({"check-policy", gapped, "--pedantic", "--out", scratch / "out"}).exitCode == 1);
    CHECK(cacverify({"audit", scratch / "out"}).exitCode == 0);
}

TEST_CASE("SARIF and JUnit are as their readers need them") {
    const Scratch scratch;
    const std::string policy =
        scratch.write("p.yaml", replaced(contentsOf(broken), "/{params.candidate}", "") +
                                    "waivers: [{check: expiry, subject: rollback-ready, reason: later}]\n");
    const Node run = cacverify({"check-policy", policy, scratch / "absent.json", "--format", "sarif"})
                         .json()
                         .at("runs")
                         .items()
                         .at(0);
    for (const Node& result : run.at("results").items()) {
        CHECK_FALSE(result.at("locations").items().at(0).at("physicalLocation").at("region").at("startLine").isNull());
        CHECK(result.at("suppressions").items().size() == (result.at("ruleId") == Node("expiry") ? 1 : 0));
        CHECK_FALSE(result.at("suppressions").isNull());
    }
    CHECK(has(compactJson(run), "postgres/{{params.cluster}}/{{params.candidate}}"));
    for (const Node& rule : run.at("tool").at("driver").at("rules").items()) {
        for (const char* member : {"shortDescription", "fullDescription", "help"})
            CHECK_FALSE(rule.at(member).at("text").text().empty());
        CHECK_FALSE(has(compactJson(rule), "theorem"));
    }
    const std::string repeats =
        "import sys, xml.etree.ElementTree as x; n = [c.get('name') for c in x.parse(sys.stdin).iter('testcase')]; "
        "print(len(n) > 50, len(n) - len(set(n)))";
    CHECK(testing::run({"python3", "-c", repeats}, cacverify({"check-policy", broken, broken, "--format", "junit"}).out)
              .out == "True 0\n");
}

TEST_CASE("exit codes follow the worst policy, and bad input stops no other") {
    const Scratch scratch;
    const std::string warns =
        scratch.write("warns.json", replaced(contentsOf(refund), "\"sources\": {", R"("sources": {"idle": {},)"));
    CHECK(cacverify({"check-policy", refund, warns}).exitCode == 0);
    CHECK(cacverify({"check-policy", refund, warns, "--strict"}).exitCode == 1);
    const Finished mixed = cacverify({"check-policy", scratch / "absent.json", broken});
    CHECK((mixed.exitCode == 2 && has(mixed.err, "absent.json") && has(mixed.out, "2 errors")));
    const Node several =
        cacverify({"check-policy", refund, broken, "--format", "json", "--out", scratch / "out"}).json();
    CHECK((several.at("status") == Node("fail") && several.at("policies").items().size() == 2));
    for (const Node& result : several.at("results").items()) {
        for (const Node& path : result.at("counterexample").items())
            CHECK(cacverify({"replay", scratch / ("out/" + path.text())}).exitCode == 0);
    }
    CHECK(has(cacverify({"chek-policy"}).err, "did you mean \"check-policy\"?"));
    CHECK(cacverify({"check-policy", refund, "--format", "xml"}).exitCode == 2);
    CHECK(cacverify({"check-policy", "/dev/zero"}).exitCode == 2);
}

TEST_CASE("an end of validity that looks like seconds is pointed out") {
    const Scratch scratch;
    const auto check = [&](const std::string& time) {
        return cacverify({"check-policy", scratch.write("p.json", replaced(contentsOf(refund), "\"epoch\"",
                                                                           "\"notAfter\": " + time + ", \"epoch\""))})
            .out;
    };
    CHECK(has(check("1900000000"), "milliseconds, not seconds"));
    CHECK_FALSE(has(check("1900000000000"), "not seconds"));
}

TEST_CASE("a waiver accepts one finding, and shows its reason") {
    const Scratch scratch;
    const auto waiving = [&](const std::string& waivers) {
        return scratch.write("policy.yaml", contentsOf(broken) + "waivers: [" + waivers + "]\n");
    };
    const std::string first = "{check: expiry, subject: rollback-ready, reason: the verifier is being replaced}";
    CHECK(cacverify({"check-policy", waiving(first)}).exitCode == 1);
    const Finished both = cacverify(
        {"check-policy", waiving(first + ", {check: guard-sufficiency, subject: postgres.failover, reason: drill}"),
         "--out", scratch / "out"});
    CHECK(both.exitCode == 0);
    for (const std::string& text :
         {both.out, contentsOf(scratch / "out/manifest.json"), contentsOf(scratch / "out/report.html")})
        CHECK(has(text, "the verifier is being replaced"));
    CHECK(cacverify({"audit", scratch / "out"}).exitCode == 0);
    CHECK(has(cacverify({"check-policy", waiving("{check: expiry, subject: primary-fenced, reason: old}")}).out,
              "is not needed"));
    CHECK(has(cacverify({"check-policy", waiving("{check: expiry, subject: rollback-redy, reason: x}")}).err,
              "did you mean"));
    CHECK(cacverify({"check-policy", waiving("{check: expiry, subject: rollback-ready}")}).exitCode == 2);
}

TEST_CASE("the CI formats point at the line") {
    const Node sarif = cacverify({"check-policy", broken, "--format", "sarif"}).json();
    const Node& result = sarif.at("runs").items().at(0).at("results").items().at(1);
    CHECK((result.at("ruleId") == Node("expiry") && result.at("level") == Node("error")));
    CHECK(result.at("locations").items().at(0).at("physicalLocation") ==
          yaml("{artifactLocation: {uri: examples/broken/policy.yaml}, region: {startLine: 53, startColumn: 21}}"));
    const Finished github = cacverify({"check-policy", broken, "examples/panel.yaml", "--format", "github"});
    CHECK(has(github.out, "::error file=examples/broken/policy.yaml,line=53,col=21,title=expiry::"));
    CHECK(has(github.out, "::error file=examples/panel.yaml,line="));
    const std::string count =
        "import sys, xml.etree.ElementTree as x; r = x.parse(sys.stdin).getroot(); print(len(r.findall('.//failure')), "
        "r[0].get('failures'))";
    CHECK(run({"python3", "-c", count}, cacverify({"check-policy", broken, "--format", "junit"}).out).out == "2 2\n");
}

TEST_CASE("colour needs a terminal, and no NO_COLOR") {
    const auto onTerminal = [](const std::string& noColor) {
        return run({"env", "TERM=xterm", "NO_COLOR=" + noColor, "python3", "-c",
                    "import pty, sys; pty.spawn(sys.argv[1:])", programPath("cacverify"), "check-policy", refund})
            .out;
    };
    CHECK(has(onTerminal(""), "\x1b[1;32mpass"));
    CHECK_FALSE(has(onTerminal("1"), "\x1b[1;"));
    CHECK_FALSE(has(cacverify({"check-policy", refund}).out, "\x1b"));
}

TEST_CASE("diff exits 1 only if the new policy permits more, with cases that replay") {
    const Scratch scratch;
    const std::string looser = scratch.write("new.json", replaced(contentsOf(refund), "> 5000000", "> 6000000"));
    const Finished diff = cacverify({"diff", refund, looser, "--format", "json", "--out", scratch / "cases"});
    CHECK((diff.exitCode == 1 && diff.json().at("relation") == Node("looser")));
    CHECK(has(cacverify({"replay", scratch / "cases"}).out, "2 passed"));
    CHECK(cacverify({"diff", looser, refund}).exitCode == 0);
    CHECK(cacverify({"diff", looser, refund, "--out", scratch / ""}).exitCode == 2);
}

TEST_CASE("eval and cut refuse what they cannot answer") {
    CHECK(cacverify({"eval", "--format", "json", "--", "-7 / 2"}).out == "{\"value\":-3}\n");
    CHECK(cacverify({"eval", "--format", "json", "1 % 0"}).json().at("unknown") == Node("division by zero"));
    CHECK(cacverify({"eval", "1u"}).exitCode == 2);
    const Scratch scratch;
    const auto cut = [&](const std::string& rest) {
        return cacverify({"cut", scratch.write("panel.yaml", "{cac: 1, topology: {roots: [r]}, " + rest + "}")});
    };
    CHECK(has(cut("sources: {a: {}}, rule: {threshold: 1}").err, "exposure of \"a\" is unknown"));
    CHECK(cut("sources: {a: {dependsOn: [r]}}, rule: {threshold: 2}").exitCode == 2);
}

TEST_CASE("init writes a policy that passes, and overwrites nothing") {
    const Scratch scratch;
    REQUIRE(cacverify({"init", scratch / "new policy"}).exitCode == 0);
    CHECK(cacverify({"check-policy", scratch / "new policy/policy.yaml", "--strict", "--pedantic"}).exitCode == 0);
    CHECK(has(cacverify({"replay", scratch / "new policy"}).out, "1 passed"));
    scratch.write("new policy/policy.yaml", "mine");
    CHECK(cacverify({"init", scratch / "new policy"}).exitCode == 2);
    CHECK(contentsOf(scratch / "new policy/policy.yaml") == "mine");
}

TEST_CASE("each man page names every command and flag of its program") {
    for (const std::string program : {"cacverify", "cac"}) {
        if (!std::filesystem::exists(programPath(program))) continue;
        std::string page = contentsOf("docs/man/" + program + ".1");
        std::erase(page, '\\');
        std::vector<Names> commands{{programPath(program)}};
        for (std::size_t i = 0; i < commands.size(); ++i) {
            Names words = commands[i];
            words.emplace_back("--help");
            const std::string help = run(words).out;
            CHECK((has(help, "Example") || (i > 0 && has(help, "Subcommands:"))));
            bool listsCommands = false;
            for (const std::string& line : split(help, '\n')) {
                listsCommands = line == "Subcommands:" || (listsCommands && !line.empty());
                const std::size_t flag = line.starts_with("  -") ? line.find("--") : std::string::npos;
                const std::size_t start = listsCommands && line.starts_with("  ") && line[2] != ' ' ? 2 : flag;
                if (start == std::string::npos) continue;
                const std::string name = line.substr(start, line.find(' ', start) - start);
                CHECK_THAT(page, Catch::Contains(name));
                if (listsCommands) commands.emplace_back(Names(commands[i])).push_back(name);
            }
        }
        CHECK(commands.size() > 5);
        CHECK(run({programPath(program), "--version"}).out.starts_with(program + " "));
    }
}
