#include "core/gateway/weighing.hpp"

#include <algorithm>

#include "core/calculus/admission.hpp"
#include "core/calculus/discharge.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/store/log.hpp"

namespace cac::gateway {
namespace {

class Weighing {
public:
    Weighing(const Controller& controller, const Evidence& evidence, Admission& admission)
        : controller_(controller),
          policy_(*controller.gateway.policy),
          evidence_(evidence),
          admission_(admission),
          request_(admission.request),
          bound_(admission.bound.value()) {
        for (const std::size_t rule : policy_.rulesOfAction.at(bound_.proposal.action)) {
            for (const std::size_t index : policy_.rules[rule].require) {
                if (!attached_.contains(index)) attached_.emplace(index, ask(policy_, policy_.obligations[index]));
            }
        }
    }

    void run(const std::vector<CheckedReceipt>& presented) {
        gather(presented);
        admission_.decision = admit(policy_, request_, bound_);
        if (isPermit() && !discounted_.empty()) recountWithoutDiscountedSupport();
        if (isPermit()) recountUnderFormerTopologies();
        if (!isPermit()) noteReasons();
    }

private:
    [[nodiscard]] bool isPermit() const { return admission_.decision.verdict == Verdict::Permit; }

    [[nodiscard]] Question ask(const LoadedPolicy& policy, const Obligation& obligation) const {
        Question question = questionOf(policy, obligation, bound_, request_.snapshot.version, request_.now);
        question.lastWrites = &request_.lastWrites;
        return question;
    }

    // Only a relevant receipt can bear on a decision, so the others need not be copied.
    // The store finds by their topics all that this accepts: keep topics.cpp in step.
    [[nodiscard]] bool isRelevant(const Receipt& receipt) const {
        return std::ranges::any_of(attached_, [&](const auto& entry) {
            const Question& question = entry.second;
            return std::ranges::count(question.obligation->evidenceClasses, receipt.evidenceClass) > 0 &&
                   covers(receipt.scope, question.scope) &&
                   (!question.obligation->bindProposal || receipt.proposalDigest == bound_.digest);
        });
    }

    [[nodiscard]] NameSet idsOf(Polarity side) const {
        NameSet ids;
        for (const auto& entry : attached_) {
            for (const Appraisal& one : appraise(entry.second, request_.receipts)) {
                if (one.polarity == side) ids.insert(one.receipt->id);
            }
        }
        return ids;
    }

    void gather(const std::vector<CheckedReceipt>& presented) {
        NameSet ofRetiredKeys;
        for (const auto& [fingerprint, stored] : evidence_.receipts) {
            if (!isRelevant(stored->checked.receipt())) continue;
            relevant_.push_back(&stored->checked);
            if (!stored->checked.authentic()) ofRetiredKeys.insert(stored->checked.receipt().id);
        }
        for (const CheckedReceipt& checked : presented) {
            if (isRelevant(checked.receipt())) relevant_.push_back(&checked);
        }
        request_.receipts = distinctReceipts(relevant_);
        for (Receipt& receipt : request_.receipts) {
            // Neither change alters a decision: the first is a shortcut only in case files, and the second drops
            // what no predicate reads, or what was stored before any could.
            if (receipt.proposalDigest == "self") receipt.proposalDigest.reset();
            std::erase_if(receipt.claim, [&](const auto& one) {
                return kindOf(one.second) > Kind::String && (!policy_.facts.contains(one.first) || nestsTooDeeply(one));
            });
            if (receipt.authentic ? evidence_.cautions->revokedSources.contains(receipt.source)
                                  : ofRetiredKeys.contains(receipt.id)) {
                discounted_.insert(receipt.id);
            }
        }
        if (discounted_.empty()) return;
        const NameSet dissent = idsOf(Polarity::Negative);
        for (Receipt& receipt : request_.receipts) {
            if (discounted_.contains(receipt.id)) receipt.authentic = dissent.contains(receipt.id);
        }
    }

    // A receipt that was kept for contradicting one obligation may support another, and must not.
    void recountWithoutDiscountedSupport() {
        const std::vector<Receipt> heard = request_.receipts;
        const NameSet support = idsOf(Polarity::Positive);
        for (Receipt& receipt : request_.receipts) {
            if (discounted_.contains(receipt.id) && support.contains(receipt.id)) receipt.authentic = false;
        }
        if (request_.receipts == heard) return;
        admission_.decision = admit(policy_, request_, bound_);
        recount(policy_, heard, "once the support of revoked sources and retired keys is set aside");
    }

    // A witness of dissent needs its cut too, and loses it if a component goes or two roots become one.
    void recountUnderFormerTopologies() {
        NameSet dissent;
        for (const auto& entry : attached_) {
            if (!entry.second.obligation->efdRequirement) continue;
            for (const Appraisal& one : appraise(entry.second, request_.receipts)) {
                if (one.counts(Polarity::Negative)) dissent.insert(one.receipt->id);
            }
        }
        if (dissent.empty()) return;
        std::optional<std::int64_t> earliest;
        for (const auto& [fingerprint, stored] : evidence_.receipts) {
            if (!dissent.contains(stored->checked.receipt().id)) continue;
            earliest = std::min(earliest.value_or(stored->generation), stored->generation);
        }
        if (!earliest) return;
        for (const auto& former : controller_.formerTopologies(*earliest)) {
            recount(*former, request_.receipts, "under an earlier topology, which holds for dissent from that time");
        }
    }

    // Takes a permit back if dissent, seen in this way, is not outranked.
    void recount(const LoadedPolicy& policy, const std::vector<Receipt>& receipts, const std::string& how) {
        Decision& decision = admission_.decision;
        for (auto& [id, discharged] : decision.obligations) {
            if (!isPermit()) return;
            if (!policy.obligation(id).required) continue;
            const Question question = ask(policy, policy.obligation(id));
            Discharge result =
                discharge(question, appraiseDiscounting(question, receipts, discounted_), request_.budget);
            if (result.status == Status::Violated) {
                decision.verdict = Verdict::Deny;
                decision.reason = Reason::Violated;
            } else if (result.cause == Cause::Conflict || result.cause == Cause::Future) {
                decision.verdict = Verdict::Defer;
                decision.reason = Reason::Unresolved;
            } else if (result.cause == Cause::Budget) {
                decision.verdict = Verdict::Abort;
                decision.reason = Reason::Budget;
            } else {
                continue;
            }
            discharged = std::move(result);
            decision.expiresAt.reset();
            decision.detail = "dissent stands against " + quote(id) + " " + how;
            admission_.withheld = true;
        }
    }

    void noteReasons() {
        std::erase_if(relevant_, [](const CheckedReceipt* checked) { return checked->reason().empty(); });
        if (relevant_.empty()) return;
        NameSet dissent;
        for (const auto& [id, discharged] : admission_.decision.obligations) {
            if (discharged.status == Status::Satisfied) continue;
            for (const Appraisal& one : appraise(attached_.at(policy_.obligationIndex.at(id)), request_.receipts)) {
                if (one.counts(Polarity::Negative)) dissent.insert(one.receipt->id);
            }
        }
        for (const CheckedReceipt* checked : relevant_) {
            const std::string note = describeDissent(*checked);
            if (dissent.contains(checked->receipt().id) && std::ranges::count(admission_.notes, note) == 0) {
                admission_.notes.push_back(note);
            }
        }
    }

    const Controller& controller_;
    const LoadedPolicy& policy_;
    const Evidence& evidence_;
    Admission& admission_;
    Request& request_;
    const BoundProposal& bound_;
    std::map<std::size_t, Question> attached_;  // By the index of each obligation that a rule could require.
    std::vector<const CheckedReceipt*> relevant_;
    NameSet discounted_;  // The ids of receipts whose source is revoked, or whose key has left the policy.
};

}  // namespace

void weigh(const Controller& controller, const Evidence& evidence, const std::vector<CheckedReceipt>& presented,
           Admission& admission) {
    Weighing(controller, evidence, admission).run(presented);
}

std::vector<Appraisal> appraiseDiscounting(const Question& question, const std::vector<Receipt>& receipts,
                                           const NameSet& discounted) {
    std::vector<Appraisal> appraisals = appraise(question, receipts);
    for (Appraisal& one : appraisals) {
        if (one.polarity != Polarity::Negative && discounted.contains(one.receipt->id)) one.trust = Trust::NotAuthentic;
    }
    markRetractions(*question.obligation, appraisals);
    return appraisals;
}

std::string describeDissent(const CheckedReceipt& dissent) {
    const std::string said = quote(dissent.receipt().source) + " said no";
    return dissent.reason().empty() ? said : said + ": " + printable(dissent.reason());
}

}  // namespace cac::gateway
