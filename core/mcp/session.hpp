#pragma once

#include <condition_variable>
#include <deque>
#include <future>

#include "core/http/message.hpp"
#include "core/mcp/proxy.hpp"

namespace cac::service {

// One HTTP client's own proxy and server. Its messages go through the same proxy as those on standard input.
// Safe to use from many threads.
class Session : public std::enable_shared_from_this<Session> {
public:
    Session(Deployment deployment, const std::string& principal, const McpServer& server);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    HttpResponse post(const std::string& body);
    HttpResponse listen();  // For what belongs to no request.

    // It takes nothing more. The requests under way are still answered.
    void close();
    [[nodiscard]] const std::string& principal() const { return deployment_.config.principal; }
    bool hasEnded();
    // Nothing while a stream is open.
    std::optional<Deadline> idleSince();

private:
    struct Channel {
        std::string progressToken;
        std::deque<std::string> lines;
        bool isComplete = false;
    };

    HttpResponse streamOf(const std::string& key, const std::string& progressToken);
    bool forward(const std::string& line);
    void route(const Written& message);

    Deployment deployment_;
    Pipe toProxy_ = openPipe();
    Pipe fromProxy_ = openPipe();
    std::mutex writing_;
    std::mutex mutex_;
    std::condition_variable changed_;
    ByName<Channel> channels_;  // By the request's id as written, and the listener's under "".
    Deadline lastUse_ = deadlineIn(0);
    bool hasEnded_ = false;
    std::atomic<bool> isClosed_ = false;
    std::atomic<bool> isDropped_ = false;
    std::future<void> proxy_;
    std::future<void> router_;
};

}  // namespace cac::service
