// The claims and their formulas are derived afresh from the bundled subject. Z3 and CaDiCaL steer that
// derivation, but each answer that a status rests on is then decided again without them.
#include "checker/proof/audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "checker/policy/waivers.hpp"
#include "checker/proof/comparison.hpp"
#include "checker/proof/folder.hpp"
#include "checker/report/report.hpp"
#include "core/attest/dsse.hpp"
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

// A hash in the manifest does not make a file part of the bundle: the subject or a claim must need it.
void checkNothingIsForeign(const Node& manifest, const Subject& subject, const Files& files, Audit& audit) {
    std::set<std::string_view> own{bundleManifestName, reportFile};
    if (subject.kind == Subject::Kind::Cut) own.insert(panelFile);
    if (subject.kind == Subject::Kind::Policy) own.insert(policyFile);
    if (subject.kind == Subject::Kind::Policy && manifest.at("encoding") != Node(1))
        own.insert(files.contains(yamlSourceFile) ? yamlSourceFile : jsonSourceFile);
    const auto add = [&](const Node& path, std::string_view folder, std::string_view extension) {
        if (path.text().starts_with(folder) && path.text().ends_with(extension)) own.insert(path.text());
    };
    for (const Node& claim : manifest.at("claims").items()) {
        for (const Node& query : claim.at("queries").items()) add(query.at("file"), "queries/", ".smt2");
        for (const Node& path : claim.at("counterexample").items()) add(path, "counterexamples/", ".json");
        for (const Node& refutation : claim.at("refutations").items()) {
            add(refutation.at("formula"), "proofs/", ".cnf");
            add(refutation.at("proof"), "proofs/", ".drat");
        }
    }
    if (const auto attestation = files.find(bundleAttestationName); attestation != files.end()) {
        const auto document = parseDocument(attestation->first, attestation->second, Syntax::StrictJson);
        const auto envelope =
            document.and_then([](const Document& parsed) { return loadWith(parsed, "envelope", readEnvelope); });
        if (envelope &&
            envelope->payload.find(sha256Hex(files.at(std::string(bundleManifestName)))) != std::string::npos)
            own.insert(bundleAttestationName);
    }
    for (const auto& file : files) {
        if (!own.contains(file.first)) audit.failures.push_back(quote(file.first) + " is no part of this bundle");
    }
}

void checkTools(const Node& tools, Audit& audit) {
    const auto isVersion = [&](const char* tool) {
        constexpr std::size_t longest = 32;
        const std::string& version = tools.at(tool).text();
        return !version.empty() && version.size() <= longest &&
               version.find_first_not_of("abcdefghijklmnopqrstuvwxyzZ0123456789.+- ") == std::string::npos;
    };
    if (tools.members().size() != 3 || !std::ranges::all_of(std::array{"cacverify", "z3", "cadical"}, isVersion))
        audit.failures.emplace_back(R"(the manifest's "tools" is not the versions of cacverify, z3 and cadical)");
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
    root.allowOnly({"cac", "bundle", "encoding", "status", "strict", "pedantic", "waiversAsOf", "tools", "policy",
                    "bounds", "summary", "gaps", "assumptions", "claims", "files"});
    root.requireFormatVersion();
    if (const auto encoding = root.required("encoding").integer(encodingVersion);
        encoding < 1 || encoding > encodingVersion) {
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

Report derive(const Node& manifest, Subject& subject, const Files& files, CheckOptions options) {
    options.prover.keepEvidence = true;
    options.pedantic = manifest.at("pedantic") == Node(true);
    const auto* waiversAsOf = manifest.at("waiversAsOf").as<std::int64_t>();
    options.now = waiversAsOf != nullptr ? *waiversAsOf : -limits::largestInteger;
    if (subject.kind == Subject::Kind::Calculus) return checkCalculus(subject.bounds, options.prover);
    const std::string name(subject.kind == Subject::Kind::Cut ? panelFile : policyFile);
    if (!files.contains(name)) throw BadInput(quote(name) + " is missing");
    Document document = orThrow(parseDocument(name, files.at(name), Syntax::StrictJson));
    if (subject.kind == Subject::Kind::Cut) return proveCutOf(subject.panel = std::move(document), options.prover);
    for (const auto& [source, syntax] : {std::pair{jsonSourceFile, Syntax::Json}, {yamlSourceFile, Syntax::Yaml}}) {
        if (!files.contains(source)) continue;
        Document written = orThrow(parseDocument(std::string(source), files.find(source)->second, syntax));
        if (written.root != document.root) throw BadInput(quote(source) + " and policy.json are different policies");
        document = std::move(written);
    }
    subject.policy = std::make_shared<const LoadedPolicy>(orThrow(loadPolicy(std::move(document))));
    return checkPolicy(subject.policy, options);
}

// A bundle was true when it was written, but must not be relied on past the end of a waiver that it needs.
void checkWaiversLast(const Report& derived, Audit& audit) {
    const Millis now = systemNow();
    for (const Claim& claim : derived.claims) {
        const auto lasts = [&](const Waiver& waiver) {
            return checks::isFor(waiver, claim) && waiver.notAfter.value_or(now) >= now;
        };
        if (claim.waivedBecause && std::ranges::none_of(derived.policy->waivers, lasts))
            audit.failures.push_back("the waiver of " + nameOfClaim(nodeOf(claim)) +
                                     " has ended; check the policy again");
    }
}

// Its evidence is rechecked as it stands, and its claims are decided again, with evidence that is rechecked in turn.
void auditEarlier(const Node& manifest, const Files& files, const Report& derived, const Files& derivedFiles,
                  const AuditOptions& options, Audit& audit) {
    audit.proseRechecked = false;
    audit.trusted.pop_back();  // Its own list of assumptions is prose, so today's is given in its place.
    compareWithEarlier(manifest, derived, audit);
    Recheck held(files, derived.policy, audit);
    for (const Node& entry : manifest.at("claims").items()) held.addAsItStands(entry);
    held.run(options);

    const Node today =
        orThrow(parseDocument("manifest", derivedFiles.at(std::string(bundleManifestName)), Syntax::StrictJson)).root;
    Recheck fresh(derivedFiles, derived.policy, audit);
    for (std::size_t i = 0; i < derived.claims.size(); ++i) {
        const Node& entry = today.at("claims").items()[i];
        fresh.add(nameOfClaim(entry), derived.claims[i], entry);
    }
    fresh.run(options);
}

std::vector<std::string> trustedFor(Subject::Kind kind) {
    std::vector<std::string> trusted{
        "the encoder, which turns the subject into formulas, and the answers into statuses",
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
    checkNothingIsForeign(manifest, subject, files, result);
    checkTools(manifest.at("tools"), result);
    if (options.signer) {
        checkSignature(folder, manifest, *options.signer, result);
    } else if (files.contains(bundleAttestationName)) {
        result.notices.emplace_back("the bundle is signed; --key verifies the signature");
    }
    Report derived;
    try {
        derived = derive(manifest, subject, files, options.check);
    } catch (const BadInput& error) {
        result.failures.push_back("the bundled subject does not load: " + error.diagnostics().front().message);
        return result;
    }
    if (subject.policy && manifest.at("policy").at("digest") != Node(subject.policy->digest))
        result.failures.emplace_back("policy.json does not have the digest that the manifest gives");
    if (options.deployed && (!subject.policy || subject.policy->digest != options.deployed->digest)) {
        result.failures.push_back("the bundle is not about " + quote(options.deployed->document.source->name));
    }
    checkWaiversLast(derived, result);
    const Files derivedFiles = filesOf(subject, derived, manifest.at("strict") == Node(true));
    result.claims = derived.claims.size();
    result.report = derivedFiles.at(std::string(reportFile));
    if (manifest.at("encoding") != Node(encodingVersion)) {
        auditEarlier(manifest, files, derived, derivedFiles, options, result);
        return result;
    }
    Recheck recheck(files, subject.policy, result);
    compareExactly(manifest, files, derived, derivedFiles, recheck, result);
    recheck.run(options);
    return result;
}

}  // namespace cac::proof
