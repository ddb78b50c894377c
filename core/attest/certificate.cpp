#include "core/attest/certificate.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "core/calculus/company.hpp"
#include "core/document/digest.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

constexpr std::size_t nonceBytes = 16;
constexpr std::array<std::string_view, 2> modeNames{"exact", "envelope"};

void addGuard(Names& guards, std::string_view guard) {
    if (std::ranges::find(guards, guard) == guards.end()) guards.emplace_back(guard);
}

void bindEvidence(const LoadedPolicy& policy, const Request& request, const Decision& decision,
                  Certificate& certificate) {
    std::set<std::string> sources;
    for (const auto& [id, discharge] : decision.obligations) {
        const Obligation& obligation = policy.obligation(id);
        if (!obligation.required) continue;
        certificate.manifest[id] = discharge.witness;
        for (const auto& [fact, value] : discharge.reported) certificate.observed[fact] = valueOf(nodeOf(value));
        for (const Expression& guard : obligation.guards) addGuard(certificate.guards, guard.text);
        if (obligation.exactVersion) addGuard(certificate.guards, sameStateVersion);
        for (const Receipt& receipt : request.receipts) {
            if (!std::ranges::binary_search(discharge.witness, receipt.id)) continue;
            sources.insert(receipt.source);
            if (obligation.bindProposal) {
                certificate.approvedAt = std::min(certificate.approvedAt.value_or(request.now), receipt.observedAt);
            }
        }
    }
    certificate.sources.assign(sources.begin(), sources.end());
}

Node payloadOf(const Certificate& certificate) {
    Node payload;
    payload["subject"] = certificate.subject;
    payload["mode"] = modeNames.at(certificate.varying ? 1 : 0);
    payload["proposalDigest"] = certificate.proposalDigest;
    if (certificate.varying) payload["varying"] = nodeOf(*certificate.varying);
    payload["stateVersion"] = certificate.stateVersion;
    payload["policyDigest"] = certificate.policyDigest;
    payload["policyEpoch"] = certificate.policyEpoch;
    Node manifest = nodeOf(certificate.manifest);
    payload["witnessDigest"] = digestOf("witness", manifest);
    payload["manifest"] = std::move(manifest);
    payload["sources"] = listFrom(certificate.sources);
    if (certificate.approvedAt) payload["approvedAt"] = *certificate.approvedAt;
    for (const auto& [obligation, time] : certificate.observedAt) payload["observedAt"][obligation] = time;
    payload["guards"] = listFrom(certificate.guards);
    if (!certificate.observed.empty()) payload["observed"] = nodeOf(certificate.observed);
    payload["authority"] = nodeOf(std::vector{certificate.authority});
    if (certificate.audience) payload["audience"] = *certificate.audience;
    payload["issuedAt"] = certificate.issuedAt;
    payload["expiresAt"] = certificate.expiresAt;
    payload["nonce"] = certificate.nonce;
    return payload;
}

// An unknown member is an error: it might be a restriction that this release cannot enforce.
Certificate readCertificate(const Field& field) {
    field.allowOnly({"subject", "mode", "proposalDigest", "varying", "stateVersion", "policyDigest", "policyEpoch",
                     "witnessDigest", "manifest", "sources", "approvedAt", "guards", "authority", "audience",
                     "issuedAt", "expiresAt", "nonce", "observed", "observedAt"});
    Certificate certificate{.subject = field.required("subject").text(),
                            .proposalDigest = field.required("proposalDigest").text(),
                            .stateVersion = field.required("stateVersion").text(),
                            .policyDigest = field.required("policyDigest").text(),
                            .policyEpoch = field.required("policyEpoch").integer(),
                            .sources = field.required("sources").texts(),
                            .approvedAt = field["approvedAt"].time(),
                            .guards = field.required("guards").texts(),
                            .observed = readValues(field["observed"]),
                            .audience = field["audience"].optionalText(),
                            .issuedAt = field.required("issuedAt").integer(),
                            .expiresAt = field.required("expiresAt").integer(),
                            .nonce = field.required("nonce").text()};
    if (field.required("mode").choice(modeNames) == 1) certificate.varying = readValues(field.required("varying"));
    for (const Field& entry : field.required("manifest").entries()) certificate.manifest[entry.key()] = entry.texts();
    for (const Field& entry : field["observedAt"].entries())
        certificate.observedAt[entry.key()] = entry.notNull().integer();
    if (field.required("witnessDigest").text() != digestOf("witness", field["manifest"].node())) {
        field["witnessDigest"].error("the witness digest is not the manifest's");
    }
    if (auto grants = readGrants(field.required("authority")); !grants.empty()) certificate.authority = grants.front();
    return certificate;
}

}  // namespace

Node nodeOf(const WitnessManifest& manifest) {
    Node node = objectOf();
    for (const auto& [obligation, witness] : manifest) node[obligation] = listFrom(witness);
    return node;
}

Certificate certify(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound,
                    const Decision& decision, std::optional<std::string> audience) {
    const Grant* authority = findAuthority(request.grants, bound, request.now);
    if (decision.verdict != Verdict::Permit || decision.proposalDigest != bound.digest || authority == nullptr) {
        throw std::logic_error("only a permit of this very proposal can be certified");
    }
    Certificate certificate{.subject = bound.proposal.principal,
                            .proposalDigest = bound.digest,
                            .stateVersion = request.snapshot.version,
                            .policyDigest = policy.digest,
                            .policyEpoch = policy.epoch,
                            .authority = *authority,
                            .audience = std::move(audience),
                            .issuedAt = request.now,
                            .expiresAt = std::min(decision.expiresAt.value(), limits::largestInteger),
                            .nonce = randomHex(nonceBytes)};
    bindEvidence(policy, request, decision, certificate);
    if (!bound.action->locks.empty()) certificate.observedAt = oldestObservations(policy, request, decision);
    for (const Expression& constraint : bound.constraints) addGuard(certificate.guards, constraint.text);
    if (bound.proposal.envelope) {
        certificate.varying.emplace();
        for (const std::string& name : bound.action->envelopes.at(*bound.proposal.envelope).vary) {
            const auto given = bound.proposal.params.find(name);
            if (given != bound.proposal.params.end()) certificate.varying->insert(*given);
        }
    }
    return certificate;
}

SignedEnvelope signCertificate(const Certificate& certificate, const PrivateKey& mintKey) {
    return signEnvelope(certificatePayloadType, payloadOf(certificate), mintKey);
}

tl::expected<Certificate, std::string> openCertificate(const SignedEnvelope& envelope, const PublicKey& mintKey) {
    if (!isSignedBy(envelope, certificatePayloadType, mintKey)) {
        return tl::unexpected<std::string>("this is not a certificate signed by the mint's key");
    }
    auto certificate = parsePayload(envelope, certificatePayloadType).and_then([](const Document& payload) {
        return loadWith(payload, "certificate", readCertificate);
    });
    if (!certificate) return tl::unexpected("the certificate cannot be read: " + certificate.error().front().message);
    return std::move(*certificate);
}

}  // namespace cac
