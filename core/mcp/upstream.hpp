#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <future>
#include <map>
#include <mutex>
#include <thread>

#include "core/adapters/process.hpp"
#include "core/mcp/server_message.hpp"

namespace cac::service {

// The MCP server behind the proxy, on its standard streams. Requests carry ids of this object's own,
// so no client can have one answer taken for another. Safe to use from many threads.
class Upstream {
public:
    using Reply = tl::expected<ServerMessage, std::string>;
    struct Sent {
        std::int64_t id = 0;
        std::shared_future<Reply> reply;
    };

    // Throws BadInput if the server cannot be started. `onNotification` is called on another thread.
    Upstream(const Command& command, std::function<void(const Node&)> onNotification);
    Upstream(const Upstream&) = delete;
    Upstream& operator=(const Upstream&) = delete;
    // Closes the server's input, and kills it if it does not then end.
    ~Upstream();

    Sent send(std::string_view method, Node params);
    Reply await(const Sent& sent, std::int64_t timeoutMs);
    void notify(std::string_view method, Node params = {});
    // Tells the server, and ends the wait with `why`.
    void cancel(std::int64_t id, const std::string& why);

    [[nodiscard]] bool hasEnded() const { return ended_; }

private:
    void listen();
    void write(Node message);
    bool settle(std::int64_t id, Reply reply);

    std::function<void(const Node&)> onNotification_;
    Pipe input_ = openPipe();
    Pipe output_ = openPipe();
    std::optional<Child> server_;
    std::mutex writing_;
    std::mutex mutex_;
    std::map<std::int64_t, std::promise<Reply>> pending_;
    std::int64_t lastId_ = 0;
    std::atomic<bool> ended_ = false;
    std::thread listening_;
};

}  // namespace cac::service
