#include "core/attest/dsse.hpp"

#include <algorithm>
#include <cmath>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac {
namespace {

constexpr std::size_t mostSignatures = 16;  // Each costs a verification.

// The pre-authentication encoding: with the type signed too, a receipt can never pass as a certificate.
std::string signedBytes(std::string_view type, std::string_view payload) {
    std::string bytes = "DSSEv1 " + std::to_string(type.size()) + ' ';
    return bytes.append(type).append(' ' + std::to_string(payload.size()) + ' ').append(payload);
}

bool holdsLargeDouble(const Node& node) {
    if (const auto* number = node.as<double>())
        return std::abs(*number) > limits::largestInteger && std::abs(*number) < 1e21;
    return std::ranges::any_of(node.items(), holdsLargeDouble) ||
           std::ranges::any_of(node.members(), holdsLargeDouble, &Member::value);
}

// Not encodeBase64, which is slow so that its time tells nothing of a private key.
std::string publicBase64(std::string_view bytes) {
    constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const std::size_t triples = bytes.size() / 3;
    std::string text(4 * triples, '\0');
    const auto byteAt = [&](std::size_t place) -> unsigned { return static_cast<unsigned char>(bytes[place]); };
    for (std::size_t i = 0; i < triples; ++i) {
        const unsigned bits = (byteAt(3 * i) << 16U) | (byteAt((3 * i) + 1) << 8U) | byteAt((3 * i) + 2);
        for (unsigned digit = 0; digit < 4; ++digit) text[(4 * i) + digit] = alphabet[(bits >> (18 - 6 * digit)) & 63U];
    }
    return text + encodeBase64(bytes.substr(3 * triples));
}

std::string readBase64(const Field& field) {
    auto bytes = decodeBase64(field.text());
    if (!bytes) field.error(quote(field.key()) + " is not base64");
    return std::move(bytes).value_or("");
}

}  // namespace

SignedEnvelope signEnvelope(std::string_view payloadType, const Node& payload, const PrivateKey& key) {
    std::string bytes = holdsLargeDouble(payload) ? compactJson(payload) : canonicalJson(payload);
    std::string signature = key.sign(signedBytes(payloadType, bytes));
    return {std::string(payloadType), std::move(bytes), {std::move(signature)}};
}

bool isSignedBy(const SignedEnvelope& envelope, std::string_view payloadType, const PublicKey& key) {
    if (envelope.payloadType != payloadType) return false;
    const std::string message = signedBytes(payloadType, envelope.payload);
    return std::ranges::any_of(envelope.signatures,
                               [&](const std::string& signature) { return verifySignature(key, message, signature); });
}

Result<Document> parsePayload(const SignedEnvelope& envelope, std::string_view payloadType) {
    if (envelope.payloadType != payloadType) {
        return failure({.file = envelope.origin},
                       "the envelope holds " + quote(envelope.payloadType) + ", not " + quote(payloadType));
    }
    return parseDocument(envelope.origin.empty() ? "payload" : envelope.origin + " (payload)", envelope.payload,
                         Syntax::StrictJson);
}

SignedEnvelope readEnvelope(const Field& field) {
    if (field.node().find("payload") == nullptr) {
        field.error("this is not a signed envelope",
                    R"(a DSSE envelope has "payloadType", "payload" and "signatures")");
        return {};
    }
    SignedEnvelope envelope{.payloadType = field.required("payloadType").text(),
                            .payload = readBase64(field.required("payload")),
                            .origin = field.log().source()->name};
    for (const Field& signature : field.required("signatures").items(mostSignatures)) {
        envelope.signatures.push_back(readBase64(signature.required("sig")));
    }
    return envelope;
}

Result<SignedEnvelope> readEnvelopeFile(const std::filesystem::path& path) {
    return readDocument(path).and_then([](const Document& file) { return loadWith(file, "envelope", readEnvelope); });
}

Node nodeOf(const SignedEnvelope& envelope) {
    Node signatures = listOf();
    for (const std::string& signature : envelope.signatures)
        signatures.push(objectOf({{"sig", publicBase64(signature)}}));
    return objectOf({{"payloadType", envelope.payloadType},
                     {"payload", publicBase64(envelope.payload)},
                     {"signatures", std::move(signatures)}});
}

}  // namespace cac
