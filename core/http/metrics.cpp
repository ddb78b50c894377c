#include "core/http/metrics.hpp"

#include <fmt/core.h>

#include "core/document/text.hpp"

namespace cac::service {
namespace {

std::string labelValue(std::string_view text) {
    std::string value;
    for (const char letter : printable(text)) {
        if (letter == '"' || letter == '\\') value += '\\';
        value += letter;
    }
    return value;
}

}  // namespace

void Metrics::countRequest(std::string_view route, unsigned status, double seconds) {
    add("cac_requests_total", fmt::format(R"(route="{}",status="{}")", route, status));
    add("cac_request_seconds_total", fmt::format(R"(route="{}")", route), seconds);
}

void Metrics::countDecision(const Decision& decision) {
    add("cac_decisions_total",
        fmt::format(R"(verdict="{}",reason="{}")", nameOf(decision.verdict), nameOf(decision.reason)));
}

void Metrics::countDispatch(const gateway::Dispatched& dispatched) {
    if (dispatched) {
        add("cac_dispatches_total", fmt::format(R"(outcome="{}")", nameOf(dispatched->outcome)));
    } else {
        add("cac_refusals_total", fmt::format(R"(reason="{}")", nameOf(dispatched.error().reason)));
    }
}

void Metrics::countFailure(const gateway::WorkFailure& failure) {
    add("cac_work_failures_total", fmt::format(R"(source="{}",cause="{}")", labelValue(failure.source), failure.cause));
}

void Metrics::countReload(bool succeeded) {
    add("cac_reloads_total", succeeded ? R"(result="succeeded")" : R"(result="failed")");
}

std::string Metrics::render(const LoadedPolicy& policy, bool unchecked) const {
    std::string text =
        fmt::format("# TYPE cac_policy_epoch gauge\ncac_policy_epoch{{digest=\"{}\",checked=\"{}\"}} {}\n",
                    policy.digest, !unchecked, policy.epoch);
    const std::scoped_lock lock(mutex_);
    for (const auto& [name, series] : series_) {
        text += fmt::format("# TYPE {} counter\n", name);
        for (const auto& [labels, value] : series) text += fmt::format("{}{{{}}} {}\n", name, labels, value);
    }
    return text;
}

void Metrics::add(std::string_view name, const std::string& labels, double amount) {
    const std::scoped_lock lock(mutex_);
    series_[name][labels] += amount;
}

}  // namespace cac::service
