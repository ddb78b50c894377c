#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/attest/keys.hpp"
#include "core/document/field.hpp"

// Dead Simple Signing Envelopes, version 1.
namespace cac {

// Decoded, and not yet verified.
struct SignedEnvelope {
    std::string payloadType;
    std::string payload;
    std::vector<std::string> signatures;
    std::string origin;  // What messages call it, such as its file. Not part of the envelope.
};

// The payload is written in canonical form, unless that would spell a large double as an integer, which readers refuse.
SignedEnvelope signEnvelope(std::string_view payloadType, const Node& payload, const PrivateKey& key);

// Whether it has this type and any of its signatures is this key's. A `keyid` is only a hint, and is ignored.
bool isSignedBy(const SignedEnvelope& envelope, std::string_view payloadType, const PublicKey& key);

// The payload as strict JSON, if the envelope has this type. This verifies nothing.
Result<Document> parsePayload(const SignedEnvelope& envelope, std::string_view payloadType);

// As DSSE demands, unknown members are ignored: nothing outside the payload has any authority.
SignedEnvelope readEnvelope(const Field& field);
Result<SignedEnvelope> readEnvelopeFile(const std::filesystem::path& path);
Node nodeOf(const SignedEnvelope& envelope);

}  // namespace cac
