#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace cac::service {

struct Listening {
    struct Tls {
        std::filesystem::path certificate;
        std::filesystem::path key;
        bool operator==(const Tls&) const = default;
    };
    std::string address = "127.0.0.1";
    std::uint16_t port = 7420;  // Zero takes any free one.
    std::optional<Tls> tls;
    std::int64_t bodyBytes = 4'194'304;
    std::int64_t connections = 256;
    std::int64_t requestMs = 10'000;  // For a whole request to arrive, idle time included, and again for its answer.
    bool operator==(const Listening&) const = default;
};

// Nothing if the text is not an IP address.
std::optional<bool> isLoopback(const std::string& address);

}  // namespace cac::service
