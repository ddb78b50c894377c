#include "core/adapters/deployment.hpp"

#include <cstdio>
#include <mutex>

#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "core/gateway/record.hpp"
#include "core/policy/formats.hpp"

namespace cac::service {
namespace {

// Read at every use, so that a withdrawn grant stops the next dispatch; parsed only when its bytes change.
// While the file cannot be read, nobody has any grant.
class LiveGrants {
public:
    explicit LiveGrants(std::filesystem::path path) : path_(std::move(path)) {}

    std::vector<Grant> of(const std::string& principal) {
        const Result<std::string> read = readFile(path_, limits::documentBytes);
        const std::string bytes = read.value_or("");
        const std::scoped_lock lock(mutex_);
        if (bytes != bytes_) reload(read);
        bytes_ = bytes;
        const auto found = byPrincipal_.find(principal);
        return found == byPrincipal_.end() ? std::vector<Grant>() : found->second;
    }

private:
    void reload(const Result<std::string>& read) {
        byPrincipal_.clear();
        const std::string extension = extensionOf(path_);
        const Syntax syntax = extension == ".yaml" || extension == ".yml" ? Syntax::Yaml : Syntax::Json;
        const auto grants = read.and_then([&](const std::string& text) { return parseDocument(path_, text, syntax); })
                                .and_then([](const Document& file) { return loadWith(file, "grants", readGrants); });
        if (!grants) return report("nobody is authorized until the grants are mended\n" + render(grants.error()));
        for (const Grant& grant : *grants) byPrincipal_[grant.principal].push_back(grant);
    }

    std::filesystem::path path_;
    std::mutex mutex_;
    std::optional<std::string> bytes_;
    ByName<std::vector<Grant>> byPrincipal_;
};

}  // namespace

Deployment deploy(Config config, gateway::Store& store) {
    gateway::Gateway gateway{.policy = config.policy, .audience = config.audience};
    gateway.grants = [live = std::make_shared<LiveGrants>(config.grants)](const std::string& principal) {
        return live->of(principal);
    };
    gateway.snapshot = [adapter = config.snapshot](const BoundProposal& bound) -> tl::expected<Snapshot, std::string> {
        if (adapter) return takeSnapshot(*adapter, bound);
        return Snapshot{std::string(unversioned), bound.proposal.params, {}};
    };
    // Where certificates never leave the process, its key need not either.
    gateway::WorkLoop loop =
        gateway::workLoopOver(store, std::move(gateway), config.mintKey ? *config.mintKey : PrivateKey::generate());
    loop.budget = config.work;
    loop.receiptsPerSource = config.receiptsPerSource;
    for (const auto& [source, adapter] : config.sources) loop.acquirers.emplace(source, acquirerOf(adapter));
    if (config.unchecked) report("warning: the policy runs unchecked");
    for (const auto& [name, source] : config.policy->sources) {
        if (!source.publicKey)
            report("warning: the source " + quote(name) + " has no public key, so it is never heard");
    }
    return {std::move(config), std::move(loop)};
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
