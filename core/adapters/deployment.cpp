#include "core/adapters/deployment.hpp"

#include <cstdio>
#include <mutex>

#include "core/adapters/announcer.hpp"
#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "core/gateway/record.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"

namespace cac::service {
namespace {

// Read at every use, so that a withdrawn grant stops the next dispatch; parsed only when its bytes change.
// While the file cannot be read, nobody has any grant.
class LiveGrants {
public:
    explicit LiveGrants(std::filesystem::path path) : path_(std::move(path)) {}

    std::vector<Grant> of(const std::string& principal) {
        const auto lock = refresh();
        const auto found = byPrincipal_.find(principal);
        return found == byPrincipal_.end() ? std::vector<Grant>() : found->second;
    }

    bool areReadable() {
        const auto lock = refresh();
        return readable_;
    }

private:
    std::unique_lock<std::mutex> refresh() {
        const Result<std::string> read = readFile(path_, limits::documentBytes);
        const std::string bytes = read.value_or("");
        std::unique_lock lock(mutex_);
        if (bytes != bytes_) reload(read);
        bytes_ = bytes;
        return lock;
    }

    void reload(const Result<std::string>& read) {
        byPrincipal_.clear();
        const std::string extension = extensionOf(path_);
        const Syntax syntax = extension == ".yaml" || extension == ".yml" ? Syntax::Yaml : Syntax::Json;
        const auto grants = read.and_then([&](const std::string& text) { return parseDocument(path_, text, syntax); })
                                .and_then([](const Document& file) { return loadWith(file, "grants", readGrants); });
        readable_ = grants.has_value();
        if (!grants) return report("nobody is authorized until the grants are mended\n" + render(grants.error()));
        for (const Grant& grant : *grants) byPrincipal_[grant.principal].push_back(grant);
    }

    std::filesystem::path path_;
    std::mutex mutex_;
    std::optional<std::string> bytes_;
    bool readable_ = false;
    ByName<std::vector<Grant>> byPrincipal_;
};

}  // namespace

Deployment deploy(Config config, gateway::Store& store,
                  const std::function<void(const gateway::WorkFailure&)>& onFailure) {
    gateway::claimStore(store, config.mode);
    const bool observes = config.mode == gateway::Mode::Observe;
    if (observes) {
        config.otherMintKeys.clear();
        if (config.mintKey) config.mintKey = gateway::observersKey(*config.mintKey);
        report("warning: observe mode: decisions are only logged, and every granted call is let through");
    }
    gateway::requireSameTotals(store, *config.policy);
    gateway::Gateway gateway{.policy = config.policy,
                             .audience = config.audience,
                             .otherMintKeys = config.otherMintKeys,
                             .lockWaitMs = config.lockWaitMs};
    const auto grants = std::make_shared<LiveGrants>(config.grants);
    gateway.grants = [grants](const std::string& principal) { return grants->of(principal); };
    gateway.snapshot = [adapter = config.snapshot](const BoundProposal& bound) -> tl::expected<Snapshot, std::string> {
        if (adapter) return takeSnapshot(*adapter, bound);
        Snapshot empty{std::string(unversioned), bound.proposal.params, {}};
        if (!bound.action->locks.empty()) empty.asOf = gateway::systemTime();
        return empty;
    };
    // Where certificates never leave the process, its key need not either.
    gateway::WorkLoop loop =
        gateway::workLoopOver(store, std::move(gateway), config.mintKey ? *config.mintKey : PrivateKey::generate());
    loop.budget = config.work;
    loop.inRealTime = true;
    loop.onFailure = [onFailure](const gateway::WorkFailure& failure) {
        report(failure.detail);
        if (onFailure) onFailure(failure);
    };
    if (config.webhook && !observes) {
        loop.onEscalation = [announcer = std::make_shared<Announcer>(*config.webhook, config.approvalPage)](
                                const BoundProposal& bound) { announcer->announce(bound); };
    }
    loop.receiptsPerSource = config.receiptsPerSource;
    for (const auto& [source, adapter] : config.sources) loop.acquirers.emplace(source, acquirerOf(adapter));
    warnOfSharedKeys(config);
    if (config.unchecked) report("warning: the policy runs unchecked");
    for (const auto& [name, source] : config.policy->sources) {
        if (!source.publicKey)
            report("warning: the source " + quote(name) + " has no public key, so it is never heard");
    }
    auto passing = observes ? std::optional(gateway::passingController(loop.controller)) : std::nullopt;
    auto lazyLog = std::make_shared<gateway::LazyLog>(store, [](const gateway::StoreError& error) {
        report(std::string("calls that have run are not logged yet, and will not be if this process ends: ") +
               error.what());
    });
    return {std::move(config), std::move(loop), [grants] { return grants->areReadable(); }, std::move(passing),
            std::move(lazyLog)};
}

Objection checkReadiness(const Deployment& deployment) {
    // An admission reads the evidence and commits to the log. A store that only answers is not enough.
    deployment.loop.store->write(gateway::requireWritableLog);
    deployment.loop.controller.evidence({});
    const Config& config = deployment.config;
    const auto& end = deployment.gate().policy->notAfter;
    if (end && *end - config.policy->clockSkewMs < deployment.loop.controller.gateway.clock()) {
        return "the policy has ended";
    }
    if (!deployment.areGrantsReadable()) return "the grants cannot be read";
    if (!deployment.passing && config.snapshot && !couldTakeSnapshot(*config.snapshot))
        return "no snapshot can be taken";
    return std::nullopt;
}

void warnOfSharedKeys(const Config& config) {
    std::vector<const Probe*> probes;
    for (const auto& source : config.sources) {
        if (const Probe* probe = source.second.probe()) probes.push_back(probe);
    }
    for (const std::string& warning : sharedKeyWarnings(probes)) report(warning);
}

void report(std::string_view line) {
    const std::string text = "cac: " + std::string(line) + (line.ends_with('\n') ? "" : "\n");
    std::fwrite(text.data(), 1, text.size(), stderr);
}

void pruneOrReport(gateway::Store& store) {
    try {
        gateway::prune(store, gateway::systemTime());
    } catch (const gateway::StoreError& error) {
        report(std::string("could not prune: ") + error.what());
    }
}

}  // namespace cac::service
