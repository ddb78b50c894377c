#pragma once

#include <vector>

#include "core/document/field.hpp"
#include "core/policy/compile.hpp"
#include "core/policy/load.hpp"

// The loader's parts. Each logs its errors and goes on, and reads only sections loaded before it.
namespace cac::sections {

// load_types.cpp
enum class TypeOf { Fact, Parameter, Field, Item };
// The type's members stand in the same object as those of what has it.
ValueType readType(const Field& field, TypeOf owner);

// load_expressions.cpp
void readDefinitions(const Field& field, LoadedPolicy& policy);
// Checked against each action, or on its own if there is none. Absent or broken, it reads as `true`.
Expression readCondition(const Field& field, Readable readable, LoadedPolicy& policy, const Actions& actions = {});
Expression readExpression(const Field& field, Kind wanted, Readable readable, LoadedPolicy& policy,
                          const Actions& actions);
std::vector<ScopeTemplate> readScopeTemplates(const Field& field, const Actions& actions);
std::string readId(const Field& field);

// load_structure.cpp
Topology readTopology(const Field& field, ExposureMap& exposures);
Names readDependencies(const Field& field, const ExposureMap& exposures);
CoalitionRule readCoalitionRule(const Field& field, const ByName<Source>& sources);

// load_risk.cpp
void readRiskScales(const Field& field, LoadedPolicy& policy);
RiskBound readRiskBound(const Field& field, const Policy& policy);
void readActionRisk(const Field& field, LoadedPolicy& policy, Action& action);

// load_evidence.cpp
void readFacts(const Field& root, LoadedPolicy& policy);
void readSources(const Field& root, LoadedPolicy& policy);
Obligation readObligation(const Field& field, LoadedPolicy& policy, const Actions& attached);
void checkPer(const Field& facts, const Policy& policy);

// load_company.cpp
// What expressions need to know of totals. It comes before everything that has an expression.
void declareTotals(const Field& root, LoadedPolicy& policy);
void readWritesAndLocks(const Field& field, LoadedPolicy& policy, Action& action);
// These come after the rules.
void readTotals(const Field& field, LoadedPolicy& policy);
void readInvariants(const Field& field, LoadedPolicy& policy);

// load_rules.cpp
void readRulesAndObligations(const Field& root, LoadedPolicy& policy);

}  // namespace cac::sections
