#include "core/store/evidence.hpp"

#include <utility>

#include "core/store/log.hpp"
#include "core/store/revocation.hpp"

namespace cac::gateway {
namespace {

// Roughly, with the containers that hold them.
constexpr std::size_t topicBytes = 256;
constexpr std::size_t bytesBesideEnvelope = 1024;

std::shared_ptr<const Cautions> readCautions(Database& database) {
    auto cautions = std::make_shared<Cautions>(
        Cautions{revokedNames(database, Revocable::Subject), revokedNames(database, Revocable::Source)});
    for (const auto& row : database.run("SELECT source, keep_until FROM cac_overflows").rows)
        cautions->dissentLostUntil.emplace(nameFromStore(row[0]), std::stoll(row[1]));
    return cautions;
}

// Four at a time, since each statement is a round trip to PostgreSQL. For IN, SQLite would make a table each time.
constexpr std::size_t topicsAtOnce = 4;
constexpr const char* filedUnderTopics =
    "SELECT topic, fingerprint, generation FROM cac_topics JOIN cac_receipts USING (fingerprint) WHERE topic = $1"
    " UNION ALL "
    "SELECT topic, fingerprint, generation FROM cac_topics JOIN cac_receipts USING (fingerprint) WHERE topic = $2"
    " UNION ALL "
    "SELECT topic, fingerprint, generation FROM cac_topics JOIN cac_receipts USING (fingerprint) WHERE topic = $3"
    " UNION ALL "
    "SELECT topic, fingerprint, generation FROM cac_topics JOIN cac_receipts USING (fingerprint) WHERE topic = $4";

}  // namespace

std::shared_ptr<const Evidence> EvidenceReader::about(const NameSet& topics) {
    std::shared_ptr<const Evidence> evidence;
    store_->read([&](Database& database) {
        catchUp(database);
        Names unread;
        for (const std::string& topic : topics) {
            if (!byTopic_.contains(topic)) unread.push_back(topic);
        }
        readTopics(database, unread);
        Receipts receipts;
        for (const std::string& topic : topics) {
            const Receipts& filed = byTopic_.at(topic);
            receipts.insert(filed.begin(), filed.end());
        }
        evidence = std::make_shared<const Evidence>(Evidence{std::move(receipts), cautions_});
    });
    return evidence;
}

void EvidenceReader::catchUp(Database& database) {
    if (recentBytes_ + (byTopic_.size() * topicBytes) > memoryBytes_) {
        earlier_ = std::exchange(recent_, {});
        recentBytes_ = 0;
        byTopic_.clear();
    }
    const std::int64_t generation = std::stoll(database.run("SELECT generation FROM cac_state").rows.at(0).at(0));
    if (generation == generation_) return;
    byTopic_.clear();
    cautions_ = readCautions(database);
    generation_ = generation;
}

// If this throws, no topic may be left half read.
void EvidenceReader::readTopics(Database& database, const Names& topics) {
    ByName<Receipts> read;
    for (const std::string& topic : topics) read.try_emplace(topic);
    for (std::size_t first = 0; first < topics.size(); first += topicsAtOnce) {
        const auto nth = [&](std::size_t n) {
            return first + n < topics.size() ? std::string_view(topics[first + n]) : std::string_view();
        };
        for (const auto& row : database.run(filedUnderTopics, {nth(0), nth(1), nth(2), nth(3)}).rows)
            read.at(row[0]).emplace(row[1], receiptAt(database, row[1], std::stoll(row[2])));
    }
    byTopic_.merge(read);
}

// A receipt that was dropped and delivered again has a later generation, and may bear other signatures.
std::shared_ptr<const StoredReceipt> EvidenceReader::receiptAt(Database& database, const std::string& fingerprint,
                                                               std::int64_t generation) {
    const auto findIn = [&](const Receipts& known) {
        const auto found = known.find(fingerprint);
        return found != known.end() && found->second->generation == generation ? found->second : nullptr;
    };
    if (auto known = findIn(recent_)) return known;
    std::shared_ptr<const StoredReceipt> receipt = findIn(earlier_);
    if (!receipt) {
        SqlResult found = database.run("SELECT envelope FROM cac_receipts WHERE fingerprint = $1", {fingerprint});
        std::string& envelope = found.rows.at(0).at(0);
        const std::size_t bytes = envelope.size();
        receipt = std::make_shared<const StoredReceipt>(
            StoredReceipt{checkStored(*policy_, std::move(envelope)), generation, bytes});
    }
    recentBytes_ += receipt->storedBytes + bytesBesideEnvelope;
    return recent_[fingerprint] = std::move(receipt);
}

std::vector<CheckedReceipt> answersTo(Database& database, const Policy& policy, const std::string& proposalDigest) {
    std::vector<CheckedReceipt> answers;
    const char* sql = "SELECT envelope FROM cac_receipts WHERE proposal = $1 ORDER BY generation";
    for (auto& row : database.run(sql, {proposalDigest}).rows)
        answers.push_back(checkStored(policy, std::move(row[0])));
    return answers;
}

CheckedReceipt checkStored(const Policy& policy, std::string envelope) {
    const Document stored = documentOf(parseStored(std::move(envelope)), "store");
    return orThrow(checkReceipt(policy, orThrow(loadWith(stored, "receipt", readEnvelope))));
}

void advanceGeneration(Database& database) { database.run("UPDATE cac_state SET generation = generation + 1"); }

}  // namespace cac::gateway
