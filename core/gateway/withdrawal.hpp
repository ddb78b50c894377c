#pragma once

#include <optional>

#include "core/gateway/validation.hpp"
#include "core/store/database.hpp"

namespace cac::gateway {

// A no can follow a yes until the dispatch commits. This weighs the certificate's evidence that is bound to the
// proposal against every answer that the store holds by now, and belongs in the transaction that spends the nonce.
std::optional<Refusal> findWithdrawal(Database& database, const LoadedPolicy& policy,
                                      const ValidatedOperation& operation);

}  // namespace cac::gateway
