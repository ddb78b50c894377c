#pragma once

#include <array>
#include <condition_variable>
#include <cstddef>
#include <map>
#include <mutex>

#include "core/adapters/process.hpp"

namespace cac::service {

// Probes and deliveries each have some places of their own, and then share those of ordinary requests.
// An urgent request is never turned away for want of one.
enum class Urgency { Ordinary, Probe, Delivery, Urgent };

// The open connections, by socket. There is room for more of them than can be handled, so a newcomer always gets to
// say what it wants. When that room runs out it displaces one that is only being waited for, so idle and slow clients
// cannot lock others out, and a request that is being handled is never cut off.
class Connections {
public:
    static constexpr std::size_t ownPlaces = 16;
    static constexpr std::size_t spareRoom = 4 * ownPlaces;

    explicit Connections(std::size_t places) : places_(places) {}

    // False if there is no room, even by displacing.
    bool enter(int socket);
    // Must be called before the socket is closed, or its number might be another's by the time it is shut down.
    void leave(int socket);

    // False if there is no place, or the connection has been displaced: its request must then not be handled.
    bool beginHandling(int socket, Urgency urgency);
    // False if the server is stopping. A known caller's connection is the last to be displaced.
    bool endHandling(int socket, bool authenticated);
    // Whether an ordinary request would find no place.
    bool isFull();

    // Displaces all that wait, and lets no more in.
    void stop();

private:
    struct Entry {
        std::optional<Urgency> handling;
        bool displaced = false;
        bool authenticated = false;
        Deadline waitingSince = deadlineIn(0);
    };
    using Entries = std::map<int, Entry>;
    struct Waiting {
        std::size_t count = 0;
        Entries::value_type* longest = nullptr;
    };

    Waiting waiting(bool authenticated);
    static void displace(Entries::value_type& connection);
    void release(Entry& entry);
    std::size_t& handled(Urgency urgency) { return handled_.at(static_cast<std::size_t>(urgency)); }
    std::size_t placesTaken();

    std::size_t places_;
    std::mutex mutex_;
    std::condition_variable left_;
    Entries entries_;
    std::array<std::size_t, 4> handled_{};
    bool stopping_ = false;
};

}  // namespace cac::service
