#pragma once

#include "core/adapters/deployment.hpp"
#include "core/http/http_server.hpp"
#include "core/http/metrics.hpp"

namespace cac::service {

// Null for an unknown token.
const Caller* authenticate(const Config& config, const std::string& authorization);
// The answer to one who is unknown or lacks the right.
std::optional<HttpResponse> checkAccess(const Caller* caller, Right right);

// Authenticates the caller, and answers one request. It never throws.
HttpResponse answerRequest(const Deployment& deployment, Metrics& metrics, const HttpRequest& request);

// Only a caller who may revoke, deliver or review gets the places that are kept for that.
Urgency urgencyOf(const Deployment& deployment, const HttpRequest& request);

Node openApiDescription();

}  // namespace cac::service
