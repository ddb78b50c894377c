#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <set>

namespace cac::service {

// Calls are admitted on threads of their own, yet should reach the server in the order written.
// So each waits for those before it, but not for one that is held up, say by a slow source.
class Turns {
public:
    // A place in the line. Giving it up, in whatever way, lets the next go.
    class Turn {
    public:
        explicit Turn(Turns& turns);
        Turn(const Turn&) = delete;
        Turn& operator=(const Turn&) = delete;
        ~Turn() { giveUp(); }

        // Until this is the first, or the line has not moved for a second.
        void await();
        void giveUp();

    private:
        Turns& turns_;
        std::uint64_t number_ = 0;
    };

private:
    std::mutex mutex_;
    std::condition_variable moved_;
    std::set<std::uint64_t> line_;
    std::uint64_t last_ = 0;
};

}  // namespace cac::service
