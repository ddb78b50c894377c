#pragma once

#include <optional>
#include <vector>

#include "checker/encode/encoder.hpp"

namespace cac::smt {

// A parameter's value before percent-encoding, or else a literal as written.
struct Segment {
    std::string literal;
    std::optional<Symbolic> param;
};

struct ScopeEntry {
    std::vector<Segment> segments;
    Formula listed = truth(true);  // Whether the scope holds this entry at all.
};
using SymbolicScope = std::vector<ScopeEntry>;

SymbolicScope scopeOf(const Scope& scope);
SymbolicScope scopeOf(const std::vector<ScopeTemplate>& templates, const Arguments& arguments);

// Whether a free string spells an int is exact for a few ints, and left open for the others. So an unsatisfiable
// query stays a proof, and a model that leans on the open part does not replay.
Formula covers(Vocabulary& vocabulary, const SymbolicScope& held, const SymbolicScope& wanted);

Scope decodeScope(const Vocabulary& vocabulary, const SymbolicScope& scope, const Assignment& model);

}  // namespace cac::smt
