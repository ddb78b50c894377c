#pragma once

#include "core/service/deployment.hpp"
#include "core/service/metrics.hpp"

namespace cac::service {

// Authenticates the caller, and answers one request. It never throws.
HttpResponse answerRequest(const Deployment& deployment, Metrics& metrics, const HttpRequest& request);

Node openApiDescription();

}  // namespace cac::service
