#include "core/store/former_topologies.hpp"

#include "core/store/log.hpp"

namespace cac::gateway {
namespace {

std::shared_ptr<const LoadedPolicy> withTopologyOf(Node document, const LoadedPolicy& present) {
    auto former = loadPolicy(documentOf(std::move(document), "store"));
    if (!former) throw StoreError("the store holds a policy that cannot be read: " + former.error().front().message);
    if (former->topology.roots == present.topology.roots && former->exposures == present.exposures &&
        former->sourceExposures == present.sourceExposures) {
        return nullptr;
    }
    auto mixed = std::make_shared<LoadedPolicy>(present);
    mixed->topology = std::move(former->topology);
    mixed->exposures = std::move(former->exposures);
    mixed->sourceExposures = std::move(former->sourceExposures);
    return mixed;
}

}  // namespace

Policies FormerTopologies::since(std::int64_t generation) {
    SqlResult used;
    store_->read([&](Database& database) {
        used = database.run("SELECT digest FROM cac_policies WHERE generation >= $1 AND digest <> $2 ORDER BY digest",
                            {generation, policy_->digest});
    });
    Policies policies;
    for (const auto& row : used.rows) {
        std::unique_lock lock(mutex_);
        if (!known_.contains(row[0])) {
            lock.unlock();
            auto mixed = withTopologyOf(storedPolicy(*store_, row[0]), *policy_);
            lock.lock();
            known_.emplace(row[0], std::move(mixed));
        }
        if (const auto& mixed = known_.at(row[0])) policies.push_back(mixed);
    }
    return policies;
}

}  // namespace cac::gateway
