#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/adapters/process.hpp"
#include "core/gateway/dispatch.hpp"

// One question to a command or a URL, asked exactly once. "Failed" is the other side's own word, or means
// that it was never reached. Whenever it may have acted unheard, the outcome is ambiguous.
namespace cac::service {

// Output past this is dropped, and `detail` says so.
constexpr std::size_t largestOutputBytes = std::size_t{4} << 20U;
constexpr std::string_view outputWasCut = "the output was cut at its limit";

// With a time limit the output is captured. Without one, the command shares this process's.
gateway::Response runCommand(const Command& command, std::string_view input, std::optional<Millis> timeoutMs);

struct Endpoint {
    std::string url;
    std::optional<std::string> bearerToken;
    std::filesystem::path caFile;  // Empty means the system's authorities.
    std::size_t mostBytes = largestOutputBytes;
    std::filesystem::path tokenFile;  // Read at each call, as mounted tokens are renewed. Failing that, `bearerToken`.
};

std::optional<std::string> checkUrl(const std::string& url);

struct HttpReply {
    gateway::Response response;
    long status = 0;  // Zero if there was no answer.
    std::string age;  // The header that a cache adds.
    std::optional<Millis> date;
};

// A POST of JSON, or a GET if there is no body. It follows no redirect and uses no proxy.
HttpReply callUrl(const Endpoint& endpoint, const std::optional<std::string>& body,
                  const std::vector<std::string>& headers, Millis timeoutMs);

struct StreamedReply {
    gateway::Outcome outcome = gateway::Outcome::Ambiguous;  // By the status alone, if there is one.
    std::string detail;
    long status = 0;
    std::string contentType;
    std::string session;  // Mcp-Session-Id.
};

// Like callUrl, but the answer goes to `take` as it arrives. It ends once that, or `isWanted`, gives false.
StreamedReply streamUrl(const Endpoint& endpoint, const char* method, std::string_view body,
                        const std::vector<std::string>& headers,
                        const std::function<bool(const StreamedReply&, std::string_view bytes)>& take,
                        const std::function<bool()>& isWanted);

// A file that holds one token and perhaps a line ending.
Result<std::string> readTokenFile(const std::filesystem::path& path);

// Appends as much as the limit allows, and says whether that was all.
bool appendOutput(std::string& output, std::string_view more, std::size_t mostBytes);

}  // namespace cac::service
