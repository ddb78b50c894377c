#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "core/policy/load.hpp"
#include "core/store/store.hpp"

namespace cac::gateway {

using Policies = std::vector<std::shared_ptr<const LoadedPolicy>>;

// The present policy as it would be with the topology, and the sources' dependencies, of earlier ones.
// Safe to use from many threads.
class FormerTopologies {
public:
    FormerTopologies(Store& store, std::shared_ptr<const LoadedPolicy> policy)
        : store_(&store), policy_(std::move(policy)) {}

    // Of each other policy that the store was used under, in this generation or later. Throws StoreError.
    Policies since(std::int64_t generation);

private:
    Store* store_;
    std::shared_ptr<const LoadedPolicy> policy_;
    std::mutex mutex_;
    ByName<std::shared_ptr<const LoadedPolicy>> known_;  // By the earlier policy's digest; null if nothing differs.
};

}  // namespace cac::gateway
