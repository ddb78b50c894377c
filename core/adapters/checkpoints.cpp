#include "core/adapters/checkpoints.hpp"

#include <condition_variable>

#include "core/adapters/deployment.hpp"

namespace cac::service {

Checkpoints::Checkpoints(gateway::Store& store, std::function<std::optional<PrivateKey>()> key)
    : store_(store), key_(std::move(key)) {
    sign();
    timer_ = std::jthread([this](const std::stop_token& stop) {
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any never;
        while (!never.wait_for(lock, stop, std::chrono::seconds(10), [&] { return stop.stop_requested(); })) sign();
    });
}

Checkpoints::~Checkpoints() {
    timer_ = {};
    sign();
}

void Checkpoints::sign() {
    try {
        if (const auto key = key_()) checkpointer_.sign(store_, *key, gateway::systemTime());
    } catch (const std::exception& error) {
        report(std::string("could not sign the log: ") + error.what());
    }
}

}  // namespace cac::service
