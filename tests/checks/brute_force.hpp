#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/policy/request.hpp"
#include "model/expression.hpp"

// Each check as the contract words it, by enumeration through the model. No solver and no core.
namespace cac::testing {

// "proved", "error", "warning" or "skipped", by "check subject". A figure is by "figure subject".
using Verdicts = std::map<std::string, std::string>;

Verdicts bruteForce(const Policy& policy);

// Every assignment of values to these names. The types must be finite.
std::vector<Values> assignmentsOf(const ByName<ValueType>& types);
std::vector<Values> worldsOf(const Policy& policy);
std::vector<Values> paramsOf(const Action& action);

// No random policy reads `principal`, so a situation is the same for every proposer.
struct Situation {
    const Action* action;
    model::Bindings bindings;
    bool decided = false;
    Risk risk{};
    std::vector<const Obligation*> fired;
    std::vector<const Obligation*> required;
    bool unguarded = false;
    bool admissible = false;
};
using Situations = std::vector<Situation>;
Situations situationsOf(const Policy& policy, const Action& action);

bool guardsHold(const Obligation& obligation, const model::Bindings& bindings);

struct Proposed {
    Values params;
    std::string principal = "outsider";
    bool operator<(const Proposed& other) const {
        return std::tie(params, principal) < std::tie(other.params, other.principal);
    }
};
// With an outsider, and with each source's principal.
std::vector<Proposed> byEveryProposer(const Policy& policy, const Values& params);

using Receipts = std::vector<Receipt>;
using Allowed = std::function<bool(const Source&)>;
inline bool anySource(const Source& /*source*/) { return true; }

constexpr Millis bruteForceNow = 10'000;
Status statusOf(const Policy& policy, const Obligation& obligation, const Proposed& proposed, const Receipts& receipts);
Obligation unconstrained(Obligation obligation);

// Whether one receipt, or none, from each of the menus passes the test.
bool anyChoice(const std::vector<Receipts>& menus, const std::function<bool(const Receipts&)>& test);

// Every receipt of the source that the obligation puts on this side, but one of each kind that `readers` can tell
// apart. A bare one is as old as it may be, says no more than it must, and may leave facts out.
Receipts menuOf(const Policy& policy, const Obligation& obligation, const Values& params, const std::string& source,
                Status side, const std::vector<const Obligation*>& readers, bool bare);

// What receipts can do for one obligation.
class Evidence {
public:
    Evidence(const Policy& policy, const Obligation& obligation, const Situations& situations);

    [[nodiscard]] bool somewhere(const std::function<bool(const Proposed&)>& test) const;
    bool reaches(const Proposed& proposed, Status side, bool withCut = true, const Allowed& allowed = anySource);
    bool canBeSatisfied(const Allowed& allowed = anySource);
    // It could stand in a witness on that side, given enough company.
    bool canServe(const Proposed& proposed, const std::string& source, Status side);
    [[nodiscard]] bool counts(const Proposed& proposed, const Receipt& receipt, Status side) const;
    bool canVeto(const Proposed& proposed, const std::string& source);
    [[nodiscard]] Allowed inTime() const;

private:
    const Receipts& menu(const Values& params, const std::string& source, Status side);

    const Policy* policy_;
    const Obligation* obligation_;
    std::set<Proposed> firing_;
    std::map<std::tuple<Values, std::string, Status>, Receipts> menus_;
    std::map<std::tuple<Proposed, Status, bool, Names>, bool> reached_;
};
using EvidenceOf = std::map<const Obligation*, Evidence>;

void judgeObligations(const Policy& policy, const Situations& situations, EvidenceOf& evidence, Verdicts& verdicts);
void judgeAcquisition(const Policy& policy, const Situations& situations, EvidenceOf& evidence, Verdicts& verdicts);
// It needs the obligations' verdicts.
void judgeSafety(const Policy& policy, const Action& action, EvidenceOf& evidence, Verdicts& verdicts);
void judgeAction(const Policy& policy, const Action& action, Verdicts& verdicts);

}  // namespace cac::testing
