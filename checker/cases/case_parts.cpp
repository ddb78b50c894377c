#include "checker/cases/case_parts.hpp"

#include "core/calculus/proposal.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac::case_parts {
namespace {

constexpr std::string_view ownDigest = "self";

std::string digestOrSelf(const Policy& policy, const Proposal& proposal) {
    const auto bound = bindProposal(policy, proposal);
    return bound ? bound->digest : std::string(ownDigest);
}

}  // namespace

Node nodeOf(const std::vector<Receipt>& receipts, const Policy& policy, const Proposal& proposal) {
    const std::string digest = digestOrSelf(policy, proposal);
    Node list = listOf();
    for (Receipt receipt : receipts) {
        if (receipt.proposalDigest == digest) receipt.proposalDigest = ownDigest;
        list.push(caseReceiptOf(receipt));
    }
    return list;
}

std::vector<Receipt> readReceipts(const Field& field, const Policy* policy, const Proposal& proposal) {
    const std::string digest = policy != nullptr ? digestOrSelf(*policy, proposal) : std::string(ownDigest);
    std::vector<Receipt> receipts;
    ByName<std::size_t> seen;
    for (const Field& item : field.items(limits::receipts)) {
        Receipt receipt = readCaseReceipt(item);
        if (receipt.proposalDigest == ownDigest) receipt.proposalDigest = digest;
        if (const auto [first, isNew] = seen.emplace(receipt.id, receipts.size()); isNew) {
            receipts.push_back(std::move(receipt));
        } else if (receipts[first->second] != receipt) {
            item["id"].error("two different receipts have the id " + quote(receipt.id));
        }
    }
    return receipts;
}

Values readWorld(const Field& field, const Policy& policy) {
    for (const Field& entry : field.entries()) {
        Node key;
        const auto fact = policy.facts.find(entry.keyField(key).nameIn(policy.facts, "fact"));
        if (fact == policy.facts.end()) continue;
        if (const auto typed = typedValue(valueOf(entry.node()), fact->second.type); !typed)
            entry.error(describe(typed.error(), entry.key()));
    }
    return readValues(field);
}

Values readTotals(const Field& field, const Policy& policy) {
    Values totals;
    for (const Field& entry : field.entries()) {
        Node key;
        totals[entry.keyField(key).nameIn(policy.totals, "total")] = entry.notNull().integer(0, 0);
    }
    return totals;
}

}  // namespace cac::case_parts
