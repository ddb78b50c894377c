#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>

#include "core/gateway/dispatch.hpp"

namespace cac::service {

// Counters in Prometheus's text format. Every label is one of this program's own words, never a user's.
class Metrics {
public:
    void countRequest(std::string_view route, unsigned status, double seconds);
    void countDecision(const Decision& decision);
    void countDispatch(const gateway::Dispatched& dispatched);
    void countReload(bool succeeded);

    [[nodiscard]] std::string render(const LoadedPolicy& policy, bool unchecked) const;

private:
    void add(std::string_view name, const std::string& labels, double amount = 1);

    mutable std::mutex mutex_;
    std::map<std::string_view, std::map<std::string, double>> series_;
};

}  // namespace cac::service
