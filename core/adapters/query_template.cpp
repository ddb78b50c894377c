#include "core/adapters/query_template.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/adapters/exchange.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/values.hpp"

namespace cac::service {
namespace {

constexpr char placeMark = '\1';

bool isWordLetter(char letter) {
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9') ||
           letter == '_';
}

// The query without its strings, comments and spaces, and with a mark for each place that is outside those.
std::string promqlSkeleton(const QueryTemplate& query) {
    const std::string text = join(query.texts, std::string(1, placeMark));
    std::string skeleton;
    char closing = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char letter = text[i];
        if (closing != 0) {
            if (letter == '\\' && (closing == '"' || closing == '\'')) ++i;
            if (letter == closing) closing = 0;
        } else if (letter == '#') {
            closing = '\n';
        } else if (letter == '"' || letter == '\'' || letter == '`') {
            closing = letter;
            skeleton += '"';
        } else if (std::string_view(" \t\r\n").find(letter) == std::string_view::npos) {
            skeleton += letter;
        }
    }
    return skeleton;
}

}  // namespace

tl::expected<QueryTemplate, std::string> parseTemplate(std::string_view text) {
    constexpr std::string_view opening = "{params.";
    if (text.find('\0') != std::string_view::npos || text.find(placeMark) != std::string_view::npos)
        return tl::unexpected<std::string>("it holds a control character");
    QueryTemplate parsed;
    for (std::size_t start = text.find(opening); start != std::string_view::npos; start = text.find(opening)) {
        const std::size_t end = text.find('}', start);
        if (end == std::string_view::npos) return tl::unexpected<std::string>(R"("{params." lacks its "}")");
        parsed.texts.emplace_back(text.substr(0, start));
        parsed.params.emplace_back(text.substr(start + opening.size(), end - start - opening.size()));
        text.remove_prefix(end + 1);
    }
    parsed.texts.emplace_back(text);
    return parsed;
}

std::string fillTemplate(const QueryTemplate& query, const std::function<std::string(const std::string&)>& fill) {
    std::string text = query.texts.at(0);
    for (std::size_t i = 0; i < query.params.size(); ++i) text += fill(query.params[i]) + query.texts.at(i + 1);
    return text;
}

Objection checkUrlTemplate(const QueryTemplate& url) {
    if (auto objection = checkUrl(join(url.texts, "x"))) return objection;
    if (url.params.empty()) return std::nullopt;
    const std::string& start = url.texts.front();
    const std::size_t host = start.find_first_not_of('/', start.find(':') + 1);
    if (start.find_first_of("/?", host) == std::string::npos) return "a parameter cannot be part of the host";
    const std::string beforeLast = join({url.texts.begin(), url.texts.end() - 1}, "x");
    if (beforeLast.find('#') != std::string::npos) return "a parameter after \"#\" would not be sent";
    return std::nullopt;
}

Objection checkPromqlTemplate(const QueryTemplate& query) {
    const std::string skeleton = promqlSkeleton(query);
    std::size_t sound = 0;
    bool inBraces = false;
    for (std::size_t i = 0; i < skeleton.size(); ++i) {
        if (skeleton[i] == '{' || skeleton[i] == '}') inBraces = skeleton[i] == '{';
        if (skeleton[i] == placeMark && inBraces && skeleton[i - 1] == '=') ++sound;
    }
    if (sound == query.params.size()) return std::nullopt;
    return "a parameter must be a label's whole value, without quotes, as in up{job={params.job}}";
}

bool isPromqlSelector(const QueryTemplate& query) {
    const std::string skeleton = promqlSkeleton(query);
    const std::string name = skeleton.substr(0, skeleton.find('{'));
    return !skeleton.empty() && std::ranges::all_of(name, [](char one) { return isWordLetter(one) || one == ':'; }) &&
           (name == skeleton || skeleton.find('}') == skeleton.size() - 1);
}

std::string scalarText(const Values& params, const std::string& name) {
    const auto param = params.find(name);
    if (param == params.end()) throw BadInput("the proposal has no parameter " + quote(name));
    if (kindOf(param->second) > Kind::String)
        throw BadInput("the parameter " + quote(name) + " is not a string, a number or a bool");
    const auto* text = std::get_if<std::string>(&param->second);
    if (text == nullptr) return compactJson(nodeOf(param->second));
    if (text->find('\0') != std::string::npos) throw BadInput("the parameter " + quote(name) + " holds a zero byte");
    return *text;
}

std::string fillUrl(const QueryTemplate& url, const Values& params) {
    return fillTemplate(url, [&](const std::string& name) {
        const std::string text = scalarText(params, name);
        // Encoded or not, these name another resource.
        if (text.find_first_not_of('.') == std::string::npos)
            throw BadInput("the parameter " + quote(name) + " is " + quote(text) + ", which cannot stand in a URL");
        return percentEncoded(text);
    });
}

std::string fillPromql(const QueryTemplate& query, const Values& params) {
    return fillTemplate(query, [&](const std::string& name) {
        const std::string text = scalarText(params, name);
        if (text.empty())
            throw BadInput("the parameter " + quote(name) + " is empty, which matches any series without the label");
        return compactJson(text);  // PromQL reads each of JSON's escapes alike.
    });
}

std::string percentEncoded(std::string_view text) {
    std::string encoded;
    for (const char letter : text) {
        const bool isUnreserved = isWordLetter(letter) || letter == '-' || letter == '.' || letter == '~';
        encoded += isUnreserved ? std::string(1, letter) : fmt::format("%{:02X}", static_cast<unsigned char>(letter));
    }
    return encoded;
}

}  // namespace cac::service
