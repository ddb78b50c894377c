#pragma once

#include <mutex>
#include <optional>

#include "core/attest/dsse.hpp"
#include "core/store/store.hpp"

// Each row of the log holds its `link`, counted from 1, and the hash of the row before it. Writers exclude one another,
// so there is one chain however many instances share the store. A checkpoint signs its end.
namespace cac::gateway {

constexpr std::string_view checkpointPayloadType = "application/vnd.cac.checkpoint.v1+json";

struct ChainHead {
    std::int64_t link = 0;
    std::string hash;  // Empty before the first link.
    bool operator==(const ChainHead&) const = default;
};

ChainHead chainHead(Database& database);
// `text` is the compact JSON of an entry that has no link yet. A caller may write it before its transaction begins.
ChainHead appendLink(Database& database, std::string text);
// Of a row as readLog gives it.
std::string hashOfRow(Node row);

// The heads that the checkpoint vouches for, its own first. Nothing unless one of the keys signed it.
std::optional<std::vector<ChainHead>> openCheckpoint(const SignedEnvelope& envelope,
                                                     const std::vector<PublicKey>& keys);

// Each checkpoint repeats where this object last left the chain. So if somebody rewrites the log and drops the earlier
// checkpoints, the next one shows that, and does not bless it. Safe to use from many threads.
class Checkpointer {
public:
    // Nothing if the log has not grown since its last. Throws StoreError.
    std::optional<SignedEnvelope> sign(Store& store, const PrivateKey& key, std::int64_t now);

private:
    std::mutex mutex_;
    std::optional<ChainHead> last_;
};

}  // namespace cac::gateway
