// The paper's appendix of boundary examples. Each is a few cases that core and the model must decide as it says.

#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

void show(Claim& claim, const std::string& name, const std::string& description, CaseDraft draft, Verdict verdict) {
    draft.expect(verdict);
    attach(claim, name, description, draft.finish());
}

void conclude(Claim& claim, const std::string& message) {
    claim.status = ClaimStatus::Proved;
    claim.message = message;
    claim.bounds = "the paper's example only";
    claim.assumptions = {"shown by replaying its cases in core and the model, without a solver"};
}

CaseDraft fencing() {
    CaseDraft draft;
    draft.obligation("fenced");
    draft.source("fence-probe", "fenced");
    draft.policy()["actions"]["act"]["safeWhen"] = "fenced";
    return draft;
}

CaseDraft panel(const ByName<Names>& exposures, const Node& rule) {
    CaseDraft draft;
    draft.obligation("ready")["efdRequirement"] = objectOf({{"minCut", 1}, {"rule", rule}});
    draft.lastOf("obligations")["setConstraints"]["minSources"] = exposures.size();
    for (const auto& [voter, roots] : exposures) {
        draft.source(voter, "ready", roots);
        draft.receipt(voter, true);
    }
    return draft;
}

}  // namespace

void projectionExample(Claim& claim, Prover& /*prover*/, const CalculusBounds& /*bounds*/) {
    const auto world = [](bool fenced, bool reported) {
        CaseDraft draft = fencing();
        draft.receipt("fence-probe", reported);
        draft["world"]["fenced"] = fenced;
        draft["expect"]["safe"] = fenced;
        return draft;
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
        CaseDraft draft = fencing();
        draft.policy()["facts"]["documented"]["type"] = "bool";
        draft.policy()["evidenceClasses"]["documented"]["attests"] = listOf({"documented"});
        draft.source("manual", "documented");
        draft.receipt(source, true);
        return draft;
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
        CaseDraft draft;
        draft.obligation("ready")["predicate"] = predicate;
        draft.policy()["facts"] = objectOf({{"x", objectOf({{"type", "int"}})}, {"y", objectOf({{"type", "int"}})}});
        draft.policy()["evidenceClasses"]["ready"]["attests"] = listOf({"x", "y"});
        draft.source("probe", "ready");
        draft.receipt("probe", true)["claim"] = objectOf({{"x", 0}, {"y", 1000}});
        return draft;
    };
    show(claim, "score", "The score x + y reaches its threshold through y alone, though x >= 1 is what matters.",
         requiring("x + y >= 1"), Verdict::Permit);
    show(claim, "conjunction", "No amount of y makes up for the required x >= 1.", requiring("x >= 1 && y >= 1"),
         Verdict::Deny);
    conclude(claim, "an additive score admits what a required condition refuses");
}

void emergencyFlagExample(Claim& claim, Prover& /*prover*/, const CalculusBounds& /*bounds*/) {
    const auto during = [](bool emergency) {
        CaseDraft draft;
        draft.obligation("backed_up");
        draft.lastOf("rules")["when"] = "!params.emergency";
        draft.obligation("fenced");
        draft.source("fence-probe", "fenced");
        draft.receipt("fence-probe", true);
        Node& action = draft.policy()["actions"]["act"];
        action["params"]["emergency"]["type"] = "bool";
        action["risk"]["severity"] =
            listOf({objectOf({{"when", "params.emergency"}, {"level", "critical"}}), objectOf({{"level", "medium"}})});
        draft["proposal"]["params"]["emergency"] = emergency;
        draft["expect"]["risk"]["severity"] = emergency ? "critical" : "medium";
        return draft;
    };
    show(claim, "ordinary", "At medium severity the action waits for a backup.", during(false), Verdict::Defer);
    show(claim, "emergency",
         "The flag raises the severity to critical, and drops the backup: a non-risk input changed.", during(true),
         Verdict::Permit);
    conclude(claim, "a flag that raises the risk can still drop an obligation");
}

void quorumExtensionExample(Claim& claim, Prover& /*prover*/, const CalculusBounds& /*bounds*/) {
    const auto showCut = [&](const std::string& name, const std::string& description, CaseDraft draft, int cut) {
        draft.expected("ready")["cut"] = cut;
        show(claim, name, description, std::move(draft), Verdict::Permit);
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
