#include <catch2/catch.hpp>

#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/gateway_support/shop.hpp"

using namespace cac;
using namespace cac::gateway;
using namespace cac::testing;

namespace {

// As if a mint of another release had written it.
void remint(Presentation& presentation, const std::function<void(Node&)>& edit) {
    Node payload = jsonOf(presentation.certificate.payload);
    edit(payload);
    presentation.certificate = signEnvelope(certificatePayloadType, payload, keyOf("mint"));
}

Proposal within(const std::string& envelope, std::int64_t cents) {
    Proposal proposal = refund(cents);
    proposal.envelope = envelope;
    return proposal;
}

}  // namespace

TEST_CASE("a certificate binds all that the permit relied on") {
    const Shop shop;
    Proposal proposal = refund(200);
    proposal.constraints = {"params.cents < 300"};
    const Node payload = jsonOf(shop.permit(proposal).certificate.payload);
    const auto receipts = shop.checked({shop.settled(), shop.approval(proposal)});
    const Node manifest =
        objectOf({{"settled", listOf({receipts[0].receipt().id})}, {"approval", listOf({receipts[1].receipt().id})}});
    CHECK(payload.at("subject").text() == "agent");
    CHECK(payload.at("mode").text() == "exact");
    CHECK(payload.at("proposalDigest").text() == bindProposal(*shop.policy, proposal)->digest);
    CHECK(payload.at("policyDigest").text() == shop.policy->digest);
    CHECK(payload.at("manifest") == manifest);
    CHECK(payload.at("witnessDigest").text() ==
          sha256Hex(std::string("cac/v1/witness") + '\0' + canonicalJson(manifest)));
    CHECK(payload.at("guards") == listOf({"!disputed", "same state version", "params.cents < 300"}));
    CHECK(payload.at("authority") == nodeOf(shop.grants));
    CHECK(payload.at("expiresAt") == Node(shop.now + 600'000));
    CHECK(payload.at("nonce") != jsonOf(shop.permit(proposal).certificate.payload).at("nonce"));
}

TEST_CASE("each failed conjunct has its own reason, runs nothing and spends nothing") {
    using Change = std::function<void(Shop&, Presentation&)>;
    const std::vector<std::pair<std::string, Change>> changes{
        {"signature", [](Shop&, Presentation& shown) { shown.certificate.payload += ' '; }},
        {"signature", [](Shop& shop, Presentation& shown) { shown.certificate = shop.settled(); }},
        {"signature", [](Shop&, Presentation& shown) { remint(shown, [](Node& it) { it["onlyOnSundays"] = true; }); }},
        {"signature", [](Shop&, Presentation& shown) { remint(shown, [](Node& it) { it["manifest"] = objectOf(); }); }},
        {"presenter", [](Shop&, Presentation& shown) { shown.presenter = "other"; }},
        {"expired", [](Shop& shop, Presentation&) { shop.now += 600'001; }},
        {"expired", [](Shop& shop, Presentation&) { shop.now -= 1; }},
        {"proposal", [](Shop&, Presentation& shown) { shown.proposal = refund(51); }},
        {"proposal", [](Shop&, Presentation& shown) { shown.proposal.id = "another"; }},
        {"proposal", [](Shop&, Presentation& shown) { shown.proposal.params["extra"] = true; }},
        {"proposal", [](Shop&, Presentation& shown) { shown.proposal.stateVersion = "v2"; }},
        {"proposal", [](Shop&, Presentation& shown) { shown.proposal.envelope = "amount"; }},
        {"guard", [](Shop& shop, Presentation&) { shop.state.facts["disputed"] = true; }},
        {"guard", [](Shop& shop, Presentation&) { shop.state.facts.clear(); }},
        {"guard", [](Shop& shop, Presentation&) { shop.state.version = "v2"; }},
        {"guard", [](Shop&, Presentation& shown) { remint(shown, [](Node& it) { it["guards"].push("true"); }); }},
        {"guard",
         [](Shop& shop, Presentation& shown) {
             remint(shown, [](Node& it) { it["guards"] = listOf(); });
             shop.state.facts["disputed"] = true;
         }},
        {"policy",
         [](Shop& shop, Presentation&) {
             Node edited = shopPolicy();
             edited["dispatchMs"] = 1;
             shop.policy = policyOf(edited);
         }},
        {"unauthorized", [](Shop& shop, Presentation&) { shop.grants.clear(); }},
        {"unauthorized", [](Shop& shop, Presentation&) { shop.grants[0].notAfter = shop.now - 1; }},
        {"audience", [](Shop&, Presentation& shown) { remint(shown, [](Node& it) { it["audience"] = "east"; }); }},
        {"snapshot", [](Shop& shop, Presentation&) { shop.state.about["order"] = std::string("18"); }},
        {"snapshot", [](Shop& shop, Presentation&) { shop.state.facts["disputed"] = std::string("no"); }},
    };
    const Scratch scratch;
    Store store(scratch / "store.db");
    int row = 0;
    for (const auto& [reason, change] : changes) {
        INFO("row " << ++row);
        Shop shop;
        const Presentation good = shop.permit(refund(50));
        Shop changed = shop;
        Presentation shown = good;
        change(changed, shown);
        CHECK(summaryOf(dispatch(changed.gateway(), store, shown, changed.target())) == reason);
        CHECK(changed.effects == 0);
        shop.now += 600'000;
        CHECK(summaryOf(dispatch(shop.gateway(), store, good, shop.target())) == "succeeded");
    }
    CHECK(logOf(store, "refusal").size() == changes.size());
}

TEST_CASE("an envelope takes only a variant that its evidence covers") {
    Shop shop;
    shop.grants[0].scope = {"*"};
    const auto present = [&](const Proposal& certified, const Values& changes) {
        Presentation shown = shop.permit(certified);
        for (const auto& [name, value] : changes) shown.proposal.params[name] = value;
        Shop live = shop;
        live.state.about["order"] = shown.proposal.params["order"];
        const auto operation = validate(live.gateway(), shown);
        return operation ? compactJson(nodeOf(operation->proposal()).at("params")) : operation.error().refusal.detail;
    };
    CHECK(present(within("amount", 50), {{"cents", 100}}) == R"({"cents":100,"memo":"","order":"17"})");
    CHECK(present(within("amount", 200), {{"cents", 100}}) == R"({"cents":100,"memo":"","order":"17"})");
    CHECK(present(within("anything", 50), {{"memo", 1e20}}) == R"({"cents":50,"memo":1e+20,"order":"17"})");
    CHECK(has(present(within("amount", 50), {{"cents", 101}}), "which was not discharged"));
    CHECK(has(present(within("amount", 200), {{"cents", 201}}), "bound to the certified proposal"));
    CHECK(has(present(within("amount", 50), {{"cents", 501}}), "the envelope requires"));
    CHECK(has(present(within("amount", 50), {{"memo", true}}), "more than its envelope lets vary"));
    CHECK(has(present(within("anything", 50), {{"order", std::string("18")}}), R"(depends on "order")"));
}

TEST_CASE("the target is called once with what was validated, whatever it then does") {
    const Scratch scratch;
    Store store(scratch / "store.db");
    Shop shop;
    const Presentation shown = shop.permit(refund(50));
    const Target losesItsAnswer = [&](const ValidatedOperation& operation) -> Response {
        ++shop.effects;
        CHECK(logOf(store, "dispatch").size() == 1);
        CHECK(nodeOf(operation.proposal()) ==
              yaml("{action: refund, principal: agent, scope: [orders/17], stateVersion: v1,"
                   " params: {order: '17', cents: 50, memo: ''}}"));
        CHECK(operation.preconditions().at("guards") == listOf({"!disputed", "same state version"}));
        throw std::runtime_error("connection lost");
    };
    CHECK(summaryOf(dispatch(shop.gateway(), store, shown, losesItsAnswer)) == "ambiguous");
    CHECK(summaryOf(dispatch(shop.gateway(), store, shown, losesItsAnswer)) == "replayed");
    shop.state.version = "v2";
    CHECK(summaryOf(dispatch(shop.gateway(), store, shown, losesItsAnswer)) == "replayed");
    CHECK(shop.effects == 1);
    CHECK(logOf(store, "outcome").at(0).at("outcome").text() == "ambiguous");
}

TEST_CASE("time that passes inside the gateway counts against the certificate") {
    const Scratch scratch;
    Store store(scratch / "store.db");
    Shop shop;
    const Presentation shown = shop.permit(refund(50));
    Gateway gateway = shop.gateway();
    Store::Job slowStore;
    if (GENERATE(true, false)) {
        gateway.snapshot = [&](const BoundProposal&) {
            shop.now += 600'001;
            return shop.state;
        };
    } else {
        slowStore = [&](Database&) { shop.now += 600'001; };
    }
    CHECK(summaryOf(dispatch(gateway, store, shown, shop.target(), slowStore)) == "expired");
    CHECK(shop.effects == 0);
}
