#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/document/node.hpp"

namespace cac {

std::string sha256Hex(std::string_view bytes);

// SHA-256 of "cac/v1/KIND", a zero byte and the canonical form. The tag keeps kinds apart.
std::string digestOf(std::string_view kind, const Node& node);

std::string encodeBase64(std::string_view bytes);
// Takes the standard and the URL-safe alphabet, padded or not.
std::optional<std::string> decodeBase64(std::string_view text);

// The bytes between "-----BEGIN LABEL-----" and its end line.
std::optional<std::string> decodePem(std::string_view text, std::string_view label);

// The 32 bytes of an Ed25519 public key, given as base64 of those bytes or as SPKI PEM.
std::optional<std::string> decodePublicKey(std::string_view text);

// What precedes those 32 bytes in SPKI (RFC 8410).
constexpr std::string_view ed25519SpkiPrefix{"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00", 12};

}  // namespace cac
