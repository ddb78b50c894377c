#include <atomic>
#include <catch2/catch.hpp>
#include <future>
#include <thread>

#include "core/document/text.hpp"
#include "core/gateway/timing.hpp"
#include "tests/gateway_support/background.hpp"
#include "tests/gateway_support/shop.hpp"

using namespace cac;
using namespace cac::gateway;
using namespace cac::testing;

namespace {

struct Working : Shop {
    Scratch scratch;
    Store store{scratch / "store.db"};
    Names asked;
    ByName<std::function<SignedEnvelope()>> answers;
    WorkBudget budget;

    Admission pursueRefund(std::int64_t cents = 50) {
        WorkLoop work = loop(store);
        work.budget = budget;
        for (const auto& entry : answers) {
            work.acquirers[entry.first] =
                [&](const Acquisition& acquisition) -> tl::expected<std::vector<SignedEnvelope>, std::string> {
                asked.push_back(acquisition.source + (acquisition.diagnostic != nullptr ? " by diagnostic" : ""));
                if (!entry.second) return tl::unexpected<std::string>("it is down");
                return std::vector{entry.second()};
            };
        }
        return pursue(work, refund(cents));
    }

    // As a service has it, asking each of these sources through `ask`.
    WorkLoop realTimeLoop(const Names& sources, const std::function<SignedEnvelope(const std::string&)>& ask) {
        WorkLoop work = loop(store);
        work.inRealTime = true;
        for (const std::string& source : sources) {
            work.acquirers[source] = [ask, source](const Acquisition&) { return std::vector{ask(source)}; };
        }
        return work;
    }

    void makeLedgerCostly(const std::string& action) {
        Node edited = shopPolicy();
        edited["sources"]["ledger"]["acquiredBy"] = action;
        policy = policyOf(edited);
        answers["ledger"] = [this] { return settled(); };
    }
};

}  // namespace

TEST_CASE_METHOD(Working, "the loop acquires what is requested, and logs each turn") {
    answers["ledger"] = [&] { return settled(); };
    CHECK(pursueRefund().certificate);
    CHECK(asked == Names{"ledger"});
    CHECK(logOf(store, "decision").size() == 2);
    CHECK(pursueRefund().certificate);
    CHECK(asked.size() == 1);
}

TEST_CASE_METHOD(Working, "each turn has a fresh context") {
    answers["ledger"] = [&] {
        SignedEnvelope receipt = settled();
        state.version = "v2";
        return receipt;
    };
    CHECK(pursueRefund().certificate.value().stateVersion == "v2");
    CHECK(asked.size() == 2);
}

TEST_CASE_METHOD(Working, "another source is tried when one is down, but not after a refusal") {
    answers["auditor"] = nullptr;
    answers["ledger"] = [&] { return settled(false); };
    const Admission admission = pursueRefund();
    CHECK(admission.decision.reason == Reason::Violated);
    CHECK(asked == Names{"auditor", "ledger"});
    CHECK(admission.notes == Names{R"(the source "auditor" gave no evidence: it is down)"});
    const Node failure = logOf(store, "failure").at(0);
    CHECK(failure.at("source").text() == "auditor");
    CHECK(failure.at("cause").text() == "unanswered");
    CHECK(failure.at("proposalDigest").text() == admission.decision.proposalDigest);
}

TEST_CASE_METHOD(Working, "a forged answer counts for nothing, and a person is never asked by the loop") {
    answers["lead"] = [&] { return approval(refund(200)); };
    answers["ledger"] = [&] { return signEnvelope(receiptPayloadType, jsonOf(settled().payload), keyOf("other")); };
    const Admission admission = pursueRefund(200);
    CHECK(admission.decision.verdict == Verdict::Escalate);
    CHECK(asked == Names{"ledger"});
    CHECK(has(admission.notes.at(0), "the signature is not by the key"));
}

TEST_CASE_METHOD(Working, "each budget ends the loop") {
    answers["ledger"] = [&] {
        SignedEnvelope receipt = settled();
        state.version += "+";
        now += 1000;
        return receipt;
    };
    const auto [given, calls] = GENERATE(table<WorkBudget, std::size_t>(
        {{{1, 99, 99'000}, 0}, {{5, 99, 99'000}, 4}, {{99, 2, 99'000}, 2}, {{99, 99, 2500}, 3}}));
    budget = given;
    CHECK(pursueRefund().decision.verdict == Verdict::Defer);
    CHECK(asked.size() == calls);
    CHECK(logOf(store, "failure").at(0).at("cause").text() == "budget");
}

TEST_CASE_METHOD(Working, "a diagnostic that is an action goes through the gateway too") {
    makeLedgerCostly("inspect");
    SECTION("when it is admitted") {
        CHECK(pursueRefund().certificate);
        CHECK(asked == Names{"ledger by diagnostic"});
        CHECK(logOf(store, "dispatch").at(0).at("proposal").at("action").text() == "inspect");
    }
    SECTION("when it is not") {
        grants[0].actions = {"refund"};
        const Admission admission = pursueRefund();
        CHECK(admission.decision.verdict == Verdict::Defer);
        CHECK(asked.empty());
        CHECK(has(admission.notes.at(0), R"("inspect" got DENY)"));
    }
    SECTION("when it waits for its own evidence") {
        makeLedgerCostly("refund");
        const Admission admission = pursueRefund();
        CHECK(asked.empty());
        CHECK(has(join(admission.notes, "\n"), "which is waiting for it"));
    }
}

TEST_CASE_METHOD(Working, "without a snapshot nothing is permitted, and without a grant none is taken") {
    WorkLoop work = loop(store);
    int probes = 0;
    work.controller.gateway.snapshot = [&](const BoundProposal&) {
        ++probes;
        return tl::unexpected<std::string>("timed out");
    };
    const Proposal lightweight{.action = "inspect", .principal = "agent", .params = {{"order", std::string("17")}}};
    CHECK(pursue(work, lightweight).decision.reason == Reason::Snapshot);
    CHECK(logOf(store, "withheld").size() == 1);
    grants.clear();
    CHECK(pursue(work, lightweight).decision.reason == Reason::Unauthorized);
    CHECK(probes == 1);
}

TEST_CASE_METHOD(Working, "sources are asked side by side, also where asking is an action") {
    Node edited = shopPolicy();
    edited["obligations"].as<Node::List>()->at(0)["setConstraints"]["minSources"] = 2;
    if (GENERATE(false, true)) {
        for (const char* source : {"ledger", "auditor"}) edited["sources"][source]["acquiredBy"] = "inspect";
    }
    policy = policyOf(edited);
    std::atomic<int> asking = 0;
    const WorkLoop work = realTimeLoop({"ledger", "auditor"}, [&](const std::string& source) {
        ++asking;
        return settled(eventually([&] { return asking == 2; }), source);
    });
    CHECK(pursue(work, refund(50)).certificate);
}

TEST_CASE("a receipt that would be stale before the slowest arrives is asked for later") {
    Node edited = shopPolicy();
    edited["sources"]["ledger"]["latencyMs"] = 3000;
    edited["sources"]["auditor"]["latencyMs"] = 100;
    const auto lasting = [](Millis freshnessMs) { return std::vector{EvidenceRequest{.maxFreshnessMs = freshnessMs}}; };
    Names plan;
    for (const PlannedCall& call : planCalls(
             *policyOf(edited), {{"auditor", lasting(500)}, {"lead", lasting(9000)}, {"ledger", lasting(9000)}})) {
        plan.push_back(call.source + " " + std::to_string(call.delayMs));
    }
    CHECK(plan == Names{"ledger 0", "lead 0", "auditor 2900"});
}

TEST_CASE("a call that is under way is shared by all who ask the same, and by nobody later") {
    SharedCalls calls;
    std::atomic<int> made = 0;
    const auto call = [&] { return WorkFailure{"empty", std::to_string(++made)}; };
    const auto first = calls.join("question", 0, [&] {
        CHECK(has(calls.join("question", 1, call).value().detail, "did not answer"));
        CHECK(calls.join("another", 1, call).value().detail == "1");
        return call();
    });
    CHECK(first.value().detail == "2");
    CHECK(calls.join("question", 1, call).value().detail == "3");
}

TEST_CASE_METHOD(Working, "proposals that differ only in their id ask a source once") {
    constexpr int proposals = 6;
    std::atomic<int> calls = 0;
    const WorkLoop work = realTimeLoop({"ledger"}, [&](const std::string&) {
        ++calls;
        eventually([&] { return logOf(store, "decision").size() >= proposals; });
        std::this_thread::sleep_for(std::chrono::milliseconds(500));  // For the last to get from the log to its call.
        return settled();
    });
    std::vector<std::future<Admission>> admissions;
    for (int i = 0; i < proposals; ++i) {
        admissions.push_back(
            std::async(std::launch::async, [&, i] { return pursue(work, refund(50, std::to_string(i))); }));
    }
    for (auto& admission : admissions) CHECK(admission.get().certificate);
    CHECK(calls == 1);
}

TEST_CASE_METHOD(Working, "a receipt within the skew is waited out, and one beyond it is not") {
    const auto [aheadMs, truly, verdict] = GENERATE(table<Millis, bool, Verdict>(
        {{200, true, Verdict::Permit}, {200, false, Verdict::Deny}, {30'000, true, Verdict::Defer}}));
    Node edited = shopPolicy();
    edited["clockSkewMs"] = 200;
    policy = policyOf(edited);
    WorkLoop work = realTimeLoop({"ledger"}, [this, ahead = aheadMs, says = truly](const std::string&) {
        now = systemTime() + ahead;
        return settled(says);
    });
    work.controller.gateway.clock = systemTime;
    CHECK(pursue(work, refund(50)).decision.verdict == verdict);
}
