// Keys and topologies change while the store holds evidence.
#include "core/document/digest.hpp"
#include "tests/gateway/stored.hpp"

using namespace cac;
using namespace cac::gateway;
using namespace cac::testing;

namespace {

struct Rotating : Stored {
    void setKeys(const std::string& source, const Names& names) {
        edit([&](Node& document) {
            Node& keys = document["sources"][source]["publicKey"] = listOf();
            for (const std::string& name : names) keys.push(encodeBase64(keyOf(name).publicKey().bytes));
        });
    }
    void editSettled(const std::string& changes) {
        const Node members = yaml(changes);
        edit([&](Node& document) {
            Node& settled = document["obligations"].as<Node::List>()->at(0);
            for (const Member& member : members.members()) settled[member.key] = member.value;
        });
    }
    void addLedgers(const Names& names) {
        for (const std::string& name : names) {
            edit([&](Node& document) { document["sources"][name] = yaml("{classes: [LEDGER]}"); });
            setKeys(name, {name});
        }
    }
    [[nodiscard]] std::string verdict() const { return verdictElsewhere(refund(50)); }
};

SignedEnvelope signedAgain(const SignedEnvelope& receipt, const std::string& key, const std::string& changes = "{}") {
    Node payload = jsonOf(receipt.payload);
    const Node members = yaml(changes);
    for (const Member& member : members.members()) payload[member.key] = member.value;
    return signEnvelope(receiptPayloadType, payload, keyOf(key));
}

}  // namespace

TEST_CASE_METHOD(Rotating, "a source is heard under each of its keys, and counts once") {
    setKeys("ledger", {"next", "ledger"});
    editSettled("{setConstraints: {minSources: 2}}");
    CHECK(give(settled()) == Delivery::Status::Stored);
    now += 1;
    CHECK(give(signedAgain(settled(), "next")) == Delivery::Status::Stored);
    CHECK(give(signedAgain(settled(), "other")) == Delivery::Status::Rejected);
    CHECK(verdict() == "DEFER unresolved");
    give(settled(true, "auditor"));
    CHECK(verdict() == "PERMIT admitted");
    CHECK_THROWS_WITH(setKeys("auditor", {"auditor", "ledger"}), Catch::Contains("has the same key as"));
    CHECK_THROWS_WITH(setKeys("auditor", {"auditor", "auditor"}), Catch::Contains("lists one key twice"));
}

TEST_CASE_METHOD(Rotating, "a retired key's stored dissent stands until it is stale, and its support does not") {
    const Names next = GENERATE(Names{"next"}, Names{});
    give(settled());
    give(settled(false, "auditor"));
    setKeys("auditor", next);
    CHECK(verdict() == "DENY violated");
    now += 900'001;
    give(settled());
    CHECK(verdict() == "PERMIT admitted");
    setKeys("ledger", {"later"});
    CHECK(verdict() == "DEFER unresolved");
    replayExported(store, 3);
}

TEST_CASE_METHOD(Rotating, "a retired key's support does not outrank a retired key's dissent") {
    addLedgers({"clerk"});
    editSettled("{vetoSources: [], priority: {ledger: 2, auditor: 1}}");
    give(settled());
    give(settled(false, "auditor"));
    give(settled(true, "clerk"));
    CHECK(verdict() == "PERMIT admitted");
    const bool alsoDissentsElsewhere = GENERATE(false, true);
    if (alsoDissentsElsewhere) {
        edit([](Node& document) {
            document["obligations"].push(
                yaml(R"({id: open, kind: OBSERVE, predicate: "!settled", scope: ["orders/{params.order}"],
                         maxFreshnessMs: 900000, evidenceClasses: [LEDGER], priority: {auditor: 1}})"));
            document["rules"].push(yaml("{id: never, actions: [refund], when: disputed, require: [open]}"));
        });
    }
    setKeys("ledger", {"next"});
    CHECK(verdict() == "DENY violated");
    setKeys("auditor", {"later"});
    CHECK(verdict() == "DENY violated");
}

TEST_CASE_METHOD(Rotating, "dissent that was a witness under one topology is not silenced by the next") {
    addLedgers({"east", "west"});
    edit([](Node& document) {
        document["topology"] = yaml("{roots: [a, b, c, d], components: {relay: [c]}}");
        for (const auto& [source, root] : {std::pair{"ledger", "a"}, {"auditor", "b"}, {"east", "c"}, {"west", "d"}}) {
            document["sources"][source]["dependsOn"] = listOf({root});
        }
    });
    editSettled("{vetoSources: [], priority: {east: 1, west: 1}, efdRequirement: {minCut: 2, rule: {threshold: 2}}}");
    const auto support = [&] {
        give(settled());
        give(settled(true, "auditor"));
    };
    support();
    give(signedAgain(settled(false, "east"), "east", "{dependencies: [relay]}"));
    give(settled(false, "west"));
    const std::string change = GENERATE("a component goes", "two share a root", "an exposure becomes unknown");
    INFO(change);
    edit([&](Node& document) {
        if (change == "a component goes") {
            document["topology"].erase("components");
        } else {
            document["sources"]["west"]["dependsOn"] = change == "two share a root" ? listOf({"c"}) : listOf();
        }
    });
    CHECK(verdict() == "DENY violated");
    CHECK(has(logOf(store, "withheld").at(0).at("decision").at("detail").text(), "earlier topology"));

    // Dissent that arrives now is weighed as things now stand.
    now += 900'001;
    support();
    give(signedAgain(settled(false, "east"), "east", "{dependencies: [relay]}"));
    give(settled(false, "west"));
    CHECK(verdict() == "PERMIT admitted");
}

TEST_CASE_METHOD(Rotating, "a certificate of the mint's other key is honoured for as long as that is listed") {
    Gateway rotated = gateway();
    rotated.mintKey = keyOf("next").publicKey();
    const Presentation shown = permit(refund(50));
    CHECK(summaryOf(dispatch(rotated, store, shown, target())) == "signature");
    rotated.otherMintKeys = {keyOf("other").publicKey(), keyOf("mint").publicKey()};
    CHECK(summaryOf(dispatch(rotated, store, shown, target())) == "succeeded");
    CHECK(present(shown) == "replayed");
}
