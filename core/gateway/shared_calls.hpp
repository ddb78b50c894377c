#pragma once

#include <functional>
#include <future>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "core/policy/policy.hpp"

namespace cac::gateway {

// What kept the work loop from evidence.
struct WorkFailure {
    std::string_view cause;  // "unanswered", "empty", "rejected", "refused" or "budget".
    std::string detail;
    std::string source;  // Empty for "budget".
};

// Whoever would ask a question that is being asked waits for that answer. Safe to use from many threads.
class SharedCalls {
public:
    using Result = std::optional<WorkFailure>;

    // What `call` throws reaches all who shared it.
    Result join(const std::string& question, Millis patienceMs, const std::function<Result()>& call);

private:
    std::mutex mutex_;
    ByName<std::shared_future<Result>> underWay_;
};

}  // namespace cac::gateway
