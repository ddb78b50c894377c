#include "core/calculus/company.hpp"

#include <algorithm>

#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/policy/footprint.hpp"

namespace cac {
namespace {

// Those that cover it: "*", "a/*" and "a/b/*" for "a/b/c".
Names wildcardsOver(const std::string& entry) {
    Names wildcards{"*"};
    for (std::size_t slash = entry.find('/'); slash != std::string::npos; slash = entry.find('/', slash + 1))
        wildcards.push_back(entry.substr(0, slash + 1) + "*");
    return wildcards;
}

}  // namespace

Scope locksOf(const BoundProposal& bound) {
    Scope locks = instantiate(bound.action->locks, bound.proposal.params);
    std::ranges::sort(locks);
    locks.erase(std::ranges::unique(locks).begin(), locks.end());
    return locks;
}

// "=E" says that the entry E is held, and "<W" that an entry is which the wildcard W covers.
NameSet marksOf(const Scope& locks) {
    NameSet marks;
    for (const std::string& lock : locks) {
        marks.insert("=" + lock);
        for (const std::string& wildcard : wildcardsOver(lock)) marks.insert("<" + wildcard);
    }
    return marks;
}

NameSet marksAgainst(const Scope& locks) {
    NameSet marks;
    for (const std::string& lock : locks) {
        marks.insert("=" + lock);
        for (const std::string& wildcard : wildcardsOver(lock)) marks.insert((wildcard == lock ? "<" : "=") + wildcard);
    }
    return marks;
}

bool conflict(const Scope& locks, const Scope& others) {
    const NameSet left = marksOf(others);
    return std::ranges::any_of(marksAgainst(locks), [&](const std::string& mark) { return left.contains(mark); });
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

ByName<Millis> oldestObservations(const LoadedPolicy& policy, const Request& request, const Decision& decision) {
    ByName<Millis> observations;
    for (const auto& [id, discharge] : decision.obligations) {
        if (!policy.obligation(id).required) continue;
        Millis& oldest = observations[id] = request.now;
        for (const Receipt& receipt : request.receipts) {
            if (std::ranges::binary_search(discharge.witness, receipt.id))
                oldest = std::min(oldest, receipt.observedAt);
        }
    }
    return observations;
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
