#include "core/mcp/offer.hpp"

#include <algorithm>

#include "core/calculus/resolution.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/mcp/features.hpp"

namespace cac::service {
namespace {

// For some values of its parameters: those that the held entry has in their places.
bool couldCover(const std::string& held, const ScopeTemplate& wanted) {
    const Names heldSegments = split(held, '/');
    Names segments;
    for (const ScopeSegment& segment : wanted) {
        const bool copies = !segment.param.empty() && segments.size() < heldSegments.size();
        segments.push_back(copies ? heldSegments[segments.size()] : segment.literal);
    }
    return covers(held, join(segments, "/"));
}

bool couldAuthorize(const Grant& grant, const Action& action, Millis now) {
    const auto isCovered = [&](const ScopeTemplate& wanted) {
        return std::ranges::any_of(grant.scope, [&](const std::string& held) { return couldCover(held, wanted); });
    };
    return grant.notAfter.value_or(now) >= now && std::ranges::count(grant.actions, action.name) > 0 &&
           std::ranges::all_of(action.scope, isCovered);
}

// With no parameter and no fact known, what is settled all the same holds for every call.
bool isAlwaysRefused(const LoadedPolicy& policy, const Action& action, const std::string& principal) {
    const Values nothingReported;
    const Environment unknown{.principal = &principal, .observed = &nothingReported};
    const auto resolution = resolve(policy, action, unknown);
    return !truthOf(*action.compliance.root, unknown).value_or(true) ||
           (resolution && (resolution->unguarded || prohibitionsAmong(resolution->rules)));
}

// Whether a call that suits the tool's schema could suit the action.
Objection checkCallable(const Action& action, const Written& tool) {
    if (tool.at("execution").at("taskSupport").text() == "required") return "it runs only as a task";
    const Written schema = tool.at("inputSchema");
    for (const Written& required : schema.at("required").items()) {
        if (!action.params.contains(required.text())) {
            return "it requires " + quote(required.text()) + ", which the policy does not name";
        }
    }
    const Written properties = schema.at("properties");
    for (const auto& [name, param] : action.params) {
        const auto isIt = [&wanted = name](const Written& required) { return required.text() == wanted; };
        if (!param.defaultValue && !param.type.optional && properties.isObject() && !properties.at(name).exists() &&
            std::ranges::none_of(schema.at("required").items(), isIt)) {
            return "the policy requires " + quote(name) + ", which the tool does not have";
        }
    }
    return std::nullopt;
}

std::string withNamedArgumentsOnly(const Action& action, const Written& tool) {
    const Written properties = tool.at("inputSchema").at("properties");
    if (!properties.exists()) return std::string(tool.bytes());
    return tool.replacing(properties, properties.keeping([&](const auto& key) { return action.params.contains(key); }));
}

}  // namespace

Offer::Offer(const Deployment& deployment) : deployment_(deployment) {
    const auto unpinned = std::ranges::count_if(deployment.config.policy->actions,
                                                [](const auto& action) { return !action.second.toolDigest; });
    if (unpinned == 0) return;
    report("warning: " + std::to_string(unpinned) +
           " of the policy's actions lack a \"toolDigest\", so a change to "
           "their tools goes unnoticed; `cac mcp --draft` prints it");
}

std::string Offer::narrow(const Written& tools) {
    const Config& config = deployment_.config;
    const gateway::Gateway& gateway = deployment_.gate();
    const Millis now = gateway.clock();
    std::vector<Grant> grants = gateway.grants(config.principal);
    try {
        if (gateway.policy->notAfter.value_or(now) < now || isAgentRevoked()) grants.clear();
    } catch (const gateway::StoreError& error) {
        report(error.what());  // A client keeps its list for longer than a store is usually down.
    }
    const std::vector<Written> all = tools.items();
    Names offered;
    for (const Written& tool : all) {
        const auto entry = config.policy->actions.find(tool.at("name").text());
        if (entry == config.policy->actions.end()) continue;
        const Action& action = entry->second;
        if (std::ranges::none_of(grants, [&](const Grant& grant) { return couldAuthorize(grant, action, now); }) ||
            (!deployment_.passing && isAlwaysRefused(*config.policy, action, config.principal)) ||
            checkReviewed(action, tool)) {
            continue;
        }
        if (auto objection = checkCallable(action, tool)) {
            reportOnce("the tool " + quote(action.name) + " is withheld: " + *objection);
        } else {
            offered.push_back(withNamedArgumentsOnly(action, tool));
        }
    }
    if (std::ranges::equal(offered, all, {}, {}, &Written::bytes)) return std::string(tools.bytes());
    return "[" + join(offered, ",") + "]";
}

Objection Offer::checkUnchanged(const Written& params, const AskServer& ask) {
    const std::string name = params.at("name").text();
    const auto action = deployment_.config.policy->actions.find(name);
    if (action == deployment_.config.policy->actions.end() || !action->second.toolDigest) return std::nullopt;
    if (const std::scoped_lock lock(mutex_); deadlineIn(0) < unchangedUntil_[name]) return std::nullopt;

    const std::string meta = params.at("_meta").keeping(
        [](const std::string& key) { return key == versionKey || key == clientKey || key == capabilitiesKey; });
    const Deadline until = deadlineIn(deployment_.config.mcp.recheckMs);
    auto tools = listTools(ask, writtenOf(writtenOf(meta).members().empty() ? "{}" : Written().with("_meta", meta)));
    if (!tools) return "its definition could not be checked, as " + tools.error();
    std::erase_if(*tools, [&](const Written& tool) { return tool.at("name").text() != name; });
    if (tools->empty()) return "the server does not list it";
    for (const Written& tool : *tools) {
        if (auto objection = checkReviewed(action->second, tool)) return objection;
    }
    const std::scoped_lock lock(mutex_);
    unchangedUntil_[name] = until;
    return std::nullopt;
}

void Offer::forget() {
    const std::scoped_lock lock(mutex_);
    unchangedUntil_.clear();
}

bool Offer::isAgentRevoked() const {
    return deployment_.loop.controller.evidence({})->cautions->revokedSubjects.contains(deployment_.config.principal);
}

Objection Offer::checkReviewed(const Action& action, const Written& tool) {
    if (!action.toolDigest) return std::nullopt;
    if (const std::scoped_lock lock(mutex_); reviewed_[action.name] == tool.bytes()) return std::nullopt;
    const std::string digest = toolDigestOf(tool);
    if (digest == action.toolDigest) {
        const std::scoped_lock lock(mutex_);
        reviewed_[action.name] = tool.bytes();
        return std::nullopt;
    }
    forget();
    std::string why = "its definition has changed since it was reviewed";
    reportOnce("the tool " + quote(action.name) + " is withheld: " + why + "; its digest is now " + digest);
    return why;
}

void Offer::reportOnce(const std::string& line) {
    const std::scoped_lock lock(mutex_);
    if (reported_.insert(line).second) report(line);
}

}  // namespace cac::service
