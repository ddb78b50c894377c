#include "core/gateway/shared_calls.hpp"

namespace cac::gateway {

SharedCalls::Result SharedCalls::join(const std::string& question, Millis patienceMs,
                                      const std::function<Result()>& call) {
    // It is forgotten before it is answered, so that one who then asks again gets a new call.
    std::packaged_task task([&] {
        const auto forget = [&](SharedCalls* self) {
            const std::scoped_lock lock(self->mutex_);
            self->underWay_.erase(question);
        };
        const std::unique_ptr<SharedCalls, decltype(forget)> forgetAfterwards(this, forget);
        return call();
    });
    std::unique_lock lock(mutex_);
    const auto [entry, isFirst] = underWay_.try_emplace(question, task.get_future());
    const std::shared_future<Result> answer = entry->second;
    lock.unlock();
    if (isFirst) task();
    if (answer.wait_for(std::chrono::milliseconds(patienceMs)) == std::future_status::ready) return answer.get();
    return WorkFailure{"unanswered", "it did not answer within the budget of time"};
}

}  // namespace cac::gateway
