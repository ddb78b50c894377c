#include "checker/diff/shared_evidence.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/calculus/remediation.hpp"
#include "core/document/limits.hpp"
#include "core/document/text.hpp"

namespace cac {

using namespace smt;

namespace {

// What the obligations that accept one class can read of its receipts.
struct Audience {
    ByName<ValueType> facts;
    SymbolicScope scope;
    bool needsCut = false;
};

// A source under a new key is another signer.
using Signer = std::pair<std::string, std::optional<std::string>>;

void addSigners(const Obligation& obligation, const std::string& id, const Source& source,
                std::map<Signer, NameSet>& classesOfSigner) {
    for (const std::string& name : acceptedClasses(obligation, source)) {
        classesOfSigner[{id, source.publicKey}].insert(name);
        for (const std::string& key : source.otherKeys) classesOfSigner[{id, key}].insert(name);
    }
}

// Entries that one policy's registration covers and the other's might not. Each covers no obligation's scope
// that the registered entry need not, so a receipt can carry it without becoming relevant to more.
SymbolicScope scopeMarkers(const Viewpoints& viewpoints, const std::string& id) {
    std::set<Scope> scopes;
    for (const Viewpoint& viewpoint : viewpoints) {
        const auto& sources = viewpoint.encoder->policy().sources;
        if (sources.contains(id)) scopes.insert(sources.at(id).scope);
    }
    Scope markers;
    for (const Scope& scope : scopes.size() > 1 ? scopes : std::set<Scope>()) {
        // No parameter encodes to a segment with a bare %.
        for (const std::string& entry : scope)
            markers.push_back(entry == "*" || entry.ends_with("/*") ? entry.substr(0, entry.size() - 1) + "%elsewhere"
                                                                    : entry);
    }
    return scopeOf(markers);
}

// Naming a component is naming its roots, unless the two topologies differ on those.
Names dependenciesThatMatter(const Viewpoints& viewpoints) {
    const auto rootsOf = [&](std::size_t side, const std::string& name) {
        const LoadedPolicy& policy = viewpoints.at(side).encoder->policy();
        NameSet roots;
        if (!policy.exposures.contains(name)) return roots;
        for (const std::size_t root : policy.exposures.at(name)) roots.insert(policy.topology.roots[root]);
        return roots;
    };
    NameSet names;
    for (const Viewpoint& viewpoint : viewpoints) {
        for (const auto& entry : viewpoint.encoder->policy().exposures) {
            const NameSet roots = rootsOf(0, entry.first);
            if (roots.contains(entry.first) || roots != rootsOf(1, entry.first)) names.insert(entry.first);
        }
    }
    return {names.begin(), names.end()};
}

SymbolicReceipt freeReceipt(const Encoder& encoder, const std::string& role, const Signer& signer,
                            const std::string& evidenceClass, const Audience& audience) {
    SymbolicReceipt receipt{.id = signer.first,
                            .source = signer.first,
                            .evidenceClass = evidenceClass,
                            .signedWith = signer.second,
                            .present = boolVariable(role + "/present"),
                            .age = intVariable(role + "/age", -limits::largestInteger / 4, limits::largestInteger),
                            .ofCurrentVersion = boolVariable(role + "/current", {truth(true)}),
                            .namesProposal = boolVariable(role + "/bound"),
                            .scope = audience.scope,
                            .claim = freshClaim(encoder, role, audience.facts),
                            .idOrder = intVariable(role + "/id-order", 0, mostIdOrder)};
    for (const auto& fact : audience.facts) receipt.claimable.insert(fact.first);
    for (std::size_t i = 0; i < receipt.scope.size(); ++i)
        receipt.scope[i].listed = boolVariable(role + "/scope/" + std::to_string(i));
    return receipt;
}

}  // namespace

std::vector<const Obligation*> requiredOf(const Viewpoint& viewpoint) {
    std::vector<const Obligation*> required;
    if (viewpoint.action == nullptr) return required;
    for (const std::size_t index : viewpoint.encoder->index().actions.at(viewpoint.action->name).obligations) {
        if (const Obligation& obligation = viewpoint.encoder->policy().obligations[index]; obligation.required)
            required.push_back(&obligation);
    }
    return required;
}

ValueType commonType(const Viewpoints& viewpoints, const std::string& fact) {
    const auto& first = viewpoints[0].encoder->policy().facts;
    const auto& second = viewpoints[1].encoder->policy().facts;
    if (!first.contains(fact) || !second.contains(fact)) return (first.contains(fact) ? first : second).at(fact).type;
    return unionOf(first.at(fact).type, second.at(fact).type, "the fact " + quote(fact));
}

ValueType unionOf(const ValueType& one, const ValueType& other, const std::string& what) {
    const auto isText = [](const ValueType& type) { return type.kind == Kind::String || type.kind == Kind::Path; };
    // The same text would be another value: 1 is an int as json, and a double as a double.
    const bool readsOtherwise = (one.open || other.open) && namesOf(one.fields) != namesOf(other.fields);
    if ((one.kind != other.kind && !(isText(one) && isText(other))) || readsOtherwise)
        throw Undecided(what + " changes its type");
    ValueType common{.kind = one.kind == other.kind ? one.kind : Kind::String,
                     .minItems = std::min(one.minItems, other.minItems),
                     .open = one.open || other.open,
                     .optional = one.optional || other.optional};
    if (one.min && other.min) common.min = std::min(*one.min, *other.min);
    if (one.max && other.max) common.max = std::max(*one.max, *other.max);
    if (one.maxItems && other.maxItems) common.maxItems = std::max(*one.maxItems, *other.maxItems);
    if (!one.values.empty() && !other.values.empty()) {
        common.values = one.values;
        std::ranges::copy_if(other.values, std::back_inserter(common.values),
                             [&](const std::string& value) { return std::ranges::count(one.values, value) == 0; });
    }
    if (one.items) common.items = std::make_shared<const ValueType>(unionOf(*one.items, *other.items, what));
    for (const ValueType* side : {&one, &other}) {
        for (const auto& [name, field] : side->fields) {
            const bool inBoth = one.fields.contains(name) && other.fields.contains(name);
            ValueType& own = common.fields[name] =
                inBoth ? unionOf(one.fields.at(name), other.fields.at(name), what) : field;
            own.optional = own.optional || !inBoth;
        }
    }
    return common;
}

std::size_t receiptsThatMatter(const Viewpoints& viewpoints, const std::string& evidenceClass) {
    const auto accepts = [&](const Obligation* obligation) {
        return std::ranges::count(obligation->evidenceClasses, evidenceClass) > 0;
    };
    std::size_t forRefusal = 0;
    std::size_t further = 0;
    for (const Obligation* obligation : requiredOf(viewpoints[1])) {
        if (!accepts(obligation)) continue;
        forRefusal = std::max<std::size_t>(forRefusal, obligation->priority.empty() ? 1 : 2);
        if (!obligation->reports.empty()) ++further;  // The refusal may turn on what it reports.
    }
    for (const Obligation* obligation : requiredOf(viewpoints[0])) {
        if (accepts(obligation)) further += obligation->latestOnly ? 2 : 1;
    }
    return forRefusal + further;
}

std::size_t mostReceiptsThatMatter(const Viewpoints& viewpoints) {
    std::size_t most = 0;
    for (const Viewpoint& viewpoint : viewpoints) {
        for (const Obligation* obligation : requiredOf(viewpoint)) {
            for (const std::string& name : obligation->evidenceClasses)
                most = std::max(most, receiptsThatMatter(viewpoints, name));
        }
    }
    return most;
}

std::vector<SymbolicReceipt> sharedReceipts(const Viewpoints& viewpoints, std::size_t most) {
    ByName<Audience> audiences;
    std::map<Signer, NameSet> classesOfSigner;
    for (const Viewpoint& viewpoint : viewpoints) {
        for (const Obligation* obligation : requiredOf(viewpoint)) {
            const NameSet facts = factsAskedBy(*obligation);
            for (const std::string& name : obligation->evidenceClasses) {
                Audience& audience = audiences[name];
                for (const std::string& fact : facts) audience.facts[fact] = commonType(viewpoints, fact);
                std::ranges::move(scopeOf(obligation->scope, viewpoint.arguments), std::back_inserter(audience.scope));
                audience.needsCut = audience.needsCut || obligation->efdRequirement.has_value();
            }
            for (const std::string& id : sourcesOf(viewpoint.encoder->index(), *obligation)) {
                addSigners(*obligation, id, viewpoint.encoder->policy().sources.at(id), classesOfSigner);
            }
        }
    }
    const Names dependencies = dependenciesThatMatter(viewpoints);
    std::vector<SymbolicReceipt> receipts;
    for (const auto& [signer, classes] : classesOfSigner) {
        for (const std::string& name : classes) {
            Audience audience = audiences.at(name);
            std::ranges::move(scopeMarkers(viewpoints, signer.first), std::back_inserter(audience.scope));
            for (std::size_t copy = 0; copy < std::min(most, receiptsThatMatter(viewpoints, name)); ++copy) {
                const std::string role = "receipt" + std::to_string(receipts.size() + 1);
                receipts.push_back(freeReceipt(*viewpoints[0].encoder, role, signer, name, audience));
                if (audience.needsCut) receipts.back().dependencies = freshDependencies(role, dependencies);
            }
        }
    }
    return receipts;
}

}  // namespace cac
