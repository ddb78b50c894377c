#pragma once

#include <vector>

#include "core/document/field.hpp"
#include "core/policy/decision.hpp"
#include "core/policy/request.hpp"

// The JSON forms of what admission reads and answers. Use the readers through loadWith.
// They check shape only: whether a proposal suits the policy is for admission to decide.
namespace cac {

Values readValues(const Field& field);
Proposal readProposal(const Field& field);
Snapshot readSnapshot(const Field& field);
std::vector<Grant> readGrants(const Field& field);

// A signed payload: it has no id, and is not yet authentic.
Receipt readReceiptPayload(const Field& field);
// A case file's receipt: the payload's members, "id" and "authentic".
Receipt readCaseReceipt(const Field& field);

// These leave out absent members, and empty ones that mean the same.
Node nodeOf(const Proposal& proposal);
Node nodeOf(const Snapshot& snapshot);
Node nodeOf(const std::vector<Grant>& grants);
Node receiptPayloadOf(const Receipt& receipt);
Node caseReceiptOf(const Receipt& receipt);

Node nodeOf(const RiskBound& risk, const Policy& policy);
Node nodeOf(const EvidenceRequest& request);
Node nodeOf(const Decision& decision, const Policy& policy);

RiskBound boundAt(const Risk& risk);

}  // namespace cac
