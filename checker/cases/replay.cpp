#include "checker/cases/replay.hpp"

#include <algorithm>

#include "checker/cases/run_format.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"

namespace cac {
namespace {

// Objects match by the members that are expected, and lists item by item.
void compare(const Node& got, const Node& wanted, const std::string& path, std::vector<std::string>& misses) {
    if (wanted.as<Node::Object>() != nullptr && got.as<Node::Object>() != nullptr) {
        for (const Member& member : wanted.members()) {
            const bool annotation =
                !path.ends_with("obligations") && (member.key == "description" || member.key == "$schema");
            if (!annotation && !member.value.isNull())
                compare(got.at(member.key), member.value, path + "." + member.key, misses);
        }
    } else if (!wanted.items().empty() && wanted.items().size() == got.items().size()) {
        for (std::size_t i = 0; i < wanted.items().size(); ++i) {
            compare(got.items()[i], wanted.items()[i], path + "[" + std::to_string(i) + "]", misses);
        }
    } else if (got != wanted &&
               !(got.isNull() && (wanted == listOf() || (wanted == objectOf() && path == "expect.obligations")))) {
        misses.push_back(printable(path + " is " + compactJson(wanted) + ", but the answer has " +
                                   (got.isNull() ? "none" : compactJson(got))));
    }
}

}  // namespace

Node nodeOf(const Answer& answer, const Policy& policy) {
    if (answer.aftermath.run) return objectOf({{"run", nodeOf(*answer.aftermath.run)}});
    Node node = nodeOf(answer.decision, policy);
    const Aftermath& aftermath = answer.aftermath;
    if (aftermath.safe) node["safe"] = *aftermath.safe;
    if (aftermath.accepted) node["dispatch"]["accepted"] = *aftermath.accepted;
    if (!answer.refusal.empty()) node["dispatch"]["detail"] = answer.refusal;
    if (aftermath.safeAtDispatch) node["dispatch"]["safe"] = *aftermath.safeAtDispatch;
    return node;
}

Node expectationOf(const Answer& answer, const Policy& policy) {
    Node node = nodeOf(Answer{answer.decision, answer.aftermath}, policy);
    for (const char* coreOnly : {"detail", "proposalDigest", "requests"}) node.erase(coreOnly);
    if (answer.aftermath.run) node["run"].erase("steps");
    return node;
}

Replay replay(const Case& given) {
    Replay result{.answer = answerOfCore(given)};
    // The model has no budget, so it has nothing to say about a search that gave up.
    const bool gaveUp = std::ranges::any_of(result.answer.decision.obligations,
                                            [](const auto& entry) { return entry.second.cause == Cause::Budget; });
    if (const auto specified = gaveUp ? std::nullopt : answerOfModel(given)) {
        result.modelRan = true;
        if (!sameOutcome(specified->decision, result.answer.decision) ||
            specified->aftermath != result.answer.aftermath) {
            const auto shown = [&](const Answer& answer) {
                return compactJson(given.run ? nodeOf(answer, *given.policy) : expectationOf(answer, *given.policy));
            };
            result.problems.push_back(printable("core and model differ: core answers " + shown(result.answer) +
                                                ", the model " + shown(*specified)));
        }
    }
    if (!given.expect.isNull()) compare(nodeOf(result.answer, *given.policy), given.expect, "expect", result.problems);
    return result;
}

}  // namespace cac
