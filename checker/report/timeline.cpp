#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "checker/report/pictures.hpp"
#include "checker/report/report.hpp"

namespace cac {
namespace {

// Horizons run from a second to a day, so each bar has its own scale and states its figures.
std::string barOf(const Policy& policy, const Obligation& obligation, std::optional<Millis> needed) {
    std::string row = "<div class=\"track\"><code>" + escapeMarkup(obligation.id) + "</code>";
    if (!needed)
        return row + fmt::format("<div><small>fresh for {} ms; no witness to time</small></div></div>\n",
                                 obligation.maxFreshnessMs);
    const Millis latency = *needed - policy.dispatchMs - policy.clockSkewMs;
    const Millis window = obligation.maxFreshnessMs - *needed;
    const auto whole = static_cast<double>(std::max({*needed, obligation.maxFreshnessMs, Millis{1}}));
    row += "<div><div class=\"bar\">";
    Millis left = obligation.maxFreshnessMs;
    const auto span = [&](std::string_view part, Millis length) {
        if (length > 0)
            row += fmt::format(R"(<span class="{}" style="flex-grow:{:.1f}"></span>)", part,
                               1000 * static_cast<double>(length) / whole);
    };
    for (const auto& [part, length] : {std::pair{"latency", latency},
                                       {"window", window},
                                       {"dispatch", policy.dispatchMs},
                                       {"skew", policy.clockSkewMs}}) {
        const Millis fresh = std::clamp<Millis>(length, 0, left);
        span(part, fresh);
        left -= fresh;
    }
    span("late", -window);
    return row + fmt::format(
                     "</div><small>fresh for {} ms: latency {}, dispatch {}, skew {}; <b>{}</b></small></div></div>\n",
                     obligation.maxFreshnessMs, latency, policy.dispatchMs, policy.clockSkewMs,
                     window >= 0 ? fmt::format("usable window {} ms", window) : fmt::format("{} ms too late", -window));
}

}  // namespace

std::string timelinesOf(const Report& report) {
    const LoadedPolicy& policy = *report.policy;
    ByName<std::optional<Millis>> needed;
    for (const Claim& claim : report.claims) {
        if (const auto* figure = claim.figures.at("neededFreshnessMs").as<std::int64_t>())
            needed[claim.subject] = *figure;
    }
    std::string html =
        R"(<p class="legend"><span class="latency"></span> latency of the quickest witness <span class="window"></span> usable window )"
        R"(<span class="dispatch"></span> dispatch <span class="skew"></span> clock skew <span class="late"></span> past the horizon</p>)";
    for (const auto& [action, rules] : policy.rulesOfAction) {
        std::set<std::size_t> obligations;
        for (const std::size_t rule : rules)
            obligations.insert(policy.rules[rule].require.begin(), policy.rules[rule].require.end());
        html += "<section class=\"card timeline\"><h3>" + escapeMarkup(action) + "</h3>\n";
        for (const std::size_t index : obligations)
            html += barOf(policy, policy.obligations[index], needed[policy.obligations[index].id]);
        html += fmt::format("<p><small>{}A certificate lives at most {} ms.</small></p></section>\n",
                            obligations.empty() ? "It requires no evidence. " : "", policy.certificateTtlMs);
    }
    return html;
}

}  // namespace cac
