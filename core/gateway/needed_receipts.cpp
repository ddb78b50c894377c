// Which receipts a cause or a request rests on is the calculus's business, so this does not restate it:
// it drops runs of them, ever shorter, and keeps each loss after which admission decides as before.
#include "core/gateway/needed_receipts.hpp"

#include <algorithm>

#include "core/calculus/admission.hpp"

namespace cac::gateway {
namespace {

constexpr int mostTrials = 256;  // Past this a few more receipts are logged than are needed.

bool asksTheSame(const EvidenceRequest& left, const EvidenceRequest& right) {
    return left.sources == right.sources && left.agreeOn == right.agreeOn;
}

}  // namespace

std::vector<Receipt> neededReceipts(const LoadedPolicy& policy, const Admission& admission) {
    const Request& request = admission.request;
    const Decision& decision = admission.decision;
    NameSet witnessIds;
    for (const auto& [id, discharge] : decision.obligations) {
        // A search that ran out of steps took them on all of its receipts, and is too slow to try again.
        if (discharge.cause == Cause::Budget) return request.receipts;
        witnessIds.insert(discharge.witness.begin(), discharge.witness.end());
    }
    std::vector<Receipt> witnesses;
    std::vector<const Receipt*> others;
    for (const Receipt& receipt : request.receipts) {
        if (witnessIds.contains(receipt.id)) {
            witnesses.push_back(receipt);
        } else {
            others.push_back(&receipt);
        }
    }
    if (others.empty() || admission.withheld) return witnesses;

    // A source's receipts side by side, oldest first, so that its repetitions go in one run and its latest stays.
    std::ranges::stable_sort(others, {}, [](const Receipt* one) { return std::tie(one->source, one->observedAt); });
    Request trial{
        request.now, request.proposal, request.snapshot, request.grants, {}, request.totals, request.lastWrites,
        {},          request.budget};
    const auto keepingAllBut = [&](std::size_t first, std::size_t end) {
        std::vector<Receipt> kept = witnesses;
        for (std::size_t i = 0; i < others.size(); ++i) {
            if (i < first || i >= end) kept.push_back(*others[i]);
        }
        std::ranges::sort(kept, {}, &Receipt::id);
        return kept;
    };
    int trialsLeft = mostTrials;
    for (std::size_t length = others.size(); length > 0; length = length == 1 ? 0 : (length + 1) / 2) {
        for (std::size_t first = 0; first < others.size() && trialsLeft > 0; --trialsLeft) {
            const std::size_t end = std::min(first + length, others.size());
            trial.receipts = keepingAllBut(first, end);
            const Decision again = admit(policy, trial, admission.bound.value());
            trial.budget = request.budget / mostTrials * 4;  // So that together they cost a few hard searches.
            if (sameOutcome(again, decision) && std::ranges::equal(again.requests, decision.requests, asksTheSame)) {
                others.erase(others.begin() + static_cast<std::ptrdiff_t>(first),
                             others.begin() + static_cast<std::ptrdiff_t>(end));
            } else {
                first = end;
            }
        }
    }
    return keepingAllBut(0, 0);
}

}  // namespace cac::gateway
