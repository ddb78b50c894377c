#pragma once

#include <random>

#include "core/document/node.hpp"

namespace cac::testing {

// Small policies over finite types, so that every situation can be enumerated. Most predicates are true of
// the best world (no lag, fenced, standby, not busy), so that permits are common.
class RandomPolicy {
public:
    explicit RandomPolicy(unsigned seed) : random_(seed) {}

    Node policy();
    // The same with one part made anew, which may change nothing.
    Node edited(Node policy);

private:
    bool chance(int percent) { return static_cast<int>(random_() % 100) < percent; }
    Node oneOf(std::initializer_list<Node> choices) { return choices.begin()[random_() % choices.size()]; }
    void maybe(Node& object, std::string_view member, int percent, std::initializer_list<Node> choices);

    Node facts();
    Node source();
    Node obligation(const std::string& id);
    Node action();
    Node rule(const std::string& id);

    std::mt19937 random_;
};

}  // namespace cac::testing
