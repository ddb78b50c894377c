#include "core/attest/bundle_statement.hpp"

#include <array>

#include "core/attest/dsse.hpp"
#include "core/document/digest.hpp"
#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac {
namespace {

constexpr std::string_view inTotoPayloadType = "application/vnd.in-toto+json";
constexpr std::string_view statementType = "https://in-toto.io/Statement/v1";
constexpr std::string_view predicateType = "urn:cac:proof-bundle:v1";
constexpr std::array<std::string_view, 3> statuses{"pass", "fail", "inconclusive"};

Result<std::string> manifestDigest(const std::filesystem::path& folder) {
    return readFile(folder / bundleManifestName, limits::caseLogBytes).map(sha256Hex);
}

void requireText(const Field& field, std::string_view wanted) {
    if (field.text() != wanted) field.error(quote(field.key()) + " must be " + quote(wanted));
}

// in-toto demands that unknown members be ignored.
BundleStatement readStatement(const Field& root, const std::string& digest) {
    requireText(root["_type"], statementType);
    requireText(root["predicateType"], predicateType);
    const auto subjects = root["subject"].items();
    if (subjects.size() != 1 || subjects[0]["name"].text() != bundleManifestName) {
        root["subject"].error("the statement must be about " + quote(bundleManifestName) + " alone");
    } else if (subjects[0]["digest"]["sha256"].text() != digest) {
        subjects[0].error(quote(bundleManifestName) + " has changed since it was signed");
    }
    const Field predicate = root["predicate"];
    if (!predicate["status"].present()) predicate.error("the statement gives no status");
    return {predicate["policyDigest"].optionalText(), std::string(statuses.at(predicate["status"].choice(statuses)))};
}

}  // namespace

void signBundle(const std::filesystem::path& folder, const BundleStatement& statement, const PrivateKey& key) {
    Node predicate = objectOf({{"status", statement.status}});
    if (statement.policyDigest) predicate["policyDigest"] = *statement.policyDigest;
    const Node subject =
        objectOf({{"name", bundleManifestName}, {"digest", objectOf({{"sha256", orThrow(manifestDigest(folder))}})}});
    const Node payload = objectOf({{"_type", statementType},
                                   {"subject", listOf({subject})},
                                   {"predicateType", predicateType},
                                   {"predicate", predicate}});
    writeFile(folder / bundleAttestationName, prettyJson(nodeOf(signEnvelope(inTotoPayloadType, payload, key))));
}

Result<AuthenticBundle> verifyBundle(const std::filesystem::path& folder, const PublicKey& key) {
    const auto digest = manifestDigest(folder);
    if (!digest) return tl::unexpected(digest.error());
    const std::filesystem::path path = folder / bundleAttestationName;
    if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
        return failure({.file = path.string()}, "the bundle is not signed", "make it with --sign PRIVATE.pem");
    }
    const auto envelope = readEnvelopeFile(path);
    if (!envelope) return tl::unexpected(envelope.error());
    if (!isSignedBy(*envelope, inTotoPayloadType, key)) {
        return failure({.file = path.string()}, "the bundle's signature is not by the given key");
    }
    const auto read = [&](const Field& root) { return readStatement(root, *digest); };
    auto statement = parsePayload(*envelope, inTotoPayloadType).and_then([&](const Document& payload) {
        return loadWith(payload, "statement", read);
    });
    if (!statement) return tl::unexpected(statement.error());
    return AuthenticBundle(std::move(*statement));
}

}  // namespace cac
