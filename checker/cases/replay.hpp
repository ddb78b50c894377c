#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checker/cases/case.hpp"
#include "core/policy/decision.hpp"

namespace cac {

// What follows a decision in a case that tells a story. A member is absent where the case does not ask.
struct Aftermath {
    std::optional<bool> safe;      // `safeWhen` in the world at admission.
    std::optional<bool> accepted;  // The gateway would dispatch.
    std::optional<bool> safeAtDispatch;
    std::optional<RunOutcome> run;  // Then there is nothing else, and no decision.
    bool operator==(const Aftermath&) const = default;
};

struct Answer {
    Decision decision;
    Aftermath aftermath;
    std::string refusal;  // Why the gateway would not dispatch; core only.
};

Answer answerOfCore(const Case& given);
// Nothing if the case is too large for the model to enumerate.
std::optional<Answer> answerOfModel(const Case& given);

Node nodeOf(const Answer& answer, const Policy& policy);

struct Replay {
    Answer answer;  // Core's.
    bool modelRan = false;
    std::vector<std::string> problems;  // Where core and model differ, and where `expect` is missed.
};
Replay replay(const Case& given);

// The part of an answer that the calculus defines, to be stored as a case's `expect`.
Node expectationOf(const Answer& answer, const Policy& policy);

}  // namespace cac
