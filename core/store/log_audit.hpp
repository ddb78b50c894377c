#pragma once

#include <filesystem>

#include "core/store/chain.hpp"

namespace cac::gateway {

struct LogAudit {
    std::vector<PublicKey> keys;
    std::vector<std::filesystem::path> archives;  // What `cac log show` printed, oldest first. They may overlap.
    std::vector<SignedEnvelope> keptCheckpoints;  // From outside the store.
    std::int64_t from = 1;                        // The links before this one may be missing.
};

// `{status, problems, links, firstLink, signedThrough, unsigned, unchained, receipts}`. Throws BadInput or StoreError.
Node verifyLog(Store& store, const LogAudit& audit);

}  // namespace cac::gateway
