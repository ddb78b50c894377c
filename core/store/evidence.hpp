#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/attest/receipt.hpp"
#include "core/expression/inspect.hpp"
#include "core/store/store.hpp"

namespace cac::gateway {

// It was authentic when it was delivered, even if the policy no longer holds its key.
struct StoredReceipt {
    CheckedReceipt checked;
    std::int64_t generation = 0;
    std::size_t storedBytes = 0;
};

// What bears on every admission.
struct Cautions {
    NameSet revokedSubjects;
    NameSet revokedSources;
    ByName<Millis> dissentLostUntil;  // By source: until when a receipt that found no room could be fresh.
};

// What the store holds for one admission, at one moment.
struct Evidence {
    ByName<std::shared_ptr<const StoredReceipt>> receipts;  // By fingerprint.
    std::shared_ptr<const Cautions> cautions = std::make_shared<const Cautions>();
};

// Asks the store at every admission, but reads a topic again only after some change to the evidence, and does not
// verify again a receipt that it has lately used. Safe to use from many threads.
class EvidenceReader {
public:
    static constexpr std::size_t usualMemoryBytes = std::size_t{16} << 20U;

    // It keeps about twice `memoryBytes`, and at least what the last admission read.
    EvidenceReader(Store& store, std::shared_ptr<const LoadedPolicy> policy, std::size_t memoryBytes = usualMemoryBytes)
        : store_(&store), policy_(std::move(policy)), memoryBytes_(memoryBytes) {}

    // With every receipt that is filed under one of these topics (topics.hpp).
    std::shared_ptr<const Evidence> about(const NameSet& topics);

private:
    using Receipts = decltype(Evidence::receipts);

    void catchUp(Database& database);
    void readTopics(Database& database, const Names& topics);
    std::shared_ptr<const StoredReceipt> receiptAt(Database& database, const std::string& fingerprint,
                                                   std::int64_t generation);

    Store* store_;
    std::shared_ptr<const LoadedPolicy> policy_;
    std::size_t memoryBytes_;
    // The rest is touched only in the store's reading jobs, which run one at a time.
    std::optional<std::int64_t> generation_;  // At which these two were read.
    std::shared_ptr<const Cautions> cautions_;
    ByName<Receipts> byTopic_;
    Receipts recent_;  // When these have filled the memory they become `earlier_`, and those are forgotten.
    Receipts earlier_;
    std::size_t recentBytes_ = 0;
};

// The receipts that name this proposal.
std::vector<CheckedReceipt> answersTo(Database& database, const Policy& policy, const std::string& proposalDigest);

// A stored receipt that cannot be read might have been dissent, so this throws rather than skip it.
CheckedReceipt checkStored(const Policy& policy, std::string envelope);

// Every change to receipts or cautions must call this in its transaction.
void advanceGeneration(Database& database);

}  // namespace cac::gateway
