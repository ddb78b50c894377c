#include <CLI/CLI.hpp>
#include <cstdio>
#include <thread>

#include "checker/cli/commands.hpp"
#include "checker/cli/terminal.hpp"
#include "checker/report/report.hpp"
#include "core/document/text.hpp"

namespace cac::cli {
namespace {

// Declares one command and its flags.
class Command {
public:
    Command(CLI::App& app, Options& options, ExitCode& exitCode, const std::string& name,
            ExitCode (*run)(const Options&), const std::string& summary, const std::string& example)
        : command_(app.add_subcommand(name, summary)), options_(&options) {
        command_->footer("Example:\n  cacverify " + name + " " + example);
        command_->callback([run, &options, &exitCode] { exitCode = run(options); });
    }

    Command& inputs(const std::string& name, const std::string& help, int least = 1, int most = 1) {
        // CLI11 reads "[a,b]" as a list wherever the number of words is open.
        command_->add_option(name, options_->inputs, help)
            ->required(least > 0)
            ->expected(std::max(least, 1), most)
            ->allow_extra_args(most > 2)
            ->type_name("");
        return *this;
    }

    template <typename T>
    CLI::Option* option(const std::string& name, T& value, const std::string& type, const std::string& help) {
        return command_->add_option(name, value, help)->type_name(type);
    }

    Command& formats(const std::vector<std::string>& names = {"text", "json"}) {
        option("--format", options_->format, "", "How to print the answer")->check(CLI::IsMember(names));
        return *this;
    }

    Command& solves(const std::string& usualTimeout) {
        option("--timeout", options_->timeoutSeconds, "SECONDS",
               "For each solver query, after which it is inconclusive; default " + usualTimeout)
            ->check(CLI::Range(0.001, 1e6).description(""));
        return *this;
    }

    Command& parallel() {
        option("--jobs", options_->jobs, "N", "Cores to use; the answer is the same for any number")
            ->check(CLI::Range(1, 1024).description(""));
        return *this;
    }

    Command& bundles() {
        CLI::Option* out =
            option("--out", options_->out, "DIR", "Write a proof bundle, with counterexamples and report.html");
        option("--sign", options_->signingKey, "KEY", "Sign the bundle with this Ed25519 private key")->needs(out);
        return *this;
    }

    Command& reports() {
        option("--color", options_->color, "", "Auto is colour on a terminal, unless NO_COLOR is set")
            ->check(CLI::IsMember({"auto", "always", "never"}));
        return formats({"text", "json", "sarif", "junit", "github"}).bundles();
    }

    Command& flag(const std::string& name, bool& value, const std::string& help) {
        command_->add_flag(name, value, help);
        return *this;
    }

private:
    CLI::App* command_;
    Options* options_;
};

void declareCommands(CLI::App& app, Options& options, ExitCode& exitCode) {
    const auto command = [&](const std::string& name, ExitCode (*run)(const Options&), const std::string& summary,
                             const std::string& example) {
        return Command(app, options, exitCode, name, run, summary, example);
    };
    constexpr int many = 100'000;
    command("check-policy", checkPolicyCommand, "Prove what holds of a policy, and show what does not",
            "policy.yaml --out proofs")
        .inputs("POLICY", "JSON or YAML; with several, each bundle goes in a folder of its own under DIR", 1, many)
        .reports()
        .solves("30")
        .parallel()
        .flag("--strict", options.strict, "Fail on warnings too")
        .flag("--pedantic", options.pedantic, "Fail on gaps too: what a pass would be silent about")
        .flag("--verbose", options.verbose, "List every claim, and what is assumed")
        .flag("--no-repairs", options.noRepairs, "Do not look for verified repairs; not with a bundle");
    app.get_subcommand("check-policy")->get_option("--no-repairs")->excludes("--out");
    command("replay", replayCommand, "Decide cases with core and the model, and compare with what they expect",
            "cases/")
        .inputs("PATH", "Case files, .jsonl files of cases, and folders", 1, many)
        .formats()
        .option("--policy", options.policy, "NEW",
                "List the decisions that this policy would flip, and its rules that never fire");
    command("explain", explainCommand, "Say why one case gets its decision", "cases/backed-up.yaml")
        .inputs("CASE", "A case file")
        .formats();
    Command diff = command("diff", diffCommand, "Say what a new policy permits that the old does not, and the reverse",
                           "old.yaml new.yaml --out cases");
    diff.inputs("OLD NEW", "The two policies", 2, 2).formats().solves("30");
    diff.option("--out", options.out, "DIR", "Write each difference as a pair of case files");
    diff.option("--receipts-per-source", options.receiptsPerSource, "N",
                "At most this many in each class; by default, as many as can matter")
        ->check(CLI::Range(1, 8).description(""));
    diff.option("--renamed", options.renamed, "OLD=NEW",
                "A fact, class, source, root or component that has only changed its name")
        ->allow_extra_args(false);
    Command audit =
        command("audit", auditCommand, "Recheck every claim of a proof bundle", "proofs --policy policy.yaml");
    audit.inputs("DIR", "The bundle").formats().solves("600").parallel();
    audit.option("--policy", options.policy, "FILE", "Require the bundle to be about this policy");
    audit.option("--key", options.publicKey, "KEY", "Require the bundle to be signed with this public key");
    audit.option("--report", options.report, "FILE", "Write a report.html of the claims as they were derived afresh");
    audit.option("--cvc5", options.cvc5, "PROGRAM", "The second solver; default cvc5 on PATH");
    Command calculus = command("check-calculus", checkCalculusCommand, "Verify the calculus itself", "--out proofs");
    calculus.reports().solves("600");
    calculus.option("--only", options.only, "NAME", "Check only this theorem, or this group; may be repeated");
    for (const auto& bound : calculusBoundFlags) {
        calculus.option("--" + std::string(bound.name), options.bounds.*bound.member, "N", std::string(bound.help))
            ->check(CLI::Range(bound.least, bound.most).description(""))
            ->capture_default_str();
    }
    command("cut", cutCommand, "Find the fewest faults that fool a panel of sources", "panel.json")
        .inputs("PANEL", "A panel file")
        .formats()
        .bundles()
        .solves("600");
    command("eval", evalCommand, "Evaluate an expression of the CEL subset", "-- '-7 / 2 == -3'")
        .inputs("EXPRESSION", "Without facts or parameters")
        .formats()
        .option("--vars", options.variables, "FILE", "A JSON or YAML object, each member of which is a json variable");
    command("init", initCommand, "Write a small policy that passes, and a test case", "my-policy")
        .inputs("DIR", "Default: the current folder", 0);
    command("schema", schemaCommand, "Print a JSON Schema of policies, for editors", "> policy.schema.json");
}

int usageError(const CLI::App& app, const CLI::ParseError& error, const std::vector<std::string>& words) {
    if (error.get_exit_code() == 0) return app.exit(error);
    Names commands;
    for (const CLI::App* command : app.get_subcommands({})) commands.push_back(command->get_name());
    const std::string first = words.empty() ? "" : words.front();
    if (std::ranges::count(commands, first) > 0) {
        printError(render(Diagnostics{{{}, printable(error.what()), "see cacverify " + first + " --help"}}));
    } else {
        printError(render(Diagnostics{
            {{}, words.empty() ? "name a command" : "unknown command " + quote(first), suggestName(first, commands)}}));
    }
    return Misused;
}

int run(const std::vector<std::string>& words) {
    CLI::App app("Checks admission policies for AI agents' risky actions, before they are deployed.", "cacverify");
    app.set_version_flag("--version", "cacverify " + std::string(toolVersion));
    app.require_subcommand(1);
    app.footer(
        "Examples:\n  cacverify init\n  cacverify check-policy policy.yaml\n  cacverify replay cases/\n\n"
        "Exit codes: 0 all holds; 1 something is refuted; 2 bad input or usage; 3 inconclusive.");
    Options options{.jobs = std::max(1U, std::thread::hardware_concurrency())};
    ExitCode exitCode = Misused;
    declareCommands(app, options, exitCode);
    try {
        app.parse(std::vector<std::string>(words.rbegin(), words.rend()));
    } catch (const CLI::ParseError& error) {
        return usageError(app, error, words);
    }
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) throw BadInput("cannot write to standard output");
    return exitCode;
}

}  // namespace
}  // namespace cac::cli

int main(int count, char** words) {
    using namespace cac::cli;
    try {
        return run({words + 1, words + count});
    } catch (const cac::BadInput& error) {
        printError(error.what());
        return Misused;
    } catch (const std::filesystem::filesystem_error& error) {
        printError("error: " + cac::printable(error.path1().string()) + ": " + error.code().message() + "\n");
        return Misused;
    } catch (const std::exception& error) {
        printError("inconclusive: stopped by " + cac::printable(error.what()) + "\n");
        return Undecided;
    }
}
