#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/adapters/adapter.hpp"
#include "core/adapters/listening.hpp"
#include "core/store/mode.hpp"

// The file that `cac serve`, `cac mcp`, `cac probe` and `cac approve` read. Its paths are relative to itself.
namespace cac::service {

enum class Right { Admit, Dispatch, Deliver, Review, Revoke, Resolve, Probe, Mcp };
constexpr std::array<std::string_view, 8> rightNames{"admit",  "dispatch", "deliver", "review",
                                                     "revoke", "resolve",  "probe",   "mcp"};

struct Caller {
    std::string principal;
    std::set<Right> rights;
};

struct McpOptions {
    bool resources = false;
    bool prompts = false;
    std::vector<std::filesystem::path> roots;  // The most that a client's roots may cover. Without any, none pass.
    std::optional<bool> preconditions;         // By default: if a snapshot is taken and the certificate has guards.
    Millis recheckMs = 0;                      // How long a tool's definition is taken to stay as it was last seen.
    Millis holdMs = 0;                         // How long a call stays open for a person to answer.
    Names origins;                             // Of the web pages that may call over HTTP.
    Names logLazily;                           // Tools whose calls need not wait for the log.
};

struct Config {
    std::shared_ptr<const LoadedPolicy> policy;
    bool unchecked = false;
    gateway::Mode mode = gateway::Mode::Enforce;
    std::filesystem::path grants;
    std::optional<PrivateKey> mintKey;
    std::vector<PublicKey> otherMintKeys;
    std::optional<PrivateKey> logKey;
    std::string store;
    std::optional<std::string> audience;
    std::optional<Adapter> snapshot;
    ByName<Adapter> sources;
    gateway::WorkBudget work;
    std::int64_t receiptsPerSource = gateway::defaultReceiptsPerSource;
    Millis lockWaitMs = 2000;
    std::optional<Adapter> webhook;
    std::optional<std::string> approvalPage;

    Listening listening;
    ByName<Caller> callers;  // By the SHA-256 of the token.
    ByName<Adapter> targets;

    std::string principal;  // Whom `cac mcp` proposes as.
    Millis toolTimeoutMs = 600'000;
    McpOptions mcp;
};

// An approver needs only the policy and the store, and may be unable to read the rest.
enum class Purpose { Serve, Mcp, McpOverHttp, Approve, Probe, TryProbes };

// Also checks all that the file points to: the policy and its proof, keys, grants and commands.
Result<Config> loadConfig(const std::filesystem::path& path, Purpose purpose);

}  // namespace cac::service
