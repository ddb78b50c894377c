#include "core/adapters/announcer.hpp"

#include "core/adapters/deployment.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac::service {
namespace {

constexpr Millis quietMs = 600'000;
constexpr std::size_t mostQueuedAnnouncements = 100;

}  // namespace

Announcer::~Announcer() {
    const std::scoped_lock lock(mutex_);
    isEnding_ = true;
}

void Announcer::announce(const BoundProposal& bound) {
    const Proposal& proposal = bound.proposal;
    std::string text = quote(proposal.principal) + " waits for approval to run " + quote(proposal.action) + " (" +
                       bound.digest.substr(0, 16) + ")";
    if (page_) text += ": " + *page_;
    Node message = objectOf({{"text", text},
                             {"proposalDigest", bound.digest},
                             {"action", proposal.action},
                             {"principal", proposal.principal}});
    if (page_) message["page"] = *page_;

    const std::scoped_lock lock(mutex_);
    std::erase_if(quietUntil_, [now = deadlineIn(0)](const auto& entry) { return entry.second < now; });
    if (quietUntil_.contains(bound.digest)) return;
    if (queue_.size() >= mostQueuedAnnouncements) return report("the webhook is behind, and misses a waiting call");
    quietUntil_.emplace(bound.digest, deadlineIn(quietMs));
    queue_.push_back(std::move(message));
    if (!isSending_) sender_ = std::async(std::launch::async, [this] { sendQueued(); });
    isSending_ = true;
}

void Announcer::sendQueued() {
    std::unique_lock lock(mutex_);
    while (!queue_.empty()) {
        const Node message = std::move(queue_.front());
        queue_.pop_front();
        lock.unlock();
        const std::string body = compactJson(message) + "\n";
        const auto* command = std::get_if<Command>(&webhook_.way);
        const gateway::Response response =
            command != nullptr ? runCommand(*command, body, webhook_.timeoutMs)
                               : callUrl(std::get<Endpoint>(webhook_.way), body, {}, webhook_.timeoutMs).response;
        lock.lock();
        if (response.outcome == gateway::Outcome::Succeeded) continue;
        quietUntil_.erase(message.at("proposalDigest").text());
        report("the webhook failed: " + response.detail);
        if (isEnding_) break;
    }
    isSending_ = false;
}

}  // namespace cac::service
