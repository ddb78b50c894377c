// Core against the model, on the whole decision: verdict, reason, risk, every canonical witness and cut, and expiry.
#include <fmt/core.h>

#include <map>

#include "checker/cases/replay.hpp"
#include "core/document/write.hpp"
#include "properties/generators/cases.hpp"
#include "properties/generators/company.hpp"
#include "properties/holds.hpp"

using namespace cac;
using namespace cac::properties;

namespace {

// How often the model gave each outcome.
class Spread {
public:
    // A search that gives up counts as a disagreement: no generated case is hard enough to excuse it.
    std::optional<Failure> compare(const Case& given) {
        const Answer specified = answerOfModel(given).value();
        note(specified);
        const Answer found = answerOfCore(given);
        if (sameOutcome(found.decision, specified.decision) && found.aftermath == specified.aftermath)
            return std::nullopt;
        Failure failure{"core answers " + compactJson(expectationOf(found, *given.policy)), given};
        failure.example.expect = expectationOf(specified, *given.policy);
        return failure;
    }

    void print(std::string_view title) const {
        fmt::print("{}: {} cases\n", title, cases_);
        for (const auto& [outcome, count] : counts_) fmt::print("{:>9}  {}\n", count, outcome);
    }

    [[nodiscard]] Names missing(Names wanted) const {
        std::erase_if(wanted, [&](const std::string& outcome) { return counts_.contains(outcome); });
        return wanted;
    }

private:
    void note(const Answer& answer) {
        ++cases_;
        if (answer.aftermath.run) {
            for (const StepOutcome& step : answer.aftermath.run->steps) {
                ++counts_["step " + step.result];
                for (const std::string& name : step.broken) ++counts_["broken " + name];
            }
            return;
        }
        ++counts_[fmt::format("verdict {}", nameOf(answer.decision.verdict))];
        ++counts_[fmt::format("reason {}", nameOf(answer.decision.reason))];
        if (const std::size_t count = answer.decision.forbiddenBy.size(); count > 0)
            ++counts_[fmt::format("forbidden by {}", count)];
        if (answer.aftermath.accepted && answer.decision.expiresAt)
            ++counts_[*answer.aftermath.accepted ? "dispatch accepted" : "dispatch refused"];
        for (const auto& [id, result] : answer.decision.obligations) {
            ++counts_[fmt::format("status {}", nameOf(result.status))];
            if (result.cause) ++counts_[fmt::format("cause {}", nameOf(*result.cause))];
            if (!result.reported.empty()) ++counts_[fmt::format("{} reported", result.reported.size())];
            if (result.cut) ++counts_[fmt::format("cut {}", *result.cut)];
            if (!result.witness.empty()) ++counts_[fmt::format("witness of {}", result.witness.size())];
        }
    }

    std::size_t cases_ = 0;
    std::map<std::string, std::size_t> counts_;
};

// The model has no budget, and prohibitions have cases of their own. It can give everything else.
Names outcomesOfTheModel() {
    Names outcomes{"dispatch accepted", "dispatch refused"};
    const auto add = [&](std::string_view kind, const auto& names) {
        for (const std::string_view name : names) {
            if (name != "budget" && name != "forbidden") outcomes.push_back(fmt::format("{} {}", kind, name));
        }
    };
    add("verdict", verdictNames);
    add("reason", reasonNames);
    add("status", statusNames);
    add("cause", causeNames);
    return outcomes;
}

void requireAgreement(std::size_t perMille, Generator generate, const Names& mustReach) {
    Spread spread;
    requireHolds(perMille, generate, [&](const Case& given, Tape&) { return spread.compare(given); });
    spread.print(Catch::getResultCapture().getCurrentTestName());
    CHECK_THAT(spread.missing(mustReach), Catch::Equals(Names()));
}

}  // namespace

// Shares are in thousandths of CAC_CASES.
TEST_CASE("core_equals_model_on_admission", "[agreement][admission]") {
    requireAgreement(450, admissionCase, outcomesOfTheModel());
}

TEST_CASE("core_equals_model_on_dispatch", "[agreement][dispatch]") {
    requireAgreement(100, dispatchCase, {"dispatch accepted", "dispatch refused"});
}

TEST_CASE("core_equals_model_on_rules_about_real_arguments", "[agreement][rules]") {
    requireAgreement(400, rulesCase,
                     {"reason schema", "reason forbidden", "forbidden by 2", "reason guard", "verdict ESCALATE",
                      "1 reported", "2 reported", "dispatch accepted", "dispatch refused"});
}

TEST_CASE("core_equals_model_on_quorums", "[agreement][quorums]") {
    requireAgreement(200, quorumCase,
                     {"status VIOLATED", "cause conflict", "cause structure", "cut 1", "cut 4", "witness of 6"});
}

TEST_CASE("core_equals_model_on_tied_witnesses", "[agreement][search]") {
    requireAgreement(250, searchCase, {"cause structure", "cut 1", "cut 2", "cut 3", "cut 4", "witness of 6"});
}

TEST_CASE("core_equals_model_on_totals", "[agreement][company]") {
    requireAgreement(150, totalsCase,
                     {"reason noncompliant", "reason forbidden", "reason guard", "cause stale", "status VIOLATED",
                      "dispatch accepted", "dispatch refused"});
}

TEST_CASE("core_equals_model_on_runs", "[agreement][company]") {
    requireAgreement(150, runCase,
                     {"step accepted", "step locked", "step overtaken", "step refused", "step DENY", "step DEFER",
                      "step safe", "step unsafe", "step succeeded", "step failed", "broken stock", "broken cap"});
}
