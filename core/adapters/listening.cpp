#include "core/adapters/listening.hpp"

#include <boost/asio/ip/address.hpp>

namespace cac::service {

std::optional<bool> isLoopback(const std::string& address) {
    boost::system::error_code error;
    const auto parsed = boost::asio::ip::make_address(address, error);
    return error ? std::nullopt : std::optional(parsed.is_loopback());
}

}  // namespace cac::service
