#pragma once

#include <functional>
#include <thread>

#include "core/store/chain.hpp"

namespace cac::service {

// Signs the log at the start, every ten seconds and at the end, whenever `key` gives one. It starts a thread.
class Checkpoints {
public:
    Checkpoints(gateway::Store& store, std::function<std::optional<PrivateKey>()> key);
    Checkpoints(const Checkpoints&) = delete;
    Checkpoints& operator=(const Checkpoints&) = delete;
    ~Checkpoints();

    // A store that is down is reported, not thrown.
    void sign();

private:
    gateway::Store& store_;
    std::function<std::optional<PrivateKey>()> key_;
    gateway::Checkpointer checkpointer_;
    std::jthread timer_;
};

}  // namespace cac::service
