#pragma once

#include <functional>
#include <memory>

#include "core/attest/dsse.hpp"
#include "core/cli/commands.hpp"
#include "core/policy/load.hpp"

namespace cac::cli {

// Where escalations wait and answers go: a store, or a server in front of one. Both functions throw StoreError.
struct Desk {
    std::shared_ptr<const LoadedPolicy> policy;
    // Those that are pending; or those whose digest begins with the digits, whether answered or not.
    // With `current`, these also give the present state version where it matters and can be had.
    std::function<Node::List(const std::optional<std::string>& digits, bool current)> list;
    std::function<void(const SignedEnvelope&)> hand;
};

Desk deskOf(const Options& options);

}  // namespace cac::cli
