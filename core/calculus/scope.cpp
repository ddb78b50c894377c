#include "core/calculus/scope.hpp"

#include <algorithm>

namespace cac {

bool covers(std::string_view held, std::string_view wanted) {
    if (held == wanted || held == "*") return true;
    return held.ends_with("/*") && wanted.starts_with(held.substr(0, held.size() - 1));
}

bool covers(const Scope& held, const Scope& wanted) {
    return std::ranges::all_of(wanted, [&](const std::string& entry) {
        return std::ranges::any_of(held, [&](const std::string& cover) { return covers(cover, entry); });
    });
}

std::string encodeSegment(std::string_view text) {
    std::string encoded;
    for (const char letter : text) {
        if (letter == '%') {
            encoded += "%25";
        } else if (letter == '/') {
            encoded += "%2F";
        } else if (letter == '*') {
            encoded += "%2A";
        } else {
            encoded += letter;
        }
    }
    return encoded;
}

Scope instantiate(const std::vector<ScopeTemplate>& templates, const Values& params) {
    Scope scope;
    for (const ScopeTemplate& segments : templates) {
        std::string& entry = scope.emplace_back();
        for (const ScopeSegment& segment : segments) {
            if (&segment != segments.data()) entry += '/';
            if (segment.param.empty()) {
                entry += segment.literal;
            } else if (const auto* text = std::get_if<std::string>(&params.at(segment.param))) {
                entry += encodeSegment(*text);
            } else {
                entry += std::to_string(std::get<std::int64_t>(params.at(segment.param)));
            }
        }
    }
    return scope;
}

bool namesParam(const ScopeTemplate& entry, std::string_view param) {
    return std::ranges::any_of(entry,
                               [&](const ScopeSegment& segment) { return !param.empty() && segment.param == param; });
}

}  // namespace cac
