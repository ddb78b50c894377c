#include "core/store/log_audit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/attest/receipt.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"

namespace cac::gateway {
namespace {

constexpr std::size_t mostProblems = 100;
constexpr std::int64_t firstChainedVersion = 5;

class ChainWalk {
public:
    ChainWalk(Store& store, const LogAudit& audit) : store_(store), audit_(audit) {}

    // An archive, or the store, may repeat links of what came before it, but within one they only rise.
    void beginPart(std::string name) {
        part_ = std::move(name);
        lastInPart_ = 0;
    }

    void take(const Node& row) {
        const auto* link = row.at("link").as<std::int64_t>();
        const std::string place = part_ + ", sequence " + printable(compactJson(row.at("sequence")));
        if (link == nullptr) {
            const std::string hash = hashOfRow(row) + compactJson(row.at("sequence"));
            if (lastInPart_ != 0 || (last() != 0 && !unchained_.contains(hash)))
                return complain(place + ": a row without a link stands within the chain");
            unchained_.insert(hash);
            return;
        }
        if (*link <= lastInPart_)
            return complain(fmt::format("{}: link {} comes after link {}", place, *link, lastInPart_));
        lastInPart_ = *link;
        const std::string hash = hashOfRow(row);
        if (*link <= last()) {
            if (!holds({*link, hash})) complain(fmt::format("{}: link {} differs from the archives", place, *link));
            return;
        }
        if (first_ == 0) first_ = *link;
        if (*link > (hashes_.empty() ? audit_.from : last() + 1)) {
            complain(fmt::format("{}: links {} to {} are missing", place, hashes_.empty() ? audit_.from : last() + 1,
                                 *link - 1));
        } else if (!hashes_.empty() && !holds({*link - 1, row.at("previous").text()})) {
            complain(fmt::format("{}: link {} does not follow from link {}; one of them was edited", place, *link,
                                 *link - 1));
        }
        hashes_.try_emplace(*link - 1, row.at("previous").text());
        hashes_[*link] = hash;
        ++links_;
        try {
            checkContent(row, *link);
        } catch (const BadInput& error) {
            complain(place + ": " + error.diagnostics().front().message);
        }
    }

    void requireHead(const ChainHead& head, const std::string& whose) {
        if (head.link == 0 || holds(head)) return;
        if (head.link < audit_.from && !hashes_.contains(head.link)) return;
        complain(fmt::format("{} has link {}, which the log {}", whose, head.link,
                             hashes_.contains(head.link) ? "has otherwise" : "lacks"));
    }

    void takeCheckpoint(const SignedEnvelope& envelope, const std::string& whose) {
        const auto heads = openCheckpoint(envelope, audit_.keys);
        if (!heads) return complain(whose + " is not signed by any of the keys");
        for (const ChainHead& head : *heads) requireHead(head, whose);
        if (holds(heads->front())) signedThrough_ = std::max(signedThrough_.value_or(0), heads->front().link);
    }

    Node finish() {
        if (!signedThrough_) complain("no checkpoint vouches for this log");
        if (first_ > 1 && !unchained_.empty())
            complain(fmt::format("rows without a link stand just before link {}, within the chain", first_));
        if (audit_.from > std::max<std::int64_t>(last(), 1))
            complain(fmt::format("the log ends before link {}", audit_.from));
        const auto isOpen = [&](std::int64_t link) { return link > signedThrough_.value_or(0); };
        return objectOf({{"status", problems_.empty() ? "pass" : "fail"},
                         {"problems", listFrom(problems_)},
                         {"links", links_},
                         {"firstLink", first_},
                         {"signedThrough", signedThrough_.value_or(0)},
                         {"unsigned", std::int64_t{std::ranges::count_if(records_, isOpen)}},
                         {"unchained", std::uint64_t{unchained_.size()}},
                         {"receipts", receipts_}});
    }

private:
    [[nodiscard]] std::int64_t last() const { return hashes_.empty() ? 0 : hashes_.rbegin()->first; }
    [[nodiscard]] bool holds(const ChainHead& head) const {
        const auto found = hashes_.find(head.link);
        return found != hashes_.end() && found->second == head.hash;
    }
    void complain(std::string problem) {
        if (problems_.size() < mostProblems) problems_.push_back(std::move(problem));
    }

    void checkContent(const Node& row, std::int64_t link) {
        if (row.at("kind").text() == "checkpoint")
            return takeCheckpoint(envelopeIn(row.at("checkpoint")), fmt::format("the checkpoint at link {}", link));
        records_.push_back(link);
        if (row.find("decision") != nullptr) checkReceipts(row);
    }

    static SignedEnvelope envelopeIn(const Node& node) {
        return orThrow(loadWith(documentOf(node), "envelope", readEnvelope));
    }

    const LoadedPolicy& policyWith(const std::string& digest) {
        if (const auto known = policies_.find(digest); known != policies_.end()) return known->second;
        const auto document = findPolicy(store_, digest);
        if (!document) throw BadInput("the store lacks its policy");
        LoadedPolicy policy = orThrow(loadPolicy(documentOf(*document)));
        if (policy.digest != digest) throw BadInput("the stored text of its policy was edited");
        return policies_.emplace(digest, std::move(policy)).first->second;
    }

    void checkReceipts(const Node& row) {
        const LoadedPolicy& policy = policyWith(row.at("policyDigest").text());
        NameSet signedIds;
        for (const Node& envelope : row.at("signedReceipts").items()) {
            const CheckedReceipt checked = orThrow(checkReceipt(policy, envelopeIn(envelope)));
            if (!checked.authentic()) throw BadInput("of a receipt, " + checked.doubt());
            if (std::ranges::count(row.at("receipts").items(), caseReceiptOf(checked.receipt())) == 0)
                throw BadInput("a receipt is not what " + quote(checked.receipt().source) + " signed");
            signedIds.insert(checked.receipt().id);
            ++receipts_;
        }
        for (const Member& obligation : row.at("decision").at("obligations").members()) {
            if (obligation.value.at("status").text() != "SATISFIED") continue;
            for (const Node& id : obligation.value.at("witness").items()) {
                if (!signedIds.contains(id.text()))
                    throw BadInput("a receipt for " + quote(obligation.key) + " has no signature");
            }
        }
    }

    Store& store_;
    const LogAudit& audit_;
    std::string part_;
    std::int64_t lastInPart_ = 0;
    std::int64_t first_ = 0;
    std::int64_t links_ = 0;
    std::int64_t receipts_ = 0;
    std::optional<std::int64_t> signedThrough_;
    std::map<std::int64_t, std::string> hashes_;
    std::vector<std::int64_t> records_;  // The links that are no checkpoints.
    NameSet unchained_;
    ByName<LoadedPolicy> policies_;
    Names problems_;
};

}  // namespace

Node verifyLog(Store& store, const LogAudit& audit) {
    ChainHead head;  // Read first, since the log may grow meanwhile.
    store.read([&](Database& database) {
        if (std::stoll(database.run("SELECT version FROM cac_state").rows.at(0).at(0)) >= firstChainedVersion)
            head = chainHead(database);
    });
    ChainWalk walk(store, audit);
    for (const std::filesystem::path& archive : audit.archives) {
        walk.beginPart(quote(archive.string()));
        readJsonLines(archive, [&](Result<Document> line) { walk.take(orThrow(std::move(line)).root); });
    }
    walk.beginPart("the store");
    // Just what `cac log show` prints: a row that was renumbered out of its sight is missing.
    readLog(store, 0, [&](const Node& row) { walk.take(row); });
    walk.requireHead(head, "the store's record of the chain's end");
    for (const SignedEnvelope& kept : audit.keptCheckpoints)
        walk.takeCheckpoint(kept, "the checkpoint " + quote(kept.origin));
    return walk.finish();
}

}  // namespace cac::gateway
