#include "checker/report/report.hpp"

namespace cac {
namespace {

Node jsonOf(const CheckRun& run) {
    const Report& report = run.report;
    Node node = objectOf({{"status", nameOf(outcomeOf(report, run.strict))}});
    if (report.policy) {
        node["policy"] = objectOf({{"file", report.policy->document.source->name},
                                   {"id", report.policy->id},
                                   {"epoch", report.policy->epoch},
                                   {"digest", report.policy->digest}});
    }
    if (run.bundle) node["bundle"] = run.bundle->string();
    node["assumptions"] = listFrom(report.assumptions);
    node["notices"] = listFrom(report.notices);
    addSummary(report, node);
    node["results"] = listOf();
    const auto stems = stemsOf(report);
    for (std::size_t i = 0; i < report.claims.size(); ++i) {
        const Claim& claim = report.claims[i];
        Node result = nodeOf(claim);
        result["counterexample"] = run.bundle ? listFrom(counterexamplePaths(claim, stems[i])) : listOf();
        if (const Place place = claim.status == ClaimStatus::Refuted ? placeOf(report, claim) : Place();
            place.line > 0) {
            result["location"] = objectOf({{"file", place.file}, {"line", place.line}, {"column", place.column}});
        }
        node["results"].push(std::move(result));
    }
    return node;
}

}  // namespace

// Several policies give the same shape as one, so that a script need not tell the two apart.
Node jsonOf(const CheckRuns& runs) {
    if (runs.size() == 1) return jsonOf(runs.front());
    Node node = objectOf({{"status", nameOf(outcomeOf(runs))}, {"policies", listOf()}, {"results", listOf()}});
    for (const CheckRun& run : runs) {
        Node one = jsonOf(run);
        for (Node result : one.at("results").items()) {
            result["policy"] = one.at("policy").at("file");
            for (Node& path : *result["counterexample"].as<Node::List>())
                path = run.bundle.value_or("").filename().string() + "/" + path.text();
            node["results"].push(std::move(result));
        }
        one.erase("results");
        node["policies"].push(std::move(one));
    }
    return node;
}

}  // namespace cac
