#include "core/cli/desk.hpp"

#include "core/adapters/config.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/escalation.hpp"
#include "core/store/log.hpp"

namespace cac::cli {
namespace {

Desk deskAtStore(const service::Config& config) {
    const auto store = std::make_shared<gateway::Store>(config.store);
    const auto policy = config.policy;
    const std::int64_t room = config.receiptsPerSource;
    return {policy,
            [=, snapshot = config.snapshot](const std::optional<std::string>& digits, bool current) {
                const Millis now = gateway::systemTime();
                if (!digits) return pendingEscalations(*store, *policy, now);
                auto entries = escalationsByDigest(*store, *policy, *digits, now);
                const auto take = [&](const BoundProposal& bound) { return takeSnapshot(*snapshot, bound); };
                if (current && snapshot) gateway::addCurrentVersions(entries, *policy, take);
                return entries;
            },
            [=](const SignedEnvelope& receipt) {
                const auto delivery = deliver(*store, *policy, receipt, gateway::systemTime(), room);
                if (delivery.status != gateway::Delivery::Status::Stored) throw gateway::StoreError(delivery.detail);
            }};
}

Desk deskAtServer(std::shared_ptr<const LoadedPolicy> policy, const Options& options) {
    std::string base = options.server.value();
    if (auto objection = service::checkUrl(base)) throw BadInput(*objection);
    if (base.ends_with('/')) base.pop_back();
    const auto call = [base, token = orThrow(service::readTokenFile(options.tokenFile)), caFile = options.caFile](
                          const std::string& route, const std::optional<std::string>& body) {
        auto reply = service::callUrl({base + route, token, caFile, limits::documentBytes}, body, {}, 30'000).response;
        if (!reply.detail.empty())
            throw gateway::StoreError(reply.detail + " " + printable(reply.output.substr(0, 300)));
        return gateway::parseStored(std::move(reply.output));
    };
    return {std::move(policy),
            [=](const std::optional<std::string>& digits, bool current) {
                const std::string query = digits ? "?digest=" + *digits + (current ? "&current=true" : "") : "";
                return Node::List(call("/v1/escalations" + query, std::nullopt).at("escalations").items());
            },
            [=](const SignedEnvelope& receipt) { call("/v1/receipts", compactJson(nodeOf(receipt))); }};
}

}  // namespace

Desk deskOf(const Options& options) {
    if (!options.config.empty())
        return deskAtStore(orThrow(service::loadConfig(options.config, service::Purpose::Approve)));
    if (options.policy.empty() || options.store.has_value() == options.server.has_value()) {
        throw BadInput("give --config, or --policy with either --store or --server");
    }
    auto policy = std::make_shared<const LoadedPolicy>(orThrow(loadPolicyFile(options.policy)));
    return options.server ? deskAtServer(policy, options) : deskAtStore({.policy = policy, .store = *options.store});
}

}  // namespace cac::cli
