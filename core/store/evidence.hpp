#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/attest/receipt.hpp"
#include "core/expression/inspect.hpp"
#include "core/store/store.hpp"

namespace cac::gateway {

// All that the store holds for admission, at one moment.
struct Evidence {
    ByName<std::shared_ptr<const CheckedReceipt>> receipts;  // By fingerprint.
    NameSet revokedSubjects;
    NameSet revokedSources;
    ByName<Millis> dissentLostUntil;  // By source: until when a receipt that found no room could be fresh.
};

// Asks the store at every admission, but verifies each receipt only once. Safe to use from many threads.
class EvidenceReader {
public:
    EvidenceReader(Store& store, std::shared_ptr<const LoadedPolicy> policy)
        : store_(&store), policy_(std::move(policy)) {}

    std::shared_ptr<const Evidence> current();

private:
    void refresh(Database& database);

    Store* store_;
    std::shared_ptr<const LoadedPolicy> policy_;
    // Touched only in the store's reading jobs, which run one at a time.
    std::shared_ptr<const Evidence> known_ = std::make_shared<Evidence>();
    std::int64_t generation_ = 0;
};

// Every change to what Evidence holds must call this in its transaction.
void advanceGeneration(Database& database);

}  // namespace cac::gateway
