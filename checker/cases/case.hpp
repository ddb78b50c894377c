#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "checker/cases/run.hpp"
#include "core/policy/load.hpp"
#include "core/policy/request.hpp"

// Counterexamples, fixtures and users' own policy tests: one format.
namespace cac {

using PolicyPointer = std::shared_ptr<const LoadedPolicy>;

// How things stand when a permit is presented. What is left out is as it was at admission.
struct DispatchState {
    std::optional<Millis> at;
    std::optional<std::string> version;
    Values world;   // Its live facts are what the gateway reads.
    Values params;  // Changed ones, for a variant under an envelope.
    Names unread;   // Live facts that the gateway's snapshot lacks.
    Values totals;  // As the commit reads them.
};

struct Case {
    std::string description;
    PolicyPointer policy;
    Request request;              // With "self" and a missing `about` resolved.
    std::optional<Values> world;  // What is really true at admission, beyond the snapshot; `safeWhen` is judged on it.
    std::optional<DispatchState> dispatch;
    std::optional<Run> run;  // Then the request has only `now`, which is when it starts, and `grants`.
    Node expect;             // Any part of the answer.
};

// Spares loading a policy again for each case that names it.
using PolicyCache = std::map<std::filesystem::path, Result<PolicyPointer>>;

// A policy given as a path is looked up from `folder`.
Result<Case> loadCase(const Document& document, const std::filesystem::path& folder, PolicyCache& cache);
Result<Case> loadCase(const Document& document);

// Self-contained: it holds the policy as written.
Node nodeOf(const Case& given);

}  // namespace cac
