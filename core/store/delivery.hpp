#pragma once

#include <cstdint>

#include "core/attest/receipt.hpp"
#include "core/store/store.hpp"

// How receipts enter the store. Each source has its own room, so a flood displaces nobody else's evidence.
// Within that room, losing support is safe and losing dissent is not: support is dropped first, and if
// dissent must be turned away, that is recorded and nothing that the source could speak to is permitted.
namespace cac::gateway {

constexpr std::int64_t defaultReceiptsPerSource = 4096;
constexpr std::int64_t largeReceiptsPerSource = 64;  // Among those, and each is held in memory.
constexpr std::size_t largestReceiptBytes = std::size_t{2} << 20U;

struct Delivery {
    enum class Status { Stored, Rejected, Full };
    Status status = Status::Rejected;
    std::string id;
    std::string detail;
};

// Stores a receipt that is authentic and can still count. Delivering one twice changes nothing.
// Throws BadInput if it is no receipt.
Delivery deliver(Store& store, const LoadedPolicy& policy, const SignedEnvelope& envelope, Millis now,
                 std::int64_t receiptsPerSource = defaultReceiptsPerSource);

// The digest that the receipt names, or nothing if no proposal could have it.
std::string proposalColumnOf(const Receipt& receipt);

void pruneReceipts(Database& database, Millis now);

}  // namespace cac::gateway
