#include "checker/cases/referee.hpp"
#include "checker/cases/story.hpp"
#include "model/types.hpp"

namespace cac {
namespace {

class ModelReferee final : public Referee {
public:
    explicit ModelReferee(const Case& given)
        : case_(&given), company_{.policy = given.policy.get()}, parts_(given.run.value().dispatches.size()) {}

    [[nodiscard]] std::optional<Value> typed(const Value& value, const ValueType& type) const override {
        return model::typed(value, type);
    }
    [[nodiscard]] bool holds(const Term& term, const Values& facts, const Values& totals) const override {
        return model::isTrue(term, {.facts = facts, .totals = totals});
    }

    void openTotal(const std::string& total, const Values& key, std::int64_t amount) override {
        company_.openings.push_back({total, key, amount, case_->request.now});
    }
    [[nodiscard]] std::int64_t totalAt(const std::string& total, const Values& key, Millis now) const override {
        return model::totalAt(company_, total, key, now);
    }
    [[nodiscard]] Values totalsFor(std::size_t dispatch, Millis now) const override {
        const auto proposed = proposedAs(dispatch);
        return proposed ? model::totalsFor(company_, *proposed, now) : Values();
    }

    Verdict admit(std::size_t dispatch, const Snapshot& snapshot, Millis now) override {
        const Policy& policy = *case_->policy;
        Request request = requestInRun(*case_, dispatch, snapshot, now);
        request.totals = totalsFor(dispatch, now);
        if (const auto proposed = proposedAs(dispatch)) request.lastWrites = model::lastWritesFor(company_, *proposed);
        const model::Given told = toldToModel(policy, request.proposal);
        parts_[dispatch].certificate = {std::to_string(dispatch), &policy, request, told,
                                        model::admit(policy, request, told)};
        return parts_[dispatch].certificate.decision.verdict;
    }
    Commit commit(std::size_t dispatch, const Snapshot& live, Millis now) override {
        Part& part = parts_[dispatch];
        part.totals = totalsFor(dispatch, now);
        part.place = company_.dispatches.size();
        return model::commit(company_, part.certificate, requestInRun(*case_, dispatch, live, now));
    }
    [[nodiscard]] bool isSafe(std::size_t dispatch, const Values& facts) const override {
        const model::Dispatch& running = company_.dispatches.at(parts_[dispatch].place);
        return model::isTrue(*running.action->safeWhen.value().root, {.facts = facts,
                                                                      .params = running.params,
                                                                      .now = running.course.committedAt,
                                                                      .totals = parts_[dispatch].totals});
    }
    [[nodiscard]] Values effectsOf(std::size_t dispatch, const Values& facts) const override {
        return model::effectsOf(company_.dispatches.at(parts_[dispatch].place), facts);
    }
    void end(std::size_t dispatch, bool succeeded, Millis now) override {
        model::end(company_, parts_[dispatch].place, succeeded, now);
    }

private:
    struct Part {
        model::Certificate certificate;
        Values totals;          // At its commit.
        std::size_t place = 0;  // Among the company's dispatches.
    };

    [[nodiscard]] std::optional<model::Dispatch> proposedAs(std::size_t dispatch) const {
        const Proposal& proposal = case_->run.value().dispatches[dispatch].proposal;
        const auto action = case_->policy->actions.find(proposal.action);
        if (action == case_->policy->actions.end()) return std::nullopt;
        const auto params = model::completedParams(action->second, proposal.params);
        if (!params) return std::nullopt;
        return model::Dispatch{&action->second, *params, proposal.principal};
    }

    const Case* case_;
    model::Company company_;
    std::vector<Part> parts_;
};

}  // namespace

std::unique_ptr<Referee> refereeOfModel(const Case& given) { return std::make_unique<ModelReferee>(given); }

}  // namespace cac
