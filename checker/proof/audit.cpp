// The claims and their formulas are derived afresh from the bundled subject. Z3 and CaDiCaL steer that
// derivation, but each answer that a status rests on is then decided again without them.
#include "checker/proof/audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "checker/proof/folder.hpp"
#include "checker/proof/recheck.hpp"
#include "checker/report/report.hpp"
#include "core/document/digest.hpp"
#include "core/document/field.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac::proof {
namespace {

void checkHashes(const Node& manifest, const Files& files, Audit& audit) {
    std::set<std::string_view> listed{bundleManifestName, bundleAttestationName};
    for (const Member& entry : manifest.at("files").members()) {
        listed.insert(entry.key);
        const Names steps = split(entry.key, '/');
        if (std::ranges::count(steps, "..") > 0 || steps.front().empty()) {
            audit.failures.push_back("the path " + quote(entry.key) + " leaves the bundle");
        } else if (!files.contains(entry.key)) {
            audit.failures.push_back(quote(entry.key) + " is missing");
        } else if (sha256Hex(files.at(entry.key)) != entry.value.text()) {
            audit.failures.push_back(quote(entry.key) + " does not have the hash that the manifest gives");
        }
    }
    for (const auto& file : files) {
        if (!listed.contains(file.first)) audit.failures.push_back(quote(file.first) + " is not in the manifest");
    }
}

void checkSignature(const std::filesystem::path& folder, const Node& manifest, const PublicKey& signer, Audit& audit) {
    const auto authentic = verifyBundle(folder, signer);
    if (!authentic) {
        audit.failures.push_back("the signature does not hold: " + authentic.error().front().message);
    } else if (const BundleStatement& said = authentic->statement();
               said.status != manifest.at("status").text() ||
               said.policyDigest.value_or("") != manifest.at("policy").at("digest").text()) {
        audit.failures.emplace_back("the signed statement and the manifest differ on the policy or the status");
    } else {
        audit.notices.emplace_back("the manifest is signed by the given key");
    }
}

// Reads only what says which subject the bundle is about; all else is compared, not read.
Subject readHeader(const Field& root) {
    root.allowOnly({"cac", "bundle", "encoding", "status", "strict", "tools", "policy", "bounds", "assumptions",
                    "claims", "files"});
    root.requireFormatVersion();
    if (const auto encoding = root.required("encoding").integer(encodingVersion); encoding != encodingVersion) {
        root["encoding"].error(fmt::format("encoding {} is not known to this release", encoding),
                               "audit it with the release that wrote it, or a later one");
    }
    Subject subject{.kind = static_cast<Subject::Kind>(root.required("bundle").choice(subjectKindNames))};
    if (subject.kind != Subject::Kind::Calculus) return subject;
    for (const auto& flag : calculusBoundFlags) {
        const auto least = static_cast<std::int64_t>(flag.least);
        subject.bounds.*flag.member = static_cast<std::size_t>(
            root.required("bounds").required(flag.name).integer(least, least, static_cast<std::int64_t>(flag.most)));
    }
    return subject;
}

Report derive(Subject& subject, const Files& files, CheckOptions options) {
    options.prover.keepEvidence = true;
    if (subject.kind == Subject::Kind::Calculus) return checkCalculus(subject.bounds, options.prover);
    const std::string name(subject.kind == Subject::Kind::Cut ? panelFile : policyFile);
    if (!files.contains(name)) throw BadInput(quote(name) + " is missing");
    Document document = orThrow(parseDocument(name, files.at(name), Syntax::StrictJson));
    if (subject.kind == Subject::Kind::Cut) return proveCutOf(subject.panel = std::move(document), options.prover);
    subject.policy = std::make_shared<const LoadedPolicy>(orThrow(loadPolicy(std::move(document))));
    return checkPolicy(subject.policy, options);
}

std::string keyOf(const Node& claim) {
    return printable(claim.at("check").text()) + " of the " + printable(claim.at("subjectKind").text()) + " " +
           quote(claim.at("subject").text());
}

void checkClaims(const Node& manifest, const Report& derived, Recheck& recheck, Audit& audit) {
    ByName<const Node*> bundled;
    const auto identity = [](const Node& claim) {
        return compactJson(listOf({claim.at("check"), claim.at("subjectKind"), claim.at("subject")}));
    };
    for (const Node& claim : manifest.at("claims").items()) {
        if (!bundled.emplace(identity(claim), &claim).second)
            audit.failures.push_back(keyOf(claim) + " is claimed twice");
    }
    for (const Claim& claim : derived.claims) {
        const Node wanted = nodeOf(claim);
        const auto entry = bundled.extract(identity(wanted));
        const Node& given = entry ? *entry.mapped() : wanted;
        if (!entry) {
            audit.failures.push_back(keyOf(wanted) + " is missing from the bundle");
        } else if (claim.status == ClaimStatus::Inconclusive || given.at("status") == Node("inconclusive")) {
            audit.unchecked.push_back(
                keyOf(wanted) + ": " +
                (claim.status == ClaimStatus::Inconclusive ? claim.message : "the bundle leaves it inconclusive"));
        } else if (!std::ranges::all_of(
                       Names{"status", "severity", "waived", "vacuous"},
                       [&](const std::string& member) { return given.at(member) == wanted.at(member); })) {
            audit.failures.push_back(fmt::format("{}: the bundle does not report it as it is: {}, {}{}", keyOf(wanted),
                                                 nameOf(claim.status), nameOf(claim.severity),
                                                 claim.waivedBecause ? ", waived" : ""));
        } else {
            for (const char* member : {"figures", "bounds", "assumptions"}) {
                if (given.at(member) != wanted.at(member))
                    audit.failures.push_back(fmt::format("{}: its \"{}\" should be {}", keyOf(wanted), member,
                                                         printable(compactJson(wanted.at(member)))));
            }
            recheck.add(keyOf(wanted), claim, given);
        }
    }
    for (const auto& extra : bundled)
        audit.failures.push_back(keyOf(*extra.second) + " is not a claim about this subject");
    audit.claims = derived.claims.size();
}

// Wording may change between releases, so it can be held to account only by the release that wrote it.
void checkWording(const Node& manifest, const Files& files, const Files& derived, Audit& audit) {
    Node wanted =
        orThrow(parseDocument("manifest", derived.at(std::string(bundleManifestName)), Syntax::StrictJson)).root;
    for (const char* member : {"status", "policy", "assumptions"}) {
        if (manifest.at(member) != wanted.at(member))
            audit.failures.push_back(
                fmt::format("the manifest's \"{}\" should be {}", member, printable(compactJson(wanted.at(member)))));
    }
    if (manifest.at("tools") != wanted.at("tools")) {
        audit.notices.emplace_back(
            "other versions of the tools wrote this bundle, so its messages, notes, repairs and report.html were not "
            "compared; do not rely on them");
        return;
    }
    Node given = manifest;
    given.erase("files");
    wanted.erase("files");
    if (given != wanted) audit.failures.emplace_back("the manifest's text is not what this subject gives");
    for (const auto& [path, bytes] : files) {
        const bool checkedOtherwise = path == bundleManifestName || path == bundleAttestationName ||
                                      (path.ends_with(".drat") && derived.contains(path));
        if (!checkedOtherwise && (!derived.contains(path) || derived.at(path) != bytes))
            audit.failures.push_back(quote(path) + " is not what this subject gives");
    }
}

std::vector<std::string> trustedFor(Subject::Kind kind) {
    std::vector<std::string> trusted{
        "the encoder, which turns the subject into formulas, folds their constants, and turns the answers into "
        "statuses",
        "this audit: its document reader, its DRAT checker, and the model"};
    if (kind != Subject::Kind::Cut)
        trusted.emplace_back("that Z3 and cvc5 are not both wrong about one query; SMT answers come without proofs");
    if (kind == Subject::Kind::Calculus)
        trusted.emplace_back("the sweeps that run core itself, which this audit runs again with its own copy of core");
    trusted.emplace_back("the assumptions that the manifest lists");
    return trusted;
}

}  // namespace

Outcome outcomeOf(const Audit& audit) {
    if (!audit.failures.empty()) return Outcome::Fail;
    return audit.unchecked.empty() ? Outcome::Pass : Outcome::Inconclusive;
}

Audit audit(const std::filesystem::path& folder, const AuditOptions& options) {
    Names irregular;
    const Files files = readBundle(folder, irregular);
    Audit result;
    for (const std::string& path : irregular)
        result.failures.push_back(quote(path) + " is a link or a device, and so leaves the bundle");
    if (!irregular.empty()) return result;

    const std::string manifestName(bundleManifestName);
    const Document document =
        orThrow(parseDocument((folder / manifestName).string(),
                              files.contains(manifestName) ? files.at(manifestName) : "", Syntax::StrictJson));
    const Node& manifest = document.root;
    Subject subject = orThrow(loadWith(document, "manifest", readHeader));
    result.verdict = printable(manifest.at("status").text());
    result.trusted = trustedFor(subject.kind);
    checkHashes(manifest, files, result);
    if (options.signer) {
        checkSignature(folder, manifest, *options.signer, result);
    } else if (files.contains(bundleAttestationName)) {
        result.notices.emplace_back("the bundle is signed; --key verifies the signature");
    }
    Report derived;
    try {
        derived = derive(subject, files, options.check);
    } catch (const BadInput& error) {
        result.failures.push_back("the bundled subject does not load: " + error.diagnostics().front().message);
        return result;
    }
    if (subject.policy && manifest.at("policy").at("digest") != Node(subject.policy->digest))
        result.failures.emplace_back("policy.json does not have the digest that the manifest gives");
    if (options.deployed && (!subject.policy || subject.policy->digest != options.deployed->digest)) {
        result.failures.push_back("the bundle is not about " + quote(options.deployed->document.source->name));
    }
    Recheck recheck(files, subject.policy, result);
    checkClaims(manifest, derived, recheck, result);
    if (result.failures.empty() && result.unchecked.empty())
        checkWording(manifest, files, filesOf(subject, derived, manifest.at("strict") == Node(true)), result);
    recheck.run(options);
    return result;
}

}  // namespace cac::proof
