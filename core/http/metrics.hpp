#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>

#include "core/gateway/work_loop.hpp"

namespace cac::service {

// Counters in Prometheus's text format. A label is one of this program's words or a source's id, never a caller's text.
class Metrics {
public:
    void countRequest(std::string_view route, unsigned status, double seconds);
    void countDecision(const Decision& decision);
    void countDispatch(const gateway::Dispatched& dispatched);
    void countFailure(const gateway::WorkFailure& failure);
    void countReload(bool succeeded);

    [[nodiscard]] std::string render(const LoadedPolicy& policy, bool unchecked) const;

private:
    void add(std::string_view name, const std::string& labels, double amount = 1);

    mutable std::mutex mutex_;
    std::map<std::string_view, std::map<std::string, double>> series_;
};

}  // namespace cac::service
