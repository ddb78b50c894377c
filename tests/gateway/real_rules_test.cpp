// Prohibitions, the time, reported values and latestOnly, through signatures, the store and dispatch.
#include "core/gateway/escalation.hpp"
#include "core/policy/values.hpp"
#include "tests/gateway/stored.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// The ledger also reports what was paid, and when. A refund of most of it needs an approval.
struct Reporting : Stored {
    Reporting() {
        edit([](Node& document) {
            document["facts"]["paid"] = yaml(
                "{type: object, per: [order], fields: {at: {type: timestamp}, parts: {type: list, items: {type: "
                "int}}}}");
            document["evidenceClasses"]["LEDGER"]["attests"].push("paid");
            Node& obligation = document["obligations"].as<Node::List>()->at(0);
            obligation["reports"] = listOf({"paid"});
            obligation["guards"] = listOf({"now - observed.paid.at <= duration('1h')"});
            document["rules"].push(
                yaml("{id: most, actions: [refund], when: 2 * params.cents > observed.paid.parts.sum(), require: "
                     "[approval]}"));
            document["rules"].push(yaml("{id: court, when: disputed, deny: The order is disputed.}"));
            Node& refunding = document["actions"]["refund"];
            refunding["params"]["note"] = yaml("{type: string, optional: true}");
            refunding["envelopes"]["amount"]["vary"].push("note");
        });
    }

    [[nodiscard]] SignedEnvelope paid(std::size_t parts, Millis age = 0) const {
        const Values value{{"at", now - age}, {"parts", List(std::vector<Value>(parts, std::int64_t{10}))}};
        return signReceipt(Receipt{.source = "ledger",
                                   .evidenceClass = "LEDGER",
                                   .scope = {"orders/17"},
                                   .observedAt = now,
                                   .stateVersion = state.version,
                                   .claim = {{"settled", true}, {"paid", Map(value)}}},
                           keyOf("ledger"));
    }

    Presentation admitted(const Proposal& proposal) {
        return {pursue(loop(store), proposal).signedCertificate.value(), proposal, "agent"};
    }
};

struct Recovering : Stored {
    Recovering() {
        edit([](Node& document) { document["obligations"].as<Node::List>()->at(0)["latestOnly"] = true; });
        give(settled(false));
        ++now;
    }
};

}  // namespace

TEST_CASE_METHOD(Reporting, "the loop fetches what reports, and then what the report calls for") {
    WorkLoop work = loop(store);
    work.acquirers["ledger"] = [&](const Acquisition& acquisition) {
        CHECK(acquisition.requests.at(0).facts == Names{"paid", "settled"});
        return std::vector{paid(8)};
    };
    CHECK(pursue(work, refund(40)).certificate);
    CHECK(verdictElsewhere(refund(41)) == "ESCALATE unresolved");
    CHECK(readEscalation(*policy, pendingEscalations(store, *policy, now).at(0)).observed.at("paid").at("at") ==
          Node(now));
    give(approval(refund(41)));
    CHECK(present(admitted(refund(41))) == "succeeded");
    replayExported(store, 4);
}

TEST_CASE_METHOD(Reporting, "the certificate keeps what was reported, and dispatch reads the time anew") {
    give(paid(10, 3'599'000));
    const Presentation first = admitted(refund(10, "first"));
    const Presentation second = admitted(refund(10, "second"));
    now += 1000;
    give(paid(10));
    CHECK(present(first) == "succeeded");
    ++now;
    CHECK(present(second) == "guard");
}

TEST_CASE_METHOD(Reporting, "the time that counts is the commit's") {
    give(paid(10, 3'600'000));
    const Presentation shown = admitted(refund(10));
    CHECK(summaryOf(dispatch(gateway(), store, shown, target(), [&](Database&) { ++now; })) == "guard");
    --now;
    CHECK(present(shown) == "succeeded");
}

TEST_CASE_METHOD(Reporting, "a prohibition that has come to fire stops a certificate, and spends nothing") {
    give(paid(10));
    const Presentation shown = admitted(refund(10));
    state.facts["disputed"] = true;
    CHECK(verdictElsewhere(refund(10)) == "DENY forbidden");
    CHECK(present(shown) == "guard");
    state.facts["disputed"] = false;
    CHECK(present(shown) == "succeeded");
}

TEST_CASE_METHOD(Reporting, "a variant may add or drop an optional parameter, and meets the second round") {
    give(paid(10));
    Proposal proposal = refund(10);
    proposal.envelope = "amount";
    const bool certifiedWithNote = GENERATE(false, true);
    if (certifiedWithNote) proposal.params["note"] = "kept";
    Presentation shown = admitted(proposal);
    shown.proposal.params["cents"] = std::int64_t{51};
    CHECK(present(shown) == "proposal");
    shown.proposal.params["cents"] = std::int64_t{50};
    shown.proposal.params["note"] = certifiedWithNote ? Value(Null()) : Value("added");
    CHECK(validate(gateway(), shown).value().proposal().params.contains("note") == !certifiedWithNote);
}

TEST_CASE_METHOD(Reporting, "a long report is ordinary, and long ones have a smaller room of their own") {
    for (std::int64_t i = 0; i <= largeReceiptsPerSource; ++i, ++now)
        REQUIRE(give(paid(20'000)) == Delivery::Status::Stored);
    CHECK(count("SELECT COUNT(*) FROM cac_receipts") == std::to_string(largeReceiptsPerSource));
    CHECK(present(admitted(refund(100))) == "succeeded");
}

TEST_CASE_METHOD(Recovering, "a source recovers from its no, unless it has been revoked") {
    CHECK(verdictElsewhere(refund(50)) == "DENY violated");
    give(settled());
    CHECK(verdictElsewhere(refund(50)) == "PERMIT admitted");
    give(settled(true, "auditor"));
    revokeOne(Revocable::Source, "ledger");
    CHECK(verdictElsewhere(refund(50)) == "DEFER unresolved");
}

TEST_CASE_METHOD(Recovering, "a source that said no under latestOnly is asked again, once") {
    WorkLoop work = loop(store);
    int asked = 0;
    work.acquirers["ledger"] = [&](const Acquisition&) {
        ++now;
        return std::vector{settled(++asked > 1)};
    };
    CHECK(pursue(work, refund(50)).decision.reason == Reason::Violated);
    CHECK(asked == 1);
    CHECK(pursue(work, refund(50)).certificate);
}

TEST_CASE_METHOD(Stored, "a receipt that may dissent at another time is never evicted") {
    edit([](Node& document) {
        document["obligations"].as<Node::List>()->at(0)["predicate"] = "settled || now < timestamp(0)";
    });
    CHECK(give(settled(false), 1) == Delivery::Status::Stored);
    ++now;
    CHECK(give(settled(), 1) == Delivery::Status::Full);
}

TEST_CASE_METHOD(Stored, "a claim too deep for the log is refused, and never passed over") {
    edit([](Node& document) {
        document["facts"]["detail"] = yaml("{type: json}");
        document["evidenceClasses"]["LEDGER"]["attests"].push("detail");
    });
    const Values claim{{"detail", valueOf(jsonOf(std::string(70, '[') + std::string(70, ']')))}};
    const SignedEnvelope deep = signReceipt(
        Receipt{.source = "ledger", .evidenceClass = "LEDGER", .observedAt = now, .claim = claim}, keyOf("ledger"));
    CHECK_THROWS_WITH(give(deep), Catch::Contains("nests deeper"));
    CHECK_THROWS_WITH(pursue(loop(store), refund(50), checked({deep})), Catch::Contains("nests deeper"));
}
