#include "core/document/digest.hpp"

#include <sodium.h>

#include <array>

#include "core/document/write.hpp"

namespace cac {
namespace {

const unsigned char* bytesOf(std::string_view text) { return reinterpret_cast<const unsigned char*>(text.data()); }

}  // namespace

std::string sha256Hex(std::string_view bytes) {
    std::array<unsigned char, crypto_hash_sha256_BYTES> hash{};
    crypto_hash_sha256(hash.data(), bytesOf(bytes), bytes.size());
    std::array<char, (2 * crypto_hash_sha256_BYTES) + 1> hex{};
    return sodium_bin2hex(hex.data(), hex.size(), hash.data(), hash.size());
}

std::string digestOf(std::string_view kind, const Node& node) {
    return sha256Hex("cac/v1/" + std::string(kind) + '\0' + canonicalJson(node));
}

std::string encodeBase64(std::string_view bytes) {
    std::string text(sodium_base64_encoded_len(bytes.size(), sodium_base64_VARIANT_ORIGINAL), '\0');
    sodium_bin2base64(text.data(), text.size(), bytesOf(bytes), bytes.size(), sodium_base64_VARIANT_ORIGINAL);
    text.pop_back();
    return text;
}

std::optional<std::string> decodeBase64(std::string_view text) {
    const bool urlSafe = text.find('-') != std::string_view::npos || text.find('_') != std::string_view::npos;
    const int padded = urlSafe ? sodium_base64_VARIANT_URLSAFE : sodium_base64_VARIANT_ORIGINAL;
    const int bare = urlSafe ? sodium_base64_VARIANT_URLSAFE_NO_PADDING : sodium_base64_VARIANT_ORIGINAL_NO_PADDING;
    std::string bytes(text.size(), '\0');
    std::size_t size = 0;
    if (sodium_base642bin(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size(), text.data(), text.size(),
                          nullptr, &size, nullptr, text.ends_with('=') ? padded : bare) != 0) {
        return std::nullopt;
    }
    bytes.resize(size);
    return bytes;
}

std::optional<std::string> decodePem(std::string_view text, std::string_view label) {
    const std::string opening = "-----BEGIN " + std::string(label) + "-----";
    const std::size_t start = text.find(opening);
    if (start == std::string_view::npos) return std::nullopt;
    const std::size_t end = text.find("-----END " + std::string(label) + "-----", start + opening.size());
    if (end == std::string_view::npos) return std::nullopt;
    std::string body(text.substr(start + opening.size(), end - start - opening.size()));
    const std::size_t length = body.size();
    std::erase_if(body,
                  [](char letter) { return letter == '\n' || letter == '\r' || letter == ' ' || letter == '\t'; });
    auto bytes = decodeBase64(body);
    body.resize(length);
    sodium_memzero(body.data(), body.size());  // It may have been a private key.
    return bytes;
}

std::optional<std::string> decodePublicKey(std::string_view text) {
    auto bytes = decodePem(text, "PUBLIC KEY");
    if (bytes) {
        if (!bytes->starts_with(ed25519SpkiPrefix)) return std::nullopt;
        bytes->erase(0, ed25519SpkiPrefix.size());
    } else {
        bytes = decodeBase64(text);
    }
    if (!bytes || bytes->size() != crypto_sign_PUBLICKEYBYTES) return std::nullopt;
    return bytes;
}

}  // namespace cac
