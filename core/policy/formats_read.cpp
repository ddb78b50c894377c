#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

std::optional<Scope> readOptionalScope(const Field& field) {
    return field.present() ? std::optional(field.texts()) : std::nullopt;
}

Values readAnnotations(const Field& field) {
    Values annotations;
    for (const char* name : {"description", "$schema"}) {
        if (const std::string& text = field[name].node().text(); !text.empty()) annotations[name] = text;
    }
    return annotations;
}

Intent readIntent(const Field& field) {
    field.allowOnly({"goal", "scope", "constraints"});
    return {field["goal"].text(), readOptionalScope(field["scope"]), field["constraints"].texts(),
            readAnnotations(field)};
}

Receipt readReceiptMembers(const Field& field) {
    return {.source = field.required("source").text(),
            .evidenceClass = field.required("class").text(),
            .scope = field["scope"].texts(),
            .observedAt = field.required("observedAt").time().value_or(0),
            .stateVersion = field["stateVersion"].optionalText(),
            .claim = readValues(field["claim"]),
            .dependencies = field["dependencies"].texts(),
            .proposalDigest = field["proposalDigest"].optionalText()};
}

}  // namespace

Values readValues(const Field& field) {
    Values values;
    for (const Field& entry : field.entries()) values.emplace(entry.key(), valueOf(entry.node()));
    return values;
}

Proposal readProposal(const Field& field) {
    field.allowOnly(
        {"action", "params", "principal", "scope", "stateVersion", "constraints", "intent", "envelope", "id"});
    return {.action = field.required("action").text(),
            .principal = field.required("principal").text(),
            .params = readValues(field["params"]),
            .scope = readOptionalScope(field["scope"]),
            .stateVersion = field["stateVersion"].optionalText(),
            .constraints = field["constraints"].texts(),
            .intent = readIntent(field["intent"]),
            .envelope = field["envelope"].optionalText(),
            .id = field["id"].text(),
            .annotations = readAnnotations(field)};
}

Snapshot readSnapshot(const Field& field) {
    field.allowOnly({"version", "about", "facts", "asOf"});
    return {field.required("version").text(), readValues(field["about"]), readValues(field["facts"]),
            field["asOf"].time()};
}

std::vector<Grant> readGrants(const Field& field) {
    std::vector<Grant> grants;
    for (const Field& grant : field.items()) {
        grant.allowOnly({"principal", "actions", "scope", "notAfter"});
        grants.push_back({grant.required("principal").text(), grant["actions"].texts(), grant["scope"].texts(),
                          grant["notAfter"].time()});
    }
    return grants;
}

Receipt readReceiptPayload(const Field& field) {
    field.allowOnly({"source", "class", "scope", "observedAt", "stateVersion", "claim", "dependencies",
                     "proposalDigest", "provenance"});
    return readReceiptMembers(field);
}

Receipt readCaseReceipt(const Field& field) {
    field.allowOnly({"id", "authentic", "source", "class", "scope", "observedAt", "stateVersion", "claim",
                     "dependencies", "proposalDigest", "provenance"});
    Receipt receipt = readReceiptMembers(field);
    receipt.id = field.required("id").text();
    receipt.authentic = field["authentic"].boolean(true);
    return receipt;
}

}  // namespace cac
