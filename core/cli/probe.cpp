#include <fmt/core.h>

#include <algorithm>

#include "core/adapters/config.hpp"
#include "core/cli/commands.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/http/probe_service.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac::cli {

int probe(const Options& options) {
    if (options.proposal.empty()) {
        service::serveProbes(options.config);
        return exitSuccess;
    }
    const service::Config config = orThrow(service::loadConfig(options.config, service::Purpose::TryProbes));
    const auto bound = bindProposal(
        *config.policy, orThrow(loadWith(orThrow(readDocument(options.proposal)), "proposal", readProposal)));
    if (!bound) throw BadInput(bound.error());
    const Names params = namesOf(bound->params);
    int code = exitSuccess;
    const auto tryOut = [&](const service::Adapter& adapter, Node line) {
        if (adapter.probe() == nullptr) return;
        const auto seen = observe(*adapter.probe(), *bound, {params.begin(), params.end()}, adapter.timeoutMs);
        if (seen) {
            line["facts"] = nodeOf(seen->facts);
            line["observedAt"] = seen->observedAt;
            if (seen->version) line["version"] = *seen->version;
        } else {
            line["error"] = seen.error();
            code = exitRefused;
        }
        print(compactJson(line) + "\n");
    };
    if (config.snapshot) tryOut(*config.snapshot, objectOf({{"snapshot", true}}));
    for (const auto& [name, adapter] : config.sources) tryOut(adapter, objectOf({{"source", name}}));
    return code;
}

}  // namespace cac::cli
