#include "core/adapters/config_fields.hpp"

namespace cac::service {

std::filesystem::path pathOf(const Field& field, const std::filesystem::path& folder) {
    const std::string text = field.text();
    if (field.node().as<std::string>() != nullptr && (text.empty() || text.find('\0') != std::string::npos)) {
        field.error(quote(field.key()) + " must be a path");
    }
    return folder / text;
}

std::string readLocation(const Field& field, const std::filesystem::path& folder) {
    std::string text = field.node().text();
    if (text.find("://") == std::string::npos) return pathOf(field, folder).string();
    if (!gateway::isPostgresUrl(text)) field.error(quote(field.key()) + " must be a path or a postgresql:// URL");
    return text;
}

Endpoint readEndpoint(const Field& field, std::string url, const std::filesystem::path& folder) {
    Endpoint endpoint{std::move(url), follow(field["tokenFile"], folder, readTokenFile)};
    if (endpoint.bearerToken) endpoint.tokenFile = pathOf(field["tokenFile"], folder);
    if (field["caFile"].present()) endpoint.caFile = pathOf(field["caFile"], folder);
    return endpoint;
}

Command readCommand(const Field& field, const std::filesystem::path& folder) {
    Command command{field.texts(), folder};
    if (auto objection = checkRunnable(command))
        field.error(*objection, "give the program and its arguments as a list; no shell is used");
    return command;
}

}  // namespace cac::service
