#include "properties/adversary/parts.hpp"

#include "core/document/document.hpp"

namespace cac::adversary {

Node parsed(const std::string& yaml) { return orThrow(parseDocument("generated", yaml, Syntax::Yaml)).root; }

Node cutOf(properties::Tape& tape) {
    return parsed(tape.pick({"{minCut: 2, rule: {threshold: 2}}", "{minCut: 2, rule: {threshold: 2}}",
                             "{minCut: 1, rule: {threshold: 2}}", "{minCut: 3, rule: {threshold: 3}}",
                             "{minCut: 2, rule: {threshold: 2, of: [s0, {threshold: 1, of: [s1, s2]}]}}",
                             "{minCut: 1, rule: {threshold: 2, of: [s0, {threshold: 1, of: [s0, s1]}]}}"}));
}

}  // namespace cac::adversary
