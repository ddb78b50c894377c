#include "checker/proof/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/report/report.hpp"
#include "core/attest/bundle_statement.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac::proof {
namespace {

// The first release stated the rule for a search that stops early in that theorem itself, and so proved nothing by it.
// What stands of it is the runs of core.
bool isWithdrawnTheorem(const Node& claim) {
    return claim.at("subjectKind") == Node("theorem") &&
           claim.at("subject") == Node("a-truncated-search-never-permits");
}

// Calls `compare` with each derived claim and the bundle's entry for it, which is null if there is none.
// Passes over those that either leaves inconclusive.
void pairClaims(const Node& manifest, const Report& derived, Audit& audit,
                const std::function<void(const Claim&, const Node* given)>& compare) {
    ByName<const Node*> bundled;
    const auto identity = [](const Node& claim) {
        return compactJson(listOf({claim.at("check"), claim.at("subjectKind"),
                                   isWithdrawnTheorem(claim) ? Node("core-gives-up-or-agrees") : claim.at("subject")}));
    };
    for (const Node& claim : manifest.at("claims").items()) {
        if (!bundled.emplace(identity(claim), &claim).second)
            audit.failures.push_back(nameOfClaim(claim) + " is claimed twice");
    }
    for (const Claim& claim : derived.claims) {
        const Node wanted = nodeOf(claim);
        const auto entry = bundled.extract(identity(wanted));
        if (entry && claim.status == ClaimStatus::Inconclusive) {
            audit.unchecked.push_back(nameOfClaim(wanted) + ": " + claim.message);
        } else if (entry && entry.mapped()->at("status") == Node("inconclusive")) {
            audit.unchecked.push_back(nameOfClaim(wanted) + ": the bundle leaves it inconclusive");
        } else {
            compare(claim, entry ? entry.mapped() : nullptr);
        }
    }
    for (const auto& extra : bundled)
        audit.failures.push_back(nameOfClaim(*extra.second) + " is not a claim about this subject");
}

bool agreeOn(const Node& given, const Node& wanted, const Names& members) {
    return std::ranges::all_of(members,
                               [&](const std::string& member) { return given.at(member) == wanted.at(member); });
}

void compareWords(Node manifest, const Files& files, const Files& derived, Audit& audit) {
    Node wanted =
        orThrow(parseDocument("manifest", derived.at(std::string(bundleManifestName)), Syntax::StrictJson)).root;
    for (const char* member : {"status", "policy", "assumptions"}) {
        if (manifest.at(member) != wanted.at(member))
            audit.failures.push_back(
                fmt::format("the manifest's \"{}\" should be {}", member, printable(compactJson(wanted.at(member)))));
    }
    if (manifest.at("tools") != wanted.at("tools"))
        audit.notices.emplace_back("the manifest names other versions of the tools; all was compared all the same");
    for (const char* member : {"files", "tools"}) {
        manifest.erase(member);
        wanted.erase(member);
    }
    if (manifest != wanted) audit.failures.emplace_back("the manifest's text is not what this subject gives");
    for (const auto& [path, bytes] : derived) {
        if (path != bundleManifestName && !path.ends_with(".drat") &&
            (!files.contains(path) || files.at(path) != bytes))
            audit.failures.push_back(quote(path) + " is not what this subject gives");
    }
}

// Whether what an earlier checker said is still true, if less than is known today.
bool stands(const Node& given, const Claim& today) {
    const Node wanted = nodeOf(today);
    if (given.at("status") == Node("skipped")) return today.status != ClaimStatus::Refuted;
    if (given.at("status") == Node("refuted")) return agreeOn(given, wanted, {"status", "severity", "waived"});
    if (isWithdrawnTheorem(given)) return given.at("status") == wanted.at("status");
    // Earlier proofs assumed, and said so, that the proposer is no source's principal.
    if (given.at("status") == Node("proved") && !today.figures.at("onlyForProposer").isNull()) return true;
    return given.at("status") == wanted.at("status") &&
           std::ranges::all_of(given.at("figures").members(), [&](const Member& figure) {
               const auto* atLeast = figure.key.ends_with("AtLeast") ? figure.value.as<std::int64_t>() : nullptr;
               return atLeast != nullptr || figure.value == today.figures.at(figure.key) ||
                      figure.value == today.figures.at(figure.key + "ForOutsiders");
           });
}

std::string figuresOf(const Node& claim) {
    return claim.at("figures").members().empty() ? "" : " with " + compactJson(claim.at("figures"));
}

// Whoever edits a bundle also chooses its encoding. So an earlier one may hold only what its release could write.
void checkEarlierForm(const Node& manifest, const Report& derived, Audit& audit) {
    for (const char* member : {"summary", "gaps", "pedantic", "waiversAsOf"}) {
        if (manifest.find(member) != nullptr)
            audit.failures.push_back(fmt::format("a manifest of encoding 1 has no \"{}\"", member));
    }
    for (const Node& claim : manifest.at("claims").items()) {
        for (const char* member : {"restsOn", "partial", "fingerprint"}) {
            if (claim.find(member) != nullptr)
                audit.failures.push_back(
                    fmt::format("{}: a claim of encoding 1 has no \"{}\"", nameOfClaim(claim), member));
        }
    }
    const Node& named = manifest.at("policy");
    if (derived.policy &&
        (named.at("id") != Node(derived.policy->id) || named.at("epoch") != Node(derived.policy->epoch)))
        audit.failures.emplace_back("policy.json does not have the id and the epoch that the manifest gives");
    for (const std::string& assumption : derived.assumptions) audit.trusted.push_back("that " + assumption);
}

std::string_view verdictOfClaims(const Node& manifest) {
    const auto& claims = manifest.at("claims").items();
    if (std::ranges::any_of(claims, [&](const Node& claim) {
            return claim.at("status") == Node("refuted") && claim.at("waived").isNull() &&
                   (claim.at("severity") == Node("error") || manifest.at("strict") == Node(true));
        }))
        return "fail";
    const auto isInconclusive = [](const Node& claim) { return claim.at("status") == Node("inconclusive"); };
    return std::ranges::any_of(claims, isInconclusive) ? "inconclusive" : "pass";
}

}  // namespace

std::string nameOfClaim(const Node& claim) {
    return printable(claim.at("check").text()) + " of the " + printable(claim.at("subjectKind").text()) + " " +
           quote(claim.at("subject").text());
}

void compareExactly(const Node& manifest, const Files& files, const Report& derived, const Files& derivedFiles,
                    Recheck& recheck, Audit& audit) {
    pairClaims(manifest, derived, audit, [&](const Claim& claim, const Node* given) {
        const Node wanted = nodeOf(claim);
        const std::string name = nameOfClaim(wanted);
        if (given == nullptr) return audit.failures.push_back(name + " is missing from the bundle");
        if (!agreeOn(*given, wanted, {"status", "severity", "waived", "vacuous", "partial"})) {
            return audit.failures.push_back(fmt::format("{}: the bundle does not report it as it is: {}, {}{}", name,
                                                        nameOf(claim.status), nameOf(claim.severity),
                                                        claim.waivedBecause ? ", waived" : ""));
        }
        for (const char* member : {"figures", "bounds", "assumptions", "restsOn"}) {
            if (given->at(member) != wanted.at(member))
                audit.failures.push_back(fmt::format("{}: its \"{}\" should be {}", name, member,
                                                     printable(compactJson(wanted.at(member)))));
        }
        recheck.add(name, claim, *given);
    });
    // What is inconclusive has no one wording, and the audit cannot pass then anyway.
    if (audit.failures.empty() && audit.unchecked.empty()) compareWords(manifest, files, derivedFiles, audit);
}

void compareWithEarlier(const Node& manifest, const Report& derived, Audit& audit) {
    checkEarlierForm(manifest, derived, audit);
    pairClaims(manifest, derived, audit, [&](const Claim& claim, const Node* given) {
        const std::string name = nameOfClaim(nodeOf(claim));
        const std::string today = fmt::format("today it is {}: {}", nameOf(claim.status), claim.message);
        if (given != nullptr && !stands(*given, claim)) {
            audit.failures.push_back(fmt::format("{} has since been corrected: the bundle says {}, and {}", name,
                                                 printable(given->at("status").text() + figuresOf(*given)), today));
        } else if (given == nullptr &&
                   (fails(claim, false) || std::ranges::any_of(manifest.at("claims").items(), [&](const Node& other) {
                        return other.at("check") == Node(claim.check) &&
                               other.at("subjectKind") == Node(claim.subjectKind);
                    }))) {
            audit.failures.push_back(name + " is missing from the bundle, and " + today);
        } else if (claim.status == ClaimStatus::Refuted &&
                   (given == nullptr || given->at("status") != Node("refuted"))) {
            audit.notices.push_back(name + " goes beyond what the bundle claims, and " + today);
        }
    });
    if (manifest.at("status") != Node(verdictOfClaims(manifest)))
        audit.failures.push_back(fmt::format("the manifest's \"status\" should be \"{}\"", verdictOfClaims(manifest)));
}

}  // namespace cac::proof
