#include "core/mcp/tool_list.hpp"

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/mcp/exact_value.hpp"

namespace cac::service {

tl::expected<std::vector<Written>, std::string> listTools(const AskServer& ask, Written params) {
    constexpr int mostPages = 1000;
    std::vector<Written> tools;
    for (int page = 0; page < mostPages; ++page) {
        const Upstream::Reply reply = ask("tools/list", params);
        if (!reply) return tl::unexpected(reply.error().why);
        const Written result = reply->at("result");
        if (result.isAbsent()) {
            return tl::unexpected("the server would not list its tools: " +
                                  quote(reply->at("error").at("message").text()));
        }
        for (Written& tool : result.at("tools").items()) tools.push_back(std::move(tool));
        const Written cursor = result.at("nextCursor");
        if (cursor.isAbsent()) return tools;
        params = writtenOf(params.with("cursor", cursor.compact()));
    }
    return tl::unexpected<std::string>("the server's list of tools does not end");
}

std::string toolDigestOf(const Written& tool) {
    Node definition = exactValueOf(tool);
    definition.erase("_meta");
    return digestOf("tool", definition);
}

}  // namespace cac::service
