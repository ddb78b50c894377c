#pragma once

#include "tests/gateway_support/shop.hpp"

namespace cac::testing {

// Payments lock their account, need the ledger's word on its balance, and may add up to 100 an hour for each account.
// An audit locks every account.
Node bankPolicy();

Proposal payment(std::int64_t cents, const std::string& account = "a");

}  // namespace cac::testing
