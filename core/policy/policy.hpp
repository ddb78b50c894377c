#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/expression/tree.hpp"

// A policy as its author declared it: plain data, with nothing derived. Every name in it resolves.
namespace cac {

using Names = std::vector<std::string>;
using Scope = std::vector<std::string>;

// One of the two is used: the parameter if it is named, otherwise the literal.
struct ScopeSegment {
    std::string literal;
    std::string param;
    bool operator==(const ScopeSegment&) const = default;
};
using ScopeTemplate = std::vector<ScopeSegment>;

constexpr std::array<std::string_view, 6> riskCoordinates{"severity",    "blastRadius",        "irreversibility",
                                                          "uncertainty", "dependencyExposure", "plausibility"};
template <typename T>
using PerCoordinate = std::array<T, riskCoordinates.size()>;
using Level = std::size_t;  // An index into the coordinate's RiskScale::levels.
using Risk = PerCoordinate<Level>;
using RiskBound = PerCoordinate<std::optional<Level>>;

struct RiskScale {
    Names levels;
    std::vector<std::vector<Level>> chains;  // Each from low to high; their closure is the preorder.
};

struct RiskCase {
    Expression when;
    Level level = 0;
};

enum class Changes { Freely, WithVersion, Never, ByActions };
constexpr std::array<std::string_view, 4> changesNames{"freely", "withVersion", "never", "byActions"};

struct Fact {
    ValueType type;
    bool live = false;
    Names per;
    Changes changes = Changes::Freely;
    std::optional<Expression> frozenWhen;
    std::optional<double> maxRisePerSecond;  // Of an int or a double; never negative. Only the checker reads these two.
    std::optional<double> maxFallPerSecond;
    Offset offset = 0;
};

struct Topology {
    Names roots;
    ByName<Names> components;
};

struct Source {
    Names classes;
    std::optional<std::string> publicKey;  // The 32 raw bytes.
    Names otherKeys;                       // The rest of a list of keys, which count alike.
    Scope scope{"*"};
    std::string principal;
    Names dependsOn;  // Empty means that its exposure is unknown.
    Millis latencyMs = 0;
    std::optional<std::string> acquiredBy;
    Offset offset = 0;
};

struct CoalitionRule {
    std::size_t threshold = 1;
    bool anySources = false;  // No `of`: any `threshold` sources meet it, and the lists are empty.
    Names sources;
    std::vector<CoalitionRule> groups;
    bool operator==(const CoalitionRule&) const = default;
};

struct EfdRequirement {
    std::size_t minCut = 1;
    CoalitionRule rule;
    Offset offset = 0;
};

struct SetConstraints {
    std::size_t minSources = 1;
    std::size_t minPrincipals = 1;
    bool excludeProposer = false;
    Names agreeOn;
    Names mustInclude;
};

enum class ObligationKind { Observe, Verify, Simulate, Quorum, DualControl };
constexpr std::array<std::string_view, 5> obligationKindNames{"OBSERVE", "VERIFY", "SIMULATE", "QUORUM",
                                                              "DUAL_CONTROL"};

// The loader sets bindProposal and excludeProposer for DUAL_CONTROL.
struct Obligation {
    std::string id;
    ObligationKind kind = ObligationKind::Observe;
    Expression predicate;
    bool hasPredicate = true;  // Only one that reports may lack it. It is then `true`, so nothing can dissent.
    // Each member of a positive witness states these facts, with one value. Only a required obligation has any, and no
    // rule that reads `observed` requires it. No two obligations of one action report the same fact.
    Names reports;
    bool latestOnly = false;  // A source's later receipt with a polarity drops its earlier ones, vetoes too.
    std::optional<std::string> target;
    std::vector<ScopeTemplate> scope;
    Millis maxFreshnessMs = 0;
    Names evidenceClasses;
    bool required = true;
    bool exactVersion = true;
    bool bindProposal = false;
    std::vector<Expression> guards;
    ByName<std::int64_t> priority;
    Names vetoSources;
    SetConstraints setConstraints;
    std::optional<EfdRequirement> efdRequirement;
    Offset offset = 0;
};

struct Parameter {
    ValueType type;
    std::optional<Value> defaultValue;  // A document's value. An optional parameter has none.
};

struct Envelope {
    Names vary;
    Expression where;
    Offset offset = 0;
};

struct Action {
    std::string name;
    ByName<Parameter> params;
    std::vector<ScopeTemplate> scope;
    Expression compliance;
    PerCoordinate<std::vector<RiskCase>> risk;  // The last case is unconditional; none means the greatest level.
    std::optional<Expression> safeWhen;
    std::size_t tolerates = 0;  // Failed roots under which it must stay safe. Only the checker reads these two.
    ByName<Envelope> envelopes;
    // To write a fact is to have it in one of these two; none is in both. The action has each parameter that it is
    // `per`.
    ByName<Expression> effects;  // Over facts and parameters, of the fact's kind, or of one known only when evaluated.
    Names disturbs;
    std::vector<ScopeTemplate> locks;
    std::optional<std::string> toolDigest;  // Of the MCP tool that was reviewed. Only the proxy reads it.
    Offset offset = 0;
};

// One whose `when` mentions Op::Observed belongs to the second round of admission.
struct Rule {
    std::string id;
    std::optional<Names> actions;  // Absent means all.
    RiskBound atRisk;
    RiskBound upToRisk;
    Expression when;
    std::vector<std::size_t> require;  // Indices into Policy::obligations.
    std::optional<std::string> deny;   // Makes it a prohibition, which requires nothing. The text is for the agent.
    Offset offset = 0;
};

enum class Counted { Dispatched, Running, Succeeded };
constexpr std::array<std::string_view, 3> countedNames{"dispatched", "running", "succeeded"};

// What the gateway itself has let through. Each action that counts in it, or reads it, has the parameters in `per`.
struct Total {
    Names actions;                   // Never empty.
    std::optional<Expression> sum;   // An int, over parameters. Absent counts 1.
    Names per;                       // Parameters, sorted.
    bool perPrincipal = false;       // Written as `principal` among `per`.
    std::optional<Millis> windowMs;  // A commit at c counts at t while t − c < windowMs. Absent is for ever.
    Counted of = Counted::Dispatched;
    Offset offset = 0;
};

// Over facts and totals, for all values of the parameters that they are `per`. Only the checker reads it.
struct Invariant {
    std::string id;
    Expression holds;
    Offset offset = 0;
};

// Accepts one finding of the checker. Admission ignores it.
struct Waiver {
    std::string check;
    std::string subject;
    std::string reason;
    std::optional<Millis> notAfter;
    std::optional<std::string> finding;  // The fingerprint of the one finding that it is for.
    Offset offset = 0;
};

struct Policy {
    std::string id;
    std::int64_t epoch = 0;
    std::optional<Millis> notAfter;
    Millis certificateTtlMs = 5000;
    Millis clockSkewMs = 0;
    Millis dispatchMs = 0;
    ByName<Fact> facts;
    ByName<DefinitionPointer> definitions;  // Already in place in the policy's trees; kept for proposals' constraints.
    Expression assume;
    ByName<Names> evidenceClasses;  // The facts that each class attests.
    Topology topology;
    ByName<Source> sources;
    std::vector<Obligation> obligations;
    PerCoordinate<RiskScale> riskScales;
    std::optional<RiskBound> lightweightUpTo;
    ByName<Action> actions;
    std::vector<Rule> rules;
    ByName<Total> totals;
    std::vector<Invariant> invariants;
    std::vector<Waiver> waivers;
};

// Sources, what they depend on, and a rule: the input of a structural cut on its own.
struct Panel {
    Topology topology;
    ByName<Names> dependsOn;
    CoalitionRule rule;
};

}  // namespace cac
