#pragma once

#include <atomic>
#include <future>
#include <mutex>

#include "core/adapters/exchange.hpp"
#include "core/mcp/written.hpp"

namespace cac::service {

// A server on Streamable HTTP, made to look like one on standard streams: it takes lines from `input`, and writes
// lines to `output`. No message is ever sent twice. Safe to use from many threads.
class RemoteServer {
public:
    RemoteServer(Endpoint endpoint, Descriptor input, Descriptor output);
    RemoteServer(const RemoteServer&) = delete;
    RemoteServer& operator=(const RemoteServer&) = delete;
    ~RemoteServer() { end(0); }

    // Gives the requests under way this long after the input has closed, and then drops them.
    void end(std::int64_t patienceMs);

private:
    void run();
    void request(const Written& message);
    void listenForNews();
    // Passes on each message of the reply, until `isLast` says so or `isWanted` no longer does.
    StreamedReply exchange(const char* method, const Written& message,
                           const std::function<bool(const Written&)>& isLast, const std::function<bool()>& isWanted);
    Names headersFor(const Written& message);
    void emit(const std::string& line);

    Endpoint endpoint_;
    Descriptor input_;
    Descriptor output_;
    std::mutex writing_;
    std::mutex mutex_;
    std::string session_;
    std::string version_;
    NameSet awaited_;  // Ids, as written.
    std::atomic<bool> isDropping_ = false;
    std::shared_future<void> running_;
};

}  // namespace cac::service
