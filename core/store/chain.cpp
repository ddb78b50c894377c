#include "core/store/chain.hpp"

#include <algorithm>

#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "core/store/log.hpp"
#include "core/store/mode.hpp"

namespace cac::gateway {
namespace {

std::string hashOfText(const std::string& text) { return sha256Hex(std::string("cac/v1/log") + '\0' + text); }

}  // namespace

ChainHead chainHead(Database& database) {
    const SqlResult state = database.run("SELECT log_link, log_hash FROM cac_state");
    return {std::stoll(state.rows.at(0).at(0)), state.rows[0].at(1)};
}

ChainHead appendLink(Database& database, Node row) {
    const SqlResult state = database.run("SELECT log_link, log_hash, gate_mode FROM cac_state");
    const std::int64_t link = std::stoll(state.rows.at(0).at(0)) + 1;
    if (state.rows[0].at(2) == nameOf(Mode::Observe)) row["mode"] = nameOf(Mode::Observe);
    row["link"] = link;
    row["previous"] = state.rows[0][1];
    const std::string text = compactJson(row);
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
        left = appendLink(database, std::move(row));
    });
    last_ = left;
    return envelope;
}

}  // namespace cac::gateway
