#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "checker/cases/case.hpp"
#include "checker/cases/timeline.hpp"
#include "checker/encode/cnf.hpp"
#include "checker/encode/formula.hpp"

// What a check or a theorem concludes, and what it rests on. Reports, bundles and the audit all read this.
namespace cac {

enum class ClaimStatus { Proved, Refuted, Inconclusive, Skipped };
enum class Severity { Error, Warning };

constexpr std::string_view nameOf(ClaimStatus status) {
    return std::array<std::string_view, 4>{"proved", "refuted", "inconclusive", "skipped"}.at(
        static_cast<std::size_t>(status));
}
constexpr std::string_view nameOf(Severity severity) { return severity == Severity::Error ? "error" : "warning"; }

// An answer of Z3 that the claim's status depends on.
struct SmtQuery {
    std::string question;
    smt::Formula formula;
    bool satisfiable = false;
};

// A formula that CaDiCaL refuted.
struct SatRefutation {
    std::string question;
    sat::Cnf cnf;
    std::string proof;  // Empty unless proofs were asked for.
};

// The upper half of a cut: these faults decide for the panel. A SatRefutation is the lower half.
struct AttainedCut {
    Panel panel;
    Names faults;
    Names coalition;
};

// How a fault reaches this member of the coalition: from one of its dependencies to the root.
Names pathToFault(const AttainedCut& cut, const std::string& source);

// An edit after which the policy was rechecked, lost the finding and gained none.
struct Repair {
    std::string description;
    Node patch;  // RFC 6902.
};

struct Claim {
    std::string check;
    std::string subject;
    std::string subjectKind;  // As "obligation", "action", "invariant", "rule", "policy" or "theorem". A "lock" goes by
                              // its action.
    ClaimStatus status = ClaimStatus::Inconclusive;
    Severity severity = Severity::Error;
    std::string message;               // Users' text in it, and in all below, has been through quote().
    std::optional<Offset> offset;      // In the policy's text.
    std::vector<std::string> steps;    // What happens in its counterexample, in order.
    std::optional<Timeline> timeline;  // The same, if that is a run.
    std::vector<std::string> notes;
    std::string help;
    bool partial = false;              // Refuted in some situations only, which makes it a warning.
    std::string fingerprint;           // Of a refuted claim about a policy: a digest of all that it depends on.
    std::vector<std::string> restsOn;  // Of a proof of safety: the declarations that it cannot do without.
    bool vacuous = false;              // Skipped because it would hold only for want of any admissible situation.
    std::optional<std::string> waivedBecause;
    std::string bounds;
    std::vector<std::string> assumptions;
    Node figures;  // Numbers that the check counted, by name.
    std::vector<Case> counterexamples;
    std::vector<Repair> repairs;

    std::vector<SmtQuery> queries;
    std::vector<SatRefutation> refutations;
    std::vector<AttainedCut> cuts;
};

// Something that a pass is silent about.
struct Gap {
    std::string kind;
    std::string message;
    Offset offset = 0;
};

// What a run has shown of one action's safety, and what that rests on.
struct ActionSummary {
    std::string action;
    Offset offset = 0;
    ClaimStatus safety = ClaimStatus::Skipped;
    std::string statement;
    std::vector<std::string> restsOn;
    std::string faults;  // How many it takes, in words. Empty unless safety is proved.
    Node faultFigures;
    std::vector<Gap> gaps;
};

enum class Outcome { Pass, Fail, Inconclusive };
constexpr std::string_view nameOf(Outcome outcome) {
    return std::array<std::string_view, 3>{"pass", "fail", "inconclusive"}.at(static_cast<std::size_t>(outcome));
}

struct Report {
    std::string title;
    PolicyPointer policy;                  // Null for the calculus and for a panel.
    std::vector<std::string> assumptions;  // Of every claim.
    std::vector<Claim> claims;
    std::vector<std::string> notices;  // Worth telling, but no finding.
    std::vector<ActionSummary> summary;
    std::vector<Gap> gaps;  // Those of no one action.
    bool gapsFail = false;
    std::optional<Millis> waiversAsOf;  // If some have ended: the first time at which all of those had.
};

// Those of each action, and then the others.
std::vector<Gap> allGapsOf(const Report& report);

std::vector<const Claim*> provedInvariantsOf(const Report& report);

// Whether the claim alone makes a run fail: refuted, not waived, and an error unless `strict`.
bool fails(const Claim& claim, bool strict);
Outcome outcomeOf(const Report& report, bool strict);

}  // namespace cac
