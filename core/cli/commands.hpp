#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

// The commands of `cac`. Each returns its exit code, or throws BadInput or StoreError.
namespace cac::cli {

constexpr int exitSuccess = 0;
constexpr int exitRefused = 1;
constexpr int exitBadInput = 2;
constexpr int exitTargetFailed = 3;

// Every command's flags. Each reads only its own.
struct Options {
    std::string policy, grants, snapshot, proposal, mintKey, certificate, presenter;
    std::string key, publicKey, file, config;
    std::optional<std::string> store, audience;
    std::vector<std::string> receipts, command, mintKeys;

    std::optional<std::string> nonce, subject, source;
    std::string outcome;
    bool lift = false;
    std::int64_t after = 0, from = 1;
    std::vector<std::string> logKeys, checkpoints, archives;

    std::optional<std::string> server, digest, claim;
    std::string tokenFile, caFile, reason;
    std::string tools, url;
    bool yes = false, no = false, draft = false, page = false, listen = false;
    std::uint16_t port = 7419;
};

int keygen(const Options& options);
int token(const Options& options);
int signReceiptFile(const Options& options);
int verifyReceiptFiles(const Options& options);
int deliverReceiptFiles(const Options& options);

int admit(const Options& options);
int dispatch(const Options& options);

int revoke(const Options& options);
int showRunning(const Options& options);
int showTotals(const Options& options);
int resolve(const Options& options);
int showLog(const Options& options);
int exportLog(const Options& options);
int checkpointLog(const Options& options);
int verifyLog(const Options& options);
int prune(const Options& options);

int probe(const Options& options);
int approve(const Options& options);
int serveApprovalPage(const Options& options);

// Throws BadInput if standard output does not take it all.
void print(const std::string& text);

}  // namespace cac::cli
