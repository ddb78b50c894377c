#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>

namespace cac::service {

// The open connections, by socket. At the limit a newcomer displaces one that is only being waited for,
// so idle and slow clients cannot lock others out, and a request that is being handled is never cut off.
class Connections {
public:
    explicit Connections(std::size_t most) : most_(most) {}

    // False if there is no room, even by displacing.
    bool enter(int socket);
    // Must be called before the socket is closed, or its number might be another's by the time it is shut down.
    void leave(int socket);

    // False if the connection has been displaced: its request must then not be handled.
    bool beginHandling(int socket);
    // False if the server is stopping. A known caller's connection is the last to be displaced.
    bool endHandling(int socket, bool authenticated);

    // Displaces all that wait, and lets no more in.
    void stop();

private:
    struct Entry {
        bool handling = false;
        bool displaced = false;
        bool authenticated = false;
        std::uint64_t waitingSince = 0;
    };

    std::size_t most_;
    std::mutex mutex_;
    std::condition_variable left_;
    std::map<int, Entry> entries_;
    std::uint64_t ticks_ = 0;
    bool stopping_ = false;
};

}  // namespace cac::service
