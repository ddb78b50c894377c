#include "tests/benchmarks/calculus_inputs.hpp"

#include <fmt/core.h>

#include <random>
#include <set>

#include "checker/calculus/case_draft.hpp"
#include "core/calculus/discharge.hpp"
#include "core/document/digest.hpp"
#include "model/discharge.hpp"

namespace cac::bench {

Case caseOf(const Workload& workload) {
    std::mt19937 random(workload.seed);
    const auto below = [&](std::size_t count) { return static_cast<std::size_t>(random()) % count; };
    theorems::CaseDraft draft;
    Node obligation = draft.obligation("ready");
    obligation["setConstraints"] =
        objectOf({{"minSources", workload.threshold}, {"minPrincipals", (workload.threshold + 1) / 2}});
    if (workload.minCut > 0)
        obligation["efdRequirement"] =
            objectOf({{"minCut", workload.minCut}, {"rule", objectOf({{"threshold", workload.threshold}})}});
    const auto sourceName = [](std::size_t index) { return fmt::format("source-{}", index); };
    for (std::size_t i = 0; i < workload.sources; ++i) {
        std::set<std::string> roots;
        while (roots.size() < workload.rootsPerSource) roots.insert(fmt::format("root-{}", below(workload.roots)));
        draft.source(sourceName(i), "ready", {roots.begin(), roots.end()})["principal"] = fmt::format("team-{}", i / 2);
        if (workload.mixed) obligation["priority"][sourceName(i)] = below(3);
    }
    draft.lastOf("obligations") = obligation;
    Case given = draft.finish();
    for (std::size_t i = 0; i < workload.receipts; ++i) {
        given.request.receipts.push_back(
            {.id = digestOf("receipt", listOf({i, std::uint64_t{workload.seed}})),
             .authentic = true,
             .source = sourceName(i % workload.sources),
             .evidenceClass = "ready",
             .observedAt = given.request.now - static_cast<Millis>(workload.mixed ? below(100) : 0),
             .stateVersion = given.request.snapshot.version,
             .claim = {{"ready", below(100) >= workload.dissentPercent}}});
    }
    return given;
}

std::function<Discharge()> dischargeInCore(const Case& given) {
    return [&given, bound = bindProposal(*given.policy, given.request.proposal).value()] {
        const Request& request = given.request;
        const Question question =
            questionOf(*given.policy, given.policy->obligations[0], bound, request.snapshot.version, request.now);
        Discharge result = discharge(question, appraise(question, request.receipts), request.budget);
        if (result.cause == Cause::Budget) throw std::runtime_error("a search ran out of steps");
        return result;
    };
}

std::function<Discharge()> dischargeInModel(const Case& given) {
    return [&given, context = model::Context{given.request.now, given.request.snapshot.version}] {
        return model::discharge(*given.policy, given.policy->obligations[0], context, given.request.receipts);
    };
}

Panel disjointPanel(std::size_t size) {
    Panel panel{.rule = {.threshold = 2, .anySources = true}};
    for (std::size_t i = 0; i < size; ++i)
        panel.dependsOn[fmt::format("voter-{}", i)] = {panel.topology.roots.emplace_back(fmt::format("root-{}", i))};
    return panel;
}

Panel steiner27() {
    constexpr std::size_t points = 27;
    Panel panel;
    for (std::size_t point = 0; point < points; ++point) panel.topology.roots.push_back(fmt::format("point-{}", point));
    const Names& names = panel.topology.roots;
    for (std::size_t first = 0; first < points; ++first) {
        for (std::size_t second = first + 1; second < points; ++second) {
            std::size_t third = 0;  // Three points are in line when each coordinate sums to a multiple of three.
            for (std::size_t place = 1; place < points; place *= 3)
                third += (6 - (first / place % 3) - (second / place % 3)) % 3 * place;
            if (third > second)
                panel.dependsOn[fmt::format("line-{}-{}", first, second)] = {names[first], names[second], names[third]};
        }
    }
    panel.rule = {.threshold = panel.dependsOn.size(), .anySources = true};
    return panel;
}

}  // namespace cac::bench
