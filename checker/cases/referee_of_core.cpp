// The gateway's own decisions, over lists in place of a store.
#include <algorithm>

#include "checker/cases/dispatch_tests.hpp"
#include "checker/cases/referee.hpp"
#include "checker/cases/story.hpp"
#include "core/calculus/admission.hpp"
#include "core/calculus/company.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

class CoreReferee final : public Referee {
public:
    explicit CoreReferee(const Case& given) : case_(&given), policy_(given.policy.get()) {
        for (const RunDispatch& dispatch : given.run.value().dispatches) {
            Part& part = parts_.emplace_back();
            if (auto bound = bindProposal(*policy_, dispatch.proposal)) {
                part.locks = locksOf(*bound);
                part.bound = std::move(*bound);
            }
        }
    }

    [[nodiscard]] std::optional<Value> typed(const Value& value, const ValueType& type) const override {
        const auto within = typedValue(value, type);
        return within ? std::optional(*within) : std::nullopt;
    }
    [[nodiscard]] bool holds(const Term& term, const Values& facts, const Values& totals) const override {
        return truthOf(term, {.facts = &facts, .totals = &totals}).value_or(false);
    }

    void openTotal(const std::string& total, const Values& key, std::int64_t amount) override {
        entries_[{total, key}].push_back({amount, case_->request.now, nullptr});
    }
    [[nodiscard]] std::int64_t totalAt(const std::string& total, const Values& key, Millis now) const override {
        return sumOf(total, key, now, false);
    }
    [[nodiscard]] Values totalsFor(std::size_t dispatch, Millis now) const override {
        Values totals;
        const BoundProposal& bound = parts_[dispatch].bound;
        if (bound.action == nullptr) return totals;
        const Footprint& footprint = policy_->footprints.at(bound.action->name);
        for (const NameSet* names : {&footprint.reads, &footprint.readsToBeSafe}) {
            for (const std::string& name : *names)
                totals[name] = totalAt(name, keyOf(policy_->totals.at(name), bound), now);
        }
        return totals;
    }

    Verdict admit(std::size_t dispatch, const Snapshot& snapshot, Millis now) override {
        Part& part = parts_[dispatch];
        part.request = requestInRun(*case_, dispatch, snapshot, now);
        part.request.totals = totalsFor(dispatch, now);
        part.request.lastWrites = lastWritesFor(part);
        part.decision = cac::admit(*policy_, part.request);
        return part.decision.verdict;
    }
    Commit commit(std::size_t dispatch, const Snapshot& live, Millis now) override {
        Part& part = parts_[dispatch];
        const auto holdsLock = [&](const Part& other) {
            return other.stage == Stage::Running && conflict(part.locks, other.locks);
        };
        if (std::ranges::any_of(parts_, holdsLock)) return Commit::Locked;
        if (isOvertaken(part, live.asOf.value())) return Commit::Overtaken;
        Request presented = requestInRun(*case_, dispatch, live, now);
        presented.totals = totalsFor(dispatch, now);
        if (refusalAtDispatch(*policy_, part.request, part.decision, part.bound, presented, part.bound) ||
            overflows(part, now) || !spendApproval(part, now))
            return Commit::Refused;
        part.stage = Stage::Running;
        part.committedAt = now;
        part.totals = std::move(presented.totals);
        for (const std::string& name : footprintOf(part).countsIn) {
            const Total& total = policy_->totals.at(name);
            entries_[{name, keyOf(total, part.bound)}].push_back({amountOf(total, part.bound).value(), now, &part});
        }
        return Commit::Accepted;
    }
    [[nodiscard]] bool isSafe(std::size_t dispatch, const Values& facts) const override {
        const Part& part = parts_[dispatch];
        return isTrue(part.bound.action->safeWhen.value(),
                      part.bound.over(facts, part.committedAt, nullptr, &part.totals));
    }
    [[nodiscard]] Values effectsOf(std::size_t dispatch, const Values& facts) const override {
        const BoundProposal& bound = parts_[dispatch].bound;
        Values effects;
        for (const auto& [fact, effect] : bound.action->effects) {
            if (auto value = evaluate(*effect.root, {.facts = &facts, .params = &bound.params}))
                effects.emplace(fact, std::move(*value));
        }
        return effects;
    }
    void end(std::size_t dispatch, bool succeeded, Millis now) override {
        parts_[dispatch].stage = succeeded ? Stage::Succeeded : Stage::Failed;
        parts_[dispatch].endedAt = now;
    }

private:
    struct Part {
        BoundProposal bound;  // Without an action if the proposal is malformed.
        Scope locks;
        Request request;
        Decision decision;
        std::optional<Stage> stage;
        Millis committedAt = 0;
        Values totals;  // At its commit.
        std::optional<Millis> endedAt;
    };
    struct Entry {
        std::int64_t amount = 0;
        Millis committedAt = 0;
        const Part* part = nullptr;  // Null for what the run starts with.
    };

    [[nodiscard]] const Footprint& footprintOf(const Part& part) const {
        return policy_->footprints.at(part.bound.action->name);
    }

    [[nodiscard]] std::int64_t sumOf(const std::string& name, const Values& key, Millis now, bool withRunning) const {
        const Total& total = policy_->totals.at(name);
        const auto found = entries_.find({name, key});
        if (found == entries_.end()) return 0;
        std::int64_t sum = 0;
        for (const Entry& entry : found->second) {
            const Stage stage = entry.part != nullptr ? entry.part->stage.value() : Stage::Succeeded;
            const bool counts = countsAt(total.of, stage) || (withRunning && stage == Stage::Running);
            if (counts && entry.committedAt > lastOutsideWindow(total, now)) sum += entry.amount;
        }
        return sum;
    }

    [[nodiscard]] bool overflows(const Part& part, Millis now) const {
        return std::ranges::any_of(footprintOf(part).countsIn, [&](const std::string& name) {
            const Total& total = policy_->totals.at(name);
            return sumOf(name, keyOf(total, part.bound), now, true) >
                   largestTotal - amountOf(total, part.bound).value();
        });
    }

    [[nodiscard]] ByName<Millis> lastWritesFor(const Part& part) const {
        ByName<Millis> lastWrites;
        for (const Part& other : parts_) {
            if (!other.endedAt || !conflict(part.locks, other.locks)) continue;
            for (const std::string& fact : footprintOf(other).writes) {
                Millis& last = lastWrites.try_emplace(fact, *other.endedAt).first->second;
                last = std::max(last, *other.endedAt);
            }
        }
        return lastWrites;
    }

    [[nodiscard]] bool isOvertaken(const Part& part, Millis asOf) const {
        const ByName<Millis> lastWrites = lastWritesFor(part);
        for (const auto& [id, observedAt] : oldestObservations(*policy_, part.request, part.decision)) {
            if (overwrittenFact(*policy_, policy_->obligation(id), observedAt, lastWrites)) return true;
        }
        return std::ranges::any_of(parts_, [&](const Part& other) {
            return other.endedAt && conflict(part.locks, other.locks) && overtakes(*policy_, *other.endedAt, asOf);
        });
    }

    // One approval, one dispatch. False, and nothing is spent, if this proposal's is used up.
    bool spendApproval(const Part& part, Millis now) {
        Millis longestLife = 0;
        for (const Obligation& obligation : policy_->obligations) {
            if (obligation.bindProposal) longestLife = std::max(longestLife, obligation.maxFreshnessMs);
        }
        const auto spent = approvalsSpentAt_.find(part.bound.digest);
        bool isApproved = false;
        for (const auto& [id, observedAt] : oldestObservations(*policy_, part.request, part.decision)) {
            if (!policy_->obligation(id).bindProposal) continue;
            if (spent != approvalsSpentAt_.end() && (spent->second + longestLife >= now || spent->second >= observedAt))
                return false;
            isApproved = true;
        }
        if (isApproved) approvalsSpentAt_[part.bound.digest] = now + policy_->clockSkewMs;
        return true;
    }

    const Case* case_;
    const LoadedPolicy* policy_;
    std::vector<Part> parts_;
    std::map<std::pair<std::string, Values>, std::vector<Entry>> entries_;  // By total and key.
    ByName<Millis> approvalsSpentAt_;
};

}  // namespace

std::unique_ptr<Referee> refereeOfCore(const Case& given) { return std::make_unique<CoreReferee>(given); }

}  // namespace cac
