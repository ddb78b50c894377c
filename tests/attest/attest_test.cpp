#include <catch2/catch.hpp>

#include "core/attest/bundle_statement.hpp"
#include "core/attest/certificate.hpp"
#include "core/attest/receipt.hpp"
#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;
namespace fs = std::filesystem;

namespace {

PrivateKey keyFromSeedText(const std::string& text) {
    const std::string hex = sha256Hex(text);
    std::string seed;
    for (std::size_t i = 0; i < hex.size(); i += 2) seed += static_cast<char>(std::stoi(hex.substr(i, 2), nullptr, 16));
    return PrivateKey::fromSeed(seed);
}

template <typename T>
std::string errorOf(const Result<T>& result) {
    return result ? "" : render(result.error());
}

Policy policyTrusting(const std::string& source, const PrivateKey& key) {
    Policy policy;
    policy.sources[source].publicKey = key.publicKey().bytes;
    return policy;
}

}  // namespace

TEST_CASE("signatures and digests match vectors made with another library") {
    const Node vectors = orThrow(readDocument(sourcePath("tests/attest/signed.json"))).root;
    const PrivateKey key = keyFromSeedText("finance-key");
    CHECK(encodeBase64(key.publicKey().bytes) == vectors.at("publicKey").text());

    const SignedEnvelope envelope = orThrow(signReceipt(documentOf(vectors.at("receipt")), key));
    CHECK(nodeOf(envelope) == vectors.at("envelope"));
    const CheckedReceipt checked = orThrow(checkReceipt(policyTrusting("finance-key", key), envelope));
    CHECK(checked.authentic());
    CHECK(checked.receipt().id == vectors.at("receiptId").text());

    const auto policy = orThrow(loadPolicyFile(sourcePath("tests/attest/" + vectors.at("policy").text())));
    const auto proposal = orThrow(loadWith(documentOf(vectors.at("proposal")), "proposal", readProposal));
    const BoundProposal bound = bindProposal(policy, proposal).value();
    CHECK(digestedForm(bound) == vectors.at("digestedForm"));
    CHECK(bound.digest == vectors.at("proposalDigest").text());
}

TEST_CASE("a receipt is authentic only under its own source's key, type and bytes") {
    const PrivateKey key = PrivateKey::generate();
    const Policy policy = policyTrusting("probe", key);
    const Receipt receipt{.source = "probe", .evidenceClass = "C", .claim = {{"size", 1e18}}};
    const SignedEnvelope real = signReceipt(receipt, key);
    const CheckedReceipt good = orThrow(checkReceipt(policy, real));
    CHECK(good.authentic());
    CHECK(good.receipt().claim == receipt.claim);

    const CheckedReceipt forged = orThrow(checkReceipt(policy, signReceipt(receipt, PrivateKey::generate())));
    CHECK(forged.doubt() == R"(the signature is not by the key of "probe")");
    for (const auto& order : {std::vector{&good, &forged}, std::vector{&forged, &good}}) {
        CHECK(distinctReceipts(order) == std::vector{good.receipt()});
    }

    SignedEnvelope edited = real;
    edited.payload += ' ';
    CHECK_FALSE(orThrow(checkReceipt(policy, edited)).authentic());
    SignedEnvelope retyped = signEnvelope(certificatePayloadType, receiptPayloadOf(receipt), key);
    CHECK(has(errorOf(checkReceipt(policy, retyped)), "the envelope holds"));
    retyped.payloadType = receiptPayloadType;
    CHECK_FALSE(orThrow(checkReceipt(policy, retyped)).authentic());
    CHECK_FALSE(openCertificate(real, key.publicKey()));

    Policy keyless = policy;
    keyless.sources["probe"].publicKey.reset();
    CHECK_FALSE(orThrow(checkReceipt(keyless, real)).authentic());
    CHECK_FALSE(orThrow(checkReceipt(Policy(), real)).authentic());

    SignedEnvelope cosigned = real;
    cosigned.signatures.insert(cosigned.signatures.begin(), "short");
    CHECK(orThrow(checkReceipt(policy, cosigned)).authentic());
    cosigned.signatures.clear();
    CHECK_FALSE(orThrow(checkReceipt(policy, cosigned)).authentic());
}

TEST_CASE("key files go to and from OpenSSL") {
    const Scratch scratch;
    REQUIRE(run({"openssl", "genpkey", "-algorithm", "ed25519", "-out", scratch / "theirs.pem"}).exitCode == 0);
    const std::string theirs = run({"openssl", "pkey", "-in", scratch / "theirs.pem", "-pubout"}).out;
    const PublicKey expected = orThrow(readPublicKey(scratch.write("theirs.pub", theirs)));
    CHECK(orThrow(readPrivateKey(scratch / "theirs.pem")).publicKey() == expected);
    CHECK(orThrow(readPublicKey(scratch.write("raw", encodeBase64(expected.bytes) + "\r\n"))) == expected);

    const PrivateKey ours = PrivateKey::generate();
    ours.save(scratch / "ours.pem");
    CHECK(run({"openssl", "pkey", "-in", scratch / "ours.pem", "-pubout"}).out == pemOf(ours.publicKey()));
    CHECK(fs::status(scratch / "ours.pem").permissions() == (fs::perms::owner_read | fs::perms::owner_write));
    CHECK_THROWS_WITH(PrivateKey::generate().save(scratch / "ours.pem"), Catch::Contains("File exists"));
    CHECK(orThrow(readPrivateKey(scratch / "ours.pem")).publicKey() == ours.publicKey());

    CHECK(has(errorOf(readPrivateKey(scratch / "theirs.pub")), "this is a public key"));
    CHECK(has(errorOf(readPublicKey(scratch / "ours.pem")), "this is a private key"));
    REQUIRE(run({"openssl", "genpkey", "-algorithm", "x25519", "-out", scratch / "x.pem"}).exitCode == 0);
    CHECK(has(errorOf(readPrivateKey(scratch / "x.pem")), "not an Ed25519 private key"));
}

TEST_CASE("a bundle's statement holds only for its signer and its manifest") {
    const Scratch scratch;
    const PrivateKey key = PrivateKey::generate();
    const std::string folder = scratch / "";
    scratch.write("manifest.json", "{}");
    CHECK(has(errorOf(verifyBundle(folder, key.publicKey())), "not signed"));

    signBundle(folder, {"abc", "fail"}, key);
    const AuthenticBundle bundle = orThrow(verifyBundle(folder, key.publicKey()));
    CHECK(bundle.statement().policyDigest == "abc");
    CHECK(bundle.statement().status == "fail");
    CHECK(has(errorOf(verifyBundle(folder, PrivateKey::generate().publicKey())), "not by the given key"));

    scratch.write("manifest.json", "{} ");
    CHECK(has(errorOf(verifyBundle(folder, key.publicKey())), "has changed since it was signed"));
    signBundle(folder, {std::nullopt, "pass"}, key);
    CHECK_FALSE(orThrow(verifyBundle(folder, key.publicKey())).statement().policyDigest);
}
