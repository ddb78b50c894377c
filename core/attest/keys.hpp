#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "core/document/diagnostic.hpp"

// Ed25519 keys, in the files that OpenSSL writes: PKCS#8 and SPKI PEM.
namespace cac {

struct PublicKey {
    std::string bytes;  // The 32 raw ones.
    bool operator==(const PublicKey&) const = default;
};

bool verifySignature(const PublicKey& key, std::string_view message, std::string_view signature);

// The secret lives in guarded memory, which is wiped when the last copy goes.
class PrivateKey {
public:
    static PrivateKey generate();
    static PrivateKey fromSeed(std::string_view seed);  // Exactly 32 bytes.

    [[nodiscard]] std::string sign(std::string_view message) const;
    [[nodiscard]] PublicKey publicKey() const;

    // Creates the file with mode 0600. Throws BadInput rather than replace one.
    void save(const std::filesystem::path& path) const;

private:
    PrivateKey();

    std::shared_ptr<unsigned char> secret_;
};

Result<PrivateKey> readPrivateKey(const std::filesystem::path& path);
// SPKI PEM, or the base64 that a policy holds.
Result<PublicKey> readPublicKey(const std::filesystem::path& path);
std::string pemOf(const PublicKey& key);

// From the system's generator: twice as many hex digits as `bytes`.
std::string randomHex(std::size_t bytes);

}  // namespace cac
