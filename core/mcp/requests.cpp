#include "core/mcp/requests.hpp"

#include <algorithm>

namespace cac::service {
namespace {

constexpr std::size_t mostRequestsUnderWay = 64;
constexpr const char* cancelledByClient = "the client cancelled the call";

std::string keyOfId(const Written& id) { return id.isText() ? '"' + id.text() : std::string(id.bytes()); }

}  // namespace

Objection Requests::enter(const ClientMessage& request) {
    const std::scoped_lock lock(mutex_);
    if (underWay_.size() >= mostRequestsUnderWay) return "too many requests are under way";
    if (underWay_.try_emplace(keyOfId(request.id), UnderWay{request.id, request.method}).second) return std::nullopt;
    return "a request with this id is under way";
}

bool Requests::leave(const Written& id) {
    const std::scoped_lock lock(mutex_);
    return !underWay_.extract(keyOfId(id)).mapped().isCancelled;
}

Upstream::Sent Requests::send(Upstream& upstream, const Written& id, std::string_view method, const Written& params) {
    const std::scoped_lock lock(mutex_);
    UnderWay& request = underWay_.at(keyOfId(id));
    if (request.isCancelled) {
        std::promise<Upstream::Reply> never;
        never.set_value(tl::unexpected(Upstream::NoAnswer{cancelledByClient}));
        return {0, never.get_future()};
    }
    Upstream::Sent sent = upstream.send(method, params);
    request.upstreamId = sent.id;
    request.isSent = method == request.method;
    return sent;
}

void Requests::cancel(Upstream& upstream, const Written& id, const Written& params) {
    const std::scoped_lock lock(mutex_);
    const auto request = underWay_.find(keyOfId(id));
    if (request == underWay_.end()) return;
    request->second.isCancelled = true;
    upstream.cancel(request->second.upstreamId, cancelledByClient, params);
}

void Requests::cancelSubscriptions(Upstream& upstream) {
    const std::scoped_lock lock(mutex_);
    for (auto& [key, request] : underWay_) {
        if (request.method != "subscriptions/listen") continue;
        request.isCancelled = true;
        upstream.cancel(request.upstreamId, cancelledByClient);
    }
}

Written Requests::subscriptionId(std::int64_t upstreamId) {
    const std::scoped_lock lock(mutex_);
    for (const auto& [key, request] : underWay_) {
        if (request.method == "subscriptions/listen" && request.upstreamId == upstreamId) return request.id;
    }
    return {};
}

bool Requests::isCancelled(const Written& id) {
    const std::scoped_lock lock(mutex_);
    return underWay_.at(keyOfId(id)).isCancelled;
}

bool Requests::isEmpty() {
    const std::scoped_lock lock(mutex_);
    return underWay_.empty();
}

bool Requests::areAllSent() {
    const std::scoped_lock lock(mutex_);
    return std::ranges::all_of(underWay_, [](const auto& entry) { return entry.second.isSent; });
}

}  // namespace cac::service
