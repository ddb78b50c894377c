#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "core/document/node.hpp"
#include "core/policy/load.hpp"
#include "core/policy/request.hpp"
#include "core/store/store.hpp"

// The durable record: one JSON object for each decision, dispatch, outcome, refusal and revocation, in commit order.
namespace cac::gateway {

// `{cac: 1, kind, at}`, for the caller to fill in.
Node logEntry(std::string_view kind, Millis now);
void appendToLog(Database& database, const Node& entry);

// Entries name their policy by digest. This keeps its text, once, and notes that it is still in use.
void keepPolicy(Database& database, const LoadedPolicy& policy);

// Throws StoreError if an entry could not be appended.
void requireWritableLog(Database& database);

std::optional<Node> findPolicy(Store& store, const std::string& digest);
Node storedPolicy(Store& store, const std::string& digest);

// Visits each entry after `sequence`, with its own added as the member "sequence", and "unchained" if it is.
void readLog(Store& store, std::int64_t sequence, const std::function<void(const Node&)>& visit);

// Visits a self-contained case file for each such decision. It expects what was decided.
void exportCases(Store& store, std::int64_t sequence, const std::function<void(const Node&)>& visit);

// Throws StoreError if the text is not JSON.
Node parseStored(std::string text);

// The log wraps values in a few more levels, and must stay within what readers accept.
constexpr std::size_t deepestValue = 64;
bool nestsTooDeeply(const Values::value_type& entry);
// Throws BadInput if the receipt states a fact that does.
void requireLoggable(const Policy& policy, const Receipt& receipt);

}  // namespace cac::gateway
