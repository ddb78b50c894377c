#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace cac::gateway {

// sha256Hex of the parts, joined. OpenSSL uses the processor's SHA instructions, which libsodium does not,
// and every byte of the log is hashed while all other writers wait.
std::string quickSha256Hex(std::initializer_list<std::string_view> parts);

}  // namespace cac::gateway
