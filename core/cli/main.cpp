#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <functional>

#include "core/cli/commands.hpp"
#include "core/document/diagnostic.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/http/serve.hpp"
#include "core/mcp/draft.hpp"
#include "core/mcp/listener.hpp"
#include "core/mcp/proxy.hpp"

namespace cac::cli {
namespace {

using Run = int (*)(const Options&);

constexpr const char* storeHelp = "An SQLite file, or a postgresql:// URL";

int serve(const Options& options) {
    service::serve(options.config);
    return exitSuccess;
}

service::McpServer serverOf(const Options& options) {
    if (options.url.empty()) {
        service::Command command{options.command};
        if (auto objection = checkRunnable(command)) throw BadInput(*objection);
        return command;
    }
    if (!options.command.empty()) throw BadInput("give --url or a server after --, not both");
    if (auto objection = service::checkUrl(options.url)) throw BadInput(*objection);
    service::Endpoint endpoint{.url = options.url, .caFile = options.caFile, .tokenFile = options.tokenFile};
    if (!options.tokenFile.empty()) endpoint.bearerToken = orThrow(service::readTokenFile(options.tokenFile));
    return endpoint;
}

int mcp(const Options& options) {
    if (!options.tools.empty()) {
        if (!options.command.empty()) throw BadInput("give --tools FILE or a server after --, not both");
        print(prettyJson(service::draftPolicy(std::filesystem::path(options.tools))));
        return exitSuccess;
    }
    const service::McpServer server = serverOf(options);
    if (options.draft) {
        print(prettyJson(draftPolicy(server)));
        return exitSuccess;
    }
    if (options.config.empty()) throw BadInput("give --config FILE, or --draft");
    if (options.listen) {
        listenForMcp(options.config, server);
        return exitSuccess;
    }
    if (runMcpProxy(options.config, server)) return exitSuccess;
    std::fputs("error: the MCP server ended\n", stderr);
    return exitTargetFailed;
}

class CommandLine {
public:
    CommandLine() {
        app_.set_version_flag("--version", "cac " CAC_VERSION);
        app_.require_subcommand(1);
        addKeys();
        addReceipts();
        addAdmission();
        addStore();
        addCompany();
        addServices();
        app_.footer(
            "Examples:\n"
            "  cac keygen mint.pem\n"
            "  cac admit --policy policy.yaml --grants grants.yaml --snapshot snapshot.json \\\n"
            "      --proposal proposal.json --mint-key mint.pem receipts/*.json > decision.json\n"
            "  cac serve --config cac.yaml\n"
            "  cac mcp --config cac.yaml -- mcp-server-filesystem /srv/files\n\n"
            "Exit codes: 0 done, 1 refused, 2 bad input or usage, 3 the target failed or its outcome is unknown.");
    }

    int run(int count, char** words) {
        // What follows the first "--" of these two is the other program's, and must reach it untouched.
        const std::vector<std::string> all(words, words + count);
        const auto dashes = std::find(all.begin(), all.end(), "--");
        if (dashes != all.end() && count > 1 && (all[1] == "dispatch" || all[1] == "mcp")) {
            options_.command.assign(dashes + 1, all.end());
            count = static_cast<int>(dashes - all.begin());
        }
        try {
            app_.parse(count, words);
        } catch (const CLI::ParseError& error) {
            if (error.get_exit_code() == 0) return app_.exit(error);
            throw BadInput(printable(error.what()), "`cac --help` and `cac COMMAND --help` show the usage");
        }
        if ((chosen_ == dispatch || chosen_ == mcp) && options_.command.empty() && options_.tools.empty() &&
            options_.url.empty())
            throw BadInput("give a command after --");
        return chosen_(options_);
    }

private:
    CLI::App& add(CLI::App& parent, const std::string& name, const std::string& summary, Run action,
                  const std::string& example) {
        return *parent.add_subcommand(name, summary)->footer("Example:\n  " + example)->callback([this, action] {
            chosen_ = action;
        });
    }
    static CLI::Option& need(CLI::App& command, const std::string& name, std::string& value, const std::string& help) {
        return *command.add_option(name, value, help)->required()->type_name("FILE");
    }
    static CLI::Option& allow(CLI::App& command, const std::string& name, std::optional<std::string>& value,
                              const std::string& help) {
        return *command.add_option_function<std::string>(
            name, [&value](const std::string& text) { value = text; }, help);
    }
    CLI::Option& allowReceipts(CLI::App& command) {
        return *command.add_option("RECEIPT", options_.receipts, "Signed receipts")->type_name("FILE");
    }

    void addKeys() {
        auto& keys = add(app_, "keygen", "Make an Ed25519 key pair, and print the public key for a policy", keygen,
                         "cac keygen probe.pem");
        need(keys, "PRIVATE", options_.file, "Where to write the private key");
        keys.add_option("PUBLIC", options_.publicKey, "Where to write the public key; NAME.pub.pem by default");
        auto& tokens =
            add(app_, "token", "Make a token for cac serve, and print its hash", token, "cac token agent.token");
        need(tokens, "FILE", options_.file, "Where to write the token");
    }

    void addReceipts() {
        CLI::App& receipt = *app_.add_subcommand("receipt", "Sign, verify or deliver receipts")->require_subcommand(1);
        auto& sign = add(receipt, "sign", "Sign a receipt, and print its envelope", signReceiptFile,
                         "cac receipt sign --key probe.pem observation.json > receipt.json");
        need(sign, "--key", options_.key, "The source's private key");
        need(sign, "RECEIPT", options_.file, "The receipt, or - for standard input; \"observedAt\" may be \"now\"");
        auto& verify = add(receipt, "verify", "Check receipts against the keys in a policy", verifyReceiptFiles,
                           "cac receipt verify --policy policy.yaml receipt.json");
        auto& deliver =
            add(receipt, "deliver", "Put receipts in a store, where every admission sees them", deliverReceiptFiles,
                "cac receipt deliver --policy policy.yaml --store cac.db receipt.json");
        allow(deliver, "--store", options_.store, storeHelp).required();
        for (CLI::App* command : {&verify, &deliver}) {
            need(*command, "--policy", options_.policy, "The policy");
            allowReceipts(*command).required();
        }
    }

    void addAdmission() {
        const std::string files =
            " --policy policy.yaml --grants grants.yaml --snapshot snapshot.json \\\n      --proposal proposal.json ";
        auto& admitting = add(app_, "admit", "Decide on a proposal, and mint a certificate on a permit", admit,
                              "cac admit" + files + "--mint-key mint.pem receipt.json > decision.json");
        auto& dispatching = add(app_, "dispatch", "Spend a certificate, then run the command after -- once", dispatch,
                                "cac dispatch" + files +
                                    "--mint-key mint.pub.pem --certificate decision.json \\\n"
                                    "      --presenter agent --store cac.db -- ./promote");
        for (CLI::App* command : {&admitting, &dispatching}) {
            need(*command, "--policy", options_.policy, "The policy");
            need(*command, "--grants", options_.grants, "A list of grants");
            need(*command, "--snapshot", options_.snapshot, "The state as it is now");
            need(*command, "--proposal", options_.proposal, "What the agent wants to do");
            allow(*command, "--audience", options_.audience, "The gateway's name, where gateways share no store");
        }
        need(admitting, "--mint-key", options_.mintKey, "The mint's private key");
        allow(admitting, "--store", options_.store,
              "Also weigh this store's receipts, locks and totals, and log the decision there");
        allowReceipts(admitting);
        dispatching.add_option("--mint-key", options_.mintKeys, "The mint's public key; repeat it during a rotation")
            ->required()
            ->allow_extra_args(false)
            ->type_name("FILE");
        need(dispatching, "--certificate", options_.certificate, "The certificate, or the decision that holds it");
        need(dispatching, "--presenter", options_.presenter, "Who presents it; you vouch for this").type_name("NAME");
        allow(dispatching, "--store", options_.store, storeHelp).required();
    }

    void addStore() {
        auto& revoking = add(app_, "revoke", "Revoke a certificate, a subject or a source", revoke,
                             "cac revoke --store cac.db --subject agent");
        allow(revoking, "--nonce", options_.nonce, "One certificate");
        allow(revoking, "--subject", options_.subject, "All of a principal's certificates, and its admissions");
        allow(revoking, "--source", options_.source, "All that rests on a source's receipts");
        revoking.add_flag("--lift", options_.lift, "Take the revocation back");
        CLI::App& log =
            *app_.add_subcommand("log", "Read the record of decisions and dispatches")->require_subcommand(1);
        auto& showing =
            add(log, "show", "Print every entry, one JSON object a line", showLog, "cac log show --store cac.db");
        auto& exporting = add(log, "export", "Print each decision as a case, one a line", exportLog,
                              "cac log export --store cac.db > cases.jsonl && cacverify replay cases.jsonl");
        for (CLI::App* command : {&showing, &exporting})
            command->add_option("--after", options_.after, "Begin after this sequence number");
        auto& signing = add(log, "checkpoint", "Sign the end of the log, and print that to keep elsewhere",
                            checkpointLog, "cac log checkpoint --store cac.db --key log.pem > checkpoint.json");
        need(signing, "--key", options_.key, "The log's private key");
        auto& verifying = add(log, "verify", "Find edited, dropped or reordered entries", verifyLog,
                              "cac log verify --store cac.db --key log.pub.pem");
        verifying.add_option("--key", options_.logKeys, "The log's public key; it may be repeated")
            ->required()
            ->allow_extra_args(false)
            ->type_name("FILE");
        verifying.add_option("--checkpoint", options_.checkpoints, "One that was kept elsewhere; it may be repeated")
            ->allow_extra_args(false)
            ->type_name("FILE");
        verifying.add_option("--from", options_.from, "The first link that must be there, if archives are not given")
            ->check(CLI::PositiveNumber);
        verifying.add_option("ARCHIVE", options_.archives, "What `cac log show` printed, oldest first")
            ->type_name("FILE");
        auto& pruning =
            add(app_, "prune", "Remove expired nonces, receipts and escalations", prune, "cac prune --store cac.db");
        for (CLI::App* command : {&revoking, &showing, &exporting, &signing, &verifying, &pruning})
            allow(*command, "--store", options_.store, storeHelp).required();
    }

    void addCompany() {
        auto& running = add(app_, "running", "Print the dispatches with locks or totals that have not ended",
                            showRunning, "cac running --store cac.db");
        auto& totals =
            add(app_, "totals", "Print each total at each of its keys", showTotals, "cac totals --store cac.db");
        auto& resolving = add(app_, "resolve", "End a running dispatch whose outcome was not recorded", resolve,
                              "cac resolve --store cac.db --nonce NONCE --outcome failed");
        allow(resolving, "--nonce", options_.nonce, "The dispatch; make sure that its target has stopped").required();
        resolving.add_option("--outcome", options_.outcome, "What came of it")
            ->required()
            ->check(CLI::IsMember({"succeeded", "failed"}));
        for (CLI::App* command : {&running, &totals, &resolving})
            allow(*command, "--store", options_.store, storeHelp).required();
    }

    void addServices() {
        need(add(app_, "serve", "Admit and dispatch over HTTP", serve, "cac serve --config cac.yaml"), "--config",
             options_.config, "The configuration");
        auto& probing =
            add(app_, "probe", "Observe and sign for a gateway on another host, or try the probes out", probe,
                "cac probe --config probe.yaml\n  cac probe --config cac.yaml --proposal proposal.json");
        need(probing, "--config", options_.config, "The configuration");
        probing.add_option("--proposal", options_.proposal, "Print what each probe sees for this, and sign nothing")
            ->type_name("FILE");

        auto& proxy = add(app_, "mcp", "Gate the tools of the MCP server after --", mcp,
                          "cac mcp --draft -- mcp-server-filesystem /srv/files > policy.json\n"
                          "  cac mcp --config cac.yaml -- mcp-server-filesystem /srv/files");
        proxy.add_option("--config", options_.config, "The configuration");
        auto* draft = proxy.add_flag("--draft", options_.draft, "Print a starting policy from the server's tools");
        proxy.add_option("--tools", options_.tools, "Draft from a saved answer to tools/list, and start no server")
            ->needs(draft);

        auto* url = proxy.add_option("--url", options_.url, "A server on Streamable HTTP, in place of one after --")
                        ->excludes("--tools");
        proxy.add_option("--token-file", options_.tokenFile, "That server's bearer token")->needs(url);
        proxy.add_option("--ca-file", options_.caFile, "Who vouches for that server's TLS certificate")->needs(url);
        proxy
            .add_flag("--listen", options_.listen, "Serve clients over Streamable HTTP, each as its token's principal")
            ->excludes(draft);

        auto& approving = add(app_, "approve", "Show the proposals that await a person, and sign yes or no", approve,
                              "cac approve --config cac.yaml --key approver.pem");
        auto* digest = &allow(approving, "DIGEST", options_.digest, "Only this proposal; 16 digits will do");
        auto* config = approving.add_option("--config", options_.config, "The configuration, for its policy and store");
        approving.add_option("--policy", options_.policy, "The policy, in place of --config")->excludes(config);
        allow(approving, "--store", options_.store, storeHelp).excludes(config);
        auto* tokenFile =
            approving.add_option("--token-file", options_.tokenFile, "A token that may review and deliver");
        allow(approving, "--server", options_.server, "The URL of cac serve, in place of --store")
            .excludes(config)
            ->needs(tokenFile);
        approving.add_option("--ca-file", options_.caFile, "Who vouches for the server's TLS certificate");
        auto* key = approving.add_option("--key", options_.key, "Your private key; without it, this only lists");
        auto* page =
            approving.add_flag("--page", options_.page, "Answer in a browser: serve the page, and print its link");
        page->excludes(key)->excludes(digest);
        approving.add_option("--port", options_.port, "The page's port on 127.0.0.1; 7419 by default")->needs(page);
        auto* yes = approving.add_flag("--yes", options_.yes, "Sign yes without asking")->needs(digest)->needs(key);
        auto* no = approving.add_flag("--no", options_.no, "Sign no without asking, also after a yes");
        no->needs(digest)->needs(key)->excludes(yes);
        approving.add_option("--reason", options_.reason, "Why not; the agent is told")->needs(no);
        allow(approving, "--claim", options_.claim,
              "The facts to state, as JSON, if they are not simply true or false");
    }

    CLI::App app_{"Admission control for AI agents' risky actions", "cac"};
    Options options_;
    Run chosen_ = nullptr;
};

}  // namespace

void print(const std::string& text) {
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
        throw BadInput("cannot write to standard output");
    }
}

}  // namespace cac::cli

int main(int count, char** words) {
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGCHLD, SIG_DFL);  // If it came ignored, a command's status would be lost.
    try {
        return cac::cli::CommandLine().run(count, words);
    } catch (const cac::BadInput& error) {
        std::fputs(error.what(), stderr);
        return cac::cli::exitBadInput;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return cac::cli::exitRefused;
    }
}
