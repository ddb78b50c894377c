// The commands that make claims, and can write them as a bundle.
#include <fmt/core.h>

#include <set>

#include "checker/cli/commands.hpp"
#include "checker/cli/terminal.hpp"
#include "checker/policy/check_policy.hpp"
#include "checker/proof/folder.hpp"
#include "checker/report/report.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac::cli {
namespace {

namespace fs = std::filesystem;
using proof::Subject;

std::optional<PrivateKey> signerOf(const Options& options) {
    return options.signingKey ? std::optional(orThrow(readPrivateKey(*options.signingKey))) : std::nullopt;
}

// What could refuse the bundle is tried before the work, not after it.
CheckRun runAndBundle(const Options& options, const Subject& subject, const std::optional<fs::path>& out,
                      const std::function<Report(const Progress&)>& check) {
    if (out) proof::requireReplaceable(*out);
    const auto signer = signerOf(options);
    ProgressLine line("checking");
    CheckRun run{check(line.counter()), options.strict, out};
    if (out) proof::writeBundle(*out, proof::filesOf(subject, run.report, run.strict), signer);
    return run;
}

ExitCode present(const Options& options, const CheckRuns& runs, const Diagnostics& badInput) {
    if (options.format == "text") {
        for (const CheckRun& run : runs)
            print((&run == runs.data() ? "" : "\n") + textOf(run, {usesColor(options.color), options.verbose}));
    } else if (options.format == "sarif") {
        print(prettyJson(sarifOf(runs, badInput)));
    } else if (options.format == "junit") {
        print(junitOf(runs, badInput));
    } else if (options.format == "github") {
        print(githubOf(runs, badInput));
    } else if (badInput.empty()) {
        print(prettyJson(jsonOf(runs)));
    }
    printError(render(badInput));
    return badInput.empty() ? exitCodeOf(outcomeOf(runs)) : Misused;
}

std::optional<fs::path> folderFor(const Options& options, const Policy& policy, std::set<std::string>& taken) {
    if (!options.out || options.inputs.size() == 1) return options.out;
    std::string name = safeFileName(policy.id);
    for (int repeat = 2; !taken.insert(name).second; ++repeat)
        name = fmt::format("{}+{}", safeFileName(policy.id), repeat);
    return fs::path(*options.out) / name;
}

}  // namespace

ExitCode exitCodeOf(Outcome outcome) {
    if (outcome == Outcome::Pass) return Holds;
    return outcome == Outcome::Fail ? Refuted : Undecided;
}

ProverOptions proverOptionsOf(const Options& options, double usualTimeoutSeconds) {
    return {std::chrono::ceil<std::chrono::milliseconds>(
                std::chrono::duration<double>(options.timeoutSeconds.value_or(usualTimeoutSeconds))),
            options.out.has_value()};
}

PolicyPointer policyAt(const std::string& path) {
    return std::make_shared<const LoadedPolicy>(orThrow(loadPolicyFile(path)));
}

ExitCode checkPolicyCommand(const Options& options) {
    CheckRuns runs;
    Diagnostics badInput;
    std::set<std::string> folders;
    for (const std::string& path : options.inputs) {
        try {
            const PolicyPointer policy = policyAt(path);
            runs.push_back(runAndBundle(options, {.policy = policy}, folderFor(options, *policy, folders),
                                        [&](const Progress& progress) {
                                            return checkPolicy(policy, {.prover = proverOptionsOf(options),
                                                                        .jobs = options.jobs,
                                                                        .repairs = !options.noRepairs,
                                                                        .pedantic = options.pedantic,
                                                                        .progress = progress});
                                        }));
        } catch (const BadInput& error) {
            badInput.insert(badInput.end(), error.diagnostics().begin(), error.diagnostics().end());
        }
    }
    return present(options, runs, badInput);
}

ExitCode checkCalculusCommand(const Options& options) {
    const auto check = [&](const Progress& /*progress*/) {
        return checkCalculus(options.bounds, proverOptionsOf(options, 600), options.only);
    };
    if (options.out && !options.only.empty())
        throw BadInput("a bundle holds every theorem, so --out cannot go with --only");
    return present(
        options,
        {runAndBundle(options, {.kind = Subject::Kind::Calculus, .bounds = options.bounds}, options.out, check)}, {});
}

ExitCode cutCommand(const Options& options) {
    const Subject subject{.kind = Subject::Kind::Cut, .panel = orThrow(readDocument(options.inputs.front()))};
    const CheckRun run = runAndBundle(options, subject, options.out, [&](const Progress& /*progress*/) {
        return proof::proveCutOf(subject.panel, proverOptionsOf(options, 600));
    });
    const Claim& claim = run.report.claims.front();
    if (claim.status != ClaimStatus::Proved) {
        printError("inconclusive: " + claim.message + "\n");
        return Undecided;
    }
    const AttainedCut& cut = claim.cuts.front();
    if (options.json()) {
        print(prettyJson(objectOf(
            {{"cut", cut.faults.size()}, {"faults", listFrom(cut.faults)}, {"coalition", listFrom(cut.coalition)}})));
        return Holds;
    }
    print(fmt::format("cut {}: failing {} is enough, and no fewer faults are\n", cut.faults.size(),
                      quoteAll(cut.faults)));
    for (const std::string& source : cut.coalition)
        print("  " + printable(source + " → " + join(pathToFault(cut, source), " → ")) + "\n");
    return Holds;
}

}  // namespace cac::cli
