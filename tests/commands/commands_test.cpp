#include <catch2/catch.hpp>
#include <csignal>
#include <list>
#include <random>
#include <thread>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/gateway_support/postgres.hpp"
#include "tests/gateway_support/shop.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

struct Files : Shop {
    Scratch folder;
    std::string store = folder / "the store.db";
    std::string effectsFile = folder.write("effects", "");

    Files() {
        now = gateway::systemTime();
        writeTo(folder);
        propose(refund(50));
    }
    void propose(const Proposal& proposal) const { folder.write("proposal.json", prettyJson(nodeOf(proposal))); }
    [[nodiscard]] std::string fileOf(const std::string& name, const SignedEnvelope& envelope) const {
        return folder.write(name, prettyJson(nodeOf(envelope)));
    }
    [[nodiscard]] Names words(const std::string& command, const Names& more) const {
        Names all{programPath("cac"), command};
        for (const std::string name : {"policy", "grants", "snapshot", "proposal"}) {
            all.insert(all.end(), {"--" + name, folder / (name + ".json")});
        }
        all.insert(all.end(), more.begin(), more.end());
        return all;
    }
    [[nodiscard]] Finished admit(Names more) const {
        more.insert(more.begin(), {"--mint-key", folder / "mint.pem"});
        return run(words("admit", more));
    }
    [[nodiscard]] Names dispatching(const std::string& certificate, Names command = {}) const {
        if (command.empty()) command = {"sh", "-c", R"(echo "$CAC_NONCE" >> "$0")", effectsFile};
        command.insert(command.begin(), {"--mint-key", folder / "mint.pub.pem", "--certificate", certificate,
                                         "--presenter", "agent", "--store", store, "--"});
        return words("dispatch", command);
    }
    [[nodiscard]] std::string certificate() const { return fileOf("certificate.json", permit(refund(50)).certificate); }
    [[nodiscard]] Names recorded() const { return linesOf(contentsOf(effectsFile)); }
};

}  // namespace

TEST_CASE_METHOD(Files, "from new keys to a command that runs once") {
    const Finished key = testing::cac({"keygen", folder / "new.pem"});
    CHECK(std::filesystem::exists(folder / "new.pub.pem"));
    CHECK(testing::cac({"keygen", folder / "new.pem"}).exitCode == 2);
    Node edited = shopPolicy();
    edited["sources"]["ledger"]["publicKey"] = linesOf(key.out).at(0);
    folder.write("policy.json", prettyJson(edited));
    const Finished signing = testing::cac(
        {"receipt", "sign", "--key", folder / "new.pem", "-"},
        R"({"source": "ledger", "class": "LEDGER", "scope": ["orders/17"], "observedAt": "now", "stateVersion": "v1",
            "claim": {"settled": true}})");
    const std::string receipt = folder.write("[a,b].json", signing.out);
    const std::string oldKeys = fileOf("old.json", settled());
    CHECK(testing::cac({"receipt", "verify", "--policy", folder / "policy.json", receipt}).exitCode == 0);
    CHECK(testing::cac({"receipt", "verify", "--policy", folder / "policy.json", receipt, oldKeys}).exitCode == 1);

    const Finished deferred = admit({oldKeys});
    CHECK(deferred.exitCode == 1);
    CHECK(deferred.json().at("obligations").at("settled").at("cause").text() == "untrusted");
    CHECK(deferred.json().find("certificate") == nullptr);
    const Finished permitted = admit({"--store", store, oldKeys, receipt});
    REQUIRE(permitted.exitCode == 0);

    const Names command =
        dispatching(folder.write("decision.json", permitted.out),
                    {"sh", "-c", R"(cat; echo "$CAC_STATE_VERSION" "$@")", "sh", "--help", "$HOME", "[a,b]"});
    const Finished first = run(command);
    CHECK(first.exitCode == 0);
    CHECK(jsonOf(linesOf(first.out).at(0)).at("params") == yaml("{order: '17', cents: 50, memo: ''}"));
    CHECK(linesOf(first.out).at(1) == "v1 --help $HOME [a,b]");
    const Finished second = run(command);
    CHECK(second.exitCode == 1);
    CHECK(second.out.empty());
    CHECK(has(second.err, "refused[replayed]"));

    Names kinds;
    for (const auto& line : linesOf(testing::cac({"log", "show", "--store", store}).out))
        kinds.push_back(jsonOf(line).at("kind").text());
    CHECK(kinds == Names{"decision", "dispatch", "outcome", "refusal"});
    const Finished exported = testing::cac({"log", "export", "--store", store});
    CHECK(exported.json().at("expect").at("verdict").text() == "PERMIT");
    CHECK(cacverify({"replay", folder.write("cases.jsonl", exported.out)}).exitCode == 0);
    CHECK(testing::cac({"log", "export", "--store", store, "--after", "1"}).out.empty());
    CHECK(testing::cac({"log", "export", "--store", folder / "typo.db"}).exitCode == 2);
    CHECK(testing::cac({"prune", "--store", store}).exitCode == 0);
}

TEST_CASE_METHOD(Files, "bad input is named, spends no nonce and runs nothing") {
    const std::string good = certificate();
    for (const std::string name :
         {"policy.json", "grants.json", "snapshot.json", "proposal.json", "certificate.json", "mint.pub.pem"}) {
        const std::string kept = contentsOf(folder / name);
        for (const std::string& bytes : {std::string(), kept.substr(0, kept.size() / 2), std::string(R"({"a": 1})")}) {
            folder.write(name, bytes);
            const Finished finished = run(dispatching(good));
            CHECK(finished.exitCode == 2);
            CHECK(has(finished.err, name));
        }
        folder.write(name, kept);
    }
    CHECK(run(dispatching(good, {folder / "no such program"})).exitCode == 2);
    CHECK(run(dispatching(good, {effectsFile})).exitCode == 2);
    CHECK(admit({folder.write("plain.json", settled().payload)}).exitCode == 2);
    CHECK(testing::cac({"revoke", "--store", store, "--subject", ""}).exitCode == 2);
    CHECK(has(testing::cac({"revoke", "--store", store, "--nonce", "typo"}).err, "matches no certificate"));
    CHECK(testing::cac({"revoke", "--store", store}).exitCode == 2);
    CHECK(testing::cac({}).exitCode == 2);
    CHECK(recorded().empty());
    CHECK(run(dispatching(good)).exitCode == 0);
}

TEST_CASE_METHOD(Files, "a failed or killed command gives 3, and is not run again") {
    const std::string script = GENERATE("exit 1", "kill -9 $$");
    const std::string file = certificate();
    CHECK(run(dispatching(file, {"sh", "-c", script})).exitCode == 3);
    CHECK(run(dispatching(file)).exitCode == 1);
    gateway::Store opened(store);
    CHECK(logOf(opened, "outcome").at(0).at("outcome").text() == (script == "exit 1" ? "failed" : "ambiguous"));
}

TEST_CASE_METHOD(Files, "revocation, delivered dissent and an unusable store all refuse") {
    const std::string file = certificate();
    CHECK(testing::cac({"revoke", "--store", store, "--source", "ledger"}).exitCode == 0);
    CHECK(has(run(dispatching(file)).err, "refused[revoked]"));
    CHECK(testing::cac({"revoke", "--store", store, "--source", "ledger", "--lift"}).exitCode == 0);
    CHECK(testing::cac({"receipt", "deliver", "--policy", folder / "policy.json", "--store", store,
                        fileOf("veto.json", settled(false, "auditor"))})
              .exitCode == 0);
    CHECK(admit({"--store", store, fileOf("yes.json", settled())}).json().at("reason").text() == "violated");
    store = folder / "missing/store.db";
    const Finished refused = run(dispatching(file));
    CHECK(refused.exitCode == 1);
    CHECK(has(refused.err, "refused[store]"));
    CHECK(recorded().empty());
}

TEST_CASE_METHOD(Files, "during a rotation dispatch takes either mint key, and diff sees a source's further key") {
    const std::string next = linesOf(testing::cac({"keygen", folder / "next.pem"}).out).at(0);
    for (const std::string before : {"--mint-key", "--certificate"}) {
        Names command = dispatching(certificate());
        command.insert(std::ranges::find(command, before), {"--mint-key", folder / "next.pub.pem"});
        CHECK(run(command).exitCode == 0);
    }
    Node edited = shopPolicy();
    const Node old = edited.at("sources").at("lead").at("publicKey");
    const auto relationWith = [&](const Node& keys) {
        edited["sources"]["lead"]["publicKey"] = keys;
        const std::string file = folder.write("new.json", prettyJson(edited));
        return cacverify({"diff", "--format", "json", folder / "policy.json", file}).json().at("relation").text();
    };
    CHECK(relationWith(listOf({old})) == "equivalent");
    CHECK_THAT(relationWith(listOf({old, next})), Catch::Equals("looser") || Catch::Equals("incomparable"));
}

TEST_CASE("help shows examples, and the version is the project's") {
    CHECK(has(testing::cac({"--help"}).out, "Examples:"));
    CHECK(has(testing::cac({"dispatch", "--help"}).out, "-- ./promote"));
    CHECK(testing::cac({"--version"}).out == "cac " CAC_VERSION "\n");
}

TEST_CASE_METHOD(Files, "16 racing processes dispatch once") {
    store = newStore(GENERATE("SQLite", "PostgreSQL"), folder);
    // The first round also races to create the store. In the last, each has its own certificate on one approval.
    for (std::size_t round = 1; round <= 3; ++round) {
        const Proposal proposal = refund(round == 3 ? 200 : 50);
        propose(proposal);
        std::list<Background> racers;
        std::string file = fileOf("shared.json", permit(proposal).certificate);
        for (int i = 0; i < 16; ++i) {
            if (round == 3) file = fileOf("own" + std::to_string(i), permit(proposal).certificate);
            Names gated = dispatching(file);
            gated.insert(gated.begin(), {"sh", "-c", R"(read -r go && exec "$@")", "sh"});
            racers.emplace_back(gated);
        }
        for (const Background& racer : racers) racer.writeLine("go");
        int winners = 0;
        for (Background& racer : racers) {
            if (racer.wait() == 0) {
                ++winners;
            } else {
                CHECK_THAT(racer.errors(),
                           Catch::StartsWith(round == 3 ? "refused[approval-spent]" : "refused[replayed]"));
            }
        }
        CHECK(winners == 1);
        CHECK(recorded().size() == round);
    }
}

TEST_CASE_METHOD(Files, "200 runs killed at random points never dispatch twice") {
    store = newStore(GENERATE("SQLite", "PostgreSQL"), folder);
    std::mt19937 random(Catch::rngSeed());
    // The delay homes in on the commit, where a kill matters, however fast the machine is.
    double delayMs = 10;
    Names nonces;
    int killedBeforeSpending = 0;
    int killedAfterSpending = 0;
    for (int killed = 0; killed < 200;) {
        const gateway::Presentation shown = permit(refund(50));
        Background victim(dispatching(fileOf("certificate.json", shown.certificate)));
        std::this_thread::sleep_for(
            std::chrono::duration<double, std::milli>(delayMs * std::uniform_real_distribution(0.7, 1.2)(random)));
        victim.signal(SIGKILL);
        const bool wasKilled = victim.wait() == 128 + SIGKILL;
        gateway::Store reopened(store);
        const auto retry = dispatch(gateway(), reopened, shown, [&](const gateway::ValidatedOperation& operation) {
            nonces.push_back(operation.certificate().nonce);
            return gateway::Response{gateway::Outcome::Succeeded};
        });
        REQUIRE((retry || summaryOf(retry) == "replayed"));
        delayMs *= retry ? 1.05 : 0.93;
        if (!wasKilled) continue;
        ++killed;
        ++(retry ? killedBeforeSpending : killedAfterSpending);
    }
    CHECK_FALSE(recorded().empty());
    for (const std::string& nonce : recorded()) nonces.push_back(nonce);
    CHECK(NameSet(nonces.begin(), nonces.end()).size() == nonces.size());
    CHECK(killedBeforeSpending > 0);
    CHECK(killedAfterSpending > 0);
    WARN(killedBeforeSpending << " were killed before the nonce was spent, and " << killedAfterSpending << " after");
}
