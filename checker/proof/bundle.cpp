#include "checker/proof/bundle.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/encode/smtlib.hpp"
#include "checker/report/report.hpp"
#include "core/attest/bundle_statement.hpp"
#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac::proof {
namespace {

Node fileClaim(const Claim& claim, const std::string& stem, Files& files) {
    Node entry = nodeOf(claim);
    const std::vector<SmtQuery>& queries = claim.queries;
    for (std::size_t i = 0; i < queries.size(); ++i) {
        const std::string path = fmt::format("queries/{}+{}.smt2", stem, i + 1);
        files[path] = scriptOf(claim, queries[i]);
        entry["queries"].push(objectOf(
            {{"file", path}, {"question", queries[i].question}, {"answer", queries[i].satisfiable ? "sat" : "unsat"}}));
    }
    if (const auto folded =
            std::ranges::count_if(queries, [](const SmtQuery& query) { return query.formula.isConstant(); });
        folded > 0)
        entry["settledByFolding"] = folded;
    for (std::size_t i = 0; i < claim.refutations.size(); ++i) {
        const std::string path = fmt::format("proofs/{}+{}", stem, i + 1);
        files[path + ".cnf"] = sat::dimacsOf(claim.refutations[i].cnf);
        files[path + ".drat"] = claim.refutations[i].proof;
        entry["refutations"].push(objectOf(
            {{"formula", path + ".cnf"}, {"proof", path + ".drat"}, {"question", claim.refutations[i].question}}));
    }
    for (const AttainedCut& cut : claim.cuts) {
        entry["cuts"].push(objectOf({{"sources", listFrom(namesOf(cut.panel.dependsOn))},
                                     {"cut", cut.faults.size()},
                                     {"faults", listFrom(cut.faults)},
                                     {"coalition", listFrom(cut.coalition)}}));
    }
    const Names paths = counterexamplePaths(claim, stem);
    for (std::size_t i = 0; i < paths.size(); ++i) {
        files[paths[i]] = prettyJson(nodeOf(claim.counterexamples[i]));
        entry["counterexample"].push(paths[i]);
    }
    return entry;
}

void fileSubject(const Subject& subject, Node& manifest, Files& files) {
    if (subject.kind == Subject::Kind::Policy) {
        files[std::string(policyFile)] = prettyJson(subject.policy->document.root);
        if (const SourceText& source = *subject.policy->document.source; !source.text.empty())
            files[std::string(isYamlName(source.name) ? yamlSourceFile : jsonSourceFile)] = source.text;
        manifest["policy"] = objectOf(
            {{"id", subject.policy->id}, {"epoch", subject.policy->epoch}, {"digest", subject.policy->digest}});
    } else if (subject.kind == Subject::Kind::Cut) {
        files[std::string(panelFile)] = prettyJson(subject.panel.root);
    } else {
        for (const auto& flag : calculusBoundFlags) manifest["bounds"][flag.name] = subject.bounds.*flag.member;
    }
}

}  // namespace

Report proveCutOf(const Document& panel, const ProverOptions& options) {
    const Panel loaded = orThrow(loadPanel(panel));
    Claim claim{.check = "cut", .subject = "panel", .subjectKind = "panel"};
    Prover prover(options);
    Prover::decide(claim, [&] {
        const auto cut = options.keepEvidence ? prover.proveCut(claim, loaded) : prover.findCut(claim, loaded);
        if (!cut)
            throw BadInput(failure(locate(*panel.source, panel.root.at("rule").offset()),
                                   "all the sources together do not meet the rule, so there is no cut")
                               .value());
        claim.status = ClaimStatus::Proved;
        claim.message = fmt::format("the cut is {}: failing {} fools {}, and no fewer faults decide",
                                    cut->faults.size(), quoteAll(cut->faults), quoteAll(cut->coalition));
    });
    return {.title = "structural cut",
            .assumptions = {"the topology lists every cause that sources share"},
            .claims = {std::move(claim)}};
}

std::string scriptOf(const Claim& claim, const SmtQuery& query) {
    std::vector<std::string> comments{claim.check + " of " + quote(claim.subject), query.question,
                                      query.satisfiable ? "Yes: the answer is sat." : "No: the answer is unsat."};
    if (!query.formula.isConstant()) return smt::scriptOf(query.formula, query.satisfiable, comments);
    comments.emplace_back("Folding constants settled it, and Z3 was not asked.");
    try {
        return smt::scriptOf(smt::unfolded(query.formula), query.satisfiable, comments);
    } catch (const smt::Undecided&) {
        return smt::scriptOf(query.formula, query.satisfiable, comments);  // SMT-LIB cannot spell one of its strings.
    }
}

Files filesOf(const Subject& subject, const Report& report, bool strict) {
    Files files{{std::string(reportFile), htmlOf(report, strict)}};
    Node manifest = objectOf(
        {{"cac", 1},
         {"bundle", subjectKindNames.at(static_cast<std::size_t>(subject.kind))},
         {"encoding", encodingVersion},
         {"status", nameOf(outcomeOf(report, strict))},
         {"strict", strict},
         {"tools",
          objectOf({{"cacverify", toolVersion}, {"z3", smt::Solver::version()}, {"cadical", sat::solverVersion()}})}});
    fileSubject(subject, manifest, files);
    if (report.gapsFail) manifest["pedantic"] = true;
    if (report.waiversAsOf) manifest["waiversAsOf"] = *report.waiversAsOf;
    addSummary(report, manifest);
    manifest["assumptions"] = listFrom(report.assumptions);
    manifest["claims"] = listOf();
    const Names stems = stemsOf(report);
    for (std::size_t i = 0; i < stems.size(); ++i)
        manifest["claims"].push(fileClaim(report.claims[i], stems[i], files));
    Node::Object hashes;
    for (const auto& [path, bytes] : files) hashes.push_back({path, sha256Hex(bytes)});
    manifest["files"] = std::move(hashes);
    files[std::string(bundleManifestName)] = prettyJson(manifest);
    return files;
}

}  // namespace cac::proof
