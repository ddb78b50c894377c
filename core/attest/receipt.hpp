#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/attest/dsse.hpp"
#include "core/policy/load.hpp"
#include "core/policy/request.hpp"

namespace cac {

constexpr std::string_view receiptPayloadType = "application/vnd.cac.receipt.v1+json";

// Signs the canonical form of a well-formed receipt.
Result<SignedEnvelope> signReceipt(const Document& payload, const PrivateKey& key);
SignedEnvelope signReceipt(const Receipt& receipt, const PrivateKey& key, const std::string& reason = {});

// A receipt whose signature was checked against the keys that a policy registers for its source.
// Production code has no other way to come by an authentic receipt.
class CheckedReceipt {
public:
    [[nodiscard]] const Receipt& receipt() const { return receipt_; }
    [[nodiscard]] bool authentic() const { return receipt_.authentic; }
    [[nodiscard]] const std::string& doubt() const { return doubt_; }  // Why it is not authentic.
    [[nodiscard]] const std::string& key() const { return key_; }      // The one that signed it, if it is.
    // Why its source answered a proposal as it did: `provenance.reason`, in a receipt that names one.
    [[nodiscard]] const std::string& reason() const { return reason_; }
    [[nodiscard]] const SignedEnvelope& envelope() const { return envelope_; }  // With only the signature that counts.

private:
    CheckedReceipt() = default;
    friend Result<CheckedReceipt> checkReceipt(const Policy& policy, const SignedEnvelope& envelope);

    Receipt receipt_;
    std::string doubt_;
    std::string key_;
    std::string reason_;
    SignedEnvelope envelope_;
};

// Fails only if this is no receipt at all. A bad signature is for admission to report, as `untrusted`.
Result<CheckedReceipt> checkReceipt(const Policy& policy, const SignedEnvelope& envelope);

// One receipt for each id, in the order of ids. A badly signed copy never displaces the real one.
std::vector<Receipt> distinctReceipts(std::vector<const CheckedReceipt*> checked);

}  // namespace cac
