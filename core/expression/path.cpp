#include "core/expression/path.hpp"

#include <algorithm>
#include <filesystem>

#include "core/document/text.hpp"

namespace cac {

bool isPath(std::string_view text) {
    if (!text.starts_with('/') || text.find('\0') != std::string_view::npos) return false;
    if (text == "/") return true;
    for (std::size_t start = 1; start <= text.size();) {
        const std::size_t end = std::min(text.find('/', start), text.size());
        const std::string_view segment = text.substr(start, end - start);
        if (segment.empty() || segment == "." || segment == "..") return false;
        start = end + 1;
    }
    return true;
}

std::string pathAdvice(std::string_view text) {
    constexpr std::size_t longest = 4096;
    if (!text.starts_with('/')) return "it must start with \"/\"";
    if (text.find('\0') != std::string_view::npos) return "it must hold no NUL";
    if (text.size() > longest) return R"(it must have no empty, "." or ".." segment)";
    const std::size_t lastLeading = std::min(text.find_first_not_of('/'), text.size()) - 1;
    std::string normal = std::filesystem::path(text.substr(lastLeading)).lexically_normal();
    if (normal.size() > 1 && normal.ends_with('/')) normal.pop_back();
    return "write " + quote(normal);
}

}  // namespace cac
