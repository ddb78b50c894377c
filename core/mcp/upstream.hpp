#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <future>
#include <map>
#include <mutex>
#include <thread>

#include "core/mcp/mcp_server.hpp"
#include "core/mcp/remote_server.hpp"
#include "core/mcp/server_process.hpp"
#include "core/mcp/written.hpp"

namespace cac::service {

// The MCP server behind the proxy. Requests carry ids of this object's own,
// so no client can have one answer taken for another. Safe to use from many threads, and only `await` and `stop`
// wait for the server.
class Upstream {
public:
    struct NoAnswer {
        std::string why;
        bool wasSent = false;
    };
    using Reply = tl::expected<Written, NoAnswer>;  // The whole message, with "result" or "error".
    struct Sent {
        std::int64_t id = 0;
        std::shared_future<Reply> reply;
    };
    // Called on another thread, with a notification or a request. False if nobody will answer that request.
    using Listener = std::function<bool(const Written& message)>;

    // Throws BadInput if the server cannot be started.
    Upstream(const McpServer& server, Listener listener);
    Upstream(const Upstream&) = delete;
    Upstream& operator=(const Upstream&) = delete;
    ~Upstream();

    Sent send(std::string_view method, const Written& params);
    Reply await(const Sent& sent, std::int64_t timeoutMs);
    void notify(std::string_view method, const Written& params = {});
    // `member` is "result" or "error".
    void answer(const Written& id, std::string_view member, std::string_view json);
    // Ends the wait with `why`, and tells the server if it has the request. `params` are the client's, if it cancelled.
    void cancel(std::int64_t id, const std::string& why, const Written& params = {});

    // Once all that is queued has been written.
    void closeInput();
    // Closes the input, and ends the server if it does not exit within this time. Every wait ends with it.
    void stop(std::int64_t patienceMs);
    [[nodiscard]] bool hasEnded() const { return ended_; }

private:
    struct Outgoing {
        std::int64_t id = 0;  // Zero unless it is a request.
        std::string line;
    };
    struct Pending {
        std::promise<Reply> reply;
        bool wasSent = false;
    };

    void post(std::string line);
    void writeQueued();
    void listen();
    void hear(const Written& message);
    // Whether the request had been sent.
    bool fail(std::int64_t id, const std::string& why);

    Listener listener_;
    Pipe input_ = openPipe();
    Pipe output_ = openPipe();
    std::optional<ServerProcess> process_;  // One of these two.
    std::optional<RemoteServer> remote_;
    std::mutex mutex_;
    std::condition_variable queued_;
    std::deque<Outgoing> queue_;
    std::map<std::int64_t, Pending> pending_;
    std::int64_t lastId_ = 0;
    bool isWriting_ = false;  // A line that has left the queue.
    bool closing_ = false;
    std::atomic<bool> ended_ = false;
    std::thread writing_;
    std::thread listening_;
};

// The id that this object gave, however the server wrote it back. Zero if it is none of them.
std::int64_t upstreamIdOf(const Written& id);

}  // namespace cac::service
