#pragma once

#include <future>
#include <optional>
#include <string>

#include "core/gateway/dispatch.hpp"

namespace cac::testing {

// A dispatch whose target does not answer until it is told to, so that others can overlap it.
class Held {
public:
    // Returns once it was refused, or its target has been called. The store must outlive it.
    Held(gateway::Gateway gateway, gateway::Store& store, gateway::Presentation presentation);
    Held(const Held&) = delete;
    Held& operator=(const Held&) = delete;
    ~Held();

    [[nodiscard]] const std::optional<gateway::Refusal>& refusal() const { return refusal_; }
    // "running", or the refusal's reason.
    [[nodiscard]] std::string state() const { return refusal_ ? std::string(nameOf(refusal_->reason)) : "running"; }
    [[nodiscard]] const std::string& nonce() const { return nonce_; }

    // Returns once the outcome is recorded.
    gateway::Response answer(gateway::Outcome outcome);

private:
    std::string nonce_;
    std::optional<gateway::Refusal> refusal_;
    std::promise<void> committed_;
    std::promise<gateway::Outcome> outcome_;
    std::future<gateway::Dispatched> result_;
};

}  // namespace cac::testing
