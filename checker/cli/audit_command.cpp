#include <fmt/core.h>

#include "checker/cli/commands.hpp"
#include "checker/cli/terminal.hpp"
#include "checker/proof/audit.hpp"
#include "core/document/files.hpp"
#include "core/document/write.hpp"

namespace cac::cli {
namespace {

proof::Audit auditOf(const Options& options) {
    ProgressLine line("auditing");
    proof::AuditOptions asked{
        .check = {.prover = proverOptionsOf(options, 600), .jobs = options.jobs, .progress = line.counter()},
        .cvc5 = options.cvc5};
    if (options.policy) asked.deployed = policyAt(*options.policy);
    if (options.publicKey) asked.signer = orThrow(readPublicKey(*options.publicKey));
    return proof::audit(options.inputs.front(), asked);
}

}  // namespace

ExitCode auditCommand(const Options& options) {
    const proof::Audit audit = auditOf(options);
    const Outcome outcome = outcomeOf(audit);
    if (options.report && !audit.report.empty()) writeFile(*options.report, audit.report);
    if (options.json()) {
        const Node rechecked = objectOf({{"queries", audit.queries},
                                         {"proofs", audit.proofs},
                                         {"cuts", audit.cuts},
                                         {"counterexamples", audit.counterexamples}});
        print(prettyJson(objectOf({{"status", nameOf(outcome)},
                                   {"bundleStatus", audit.verdict},
                                   {"proseRechecked", audit.proseRechecked},
                                   {"claims", audit.claims},
                                   {"rechecked", rechecked},
                                   {"failures", listFrom(audit.failures)},
                                   {"unchecked", listFrom(audit.unchecked)},
                                   {"notices", listFrom(audit.notices)},
                                   {"trusted", listFrom(audit.trusted)}})));
        return exitCodeOf(outcome);
    }
    print(fmt::format(
        "{} claims derived afresh; rechecked: {} queries by cvc5, {} DRAT proofs, {} fault sets, {} counterexamples\n",
        audit.claims, audit.queries, audit.proofs, audit.cuts, audit.counterexamples));
    for (const auto& [label, lines] : {std::pair{"still trusted", &audit.trusted},
                                       {"note", &audit.notices},
                                       {"not rechecked", &audit.unchecked},
                                       {"error", &audit.failures}}) {
        for (const std::string& line : *lines) print(fmt::format("{}: {}\n", label, line));
    }
    if (outcome == Outcome::Pass && !audit.proseRechecked) {
        print(
            fmt::format("pass: every claim still stands, and the bundle's own verdict is \"{}\"; but it is of an "
                        "earlier encoding, so its "
                        "prose (messages and report.html) was not rechecked; --report FILE writes a report that was\n",
                        audit.verdict));
    } else if (outcome == Outcome::Pass) {
        print(fmt::format("pass: every claim is rechecked; the bundle's own verdict is \"{}\"\n", audit.verdict));
    } else {
        print(outcome == Outcome::Fail ? "fail: do not rely on this bundle\n"
                                       : "inconclusive: nothing is wrong so far, but not all was rechecked\n");
    }
    return exitCodeOf(outcome);
}

}  // namespace cac::cli
