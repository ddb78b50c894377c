#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/attest/receipt.hpp"
#include "core/expression/inspect.hpp"
#include "core/store/store.hpp"

namespace cac::gateway {

// It was authentic when it was delivered, even if the policy no longer holds its key.
struct StoredReceipt {
    CheckedReceipt checked;
    std::int64_t generation = 0;
};

// All that the store holds for admission, at one moment.
struct Evidence {
    ByName<std::shared_ptr<const StoredReceipt>> receipts;  // By fingerprint.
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

// The receipts that name this proposal.
std::vector<CheckedReceipt> answersTo(Database& database, const Policy& policy, const std::string& proposalDigest);

// A stored receipt that cannot be read might have been dissent, so this throws rather than skip it.
CheckedReceipt checkStored(const Policy& policy, std::string envelope);

// Every change to what Evidence holds must call this in its transaction.
void advanceGeneration(Database& database);

}  // namespace cac::gateway
