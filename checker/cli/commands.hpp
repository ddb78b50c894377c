#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "checker/calculus/calculus.hpp"

// Each command prints its answer and returns the exit code. Bad input is thrown as BadInput.
namespace cac::cli {

enum ExitCode { Holds = 0, Refuted = 1, Misused = 2, Undecided = 3 };

// What the command line said. Each command reads the members that it has flags for.
struct Options {
    std::vector<std::string> inputs;
    std::string format = "text";
    std::string color = "auto";
    std::optional<std::string> out;
    std::optional<std::string> signingKey;
    std::optional<std::string> publicKey;
    std::optional<std::string> policy;
    std::optional<std::string> report;
    std::optional<std::string> variables;
    std::string cvc5 = "cvc5";
    bool strict = false;
    bool pedantic = false;
    bool verbose = false;
    bool noRepairs = false;
    std::optional<double> timeoutSeconds;
    std::size_t jobs = 1;
    std::optional<std::size_t> receiptsPerSource;
    std::vector<std::string> renamed;
    std::vector<std::string> only;
    CalculusBounds bounds;

    [[nodiscard]] bool json() const { return format == "json"; }
};

ExitCode checkPolicyCommand(const Options& options);
ExitCode checkCalculusCommand(const Options& options);
ExitCode cutCommand(const Options& options);
ExitCode auditCommand(const Options& options);
ExitCode replayCommand(const Options& options);
ExitCode explainCommand(const Options& options);
ExitCode evalCommand(const Options& options);
ExitCode diffCommand(const Options& options);
ExitCode initCommand(const Options& options);
ExitCode schemaCommand(const Options& options);

// What the commands share.
ExitCode exitCodeOf(Outcome outcome);
ProverOptions proverOptionsOf(const Options& options, double usualTimeoutSeconds = 30);
PolicyPointer policyAt(const std::string& path);

}  // namespace cac::cli
