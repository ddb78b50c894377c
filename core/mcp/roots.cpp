#include "core/mcp/roots.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <set>

namespace cac::service {
namespace {

namespace fs = std::filesystem;

// Empty if there is nothing at the path.
fs::path realPathOf(const fs::path& path) {
    std::error_code ignored;
    return fs::canonical(path, ignored);
}

// Empty unless it names something on this machine.
fs::path pathOfUri(std::string_view uri) {
    const std::string_view start = uri.starts_with("file://localhost/") ? "file://localhost/" : "file:///";
    if (!uri.starts_with(start)) return {};
    std::string path;
    for (std::string_view rest = uri.substr(start.size() - 1); !rest.empty();) {
        unsigned char byte = 0;
        const bool isEscape =
            rest[0] == '%' && rest.size() >= 3 && std::from_chars(&rest[1], &rest[1] + 2, byte, 16).ptr == &rest[1] + 2;
        path += isEscape ? static_cast<char>(byte) : rest[0];
        rest.remove_prefix(isEscape ? 3 : 1);
    }
    return path.find('\0') == std::string::npos ? realPathOf(path) : fs::path();
}

std::string uriOf(const fs::path& path) {
    std::string uri = "file://";
    for (const char letter : path.string()) {
        const auto byte = static_cast<unsigned char>(letter);
        const bool isPlain =
            std::isalnum(byte) != 0 || std::string_view("/-._~").find(letter) != std::string_view::npos;
        uri += isPlain ? std::string(1, letter) : fmt::format("%{:02X}", byte);
    }
    return uri;
}

bool liesWithin(const fs::path& inner, const fs::path& outer) {
    return !outer.empty() && std::ranges::mismatch(outer, inner).in1 == outer.end();
}

}  // namespace

Node narrowedRoots(const Written& result, const std::vector<fs::path>& allowed) {
    Node roots = listOf();
    std::set<fs::path> listed;
    for (const Written& root : result.at("roots").items()) {
        const fs::path asked = pathOfUri(root.at("uri").text());
        for (const fs::path& folder : allowed) {
            const fs::path limit = realPathOf(folder);
            const bool isInside = liesWithin(asked, limit);
            const fs::path& common = isInside ? asked : limit;
            if ((!isInside && !liesWithin(limit, asked)) || !listed.insert(common).second) continue;
            Node narrowed = objectOf({{"uri", uriOf(common)}});
            if (root.at("name").isText()) narrowed["name"] = root.at("name").text();
            roots.push(std::move(narrowed));
        }
    }
    return objectOf({{"roots", roots}});
}

}  // namespace cac::service
