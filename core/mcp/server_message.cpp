#include "core/mcp/server_message.hpp"

#include <nlohmann/json.hpp>

namespace cac::service {
namespace {

using Json = nlohmann::json;

constexpr int deepest = 500;  // Converting and writing recurse.

Node converted(const Json& value) {
    if (value.is_boolean()) return value.get<bool>();
    if (value.is_number()) return value.get<double>();
    if (value.is_string()) return value.get<std::string>();
    if (value.is_array()) {
        Node::List list;
        for (const Json& item : value) list.push_back(converted(item));
        return list;
    }
    if (value.is_object()) {
        Node::Object members;
        for (const auto& member : value.items()) members.push_back({member.key(), converted(member.value())});
        return members;
    }
    return {};
}

bool nestsDeeperThan(const Json& value, int levels) {
    if (!value.is_structured()) return false;
    return levels == 0 ||
           std::any_of(value.begin(), value.end(), [&](const Json& part) { return nestsDeeperThan(part, levels - 1); });
}

}  // namespace

std::optional<ServerMessage> readServerMessage(const std::string& line) {
    const Json parsed = Json::parse(line, nullptr, false);
    if (!parsed.is_object() || nestsDeeperThan(parsed, deepest)) return std::nullopt;
    const auto result = parsed.find("result");
    return ServerMessage{converted(parsed), result == parsed.end() ? "" : result->dump()};
}

}  // namespace cac::service
