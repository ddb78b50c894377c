#include "core/attest/receipt.hpp"

#include <algorithm>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"

namespace cac {
namespace {

// The error says why there is none.
tl::expected<std::string, std::string> signingKey(const Policy& policy, const std::string& name,
                                                  const SignedEnvelope& envelope) {
    const auto source = policy.sources.find(name);
    if (source == policy.sources.end()) return tl::unexpected("the policy has no source " + quote(name));
    if (!source->second.publicKey) {
        return tl::unexpected("the policy gives the source " + quote(name) + " no public key");
    }
    for (const std::string& key : keysOf(source->second)) {
        if (isSignedBy(envelope, receiptPayloadType, {key})) return key;
    }
    return tl::unexpected("the signature is not by the key of " + quote(name));
}

// Whoever relays a receipt can pad it with signatures.
SignedEnvelope withOneSignature(const SignedEnvelope& envelope, const PublicKey& key) {
    SignedEnvelope lean{envelope.payloadType, envelope.payload};
    for (const std::string& signature : envelope.signatures) {
        lean.signatures = {signature};
        if (&signature == &envelope.signatures.back() || isSignedBy(lean, receiptPayloadType, key)) break;
    }
    return lean;
}

}  // namespace

Result<SignedEnvelope> signReceipt(const Document& payload, const PrivateKey& key) {
    return loadWith(payload, "receipt", readReceiptPayload).map([&](const Receipt&) {
        return signEnvelope(receiptPayloadType, payload.root, key);
    });
}

SignedEnvelope signReceipt(const Receipt& receipt, const PrivateKey& key, const std::string& reason) {
    Node payload = receiptPayloadOf(receipt);
    if (!reason.empty()) payload["provenance"]["reason"] = reason;
    return signEnvelope(receiptPayloadType, payload, key);
}

Result<CheckedReceipt> checkReceipt(const Policy& policy, const SignedEnvelope& envelope) {
    const auto payload = parsePayload(envelope, receiptPayloadType);
    if (!payload) return tl::unexpected(payload.error());
    auto receipt = loadWith(*payload, "receipt", readReceiptPayload);
    if (!receipt) return tl::unexpected(receipt.error());
    CheckedReceipt checked;
    if (auto key = signingKey(policy, receipt->source, envelope)) {
        checked.key_ = std::move(*key);
        checked.envelope_ = withOneSignature(envelope, {checked.key_});
    } else {
        checked.doubt_ = std::move(key.error());
    }
    if (receipt->proposalDigest) checked.reason_ = payload->root.at("provenance").at("reason").text();
    checked.receipt_ = std::move(*receipt);
    checked.receipt_.id = digestOf("receipt", payload->root);
    checked.receipt_.authentic = checked.doubt_.empty();
    return checked;
}

std::vector<Receipt> distinctReceipts(std::vector<const CheckedReceipt*> checked) {
    std::ranges::sort(checked, [](const CheckedReceipt* left, const CheckedReceipt* right) {
        if (left->receipt().id != right->receipt().id) return left->receipt().id < right->receipt().id;
        return left->authentic() && !right->authentic();
    });
    std::vector<Receipt> receipts;
    receipts.reserve(checked.size());
    for (const CheckedReceipt* one : checked) {
        if (receipts.empty() || receipts.back().id != one->receipt().id) receipts.push_back(one->receipt());
    }
    return receipts;
}

}  // namespace cac
