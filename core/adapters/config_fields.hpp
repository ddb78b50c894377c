#pragma once

#include <filesystem>
#include <optional>

#include "core/adapters/exchange.hpp"
#include "core/document/digest.hpp"
#include "core/document/field.hpp"
#include "core/document/text.hpp"

// The kinds of member that recur in a configuration. `folder` is the file's own.
namespace cac::service {

std::filesystem::path pathOf(const Field& field, const std::filesystem::path& folder);

// An SQLite file or a postgresql:// URL.
std::string readLocation(const Field& field, const std::filesystem::path& folder);

// With the "tokenFile" and "caFile" of `field`.
Endpoint readEndpoint(const Field& field, std::string url, const std::filesystem::path& folder);

Command readCommand(const Field& field, const std::filesystem::path& folder);

// Loads what a member points to. Its errors are reported with the config's own.
template <typename Load>
auto follow(const Field& field, const std::filesystem::path& folder, const Load& load) {
    std::optional<typename decltype(load(folder))::value_type> value;
    const std::filesystem::path path = pathOf(field, folder);
    if (field.node().text().empty()) return value;
    if (auto loaded = load(path)) {
        value = std::move(*loaded);
    } else {
        field.error(quote(field.key()) + " names a file that cannot be used", "paths are relative to this file");
        field.log().add(loaded.error());
    }
    return value;
}

}  // namespace cac::service
