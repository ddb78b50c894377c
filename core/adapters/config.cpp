#include "core/adapters/config.hpp"

#include <algorithm>

#include "core/adapters/probe_config.hpp"
#include "core/attest/bundle_statement.hpp"
#include "core/document/text.hpp"
#include "core/gateway/lazy_dispatch.hpp"
#include "core/policy/formats.hpp"

namespace cac::service {
namespace {

namespace fs = std::filesystem;

constexpr Millis longestWaitMs = 86'400'000;

Result<std::vector<Grant>> loadGrants(const fs::path& path) {
    return readDocument(path).and_then([](const Document& file) { return loadWith(file, "grants", readGrants); });
}

Adapter readAdapter(const Field& field, const fs::path& folder, bool mayBeFile) {
    field.notNull().allowOnly({"command", "url", "file", "tokenFile", "caFile", "timeoutMs"});
    Adapter adapter;
    adapter.timeoutMs = field["timeoutMs"].duration(adapter.timeoutMs, 1, longestWaitMs);
    const std::array ways{field["command"], field["url"], field["file"]};
    if (std::ranges::count_if(ways, &Field::present) != 1 || (field["file"].present() && !mayBeFile)) {
        field.error(quote(field.key()) + (mayBeFile ? R"( needs exactly one of "command", "url" and "file")"
                                                    : R"( needs exactly one of "command" and "url")"));
    } else if (field["url"].present()) {
        Endpoint endpoint = readEndpoint(field, field["url"].text(), folder);
        if (auto objection = checkUrl(endpoint.url)) field["url"].error(*objection);
        adapter.way = std::move(endpoint);
    } else if (field["tokenFile"].present() || field["caFile"].present()) {
        field.error(R"("tokenFile" and "caFile" go only with "url")");
    } else if (field["file"].present()) {
        adapter.way = pathOf(field["file"], folder);
    } else {
        adapter.way = readCommand(field["command"], folder);
    }
    return adapter;
}

ByName<Adapter> readTargets(const Field& field, const fs::path& folder, const Policy& policy) {
    ByName<Adapter> adapters;
    for (const Field& entry : field.entries()) {
        Node key;
        adapters.emplace(entry.keyField(key).nameIn(policy.actions, "action"), readAdapter(entry, folder, false));
    }
    return adapters;
}

// Without a source it is the snapshot's.
Adapter readObserver(const Field& field, const fs::path& folder, const Config& config,
                     const std::optional<std::string>& source) {
    if (field.node().at("probe").isNull()) return readAdapter(field, folder, !source);
    return {std::make_shared<const Probe>(readProbe(field, folder, config.policy, source)),
            field["timeoutMs"].duration(Adapter().timeoutMs, 1, longestWaitMs)};
}

void readObservers(const Field& root, const fs::path& folder, Config& config) {
    if (root["snapshot"].present()) config.snapshot = readObserver(root["snapshot"], folder, config, std::nullopt);
    for (const Field& entry : root["sources"].entries()) {
        Node key;
        const std::string source = entry.keyField(key).nameIn(config.policy->sources, "source");
        config.sources.emplace(source, readObserver(entry, folder, config, source));
    }
}

// A host that only probes has no business calling other adapters.
void readProbesAlone(const Field& root, const fs::path& folder, Config& config) {
    readObservers(root, folder, config);
    std::erase_if(config.sources, [](const auto& source) { return source.second.probe() == nullptr; });
    if (config.snapshot && config.snapshot->probe() == nullptr) config.snapshot.reset();
    if (!config.snapshot && config.sources.empty())
        root.error(R"(neither "snapshot" nor any of "sources" has a "probe")");
}

void requireProof(const Field& root, const fs::path& folder, const Config& config) {
    const Field bundle = root["bundle"];
    if (bundle.present() == config.unchecked) {
        root.error(config.unchecked ? R"(give "bundle" or "unchecked", not both)" : "the policy comes with no proof",
                   "run `cacverify check-policy POLICY --out DIR --sign KEY` and set \"bundle\" to {path: DIR, key: "
                   "PUBLIC_KEY}, or set \"unchecked\" to true");
    }
    if (!bundle.present()) return;
    bundle.allowOnly({"path", "key"});
    const auto key = follow(bundle.required("key"), folder, readPublicKey);
    if (!key) return;
    const auto proof =
        follow(bundle.required("path"), folder, [&](const fs::path& path) { return verifyBundle(path, *key); });
    if (!proof) return;
    if (proof->statement().policyDigest != config.policy->digest) {
        bundle.error("the bundle is about another policy", "check and sign the policy again after each edit");
    } else if (proof->statement().status != "pass") {
        bundle.error("the policy did not pass its checks: the bundle says " + quote(proof->statement().status));
    }
}

// Without a snapshot the version never changes, which would make a `withVersion` fact seem constant.
void readWorld(const Field& root, const fs::path& folder, Config& config) {
    readObservers(root, folder, config);
    const auto needy = std::ranges::find_if(config.policy->facts, [](const auto& fact) {
        return fact.second.live || fact.second.changes == Changes::WithVersion;
    });
    if (!config.snapshot && needy != config.policy->facts.end()) {
        root.error("missing member \"snapshot\", which the policy's fact " + quote(needy->first) + " needs");
    }
    const Field work = root["work"];
    work.allowOnly({"turns", "calls", "timeMs"});
    config.work = {work["turns"].integer(config.work.turns, 1, 100), work["calls"].integer(config.work.calls, 0, 1000),
                   work["timeMs"].duration(config.work.timeMs, 1, longestWaitMs)};
}

void readApprovals(const Field& field, const fs::path& folder, Config& config) {
    field.allowOnly({"webhook", "page"});
    if (field["webhook"].present()) config.webhook = readAdapter(field["webhook"], folder, false);
    config.approvalPage = field["page"].optionalText();
    if (auto objection = config.approvalPage ? checkUrl(*config.approvalPage) : std::nullopt)
        field["page"].error(*objection);
}

Listening readListening(const Field& field, const Field& limits, const fs::path& folder) {
    field.allowOnly({"address", "port", "tls", "plaintext"});
    Listening listening;
    listening.address = field["address"].text(listening.address);
    listening.port = static_cast<std::uint16_t>(field["port"].integer(listening.port, 0, 65'535));
    if (const Field tls = field["tls"]; tls.present()) {
        tls.allowOnly({"certificate", "key"});
        listening.tls = {pathOf(tls.required("certificate"), folder), pathOf(tls.required("key"), folder)};
    }
    const bool plaintext = field["plaintext"].boolean();
    if (const auto loopback = isLoopback(listening.address); !loopback) {
        field["address"].error(quote(listening.address) + " is not an IP address", "write 127.0.0.1, ::1 or 0.0.0.0");
    } else if (!*loopback && !listening.tls && !plaintext) {
        field["address"].error("beyond loopback, tokens would travel in the clear",
                               R"(set "tls", or "plaintext": true if something else encrypts the connection)");
    }
    listening.bodyBytes = limits["bodyBytes"].integer(listening.bodyBytes, 1024, cac::limits::documentBytes / 4);
    listening.connections = limits["connections"].integer(listening.connections, 1, 4096);
    listening.requestMs = limits["requestMs"].duration(listening.requestMs, 1, longestWaitMs);
    return listening;
}

ByName<Caller> readCallers(const Field& field) {
    ByName<Caller> callers;
    for (const Field& item : field.items()) {
        item.allowOnly({"principal", "tokenSha256", "may"});
        Caller caller{item.required("principal").text(), {}};
        for (const Field& right : item.required("may").items()) {
            caller.rights.insert(static_cast<Right>(right.choice(rightNames)));
        }
        const Field hash = item.required("tokenSha256");
        std::string digits = hash.text();
        for (char& digit : digits) digit = digit >= 'A' && digit <= 'F' ? static_cast<char>(digit - 'A' + 'a') : digit;
        if (digits.size() != 64 || digits.find_first_not_of("0123456789abcdef") != std::string::npos) {
            hash.error("\"tokenSha256\" must be 64 hex digits", "`cac token FILE` makes a token and prints its hash");
        } else if (!callers.emplace(digits, std::move(caller)).second) {
            hash.error("two callers have the same token");
        }
    }
    return callers;
}

McpOptions readMcpOptions(const Field& field, const fs::path& folder, const LoadedPolicy& policy) {
    field.allowOnly({"resources", "prompts", "roots", "preconditions", "recheckMs", "holdMs", "origins", "logLazily"});
    McpOptions options{.resources = field["resources"].boolean(),
                       .prompts = field["prompts"].boolean(),
                       .recheckMs = field["recheckMs"].duration(0, 0, longestWaitMs),
                       .holdMs = field["holdMs"].duration(0, 0, longestWaitMs),
                       .origins = field["origins"].texts()};
    if (field["preconditions"].present()) options.preconditions = field["preconditions"].boolean();
    for (const Field& tool : field["logLazily"].items()) {
        const std::string& name = options.logLazily.emplace_back(tool.nameIn(policy.actions, "action"));
        if (auto objection = policy.actions.contains(name) ? gateway::checkMereRead(policy, name) : std::nullopt)
            tool.error(*objection + ", so its calls cannot be logged lazily");
    }
    for (const Field& root : field["roots"].items()) {
        std::error_code ignored;
        options.roots.push_back(pathOf(root.notNull(), folder));
        if (!fs::is_directory(options.roots.back(), ignored)) {
            root.error("the root " + quote(root.node().text()) + " is not a folder", "paths are relative to this file");
        }
    }
    return options;
}

Config readConfig(const Field& root, const fs::path& folder, Purpose purpose) {
    root.allowOnly({"cac",      "policy",    "bundle",        "unchecked", "grants", "mintKey",   "store",
                    "audience", "snapshot",  "sources",       "work",      "limits", "listen",    "callers",
                    "targets",  "principal", "otherMintKeys", "mcp",       "mode",   "approvals", "logKey"});
    root.requireFormatVersion();
    Config config{.unchecked = root["unchecked"].boolean(), .audience = root["audience"].optionalText()};
    config.mode = static_cast<gateway::Mode>(root["mode"].choice(gateway::modeNames));
    const char* usualStore = config.mode == gateway::Mode::Observe ? "cac-observe.db" : "cac.db";
    config.store = root["store"].present() ? readLocation(root["store"], folder) : (folder / usualStore).string();
    const Field limits = root["limits"];
    limits.allowOnly({"bodyBytes", "connections", "requestMs", "receiptsPerSource", "toolMs", "lockWaitMs"});
    config.receiptsPerSource = limits["receiptsPerSource"].integer(config.receiptsPerSource, 1, cac::limits::receipts);
    config.lockWaitMs = limits["lockWaitMs"].duration(config.lockWaitMs, 0, longestWaitMs);
    config.toolTimeoutMs = limits["toolMs"].duration(config.toolTimeoutMs, 1, longestWaitMs);

    auto policy = follow(root.required("policy"), folder, loadPolicyFile);
    if (!policy) return config;
    config.policy = std::make_shared<const LoadedPolicy>(std::move(*policy));
    if (purpose == Purpose::Approve) {
        // Reading a file has no effect, but a command or a URL is not an approver's to call.
        if (const Field file = root["snapshot"]["file"]; file.present())
            config.snapshot = Adapter{pathOf(file, folder)};
        return config;
    }

    if (purpose == Purpose::Probe || purpose == Purpose::TryProbes) {
        readProbesAlone(root, folder, config);
        if (purpose == Purpose::TryProbes) return config;
        config.listening = readListening(root["listen"], limits, folder);
        config.callers = readCallers(root.required("callers"));
        return config;
    }

    requireProof(root, folder, config);
    if (follow(root.required("grants"), folder, loadGrants)) config.grants = pathOf(root["grants"], folder);
    config.mintKey =
        follow(purpose == Purpose::Serve ? root.required("mintKey") : root["mintKey"], folder, readPrivateKey);
    for (const Field& file : root["otherMintKeys"].items()) {
        if (auto key = follow(file.notNull(), folder, readPublicKey)) config.otherMintKeys.push_back(std::move(*key));
    }
    config.logKey = follow(root["logKey"], folder, readPrivateKey);
    readWorld(root, folder, config);
    readApprovals(root["approvals"], folder, config);
    if (purpose != Purpose::Serve) config.mcp = readMcpOptions(root["mcp"], folder, *config.policy);
    if (purpose == Purpose::Mcp) {
        config.principal = root.required("principal").text();
    } else {
        config.listening = readListening(root["listen"], limits, folder);
        config.callers = readCallers(root.required("callers"));
    }
    if (purpose == Purpose::Serve) config.targets = readTargets(root["targets"], folder, *config.policy);
    return config;
}

}  // namespace

Result<Config> loadConfig(const fs::path& path, Purpose purpose) {
    return readDocument(path).and_then([&](const Document& file) {
        const fs::path folder = fs::absolute(path).parent_path();
        return loadWith(file, "configuration", [&](const Field& root) { return readConfig(root, folder, purpose); });
    });
}

}  // namespace cac::service
