#pragma once

#include <functional>
#include <optional>

#include "core/http/message.hpp"
#include "core/policy/load.hpp"

namespace cac::service {

// The page and its parts, which hold no data and need no token. Nothing for any other request.
std::optional<HttpResponse> approvalPageFile(const HttpRequest& request);

// Those that are pending; or those whose digest begins with the digits, with the present state version if `current`.
using EscalationList = std::function<Node::List(const std::optional<std::string>& digits, bool current)>;

// What the page shows, with the unsigned receipts by which the holder of the query's `key` would say yes or no.
// Throws BadInput or StoreError.
Node approvalsFor(const LoadedPolicy& policy, const EscalationList& list, const HttpRequest& request, Millis now);

// As it was written, since none of this service's values needs decoding.
std::optional<std::string> queryValue(const HttpRequest& request, std::string_view name);

}  // namespace cac::service
