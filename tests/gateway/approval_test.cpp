#include "core/document/digest.hpp"
#include "core/gateway/escalation.hpp"
#include "core/gateway/record.hpp"
#include "tests/gateway/stored.hpp"

using namespace cac;
using namespace cac::gateway;
using namespace cac::testing;

namespace {

// A refund that waits for approval, and `cac approve` to answer it.
struct Approving : Stored {
    Proposal proposal = refund(200);

    explicit Approving(const std::string& kind = "SQLite") : Stored(kind) {
        now = systemTime();
        writeTo(scratch);
        give(settled());
    }
    void needTwoOfThree() {
        edit([](Node& document) {
            for (const std::string name : {"second", "third"}) {
                document["sources"][name] = objectOf(
                    {{"classes", listOf({"APPROVAL"})}, {"publicKey", encodeBase64(keyOf(name).publicKey().bytes)}});
            }
            document["obligations"].as<Node::List>()->at(1)["setConstraints"]["minSources"] = 2;
        });
        for (const std::string name : {"second", "third"}) keyOf(name).save(scratch / (name + ".pem"));
    }
    Admission propose() {
        now = systemTime();
        return pursue(loop(store), proposal);
    }
    Presentation certified() { return {propose().signedCertificate.value(), proposal, "agent"}; }
    Finished answer(const std::string& source, Names words) {
        words.insert(words.begin(), {"approve", bindProposal(*policy, proposal).value().digest, "--store", location,
                                     "--key", scratch / (source + ".pem"), "--policy",
                                     scratch.write("policy.json", prettyJson(policy->document.root))});
        Finished finished = testing::cac(words);
        now = systemTime();
        return finished;
    }
    std::size_t listed() { return pendingEscalations(store, *policy, now).size(); }
};

}  // namespace

TEST_CASE("a no that follows a yes stops the certificates that were minted between them, and says why") {
    Approving it(GENERATE("SQLite", "PostgreSQL"));
    CHECK(it.propose().decision.verdict == Verdict::Escalate);
    CHECK(it.listed() == 1);
    CHECK(it.answer("lead", {"--yes"}).exitCode == 0);
    CHECK(it.listed() == 0);
    const Presentation shown = it.certified();
    const Millis validatedBeforeTheNo = it.now;

    const std::string reason = R"(use the "spare" account)";
    CHECK(it.answer("lead", {"--no", "--reason", reason}).exitCode == 0);
    it.now = validatedBeforeTheNo;
    const Dispatched dispatched = dispatch(it.gateway(), it.store, shown, it.target());
    REQUIRE(summaryOf(dispatched) == "revoked");
    CHECK(has(dispatched.error().detail, reason));
    const Admission denied = it.propose();
    CHECK(denied.decision.reason == Reason::Violated);
    CHECK(denied.notes == Names{R"("lead" said no: )" + reason});

    const Finished again = it.answer("lead", {"--yes"});
    CHECK(again.exitCode == 1);
    CHECK(has(again.err, R"(the no of "lead" stands)"));
    CHECK(it.listed() == 0);
    CHECK(it.effects == 0);
}

TEST_CASE_METHOD(Approving, "a yes that was only presented can be withdrawn too") {
    const Presentation shown = permit(proposal);
    now += 1;
    give(approval(proposal, false));
    CHECK(present(shown) == "revoked");
}

TEST_CASE_METHOD(Approving, "a yes from a faster clock is still retracted by the no") {
    needTwoOfThree();
    edit([](Node& document) { document["clockSkewMs"] = 30'000; });
    propose();
    now += 20'000;
    give(approval(proposal));
    CHECK(answer("second", {"--yes"}).exitCode == 0);
    CHECK(answer("lead", {"--no"}).exitCode == 0);
    now += 25'000;
    CHECK(verdictElsewhere(proposal) == "ESCALATE unresolved");
}

TEST_CASE_METHOD(Approving, "neither a flood of proposals nor a new policy puts a yes out of its approver's reach") {
    propose();
    give(approval(proposal));
    for (int i = 0; i < 105; ++i, ++now) pursue(loop(store), refund(200, std::to_string(i)));
    CHECK(listed() == 100);
    edit([](Node& document) { document["epoch"] = 2; });
    CHECK(answer("lead", {"--no"}).exitCode == 0);
    CHECK(propose().decision.reason == Reason::Violated);
}

TEST_CASE_METHOD(Approving, "an answer that cannot take effect is refused") {
    propose();
    SECTION("after the dispatch") {
        answer("lead", {"--yes"});
        CHECK(present(certified()) == "succeeded");
        const Finished late = answer("lead", {GENERATE("--yes", "--no")});
        CHECK(late.exitCode == 1);
        CHECK(has(late.err, "has been dispatched"));
    }
    SECTION("from a revoked source") {
        revokeOne(Revocable::Source, "lead");
        CHECK(has(answer("lead", {"--yes"}).err, "has been revoked"));
        CHECK(listed() == 1);
    }
    SECTION("against a no that only someone of higher priority can outrank") {
        needTwoOfThree();
        edit([](Node& document) {
            Node& approval = document["obligations"].as<Node::List>()->at(1);
            approval.erase("setConstraints");
            approval["priority"]["third"] = 1;
        });
        CHECK(answer("lead", {"--no"}).exitCode == 0);
        CHECK(answer("second", {"--yes"}).exitCode == 1);
        CHECK(answer("third", {"--yes"}).exitCode == 0);
        CHECK(present(certified()) == "succeeded");
    }
    SECTION("after another's veto") {
        needTwoOfThree();
        edit(
            [](Node& document) { document["obligations"].as<Node::List>()->at(1)["vetoSources"] = listOf({"third"}); });
        CHECK(answer("third", {"--no"}).exitCode == 0);
        CHECK(answer("lead", {"--yes"}).exitCode == 1);
    }
}

TEST_CASE_METHOD(Approving, "where two of three must approve, the count decides") {
    needTwoOfThree();
    propose();
    CHECK(answer("lead", {"--yes"}).exitCode == 0);
    CHECK(listed() == 1);
    CHECK(has(answer("second", {"--yes"}).out, R"("lead" said yes)"));
    CHECK(listed() == 0);
    const Presentation shown = certified();
    SECTION("an outvoted no stops nothing, and its author is told") {
        const Finished outvoted = answer("third", {"--no"});
        CHECK(outvoted.exitCode == 1);
        CHECK(has(outvoted.err, "can still run"));
        CHECK(present(shown) == "succeeded");
    }
    SECTION("a withdrawn yes is missed, until another takes its place") {
        CHECK(answer("second", {"--no"}).exitCode == 0);
        CHECK(present(shown) == "revoked");
        CHECK(propose().decision.verdict == Verdict::Escalate);
        CHECK(listed() == 1);
        CHECK(answer("third", {"--yes"}).exitCode == 0);
        CHECK(present(certified()) == "succeeded");
    }
}

TEST_CASE_METHOD(Approving, "an answered proposal comes back to the list only if the agent asks again") {
    propose();
    give(approval(proposal, GENERATE(true, false)));
    now += 2'000'000;
    prune(store, now);
    CHECK(listed() == 0);
    CHECK(verdictElsewhere(proposal) == "ESCALATE unresolved");
    CHECK(listed() == 1);
}
