#include "core/http/connections.hpp"

#include <sys/socket.h>

#include <algorithm>

namespace cac::service {
namespace {

// How long a stranger has to name itself: past the limit, and when even the spare room is full.
// Without the second, a flood of connections would push each other out unheard, a revocation among them.
constexpr std::chrono::milliseconds strangersPatience(1000);
constexpr std::chrono::milliseconds strangersGrace(100);

}  // namespace

bool Connections::enter(int socket) {
    std::unique_lock lock(mutex_);
    if (entries_.size() >= places_) {
        auto* stranger = waiting(false).longest;
        if (stranger != nullptr && stranger->second.waitingSince + strangersPatience < deadlineIn(0))
            displace(*stranger);
    }
    while (!stopping_ && entries_.size() >= places_ + spareRoom) {
        if (std::ranges::any_of(entries_, [](const auto& one) { return one.second.displaced; })) {
            left_.wait(lock);
            continue;
        }
        const Waiting strangers = waiting(false);
        auto* known = waiting(true).longest;
        if (known != nullptr && strangers.count < ownPlaces) {
            displace(*known);
        } else if (strangers.longest == nullptr) {
            return false;
        } else if (const Deadline due = strangers.longest->second.waitingSince + strangersGrace; deadlineIn(0) < due) {
            left_.wait_until(lock, due);
        } else {
            displace(*strangers.longest);
        }
    }
    if (!stopping_) entries_[socket] = {};
    return !stopping_;
}

void Connections::leave(int socket) {
    const std::scoped_lock lock(mutex_);
    release(entries_.at(socket));
    entries_.erase(socket);
    left_.notify_all();
}

bool Connections::beginHandling(int socket, Urgency urgency) {
    const std::scoped_lock lock(mutex_);
    Entry& entry = entries_.at(socket);
    if (entry.displaced) return false;
    ++handled(urgency);
    entry.handling = urgency;
    if (placesTaken() > places_) release(entry);
    return entry.handling.has_value();
}

bool Connections::endHandling(int socket, bool authenticated) {
    const std::scoped_lock lock(mutex_);
    Entry& entry = entries_.at(socket);
    release(entry);
    entry = {.authenticated = entry.authenticated || authenticated};
    return !stopping_;
}

bool Connections::isFull() {
    const std::scoped_lock lock(mutex_);
    return placesTaken() >= places_;
}

void Connections::stop() {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
    for (auto& connection : entries_) {
        if (!connection.second.handling) displace(connection);
    }
    left_.notify_all();
}

Connections::Waiting Connections::waiting(bool authenticated) {
    Waiting found;
    for (auto& connection : entries_) {
        const Entry& entry = connection.second;
        if (entry.handling || entry.displaced || entry.authenticated != authenticated) continue;
        if (found.count++ == 0 || entry.waitingSince < found.longest->second.waitingSince) found.longest = &connection;
    }
    return found;
}

void Connections::displace(Entries::value_type& connection) {
    connection.second.displaced = true;
    shutdown(connection.first, SHUT_RDWR);
}

void Connections::release(Entry& entry) {
    if (entry.handling) --handled(*entry.handling);
    entry.handling.reset();
}

std::size_t Connections::placesTaken() {
    const auto beyondOwn = [&](Urgency urgency) { return std::max(handled(urgency), ownPlaces) - ownPlaces; };
    return handled(Urgency::Ordinary) + beyondOwn(Urgency::Probe) + beyondOwn(Urgency::Delivery);
}

}  // namespace cac::service
