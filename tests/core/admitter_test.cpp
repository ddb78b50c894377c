#include <cac/admitter.hpp>
#include <catch2/catch.hpp>

#include "core/attest/certificate.hpp"
#include "core/attest/receipt.hpp"
#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

TEST_CASE("the installed interface permits only on a receipt that its source signed") {
    const Scratch scratch;
    const PrivateKey ledger = PrivateKey::generate();
    const PrivateKey mint = PrivateKey::generate();
    mint.save(scratch / "mint.pem");
    Node policy = yaml(contentsOf(sourcePath("tests/support/refund-by-amount.json")));
    policy["sources"]["ledger"]["publicKey"] = encodeBase64(ledger.publicKey().bytes);
    const Admitter admitter(scratch.write("policy.json", prettyJson(policy)), scratch / "mint.pem");

    const Receipt settled{.source = "ledger",
                          .evidenceClass = "LEDGER",
                          .scope = {"orders/1"},
                          .observedAt = 5000,
                          .stateVersion = "1",
                          .claim = {{"order_settled", true}, {"disputed", false}}};
    const auto admit = [&](const PrivateKey& signer) {
        return admitter.admit(
            {R"({"action": "payments.refund", "principal": "agent", "params": {"order": "1", "cents": 5}})",
             R"({"version": "1", "about": {"order": "1"}, "facts": {"disputed": false}})",
             R"([{"principal": "agent", "actions": ["payments.refund"], "scope": ["*"]}])",
             {compactJson(nodeOf(signReceipt(settled, signer)))}},
            std::chrono::system_clock::time_point(std::chrono::seconds(6)));
    };
    const Admitter::Answer forged = admit(mint);
    CHECK((forged.verdict == "DEFER" && !forged.permitted && !forged.certificate && has(forged.json, "untrusted")));
    const Admitter::Answer genuine = admit(ledger);
    REQUIRE(genuine.permitted);
    const SignedEnvelope envelope =
        orThrow(loadWith(documentOf(yaml(genuine.certificate.value())), "certificate", readEnvelope));
    CHECK(openCertificate(envelope, mint.publicKey()).value().policyDigest == admitter.policyDigest());
    CHECK_THROWS_WITH(admitter.admit({"{", "", "", {}}), Catch::Contains("proposal:1:2"));
}

TEST_CASE("the installed interface has no store, so it decides nothing that needs one") {
    const Scratch scratch;
    const Admitter admitter(scratch.write("policy.yaml", R"(
cac: 1
id: p
epoch: 1
lightweightUpTo: {}
totals: {calls: {actions: [capped, plain]}}
actions: {locked: {locks: [all]}, capped: {}, plain: {}}
rules: [{id: cap, actions: [capped], when: totals.calls > 9, deny: Enough.}]
)"));
    const auto admit = [&](const std::string& action) {
        return admitter.admit({R"({"principal": "agent", "action": ")" + action + R"("})", R"({"version": "1"})",
                               R"([{"principal": "agent", "actions": ["locked", "capped", "plain"]}])"});
    };
    CHECK_THROWS_WITH(admit("locked"), Catch::Contains("only a store knows"));
    CHECK_THROWS_WITH(admit("capped"), Catch::Contains("only a store knows"));
    CHECK(admit("plain").permitted);
}
