#include <catch2/catch.hpp>
#include <functional>

#include "checker/proof/folder.hpp"
#include "core/document/digest.hpp"
#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "tests/cli/examples.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;
namespace fs = std::filesystem;

namespace {

proof::Files filesIn(const std::string& folder) {
    Names irregular;
    return proof::readBundle(folder, irregular);
}

Node& claimIn(Node& manifest, const std::string& check, const std::string& subject) {
    for (Node& claim : *manifest["claims"].as<Node::List>()) {
        if (claim.at("check") == Node(check) && claim.at("subject") == Node(subject)) return claim;
    }
    throw std::invalid_argument("no such claim");
}

using Forgery = std::function<void(proof::Files&, Node& manifest)>;

// Audits a forged copy of the bundle, whose manifest has the right hash of every file.
Finished auditForged(proof::Files files, const Forgery& forge) {
    Node manifest = yaml(files.at("manifest.json"));
    files.erase("manifest.json");
    forge(files, manifest);
    const Scratch scratch;
    manifest["files"] = objectOf();
    for (const auto& [path, bytes] : files) {
        manifest["files"][path] = sha256Hex(bytes);
        scratch.write("bundle/" + path, bytes);
    }
    scratch.write("bundle/manifest.json", prettyJson(manifest));
    return cacverify({"audit", scratch / "bundle"});
}

}  // namespace

TEST_CASE("each example's bundle is reproducible, and passes the audit") {
    for (const std::string policy : {failover, "examples/rollout/policy.json", refund, broken,
                                     "examples/filesystem/policy.yaml", "examples/terraform/policy.yaml"}) {
        INFO(policy);
        const Scratch scratch;
        CHECK(cacverify({"check-policy", policy, "--out", scratch / "one"}).exitCode == (policy == broken ? 1 : 0));
        run({"env", "CADICAL_SEED=7", "CADICAL_ELIM=0", programPath("cacverify"), "check-policy", sourcePath(policy),
             "--jobs", "1", "--out", scratch / "a b/two/"});
        CHECK(filesIn(scratch / "one") == filesIn(scratch / "a b/two"));
        const Finished audit = cacverify({"audit", scratch / "one", "--policy", policy, "--format", "json"});
        INFO(audit.out);
        CHECK(audit.exitCode == 0);
        CHECK(*audit.json().at("rechecked").at("queries").as<std::int64_t>() > 10);
    }
}

TEST_CASE("the calculus's bundle is reproducible, and passes the audit") {
    const Scratch scratch;
    for (const char* name : {"one", "two"})
        REQUIRE(cacverify({"check-calculus", "--out", scratch / name}).exitCode == 0);
    CHECK(filesIn(scratch / "one") == filesIn(scratch / "two"));
    const Finished audit = cacverify({"audit", scratch / "one"});
    INFO(audit.out);
    CHECK(audit.exitCode == 0);
}

TEST_CASE("some theorems can be checked alone, but not bundled") {
    const Node report =
        cacverify({"check-calculus", "--only", "company", "--only", "budget", "--format", "json"}).json();
    REQUIRE(report.at("results").items().size() == 3);
    CHECK(report.at("results").items()[0].at("bounds") == Node("for all sizes"));
    CHECK(cacverify({"check-calculus", "--only", "compan"}).exitCode == 2);
    const Scratch scratch;
    CHECK(cacverify({"check-calculus", "--only", "company", "--out", scratch / "bundle"}).exitCode == 2);
}

TEST_CASE("a forged bundle fails, even with its hashes recomputed") {
    const Scratch scratch;
    cacverify({"check-policy", broken, "--out", scratch / "bundle"});
    const proof::Files genuine = filesIn(scratch / "bundle");
    const std::string query = "queries/adequacy.postgres.failover+1.smt2";
    const std::string proof = "proofs/structural-cut.primary-fenced+1";
    const std::string story = "counterexamples/guard-sufficiency.postgres.failover.json";
    const std::vector<std::pair<std::string, Forgery>> forgeries{
        {"does not have the digest",
         [](proof::Files& files, Node&) {
             for (const char* name : {"policy.json", "source.yaml"})
                 files[name] = replaced(files[name], "2000", "9000");
         }},
        {"are different policies",
         [](proof::Files& files, Node&) { files["source.yaml"] = replaced(files["source.yaml"], "2000", "9000"); }},
        {"is no part of this bundle", [](proof::Files& files, Node&) { files["SUMMARY.txt"] = "All is proved."; }},
        {"is no part of this bundle", [](proof::Files& files, Node&) { files["attestation.json"] = "All is proved."; }},
        {"is not the versions of", [](proof::Files&, Node& manifest) { manifest["tools"]["note"] = ""; }},
        {"the manifest's text",
         [](proof::Files&, Node& manifest) {
             claimIn(manifest, "adequacy", "postgres.failover")["message"] = "all is well";
         }},
        {"the manifest's text",
         [](proof::Files&, Node& manifest) { manifest["summary"].as<Node::List>()->front()["safety"] = "proved"; }},
        {"does not report it as it is",
         [](proof::Files& files, Node& manifest) {
             for (const char* name : {"policy.json", "source.yaml"})
                 files[name] = replaced(files[name], "<= 0", "<= 9");
             manifest["policy"]["digest"] = digestOf("policy", yaml(files["policy.json"]));
         }},
        {"is no proof",
         [&](proof::Files& files, Node&) { files[proof + ".drat"].resize(files[proof + ".drat"].find("0\n")); }},
        {"is not the formula",
         [&](proof::Files& files, Node&) {
             files[query] = replaced(files[query], "(check-sat)", "(assert false)\n(check-sat)");
         }},
        {"is not the formula",
         [&](proof::Files& files, Node&) {
             files[query] = files.at("queries/guard-sufficiency.postgres.failover+1.smt2");
         }},
        {"is not the formula", [&](proof::Files& files, Node&) { files[proof + ".cnf"] = "p cnf 1 2\n1 0\n-1 0\n"; }},
        {"is missing from the bundle",
         [](proof::Files&, Node& manifest) {
             std::erase(*manifest["claims"].as<Node::List>(), Node(claimIn(manifest, "expiry", "rollback-ready")));
         }},
        {"does not report it as it is",
         [](proof::Files&, Node& manifest) { claimIn(manifest, "expiry", "rollback-ready")["status"] = "proved"; }},
        {"does not report it as it is",
         [](proof::Files&, Node& manifest) { claimIn(manifest, "expiry", "rollback-ready")["waived"] = "fine"; }},
        {"\"status\" should be", [](proof::Files&, Node& manifest) { manifest["status"] = "pass"; }},
        {"does not hold the evidence",
         [](proof::Files&, Node& manifest) { claimIn(manifest, "adequacy", "postgres.failover").erase("queries"); }},
        {"do not attain a cut",
         [](proof::Files&, Node& manifest) {
             claimIn(manifest, "weak-coalition", "primary-fenced")["cuts"].as<Node::List>()->back()["faults"] =
                 listOf({"zone-a"});
         }},
        {"does not replay",
         [&](proof::Files& files, Node&) { files[story] = replaced(files[story], "PERMIT", "DEFER"); }},
        {"is not the formula",
         [&](proof::Files& files, Node&) { files[query] = "; x\r(assert false)\n" + files[query]; }},
        {"\"figures\" should be",
         [](proof::Files&, Node& manifest) {
             claimIn(manifest, "conflict", "primary-fenced")["figures"]["overruledDissent"] = 0;
         }},
        {"\"assumptions\" should be", [](proof::Files&, Node& manifest) { manifest["assumptions"] = listOf(); }},
        {"leaves the bundle",
         [&](proof::Files& files, Node& manifest) {
             files["../outside.smt2"] = files.extract(query).mapped();
             claimIn(manifest, "adequacy", "postgres.failover")["queries"].as<Node::List>()->front()["file"] =
                 "../outside.smt2";
         }},
        {"is not what this subject gives",
         [](proof::Files& files, Node&) {
             files["report.html"] = replaced(files["report.html"], "<h1>fail", "<h1>pass");
         }},
    };
    REQUIRE(auditForged(genuine, [](proof::Files&, Node&) {}).exitCode == 0);
    for (const auto& [cause, forge] : forgeries) {
        // Posing as another release spares the forger nothing.
        const Finished audit = auditForged(genuine, [&, &change = forge](proof::Files& files, Node& manifest) {
            change(files, manifest);
            manifest["tools"]["cacverify"] = "0.0.1";
        });
        INFO(cause << "\n" << audit.out << audit.err);
        CHECK((audit.exitCode == 1 && has(audit.out, cause)));
    }
    const Forgery otherCase = [&](proof::Files& files, Node&) {
        files[story] = files.at("counterexamples/expiry.rollback-ready.json");
    };
    CHECK(auditForged(genuine, otherCase).exitCode == 3);
    fs::rename(scratch / ("bundle/" + query), scratch / "moved");
    fs::create_symlink(scratch / "moved", scratch / ("bundle/" + query));
    CHECK(has(cacverify({"audit", scratch / "bundle"}).out, "is a link"));
}

TEST_CASE("the audit passes only with a second opinion that agrees") {
    const Scratch scratch;
    cacverify({"check-policy", failover, "--out", scratch / "bundle"});
    const Finished without = cacverify({"audit", scratch / "bundle", "--cvc5", scratch / "absent"});
    CHECK((without.exitCode == 3 && has(without.out, "not rechecked: ") && has(without.out, "install cvc5")));
    for (const auto& [answer, exitCode] : {std::pair{"sat", 1}, {"unknown", 3}}) {
        fs::permissions(scratch.write("solver", std::string("#!/bin/sh\necho ") + answer + "\n"), fs::perms::owner_all);
        CHECK(cacverify({"audit", scratch / "bundle", "--cvc5", scratch / "solver"}).exitCode == exitCode);
    }
    CHECK(cacverify({"audit", scratch / "bundle", "--policy", broken}).exitCode == 1);
    CHECK(cacverify({"audit", "examples"}).exitCode == 2);
}

TEST_CASE("a signature covers the manifest, under one key") {
    const Scratch scratch;
    for (const std::string name : {"ours", "theirs"}) {
        run({"openssl", "genpkey", "-algorithm", "ed25519", "-out", scratch / name});
        run({"openssl", "pkey", "-in", scratch / name, "-pubout", "-out", scratch / (name + ".pub")});
    }
    REQUIRE(cacverify({"check-policy", failover, "--out", scratch / "bundle", "--sign", scratch / "ours"}).exitCode ==
            0);
    const auto audit = [&](const std::string& key) {
        return cacverify({"audit", scratch / "bundle", "--key", scratch / key}).exitCode;
    };
    CHECK(audit("ours.pub") == 0);
    CHECK(audit("theirs.pub") == 1);
    scratch.write("bundle/manifest.json", contentsOf(scratch / "bundle/manifest.json") + " ");
    CHECK(audit("ours.pub") == 1);
    cacverify({"check-policy", failover, "--out", scratch / "bundle"});
    CHECK(audit("ours.pub") == 1);
}

TEST_CASE("a bundle replaces a bundle whole, and nothing else") {
    const Scratch scratch;
    cacverify({"check-policy", broken, "--out", scratch / "bundle"});
    REQUIRE(cacverify({"check-policy", failover, "--out", scratch / "bundle"}).exitCode == 0);
    CHECK_FALSE(fs::exists(scratch / "bundle/source.yaml"));
    CHECK(std::distance(fs::directory_iterator(scratch / ""), {}) == 1);
    for (const std::string file : {"bundle/queries/notes.txt", "mine/notes.txt", "web/manifest.json"}) {
        scratch.write(file, "{}");
        CHECK(cacverify({"check-policy", failover, "--out", scratch / file.substr(0, file.find('/'))}).exitCode == 2);
        CHECK(contentsOf(scratch / file) == "{}");
    }
}

TEST_CASE("a cut's bundle holds both halves") {
    const Scratch scratch;
    const Finished cut = cacverify({"cut", "examples/panel.yaml", "--format", "json", "--out", scratch / "bundle"});
    CHECK(cut.json().at("cut") == Node(2));
    const Node rechecked = cacverify({"audit", scratch / "bundle", "--format", "json"}).json().at("rechecked");
    CHECK((rechecked.at("proofs") == Node(1) && rechecked.at("cuts") == Node(1)));
    CHECK(auditForged(filesIn(scratch / "bundle"), [](proof::Files&, Node& manifest) {
              claimIn(manifest, "cut", "panel")["cuts"].as<Node::List>()->front()["cut"] = 3;
          }).exitCode == 1);
}

TEST_CASE("a bundle of format version 1 still passes the audit, which says what it left") {
    const Scratch scratch;
    const Finished audit = cacverify({"audit", "tests/cli/bundle-v1", "--report", scratch / "report.html"});
    INFO(audit.out);
    CHECK(audit.exitCode == 0);
    const Names lines = split(audit.out, '\n');
    CHECK(has(lines.at(lines.size() - 2), "was not rechecked"));
    CHECK(has(contentsOf(scratch / "report.html"), "<h2>Actions</h2>"));
}

TEST_CASE("an earlier claim stands if it is true for the proposers that it was made for") {
    const Finished audit = cacverify({"audit", "tests/cli/bundle-v1-refund"});
    CHECK((audit.exitCode == 0 && has(audit.out, "goes beyond what the bundle claims")));
}

TEST_CASE("a bundle of an earlier encoding fails where a claim has since been corrected") {
    const Finished audit = cacverify({"audit", "tests/cli/bundle-v1-swapped-scope"});
    CHECK(audit.exitCode == 1);
    CHECK(has(audit.out, R"(evidence-binding of the obligation "drained" has since been corrected)"));
    CHECK(has(audit.out, R"(guard-sufficiency of the action "move" has since been corrected)"));
}

TEST_CASE("an earlier encoding spares a forger only the comparison of prose") {
    const std::string query = "queries/adequacy.postgres.failover+1.smt2";
    const std::vector<std::pair<std::string, Forgery>> forgeries{
        {"is no part of this bundle", [](proof::Files& files, Node&) { files["SUMMARY.txt"] = "All is proved."; }},
        {R"(has no "summary")",
         [](proof::Files&, Node& manifest) { manifest["summary"] = listOf({objectOf({{"safety", "proved"}})}); }},
        {R"(has no "restsOn")",
         [](proof::Files&, Node& manifest) { claimIn(manifest, "expiry", "rollback-ready")["restsOn"] = listOf(); }},
        {"the id and the epoch", [](proof::Files&, Node& manifest) { manifest["policy"]["epoch"] = 99; }},
        {"has since been corrected",
         [](proof::Files&, Node& manifest) { claimIn(manifest, "expiry", "rollback-ready")["status"] = "proved"; }},
        {"has since been corrected",
         [](proof::Files&, Node& manifest) { claimIn(manifest, "expiry", "rollback-ready")["status"] = "skipped"; }},
        {"has since been corrected",
         [](proof::Files&, Node& manifest) {
             claimIn(manifest, "conflict", "primary-fenced")["figures"]["overruledDissent"] = 0;
         }},
        {"is missing from the bundle",
         [](proof::Files&, Node& manifest) {
             std::erase(*manifest["claims"].as<Node::List>(),
                        Node(claimIn(manifest, "weak-coalition", "primary-fenced")));
         }},
        {"\"status\" should be", [](proof::Files&, Node& manifest) { manifest["status"] = "pass"; }},
        {"cvc5 contradicts",
         [&](proof::Files& files, Node&) {
             files[query] = "(set-logic QF_LIA)\n(set-info :status unsat)\n(check-sat)\n";
         }},
        {"is not a plain query",
         [&](proof::Files& files, Node&) {
             files[query] = replaced(files[query], "(check-sat)", "(assert true) (echo \"unsat\")\n(check-sat)");
         }},
        {"is no proof",
         [](proof::Files& files, Node&) { files["proofs/structural-cut.primary-fenced+1.drat"].clear(); }},
    };
    for (const auto& [cause, forge] : forgeries) {
        const Finished audit = auditForged(filesIn("tests/cli/bundle-v1"), forge);
        INFO(cause << "\n" << audit.out << audit.err);
        CHECK((audit.exitCode == 1 && has(audit.out, cause)));
    }
}

TEST_CASE("a bundle holds the questions that folding settled, and the proof of each fault figure") {
    const Scratch scratch;
    cacverify({"check-policy", failover, "--out", scratch / "bundle"});
    const proof::Files files = filesIn(scratch / "bundle");
    CHECK(has(files.at("queries/expiry.postgres-failover+1.smt2"), "(<= 200 5000)"));
    const std::string& fewer = files.at("queries/fault-tolerance.postgres.failover+2.smt2");
    CHECK((has(fewer, "at most 1 fault") && has(fewer, ":status unsat")));
    CHECK(cacverify({"replay", scratch / "bundle/counterexamples/fault-tolerance.postgres.failover.json"}).exitCode ==
          0);
}

TEST_CASE("a bundle says which waivers had ended, and cannot pass one off as lasting") {
    const Scratch scratch;
    const std::string policy = scratch.write(
        "p.yaml",
        contentsOf(broken) + "waivers: [{check: expiry, subject: rollback-ready, reason: later, notAfter: 1000}]\n");
    cacverify({"check-policy", policy, "--out", scratch / "bundle"});
    CHECK(cacverify({"audit", scratch / "bundle"}).exitCode == 0);
    const Finished audit =
        auditForged(filesIn(scratch / "bundle"), [](proof::Files&, Node& manifest) { manifest.erase("waiversAsOf"); });
    CHECK((audit.exitCode == 1 && has(audit.out, "has ended; check the policy again")));
}
