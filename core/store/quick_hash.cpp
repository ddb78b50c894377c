#include "core/store/quick_hash.hpp"

#include <openssl/evp.h>

#include <array>

#include "core/store/database.hpp"

namespace cac::gateway {

std::string quickSha256Hex(std::initializer_list<std::string_view> parts) {
    static const EVP_MD* const sha256 = EVP_MD_fetch(nullptr, "SHA256", nullptr);
    const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
    bool hashed = sha256 != nullptr && context && EVP_DigestInit_ex(context.get(), sha256, nullptr) == 1;
    for (const std::string_view part : parts)
        hashed = hashed && EVP_DigestUpdate(context.get(), part.data(), part.size()) == 1;
    std::array<unsigned char, 32> hash{};
    if (!hashed || EVP_DigestFinal_ex(context.get(), hash.data(), nullptr) != 1)
        throw StoreError("OpenSSL could not compute SHA-256");
    constexpr std::string_view digits = "0123456789abcdef";
    std::string hex(2 * hash.size(), '0');
    for (std::size_t i = 0; i < hash.size(); ++i) {
        hex[2 * i] = digits[hash[i] / 16U];
        hex[(2 * i) + 1] = digits[hash[i] % 16U];
    }
    return hex;
}

}  // namespace cac::gateway
