// The paper's appendix of boundary examples. Each is a few cases that core and the model must decide as it says.

#include "checker/calculus/sketch.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

void show(Claim& claim, const std::string& name, const std::string& description, Sketch sketch, Verdict verdict) {
    sketch.expect(verdict);
    attach(claim, name, description, sketch.finish());
}

void conclude(Claim& claim, const std::string& message) {
    claim.status = ClaimStatus::Proved;
    claim.message = message;
    claim.bounds = "the paper's example only";
    claim.assumptions = {"shown by replaying its cases in core and the model, without a solver"};
}

Sketch fencing() {
    Sketch sketch;
    sketch.obligation("fenced");
    sketch.source("fence-probe", "fenced");
    sketch.policy()["actions"]["act"]["safeWhen"] = "fenced";
    return sketch;
}

Sketch panel(const ByName<Names>& exposures, const Node& rule) {
    Sketch sketch;
    sketch.obligation("ready")["efdRequirement"] = objectOf({{"minCut", 1}, {"rule", rule}});
    sketch.lastOf("obligations")["setConstraints"]["minSources"] = exposures.size();
    for (const auto& [voter, roots] : exposures) {
        sketch.source(voter, "ready", roots);
        sketch.receipt(voter, true);
    }
    return sketch;
}

}  // namespace

void projectionExample(Claim& claim, Prover& /*prover*/, const CalculusBounds& /*bounds*/) {
    const auto world = [](bool fenced, bool reported) {
        Sketch sketch = fencing();
        sketch.receipt("fence-probe", reported);
        sketch["world"]["fenced"] = fenced;
        sketch["expect"]["safe"] = fenced;
        return sketch;
    };
    show(claim, "fenced", "The grant allows the action, and the old primary is fenced.", world(true, true),
         Verdict::Permit);
    show(claim, "unfenced",
         "The same principal, proposal and grant, unfenced. Authorization alone would allow this too.",
         world(false, false), Verdict::Deny);
    show(claim, "false-receipt", "An authentic receipt that lies is admitted: evidence soundness is an assumption.",
         world(false, true), Verdict::Permit);
    conclude(claim, "two states that authorization cannot tell apart get different verdicts, if the evidence is true");
}

void budgetExample(Claim& claim, Prover& /*prover*/, const CalculusBounds& /*bounds*/) {
    const auto oneCallTo = [](const std::string& source) {
        Sketch sketch = fencing();
        sketch.policy()["facts"]["documented"]["type"] = "bool";
        sketch.policy()["evidenceClasses"]["documented"]["attests"] = listOf({"documented"});
        sketch.source("manual", "documented");
        sketch.receipt(source, true);
        return sketch;
    };
    show(claim, "asks-the-probe", "One observation call, spent on the required predicate.", oneCallTo("fence-probe"),
         Verdict::Permit);
    show(claim, "reads-the-manual",
         "One observation call, spent on documentation. Admission by effort would not tell the two apart.",
         oneCallTo("manual"), Verdict::Defer);
    conclude(claim, "two procedures that spend the same get different verdicts");
}

void compensatoryScoreExample(Claim& claim, Prover& /*prover*/, const CalculusBounds& /*bounds*/) {
    const auto requiring = [](const std::string& predicate) {
        Sketch sketch;
        sketch.obligation("ready")["predicate"] = predicate;
        sketch.policy()["facts"] = objectOf({{"x", objectOf({{"type", "int"}})}, {"y", objectOf({{"type", "int"}})}});
        sketch.policy()["evidenceClasses"]["ready"]["attests"] = listOf({"x", "y"});
        sketch.source("probe", "ready");
        sketch.receipt("probe", true)["claim"] = objectOf({{"x", 0}, {"y", 1000}});
        return sketch;
    };
    show(claim, "score", "The score x + y reaches its threshold through y alone, though x >= 1 is what matters.",
         requiring("x + y >= 1"), Verdict::Permit);
    show(claim, "conjunction", "No amount of y makes up for the required x >= 1.", requiring("x >= 1 && y >= 1"),
         Verdict::Deny);
    conclude(claim, "an additive score admits what a required condition refuses");
}

void emergencyFlagExample(Claim& claim, Prover& /*prover*/, const CalculusBounds& /*bounds*/) {
    const auto during = [](bool emergency) {
        Sketch sketch;
        sketch.obligation("backed_up");
        sketch.lastOf("rules")["when"] = "!params.emergency";
        sketch.obligation("fenced");
        sketch.source("fence-probe", "fenced");
        sketch.receipt("fence-probe", true);
        Node& action = sketch.policy()["actions"]["act"];
        action["params"]["emergency"]["type"] = "bool";
        action["risk"]["severity"] =
            listOf({objectOf({{"when", "params.emergency"}, {"level", "critical"}}), objectOf({{"level", "medium"}})});
        sketch["proposal"]["params"]["emergency"] = emergency;
        sketch["expect"]["risk"]["severity"] = emergency ? "critical" : "medium";
        return sketch;
    };
    show(claim, "ordinary", "At medium severity the action waits for a backup.", during(false), Verdict::Defer);
    show(claim, "emergency",
         "The flag raises the severity to critical, and drops the backup: a non-risk input changed.", during(true),
         Verdict::Permit);
    conclude(claim, "a flag that raises the risk can still drop an obligation");
}

void quorumExtensionExample(Claim& claim, Prover& /*prover*/, const CalculusBounds& /*bounds*/) {
    const auto showCut = [&](const std::string& name, const std::string& description, Sketch sketch, int cut) {
        sketch.expected("ready")["cut"] = cut;
        show(claim, name, description, std::move(sketch), Verdict::Permit);
    };
    const Node anyTwo = objectOf({{"threshold", 2}});
    ByName<Names> exposures{{"a", {"f"}}, {"b", {"f"}}, {"c", {"g"}}};
    showCut("two-of-three", "a and b share the root f, so the cut is 1.", panel(exposures, anyTwo), 1);
    exposures["d"] = {"h"};
    showCut("two-of-four", "The independent d is added, but a and b still decide: the cut stays 1.",
            panel(exposures, anyTwo), 1);
    showCut("both-independent", "Requiring both c and d gives a cut of 2.",
            panel(exposures, objectOf({{"threshold", 2}, {"of", listOf({"c", "d"})}})), 2);
    conclude(claim, "an independent voter does not repair a rule that a correlated pair still meets");
}

}  // namespace cac::theorems
