#include "model/scope.hpp"

namespace cac::model {
namespace {

// "a/b/c" is covered by itself, "*", "a/*" and "a/b/*".
Names coversOf(const std::string& entry) {
    Names result{entry, "*"};
    for (std::size_t i = 0; i < entry.size(); ++i) {
        if (entry[i] == '/') result.push_back(entry.substr(0, i) + "/*");
    }
    return result;
}

std::string segmentOf(const Value& value) {
    if (std::holds_alternative<std::int64_t>(value)) return std::to_string(std::get<std::int64_t>(value));
    static const std::map<char, std::string> encoded{{'%', "%25"}, {'/', "%2F"}, {'*', "%2A"}};
    std::string segment;
    for (const char letter : std::get<std::string>(value))
        segment += encoded.contains(letter) ? encoded.at(letter) : std::string(1, letter);
    return segment;
}

}  // namespace

bool covers(const Scope& held, const Scope& wanted) {
    return std::ranges::all_of(wanted, [&](const std::string& entry) {
        return std::ranges::any_of(coversOf(entry), [&](const std::string& cover) { return among(cover, held); });
    });
}

Scope scopeOf(const std::vector<ScopeTemplate>& templates, const Values& params) {
    Scope scope;
    for (const ScopeTemplate& segments : templates) {
        std::string entry;
        for (const ScopeSegment& segment : segments)
            entry += "/" + (segment.param.empty() ? segment.literal : segmentOf(params.at(segment.param)));
        scope.push_back(entry.substr(1));
    }
    return scope;
}

bool mentions(const std::vector<ScopeTemplate>& templates, const std::string& param) {
    return std::ranges::any_of(templates, [&](const ScopeTemplate& segments) {
        return !param.empty() && std::ranges::count(segments, param, &ScopeSegment::param) > 0;
    });
}

}  // namespace cac::model
