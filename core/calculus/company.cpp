#include "core/calculus/company.hpp"

#include <algorithm>

#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/policy/footprint.hpp"

namespace cac {

Scope locksOf(const BoundProposal& bound) {
    Scope locks = instantiate(bound.action->locks, bound.proposal.params);
    std::ranges::sort(locks);
    locks.erase(std::ranges::unique(locks).begin(), locks.end());
    return locks;
}

bool conflict(const Scope& locks, const Scope& others) {
    return std::ranges::any_of(locks, [&](std::string_view lock) {
        return std::ranges::any_of(others,
                                   [&](std::string_view other) { return covers(lock, other) || covers(other, lock); });
    });
}

bool overtakes(const Policy& policy, Millis endedAt, Millis readAt) { return endedAt >= readAt - policy.clockSkewMs; }

std::optional<std::string> overwrittenFact(const Policy& policy, const Obligation& obligation, Millis observedAt,
                                           const ByName<Millis>& lastWrites) {
    if (lastWrites.empty()) return std::nullopt;
    for (const std::string& fact : factsAskedBy(obligation)) {
        const auto written = lastWrites.find(fact);
        if (written != lastWrites.end() && overtakes(policy, written->second, observedAt)) return fact;
    }
    return std::nullopt;
}

std::optional<std::int64_t> amountOf(const Total& total, const BoundProposal& bound) {
    if (!total.sum) return 1;
    const auto value = evaluate(*total.sum->root, {.params = &bound.params});
    const auto* amount = value ? std::get_if<std::int64_t>(&*value) : nullptr;
    return amount != nullptr && *amount >= 0 ? std::optional(*amount) : std::nullopt;
}

Objection checkAmounts(const Policy& policy, const BoundProposal& bound) {
    for (const auto& [name, total] : policy.totals) {
        if (total.sum && std::ranges::count(total.actions, bound.action->name) > 0 && !amountOf(total, bound))
            return "the total " + quote(name) + " needs " + quote(total.sum->text) + " to be an int of at least 0";
    }
    return std::nullopt;
}

Values keyOf(const Total& total, const BoundProposal& bound) {
    Values key;
    for (const std::string& param : total.per) key.emplace(param, bound.params.at(param));
    if (total.perPrincipal) key.emplace("principal", bound.proposal.principal);
    return key;
}

std::optional<Millis> lastOutsideWindow(const Total& total, Millis now) {
    return total.windowMs ? std::optional(now - *total.windowMs) : std::nullopt;
}

bool countsAt(Counted of, Stage stage) {
    return of == Counted::Dispatched || stage == (of == Counted::Running ? Stage::Running : Stage::Succeeded);
}

}  // namespace cac
