#include "checker/cases/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

using Row = Timeline::Row;

void addValues(const std::string& prefix, const Values& values, const std::string& suffix, Names& parts) {
    for (const auto& [name, value] : values)
        parts.push_back(printable(prefix + name) + suffix + " = " + describe(value));
}

// As in `voters["east"] = 4, totals.today = 2`.
std::string valuesIn(const std::vector<Instances>& entries, bool withKeys = true) {
    Names parts;
    for (const Instances& entry : entries) {
        Names keys;
        for (const auto& key : entry.about) keys.push_back(describe(key.second));
        if (entry.principal) keys.push_back(quote(*entry.principal));
        const std::string suffix = withKeys && !keys.empty() ? "[" + join(keys, ", ") + "]" : "";
        addValues("", entry.facts, suffix, parts);
        addValues("totals.", entry.totals, suffix, parts);
    }
    return join(parts, ", ");
}

std::string proposalOf(const Proposal& proposal, bool withPrincipal) {
    Names params;
    addValues("", proposal.params, "", params);
    return quote(proposal.action) + (params.empty() ? "" : " with " + join(params, ", ")) +
           (withPrincipal ? ", by " + quote(proposal.principal) : "");
}

class TimelineWriter {
public:
    TimelineWriter(const Case& given, const RunOutcome& outcome)
        : given_(&given), run_(&given.run.value()), outcome_(&outcome), running_(run_->dispatches.size()) {}

    Timeline write() {
        const auto& dispatches = run_->dispatches;
        const bool severalPropose = std::ranges::any_of(dispatches, [&](const RunDispatch& one) {
            return one.proposal.principal != dispatches[0].proposal.principal;
        });
        for (std::size_t lane = 0; lane < dispatches.size(); ++lane) {
            timeline_.lanes.push_back(
                {printable(dispatches[lane].name), proposalOf(dispatches[lane].proposal, severalPropose)});
            for (const Receipt& receipt : dispatches[lane].receipts)
                unseen_.emplace(receipt.observedAt, std::pair(lane, &receipt));
        }
        std::string start = valuesIn(run_->start);
        if (!outcome_->brokenAtStart.empty())
            start += (start.empty() ? "" : "; ") + quoteAll(outcome_->brokenAtStart) + " is not true";
        if (!start.empty()) add({.text = "at first, " + start, .isHarm = !outcome_->brokenAtStart.empty()});
        for (std::size_t i = 0; i < run_->steps.size(); ++i) {
            addEvidenceUpTo(run_->steps[i].at);
            if (!isToldByNextStep(i)) addStep(run_->steps[i], outcome_->steps[i]);
        }
        return std::move(timeline_);
    }

private:
    void add(Row row) {
        row.running = running_;
        timeline_.rows.push_back(std::move(row));
    }

    void addEvidenceUpTo(Millis time) {
        while (!unseen_.empty() && unseen_.begin()->first <= time) {
            const auto [lane, receipt] = unseen_.extract(unseen_.begin()).mapped();
            add({std::max<Millis>(0, receipt->observedAt - given_->request.now), lane, "asks",
                 quote(receipt->source) + " attests " +
                     (receipt->claim.empty() ? "nothing" : valuesIn({{.facts = receipt->claim}}))});
        }
    }

    // A permit that is followed at once by the live read needs no row of its own.
    [[nodiscard]] bool isToldByNextStep(std::size_t index) const {
        const RunStep& step = run_->steps[index];
        const StepOutcome& outcome = outcome_->steps[index];
        if (step.moment != Moment::Admit || outcome.result != "PERMIT" || !outcome.changed.empty() ||
            !outcome.broken.empty() || index + 1 == run_->steps.size())
            return false;
        const RunStep& next = run_->steps[index + 1];
        return next.moment == Moment::Read && next.dispatch == step.dispatch && next.at == step.at;
    }

    void addStep(const RunStep& step, const StepOutcome& outcome) {
        static constexpr std::array<std::string_view, 6> verbs{"proposes", "reads", "commits", "lands", "ends", ""};
        const std::string seen = valuesIn({outcome.seen}, false);
        const std::string changed = valuesIn(outcome.changed);
        Names parts;
        if (step.moment == Moment::Drift) {
            parts.emplace_back(step.changes.empty() ? "time passes" : "the world drifts");
        } else if (outcome.result == "unsafe") {
            const Action& action = given_->policy->actions.at(run_->dispatches[step.dispatch].proposal.action);
            parts.push_back(quote(action.safeWhen.value().text) + " is not true" +
                            (seen.empty() ? "" : ", as " + seen));
        } else if (step.moment != Moment::Land || outcome.result == "nothing") {
            if (outcome.result != "read" && outcome.result != "accepted") parts.push_back(outcome.result);
            if (!seen.empty()) parts.push_back((step.moment == Moment::Read ? "" : "on ") + seen);
        }
        if (outcome.result == "read" && seen.empty()) parts.emplace_back("no live fact");
        if (!changed.empty()) parts.push_back("now " + changed);
        if (!outcome.broken.empty()) parts.push_back("that breaks " + quoteAll(outcome.broken));
        if (outcome.result == "accepted" || step.moment == Moment::End)
            running_[step.dispatch] = step.moment != Moment::End;
        add({step.at - given_->request.now, step.moment == Moment::Drift ? std::nullopt : std::optional(step.dispatch),
             std::string(verbs.at(static_cast<std::size_t>(step.moment))), join(parts, "; "),
             outcome.result == "unsafe" || !outcome.broken.empty()});
    }

    const Case* given_;
    const Run* run_;
    const RunOutcome* outcome_;
    Timeline timeline_;
    std::vector<bool> running_;
    std::multimap<Millis, std::pair<std::size_t, const Receipt*>> unseen_;
};

Names legendOf(const Timeline& timeline) {
    Names lines;
    for (const Timeline::Lane& lane : timeline.lanes) lines.push_back(lane.name + " is " + lane.proposal);
    return lines;
}

std::string withoutTrailingSpace(std::string line) {
    line.erase(line.find_last_not_of(' ') + 1);
    return line;
}

}  // namespace

Timeline timelineOf(const Case& given, const RunOutcome& outcome) { return TimelineWriter(given, outcome).write(); }

std::vector<std::string> sentencesOf(const Timeline& timeline) {
    Names sentences = legendOf(timeline);
    for (const Row& row : timeline.rows) {
        std::string sentence = row.lane ? timeline.lanes[*row.lane].name + " " + row.verb : "";
        sentence += (sentence.empty() || row.text.empty() ? "" : ": ") + row.text;
        sentences.push_back(row.at > 0 ? fmt::format("at {} ms, {}", row.at, sentence) : sentence);
    }
    return sentences;
}

std::vector<std::string> linesOf(const Timeline& timeline) {
    constexpr std::size_t mostLanes = 6;
    constexpr std::size_t laneWidth = 9;
    if (timeline.lanes.empty() || timeline.lanes.size() > mostLanes) return sentencesOf(timeline);
    const std::size_t timeWidth = std::max<std::size_t>(2, std::to_string(timeline.rows.back().at).size());
    const auto timeCell = [&](const std::string& text) {
        return timeline.takesTime() ? fmt::format("{:>{}}  ", text, timeWidth) : std::string();
    };
    Names lines = legendOf(timeline);
    std::string heading = timeCell("ms");
    for (const Timeline::Lane& lane : timeline.lanes) heading += fmt::format("{:<{}} ", lane.name, laneWidth - 1);
    lines.push_back(withoutTrailingSpace(heading));
    for (const Row& row : timeline.rows) {
        std::string line = timeCell(std::to_string(row.at));
        for (std::size_t lane = 0; lane < timeline.lanes.size(); ++lane) {
            const std::string idle = row.running[lane] ? "|" : ".";
            line += fmt::format("{:<{}}", row.lane == lane ? row.verb : idle, laneWidth);
        }
        lines.push_back(withoutTrailingSpace(line + row.text));
    }
    return lines;
}

}  // namespace cac
