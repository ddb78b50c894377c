#include "core/store/evidence.hpp"

#include "core/store/log.hpp"
#include "core/store/revocation.hpp"

namespace cac::gateway {

std::shared_ptr<const Evidence> EvidenceReader::current() {
    std::shared_ptr<const Evidence> evidence;
    store_->read([&](Database& database) {
        refresh(database);
        evidence = known_;
    });
    return evidence;
}

void EvidenceReader::refresh(Database& database) {
    const std::int64_t generation = std::stoll(database.run("SELECT generation FROM cac_state").rows.at(0).at(0));
    if (generation == generation_) return;

    auto evidence = std::make_shared<Evidence>();
    SqlResult listed = database.run(
        "SELECT fingerprint, CASE WHEN generation > $1 THEN envelope ELSE '' END, generation FROM cac_receipts",
        {generation_});
    for (auto& row : listed.rows) {
        if (const auto known = known_->receipts.find(row[0]); known != known_->receipts.end()) {
            evidence->receipts.insert(*known);
            continue;
        }
        if (row[1].empty()) {  // Old, yet new to this reader: the store was restored from a backup.
            row[1] =
                database.run("SELECT envelope FROM cac_receipts WHERE fingerprint = $1", {row[0]}).rows.at(0).at(0);
        }
        evidence->receipts.emplace(row[0], std::make_shared<const StoredReceipt>(StoredReceipt{
                                               checkStored(*policy_, std::move(row[1])), std::stoll(row[2])}));
    }
    evidence->revokedSubjects = revokedNames(database, Revocable::Subject);
    evidence->revokedSources = revokedNames(database, Revocable::Source);
    for (const auto& row : database.run("SELECT source, keep_until FROM cac_overflows").rows) {
        evidence->dissentLostUntil.emplace(nameFromStore(row[0]), std::stoll(row[1]));
    }
    known_ = std::move(evidence);
    generation_ = generation;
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
