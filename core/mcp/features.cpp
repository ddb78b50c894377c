#include "core/mcp/features.hpp"

#include <strings.h>

#include <algorithm>

namespace cac::service {
namespace {

bool isOneOf(std::string_view name, std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, name) > 0;
}

bool isAboutResources(std::string_view method) {
    return isOneOf(method, {"resources/list", "resources/templates/list", "resources/read", "resources/subscribe",
                            "resources/unsubscribe"});
}

bool isAboutPrompts(std::string_view method) { return isOneOf(method, {"prompts/list", "prompts/get"}); }

Written keepingIn(const Written& whole, const Written& part, const std::function<bool(const std::string&)>& keeps) {
    const std::string kept = part.keeping(keeps);
    return kept == part.bytes() ? whole : writtenOf(whole.replacing(part, kept));
}

}  // namespace

bool readsUnjudged(std::string_view method) {
    return isAboutResources(method) || isAboutPrompts(method) || method == "completion/complete";
}

bool passesRequest(const McpOptions& options, std::string_view method, const Written& params) {
    if (isAboutResources(method)) return options.resources;
    if (isAboutPrompts(method)) return options.prompts;
    if (method == "completion/complete") {
        const std::string type = params.at("ref").at("type").text();
        return (type == "ref/resource" && options.resources) || (type == "ref/prompt" && options.prompts);
    }
    return isOneOf(method, {"initialize", "server/discover", "ping", "tools/list", "tools/call", "logging/setLevel",
                            "subscriptions/listen"});
}

bool passesClientNotification(const McpOptions& options, std::string_view method) {
    return method == "notifications/initialized" ||
           (method == "notifications/roots/list_changed" && !options.roots.empty());
}

bool passesServerNotification(const McpOptions& options, std::string_view method) {
    if (method.starts_with("notifications/resources/")) return options.resources;
    if (method.starts_with("notifications/prompts/")) return options.prompts;
    return !method.starts_with("notifications/tasks/") && !method.starts_with("notifications/elicitation/");
}

Written paramsForServer(const McpOptions& options, std::string_view method, Written params) {
    // Some servers take keys in any case.
    params = keepingIn(params, params.at("_meta"),
                       [](const std::string& key) { return strncasecmp(key.c_str(), "cac/", 4) != 0; });
    // Without a handshake, even roots would come as "inputResponses", which do not pass.
    params = keepingIn(params, params.at("_meta").at(capabilitiesKey), [](const std::string&) { return false; });
    if (method == "initialize") {
        return keepingIn(params, params.at("capabilities"),
                         [&](const std::string& key) { return key == "roots" && !options.roots.empty(); });
    }
    if (method != "subscriptions/listen") return params;
    return keepingIn(params, params.at("notifications"), [&](const std::string& key) {
        return key == "toolsListChanged" || (key == "promptsListChanged" && options.prompts) ||
               (isOneOf(key, {"resourcesListChanged", "resourceSubscriptions"}) && options.resources);
    });
}

std::string serverCapabilitiesForClient(const McpOptions& options, const Written& capabilities) {
    return capabilities.keeping([&](const std::string& key) {
        return key == "tools" || key == "logging" || (key == "resources" && options.resources) ||
               (key == "prompts" && options.prompts) ||
               (key == "completions" && (options.resources || options.prompts));
    });
}

}  // namespace cac::service
