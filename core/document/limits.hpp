#pragma once

#include <cstddef>
#include <cstdint>

// Input past any of these is refused. docs/limits.md lists them for users.
namespace cac::limits {

constexpr std::size_t documentBytes = std::size_t{32} << 20U;
constexpr std::size_t caseLogBytes = std::size_t{256} << 20U;
constexpr std::size_t documentValues = 2'000'000;
constexpr std::size_t documentDepth = 100;
constexpr std::size_t reportedErrors = 100;

constexpr std::size_t expressionBytes = 65'536;
constexpr std::size_t expressionDepth = 200;
constexpr std::uint64_t evaluationSteps = 20'000'000;
constexpr std::size_t definitionTokens = 1'000'000;     // Over all uses in a policy. A proposal has a tenth,
constexpr std::size_t patternInstructions = 2'000'000;  // and of this too.

constexpr std::size_t declarations = 10'000;  // Of each kind: facts, sources, obligations, ...
constexpr std::size_t riskLevels = 64;        // Of one coordinate.
constexpr std::size_t receipts = 100'000;
constexpr std::size_t attachments = 1'000'000;  // Over all rules: actions × (obligations required + 1).

// Beyond this a JSON number no longer names one integer in every language.
constexpr std::int64_t largestInteger = (std::int64_t{1} << 53U) - 1;

}  // namespace cac::limits
