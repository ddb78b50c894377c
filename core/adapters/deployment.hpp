#pragma once

#include <functional>
#include <string_view>

#include "core/adapters/config.hpp"
#include "core/gateway/observing.hpp"
#include "core/store/lazy_log.hpp"

namespace cac::service {

// A configuration, wired to a store. A reload makes a new one, and requests under way finish on the old.
struct Deployment {
    Config config;
    gateway::WorkLoop loop;
    std::function<bool()> areGrantsReadable;
    std::optional<gateway::Controller> passing;  // Only in observe mode.
    std::shared_ptr<gateway::LazyLog> lazyLog;

    // The one whose certificates lead to a target.
    [[nodiscard]] const gateway::Gateway& gate() const { return passing ? passing->gateway : loop.controller.gateway; }
};
Deployment deploy(Config config, gateway::Store& store,
                  const std::function<void(const gateway::WorkFailure&)>& onFailure = {});

// Why no proposal could be permitted just now, in words that anyone may hear. Throws StoreError.
Objection checkReadiness(const Deployment& deployment);

void warnOfSharedKeys(const Config& config);

// One line for the operator, on standard error.
void report(std::string_view line);

// For housekeeping that can wait: a store that is down is reported, not thrown.
void pruneOrReport(gateway::Store& store);

}  // namespace cac::service
