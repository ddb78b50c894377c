#include <algorithm>
#include <array>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/expression/inspect.hpp"
#include "core/policy/sections.hpp"

namespace cac::sections {
namespace {

bool isReadableAsFact(const std::string& name) {
    const auto parsed = parseExpression(name, {.isFact = [&](std::string_view read) { return read == name; }});
    return name != "principal" && name != "null" && name != "in" && parsed && parsed->root->op == Op::Fact &&
           parsed->root->name == name;
}

// A conjunct over both kinds would let the snapshot constrain facts that it cannot see.
void checkAssumption(const Field& field, const Policy& policy) {
    for (const Term* conjunct : conjunctsOf(*policy.assume.root)) {
        Names live;
        Names others;
        for (const std::string& name : namesRead(*conjunct, Op::Fact)) {
            if (const auto fact = policy.facts.find(name); fact != policy.facts.end())
                (fact->second.live ? live : others).push_back(name);
        }
        if (!live.empty() && !others.empty()) {
            field.log().add(field.offsetWithinText(startOf(*conjunct)),
                            "this part of \"assume\" mixes the live fact " + quote(live[0]) + " with " +
                                quote(others[0]) + ", which is not live",
                            "each top-level && operand may read only one kind");
        }
    }
}

std::optional<double> readRate(const Field& field, Kind kind) {
    if (!field.present() || kind == Kind::Unresolved) return std::nullopt;
    if (kind != Kind::Int && kind != Kind::Double) field.error(quote(field.key()) + " applies only to int and double");
    const auto* number = field.node().as<double>();
    if (number != nullptr && *number >= 0) return *number;
    if (const auto* whole = field.node().as<std::int64_t>(); whole != nullptr && *whole >= 0)
        return static_cast<double>(*whole);
    field.error(quote(field.key()) + " must be a number of at least 0");
    return std::nullopt;
}

void readReports(const Field& field, const Policy& policy, Obligation& obligation) {
    obligation.reports = field["reports"].namesIn(policy.facts, "fact");
    std::ranges::sort(obligation.reports);
    obligation.reports.erase(std::ranges::unique(obligation.reports).begin(), obligation.reports.end());
    obligation.hasPredicate = field["predicate"].present();
    if (!obligation.reports.empty() && !obligation.required)
        field["reports"].error("only a required obligation can report", "an advisory one decides nothing");
}

// One key, or a list of them while one replaces another.
void readPublicKeys(const Field& field, ByName<std::string>& owners, const std::string& name, Source& source) {
    constexpr std::size_t mostKeys = 8;  // Each can cost a verification.
    if (!field.present()) return;
    for (const Field& item : field.node().as<Node::List>() != nullptr ? field.items(mostKeys) : std::vector{field}) {
        auto key = decodePublicKey(item.text());
        if (!key) {
            item.error("\"publicKey\" is not an Ed25519 public key",
                       "give base64 of its 32 bytes, or the text of its PEM file");
        } else if (const auto [owner, isNew] = owners.emplace(*key, name); !isNew) {
            item.error(quote(name) + (owner->second == name ? " lists one key twice"
                                                            : " has the same key as " + quote(owner->second)),
                       "one key is one source, and must count once");
        } else if (source.publicKey) {
            source.otherKeys.push_back(std::move(*key));
        } else {
            source.publicKey = std::move(key);
        }
    }
}

SetConstraints readSetConstraints(const Field& field, const Policy& policy) {
    field.allowOnly({"minSources", "minPrincipals", "excludeProposer", "agreeOn", "mustInclude"});
    return {.minSources = static_cast<std::size_t>(field["minSources"].integer(1, 0)),
            .minPrincipals = static_cast<std::size_t>(field["minPrincipals"].integer(1, 0)),
            .excludeProposer = field["excludeProposer"].boolean(),
            .agreeOn = field["agreeOn"].namesIn(policy.facts, "fact"),
            .mustInclude = field["mustInclude"].namesIn(policy.sources, "source")};
}

}  // namespace

void readFacts(const Field& root, LoadedPolicy& policy) {
    ByName<bool> params;
    for (const Member& action : root["actions"].node().members()) {
        for (const Member& param : action.value.at("params").members()) params[param.key] = true;
    }
    const auto facts = root["facts"].entries();
    for (const Field& field : facts) {
        if (Node key; !isReadableAsFact(field.key())) {
            field.keyField(key).error("an expression could not read a fact named " + quote(field.key()),
                                      "use letters, digits and underscores, and not a reserved word");
        }
        policy.facts[field.key()] = {.type = readType(field, TypeOf::Fact),
                                     .live = field["live"].boolean(),
                                     .per = field["per"].namesIn(params, "parameter"),
                                     .changes = static_cast<Changes>(field["changes"].choice(changesNames)),
                                     .offset = field.offset()};
        Fact& fact = policy.facts[field.key()];
        fact.maxRisePerSecond = readRate(field["maxRisePerSecond"], fact.type.kind);
        fact.maxFallPerSecond = readRate(field["maxFallPerSecond"], fact.type.kind);
    }
    readDefinitions(root["definitions"], policy);
    for (const Field& field : facts) {
        if (field["frozenWhen"].present())
            policy.facts[field.key()].frozenWhen = readCondition(field["frozenWhen"], readable::world, policy);
    }
    policy.assume = readCondition(root["assume"], readable::world, policy);
    checkAssumption(root["assume"], policy);
    for (const Field& field : root["evidenceClasses"].entries()) {
        field.notNull().allowOnly({"attests"});
        policy.evidenceClasses[field.key()] = field["attests"].namesIn(policy.facts, "fact");
    }
}

void checkPer(const Field& facts, const Policy& policy) {
    // Any scalar will do, and so will opaque: policies had those before they had lists.
    ByName<std::string> unfit;  // A parameter that cannot say which thing is meant, and an action where it cannot.
    for (const auto& [name, action] : policy.actions) {
        for (const auto& [param, declared] : action.params) {
            const Kind kind = declared.type.kind;
            if (declared.type.optional || (kind > Kind::String && kind < Kind::Opaque && kind != Kind::Path))
                unfit.emplace(param, name);
        }
    }
    for (const Field& fact : facts.entries()) {
        for (const Field& param : fact["per"].items()) {
            if (const auto found = unfit.find(param.node().text()); found != unfit.end()) {
                param.error(R"("per" takes only required string, int and path parameters, and )" + quote(found->first) +
                            " of the action " + quote(found->second) + " is not one");
            }
        }
    }
}

void readSources(const Field& root, LoadedPolicy& policy) {
    policy.topology = readTopology(root["topology"], policy.exposures);
    ByName<std::string> keyOwners;
    for (const Field& field : root["sources"].entries()) {
        field.notNull().allowOnly(
            {"classes", "publicKey", "scope", "principal", "dependsOn", "latencyMs", "acquiredBy"});
        Source& source = policy.sources[field.key()];
        source.classes = field["classes"].namesIn(policy.evidenceClasses, "evidence class");
        readPublicKeys(field["publicKey"], keyOwners, field.key(), source);
        if (field["scope"].present()) source.scope = field["scope"].texts();
        source.principal = field["principal"].text(field.key());
        source.dependsOn = readDependencies(field["dependsOn"], policy.exposures);
        source.latencyMs = field["latencyMs"].duration();
        if (field["acquiredBy"].present()) source.acquiredBy = field["acquiredBy"].nameIn(policy.actions, "action");
        source.offset = field.offset();
        if (auto roots = exposureOf(policy.exposures, source.dependsOn))
            policy.sourceExposures[field.key()] = std::move(*roots);
    }
}

Obligation readObligation(const Field& field, LoadedPolicy& policy, const Actions& attached) {
    constexpr std::array<std::string_view, 2> enforcements{"REQUIRED", "ADVISORY"};
    constexpr std::array<std::string_view, 2> versionMatches{"exact", "any"};
    field.allowOnly({"id", "kind", "predicate", "target", "scope", "maxFreshnessMs", "evidenceClasses", "enforcement",
                     "versionMatch", "bindProposal", "guards", "priority", "vetoSources", "setConstraints",
                     "efdRequirement", "reports", "latestOnly"});
    const Field predicate = field["reports"].node().items().empty() ? field.required("predicate") : field["predicate"];
    Obligation obligation{
        .id = readId(field.required("id")),
        .kind = static_cast<ObligationKind>(field.required("kind").choice(obligationKindNames)),
        .predicate = readCondition(predicate, readable::predicate, policy, attached),
        .latestOnly = field["latestOnly"].boolean(),
        .target = field["target"].optionalText(),
        .scope = readScopeTemplates(field["scope"], attached),
        .maxFreshnessMs = field.required("maxFreshnessMs").duration(),
        .evidenceClasses = field["evidenceClasses"].namesIn(policy.evidenceClasses, "evidence class"),
        .required = field["enforcement"].choice(enforcements) == 0,
        .exactVersion = field["versionMatch"].choice(versionMatches) == 0,
        .bindProposal = field["bindProposal"].boolean(),
        .vetoSources = field["vetoSources"].namesIn(policy.sources, "source"),
        .setConstraints = readSetConstraints(field["setConstraints"], policy),
        .offset = field.offset(),
    };
    readReports(field, policy, obligation);
    for (const Field& guard : field["guards"].items())
        obligation.guards.push_back(readCondition(guard, readable::guard, policy, attached));
    for (const Field& rank : field["priority"].entries()) {
        Node key;
        obligation.priority[rank.keyField(key).nameIn(policy.sources, "source")] = rank.notNull().integer();
    }
    if (const Field efd = field["efdRequirement"]; efd.present()) {
        efd.allowOnly({"minCut", "rule"});
        obligation.efdRequirement = {static_cast<std::size_t>(efd.required("minCut").integer(1, 0)),
                                     readCoalitionRule(efd.required("rule"), policy.sources), efd["minCut"].offset()};
    }
    if (obligation.kind == ObligationKind::DualControl)
        obligation.bindProposal = obligation.setConstraints.excludeProposer = true;
    return obligation;
}

}  // namespace cac::sections
