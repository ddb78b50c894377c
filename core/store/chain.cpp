#include "core/store/chain.hpp"

#include <algorithm>

#include "core/document/write.hpp"
#include "core/store/log.hpp"
#include "core/store/mode.hpp"
#include "core/store/quick_hash.hpp"

namespace cac::gateway {
namespace {

std::string hashOfText(const std::string& text) {
    using namespace std::string_view_literals;
    return quickSha256Hex({"cac/v1/log\0"sv, text});
}

}  // namespace

ChainHead chainHead(Database& database) {
    const SqlResult state = database.run("SELECT log_link, log_hash FROM cac_state");
    return {std::stoll(state.rows.at(0).at(0)), state.rows[0].at(1)};
}

ChainHead appendLink(Database& database, std::string text) {
    const SqlResult state = database.run("SELECT log_link, log_hash, gate_mode FROM cac_state");
    const std::int64_t link = std::stoll(state.rows.at(0).at(0)) + 1;
    text.pop_back();
    if (state.rows[0].at(2) == nameOf(Mode::Observe)) text += R"(,"mode":"observe")";
    text += R"(,"link":)" + std::to_string(link) + R"(,"previous":)" + compactJson(state.rows[0][1]) + "}";
    ChainHead head{link, hashOfText(text)};
    database.run("INSERT INTO cac_log (entry) VALUES ($1)", {text});
    database.run("UPDATE cac_state SET log_link = $1, log_hash = $2", {head.link, head.hash});
    return head;
}

std::string hashOfRow(Node row) {
    row.erase("sequence");
    return hashOfText(compactJson(row));
}

std::optional<std::vector<ChainHead>> openCheckpoint(const SignedEnvelope& envelope,
                                                     const std::vector<PublicKey>& keys) {
    if (std::ranges::none_of(keys,
                             [&](const PublicKey& key) { return isSignedBy(envelope, checkpointPayloadType, key); }))
        return std::nullopt;
    return orThrow(
        loadWith(orThrow(parsePayload(envelope, checkpointPayloadType)), "checkpoint", [](const Field& root) {
            std::vector<ChainHead> heads{{root.required("link").integer(), root.required("hash").text()}};
            if (const Field after = root["after"]; after.present())
                heads.push_back({after["link"].integer(), after["hash"].text()});
            return heads;
        }));
}

std::optional<SignedEnvelope> Checkpointer::sign(Store& store, const PrivateKey& key, std::int64_t now) {
    const std::scoped_lock lock(mutex_);
    std::optional<SignedEnvelope> envelope;
    std::optional<ChainHead> left = last_;
    store.write([&](Database& database) {
        const ChainHead head = chainHead(database);
        if (head == last_) return;
        // Or idle instances would go on signing each other's checkpoints.
        const char* sql =
            "SELECT 1 FROM cac_log WHERE sequence = (SELECT MAX(sequence) FROM cac_log)"
            " AND entry LIKE '{\"cac\":1,\"kind\":\"checkpoint\"%'";
        if (last_ && head.link > last_->link && !database.run(sql).rows.empty()) return;
        Node payload = objectOf({{"link", head.link}, {"hash", head.hash}, {"at", now}});
        if (last_) payload["after"] = objectOf({{"link", last_->link}, {"hash", last_->hash}});
        Node row = logEntry("checkpoint", now);
        row["checkpoint"] = nodeOf(envelope.emplace(signEnvelope(checkpointPayloadType, payload, key)));
        left = appendLink(database, compactJson(row));
    });
    last_ = left;
    return envelope;
}

}  // namespace cac::gateway
