#include <catch2/catch.hpp>

#include "core/document/text.hpp"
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
