#include "core/cli/commands.hpp"
#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/validation.hpp"
#include "core/policy/formats.hpp"
#include "core/store/delivery.hpp"

namespace cac::cli {
namespace {

Result<Document> readPayload(const std::string& file) {
    if (file != "-") return readDocument(file);
    return readFile("/dev/stdin", limits::documentBytes).and_then([](std::string bytes) {
        return parseDocument("standard input", std::move(bytes), Syntax::Json);
    });
}

std::vector<SignedEnvelope> readAll(const std::vector<std::string>& files) {
    std::vector<SignedEnvelope> envelopes;
    for (const std::string& file : files) envelopes.push_back(orThrow(readEnvelopeFile(file)));
    return envelopes;
}

}  // namespace

int signReceiptFile(const Options& options) {
    const PrivateKey key = orThrow(readPrivateKey(options.key));
    Document payload = orThrow(readPayload(options.file));
    if (payload.root.at("observedAt").text() == "now") payload.root["observedAt"] = gateway::systemTime();
    print(compactJson(nodeOf(orThrow(signReceipt(payload, key)))) + "\n");
    return exitSuccess;
}

int verifyReceiptFiles(const Options& options) {
    const LoadedPolicy policy = orThrow(loadPolicyFile(options.policy));
    std::string lines;
    bool allAuthentic = true;
    for (const SignedEnvelope& envelope : readAll(options.receipts)) {
        const CheckedReceipt checked = orThrow(checkReceipt(policy, envelope));
        Node line =
            objectOf({{"file", envelope.origin}, {"id", checked.receipt().id}, {"authentic", checked.authentic()}});
        if (!checked.authentic()) line["detail"] = checked.doubt();
        line["receipt"] = orThrow(parsePayload(envelope, receiptPayloadType)).root;
        lines += compactJson(line) + "\n";
        allAuthentic = allAuthentic && checked.authentic();
    }
    print(lines);
    return allAuthentic ? exitSuccess : exitRefused;
}

int deliverReceiptFiles(const Options& options) {
    const LoadedPolicy policy = orThrow(loadPolicyFile(options.policy));
    const auto envelopes = readAll(options.receipts);
    gateway::Store store(options.store.value());
    int code = exitSuccess;
    for (const SignedEnvelope& envelope : envelopes) {
        const auto delivery = gateway::deliver(store, policy, envelope, gateway::systemTime());
        const bool stored = delivery.status == gateway::Delivery::Status::Stored;
        Node line = objectOf({{"file", envelope.origin}, {"id", delivery.id}, {"stored", stored}});
        if (!stored) line["detail"] = delivery.detail;
        print(compactJson(line) + "\n");
        if (!stored) code = exitRefused;
    }
    return code;
}

}  // namespace cac::cli
