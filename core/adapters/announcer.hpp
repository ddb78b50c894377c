#pragma once

#include <deque>
#include <future>
#include <mutex>

#include "core/adapters/adapter.hpp"

namespace cac::service {

// Tells a webhook that a call waits for a person, without holding the call up. It passes on none of the agent's words,
// which a chat would render as its own. Safe to use from many threads.
class Announcer {
public:
    Announcer(Adapter webhook, std::optional<std::string> page)
        : webhook_(std::move(webhook)), page_(std::move(page)) {}
    Announcer(const Announcer&) = delete;
    Announcer& operator=(const Announcer&) = delete;
    ~Announcer();

    void announce(const BoundProposal& bound);

private:
    void sendQueued();

    Adapter webhook_;
    std::optional<std::string> page_;
    std::mutex mutex_;
    ByName<Deadline> quietUntil_;  // By digest.
    std::deque<Node> queue_;
    bool isSending_ = false;
    bool isEnding_ = false;
    std::future<void> sender_;  // Last, so that it is joined first.
};

}  // namespace cac::service
