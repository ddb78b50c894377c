#pragma once

#include <mutex>
#include <optional>
#include <string>

#include "core/calculus/proposal.hpp"
#include "core/mcp/client_message.hpp"
#include "core/mcp/upstream.hpp"

namespace cac::service {

// The client's requests that are under way, and what the server knows them by. Safe to use from many threads.
class Requests {
public:
    Objection enter(const ClientMessage& request);
    // Whether the client still wants the answer.
    bool leave(const Written& id);

    // The request itself, or one that the proxy makes on its behalf. Nothing is sent for one that was cancelled.
    Upstream::Sent send(Upstream& upstream, const Written& id, std::string_view method, const Written& params);
    void cancel(Upstream& upstream, const Written& id, const Written& params);
    void cancelSubscriptions(Upstream& upstream);

    // The client's id for a subscription; none if there is no such one.
    Written subscriptionId(std::int64_t upstreamId);
    bool isCancelled(const Written& id);
    bool isEmpty();
    bool areAllSent();

private:
    struct UnderWay {
        Written id;
        std::string method;
        std::int64_t upstreamId = 0;  // Of the last that was sent.
        bool isSent = false;
        bool isCancelled = false;
    };

    std::mutex mutex_;
    ByName<UnderWay> underWay_;
};

}  // namespace cac::service
