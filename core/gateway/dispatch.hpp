#pragma once

#include <array>
#include <functional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

#include "core/gateway/validation.hpp"
#include "core/store/store.hpp"

namespace cac::gateway {

// What the target said. Ambiguous means that the effect may or may not have happened.
enum class Outcome { Succeeded, Failed, Ambiguous };
constexpr std::array<std::string_view, 3> outcomeNames{"succeeded", "failed", "ambiguous"};
constexpr std::string_view nameOf(Outcome outcome) { return outcomeNames.at(static_cast<std::size_t>(outcome)); }

struct Response {
    Outcome outcome = Outcome::Ambiguous;
    std::string detail;  // Printable. It is logged.
    std::string output;  // For the caller alone.
};

// Called at most once for a certificate, and must not retry by itself. If it throws, the outcome is ambiguous.
using Target = std::function<Response(const ValidatedOperation&)>;

Response callTarget(const Target& target, const ValidatedOperation& operation);

// The log's rows before and after that.
Node dispatchEntry(const ValidatedOperation& operation);
Node outcomeEntry(const std::string& nonce, const Response& response, Millis now);

using Dispatched = tl::expected<Response, Refusal>;

// Validates, consumes the nonce durably, and only then calls the target. A refusal means that nothing was run.
// `alongside` is committed with the first write, which spares it a flush of its own.
// The same transaction takes the locks and counts the totals. An ambiguous outcome leaves them so.
Dispatched dispatch(const Gateway& gateway, Store& store, const Presentation& presentation, const Target& target,
                    const Store::Job& alongside = {});

// The same, but for up to `lockWaitMs` it waits out other dispatches, and validates afresh.
Dispatched dispatchInTurn(const Gateway& gateway, Store& store, const Presentation& presentation, const Target& target);

}  // namespace cac::gateway
