#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>

#include "core/cli/commands.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/record.hpp"
#include "core/store/log.hpp"
#include "core/store/log_audit.hpp"
#include "core/store/revocation.hpp"
#include "core/store/running.hpp"
#include "core/store/totals.hpp"

namespace cac::cli {
namespace {

bool isMissingFile(const std::string& location) {
    std::error_code ignored;
    return !gateway::isPostgresUrl(location) && !std::filesystem::exists(location, ignored);
}

const std::string& existingStore(const Options& options) {
    const std::string& location = options.store.value();
    if (isMissingFile(location)) throw BadInput("there is no store at " + quote(location));
    return location;
}

void printLine(const Node& node) { print(compactJson(node) + "\n"); }

}  // namespace

int revoke(const Options& options) {
    using gateway::Revocable;
    std::vector<gateway::Revocation> revocations;
    if (options.nonce) revocations.push_back({Revocable::Nonce, *options.nonce});
    if (options.subject) revocations.push_back({Revocable::Subject, *options.subject});
    if (options.source) revocations.push_back({Revocable::Source, *options.source});
    if (revocations.empty()) throw BadInput("say what to revoke, with --nonce, --subject or --source");
    for (const auto& revocation : revocations) {
        if (auto objection = checkRevocation(revocation)) throw BadInput(*objection);
        if (auto doubt = doubtAbout(revocation)) fmt::print(stderr, "warning: {}\n", *doubt);
    }
    gateway::Store store(options.lift ? existingStore(options) : options.store.value());
    if (store.isNew()) {
        // A URL may hold a password.
        fmt::print(stderr, "warning: {} is a new store; only gateways that use it will know\n",
                   gateway::isPostgresUrl(*options.store) ? "this" : quote(*options.store));
    }

    const std::string by = fmt::format("uid {}", getuid());
    bool allFound = true;
    store.write([&](gateway::Database& database) {
        for (const auto& revocation : revocations) {
            if (options.lift) {
                allFound = liftRevocation(database, revocation, by, gateway::systemTime()) && allFound;
            } else {
                gateway::revoke(database, revocation, by, gateway::systemTime());
            }
        }
    });
    if (!allFound) fmt::print(stderr, "error: there was no such revocation to lift\n");
    return allFound ? exitSuccess : exitRefused;
}

int showRunning(const Options& options) {
    gateway::Store store(existingStore(options));
    std::vector<gateway::Running> all;
    store.read([&](gateway::Database& database) { all = listRunning(database); });
    for (const gateway::Running& running : all) printLine(nodeOf(running));
    return exitSuccess;
}

int showTotals(const Options& options) {
    gateway::Store store(existingStore(options));
    listTotals(store, gateway::systemTime(), [](const Node& total) {
        printLine(total);
        return true;
    });
    return exitSuccess;
}

int resolve(const Options& options) {
    const std::string& nonce = options.nonce.value();
    if (auto objection = gateway::checkNonce(nonce)) throw BadInput(*objection);
    gateway::Store store(existingStore(options));
    const Stage stage = options.outcome == "succeeded" ? Stage::Succeeded : Stage::Failed;
    bool wasRunning = false;
    store.write([&](gateway::Database& database) {
        wasRunning = resolveRunning(database, nonce, stage, fmt::format("uid {}", getuid()), gateway::systemTime());
    });
    if (!wasRunning) fmt::print(stderr, "error: no such dispatch is running; `cac running` lists those that are\n");
    return wasRunning ? exitSuccess : exitRefused;
}

int showLog(const Options& options) {
    gateway::Store store(existingStore(options), gateway::Store::Use::ReadLog);
    readLog(store, options.after, printLine);
    return exitSuccess;
}

int exportLog(const Options& options) {
    gateway::Store store(existingStore(options), gateway::Store::Use::ReadLog);
    exportCases(store, options.after, printLine);
    return exitSuccess;
}

int checkpointLog(const Options& options) {
    const PrivateKey key = orThrow(readPrivateKey(options.key));
    gateway::Store store(existingStore(options));
    printLine(nodeOf(gateway::Checkpointer().sign(store, key, gateway::systemTime()).value()));
    return exitSuccess;
}

int verifyLog(const Options& options) {
    gateway::LogAudit audit{.archives = {options.archives.begin(), options.archives.end()}, .from = options.from};
    for (const std::string& file : options.logKeys) audit.keys.push_back(orThrow(readPublicKey(file)));
    for (const std::string& file : options.checkpoints)
        audit.keptCheckpoints.push_back(orThrow(readEnvelopeFile(file)));
    gateway::Store store(existingStore(options), gateway::Store::Use::ReadLog);
    const Node report = gateway::verifyLog(store, audit);
    printLine(report);
    return report.at("problems").items().empty() ? exitSuccess : exitRefused;
}

int prune(const Options& options) {
    gateway::Store store(existingStore(options));
    gateway::prune(store, gateway::systemTime());
    return exitSuccess;
}

}  // namespace cac::cli
