#include "core/http/connections.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <tuple>

namespace cac::service {

bool Connections::enter(int socket) {
    std::unique_lock lock(mutex_);
    if (stopping_) return false;
    if (entries_.size() >= most_) {
        auto& [victim, entry] = *std::ranges::min_element(entries_, {}, [](const auto& one) {
            return std::tuple(one.second.handling, one.second.authenticated, one.second.waitingSince);
        });
        if (entry.handling) return false;
        entry.displaced = true;
        shutdown(victim, SHUT_RDWR);
        left_.wait(lock, [&] { return entries_.size() < most_; });
        if (stopping_) return false;
    }
    entries_[socket] = {.waitingSince = ++ticks_};
    return true;
}

void Connections::leave(int socket) {
    const std::scoped_lock lock(mutex_);
    entries_.erase(socket);
    left_.notify_all();
}

bool Connections::beginHandling(int socket) {
    const std::scoped_lock lock(mutex_);
    Entry& entry = entries_.at(socket);
    entry.handling = !entry.displaced;
    return entry.handling;
}

bool Connections::endHandling(int socket, bool authenticated) {
    const std::scoped_lock lock(mutex_);
    Entry& entry = entries_.at(socket);
    entry = {.authenticated = entry.authenticated || authenticated, .waitingSince = ++ticks_};
    return !stopping_;
}

void Connections::stop() {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
    for (auto& [socket, entry] : entries_) {
        if (entry.handling) continue;
        entry.displaced = true;
        shutdown(socket, SHUT_RDWR);
    }
}

}  // namespace cac::service
