#include "core/attest/keys.hpp"

#include <fcntl.h>
#include <sodium.h>
#include <unistd.h>

#include <cerrno>
#include <new>
#include <system_error>

#include "core/document/digest.hpp"

namespace cac {
namespace {

constexpr std::size_t keyFileBytes = 16'384;
// What precedes the seed in PKCS#8 (RFC 8410).
constexpr std::string_view pkcs8Prefix{"\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20", 16};

void startSodium() {
    static const bool started = sodium_init() >= 0;
    if (!started) throw std::runtime_error("libsodium could not start");
}

const unsigned char* bytesOf(std::string_view text) { return reinterpret_cast<const unsigned char*>(text.data()); }
unsigned char* writableBytesOf(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

// Text that holds a secret. Reserve its room first, since growing would leave a copy behind.
struct Wiped {
    std::string text;
    ~Wiped() {
        text.resize(text.capacity());
        sodium_memzero(text.data(), text.size());
    }
};

std::string lastSystemError() { return std::generic_category().message(errno); }

// Not readFile, whose buffers would keep the key.
bool readSecret(const std::filesystem::path& path, std::string& text) {
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0) return false;
    text.resize(keyFileBytes);
    std::size_t size = 0;
    ssize_t count = 0;
    while ((count = read(file, text.data() + size, text.size() - size)) > 0) size += static_cast<std::size_t>(count);
    const int cause = errno;
    close(file);
    errno = cause;
    text.resize(size);
    return count == 0;
}

}  // namespace

bool verifySignature(const PublicKey& key, std::string_view message, std::string_view signature) {
    startSodium();
    return key.bytes.size() == crypto_sign_PUBLICKEYBYTES && signature.size() == crypto_sign_BYTES &&
           crypto_sign_verify_detached(bytesOf(signature), bytesOf(message), message.size(), bytesOf(key.bytes)) == 0;
}

PrivateKey::PrivateKey() {
    startSodium();
    secret_.reset(static_cast<unsigned char*>(sodium_malloc(crypto_sign_SECRETKEYBYTES)), sodium_free);
    if (!secret_) throw std::bad_alloc();
}

PrivateKey PrivateKey::generate() {
    startSodium();
    Wiped seed{std::string(crypto_sign_SEEDBYTES, '\0')};
    randombytes_buf(seed.text.data(), seed.text.size());
    return fromSeed(seed.text);
}

PrivateKey PrivateKey::fromSeed(std::string_view seed) {
    if (seed.size() != crypto_sign_SEEDBYTES) throw std::invalid_argument("an Ed25519 seed has 32 bytes");
    PrivateKey key;
    std::string publicBytes(crypto_sign_PUBLICKEYBYTES, '\0');
    crypto_sign_seed_keypair(writableBytesOf(publicBytes), key.secret_.get(), bytesOf(seed));
    return key;
}

std::string PrivateKey::sign(std::string_view message) const {
    std::string signature(crypto_sign_BYTES, '\0');
    crypto_sign_detached(writableBytesOf(signature), nullptr, bytesOf(message), message.size(), secret_.get());
    return signature;
}

PublicKey PrivateKey::publicKey() const {
    PublicKey key{std::string(crypto_sign_PUBLICKEYBYTES, '\0')};
    crypto_sign_ed25519_sk_to_pk(writableBytesOf(key.bytes), secret_.get());
    return key;
}

void PrivateKey::save(const std::filesystem::path& path) const {
    Wiped encoded{std::string(pkcs8Prefix.size() + crypto_sign_SEEDBYTES, '\0')};
    pkcs8Prefix.copy(encoded.text.data(), pkcs8Prefix.size());
    crypto_sign_ed25519_sk_to_seed(writableBytesOf(encoded.text) + pkcs8Prefix.size(), secret_.get());
    const Wiped body{encodeBase64(encoded.text)};
    Wiped pem;
    pem.text.reserve(256);
    pem.text.append("-----BEGIN PRIVATE KEY-----\n").append(body.text).append("\n-----END PRIVATE KEY-----\n");

    const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    const bool written = file >= 0 &&
                         write(file, pem.text.data(), pem.text.size()) == static_cast<ssize_t>(pem.text.size()) &&
                         fsync(file) == 0;
    const std::string cause = lastSystemError();
    if (file >= 0) close(file);
    if (written) return;
    if (file >= 0) unlink(path.c_str());
    throw BadInput(failure({.file = path.string()}, "cannot create the key file: " + cause).value());
}

Result<PrivateKey> readPrivateKey(const std::filesystem::path& path) {
    const Place place{.file = path.string()};
    Wiped pem;
    if (!readSecret(path, pem.text)) return failure(place, "cannot read the file: " + lastSystemError());
    const auto mentions = [&](std::string_view part) { return pem.text.find(part) != std::string::npos; };
    if (mentions("BEGIN ENCRYPTED PRIVATE KEY")) {
        return failure(place, "the private key is encrypted", "decrypt it: openssl pkey -in OLD -out NEW");
    }
    const Wiped encoded{decodePem(pem.text, "PRIVATE KEY").value_or("")};
    if (encoded.text.starts_with(pkcs8Prefix) && encoded.text.size() == pkcs8Prefix.size() + crypto_sign_SEEDBYTES) {
        return PrivateKey::fromSeed(std::string_view(encoded.text).substr(pkcs8Prefix.size()));
    }
    if (mentions("BEGIN PUBLIC KEY")) return failure(place, "this is a public key, but signing needs the private one");
    return failure(place, "this is not an Ed25519 private key in PKCS#8 PEM",
                   "make one with `cac keygen` or `openssl genpkey -algorithm ed25519`");
}

Result<PublicKey> readPublicKey(const std::filesystem::path& path) {
    const Place place{.file = path.string()};
    Wiped file;  // It may be the private key, given by mistake.
    if (!readSecret(path, file.text)) return failure(place, "cannot read the file: " + lastSystemError());
    if (file.text.find("PRIVATE KEY") != std::string::npos) {
        return failure(place, "this is a private key, but verifying needs the public one",
                       "derive it: openssl pkey -in PRIVATE.pem -pubout");
    }
    const std::string_view text = std::string_view(file.text).substr(0, file.text.find_last_not_of(" \t\r\n") + 1);
    if (auto bytes = decodePublicKey(text)) return PublicKey{std::move(*bytes)};
    return failure(place, "this is not an Ed25519 public key in SPKI PEM or base64");
}

std::string pemOf(const PublicKey& key) {
    return "-----BEGIN PUBLIC KEY-----\n" + encodeBase64(std::string(ed25519SpkiPrefix) + key.bytes) +
           "\n-----END PUBLIC KEY-----\n";
}

std::string randomHex(std::size_t bytes) {
    startSodium();
    std::string random(bytes, '\0');
    randombytes_buf(random.data(), bytes);
    std::string hex((2 * bytes) + 1, '\0');
    sodium_bin2hex(hex.data(), hex.size(), bytesOf(random), bytes);
    hex.pop_back();
    return hex;
}

}  // namespace cac
