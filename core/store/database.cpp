#include "core/store/database.hpp"

#include <algorithm>

#include "core/document/document.hpp"
#include "core/document/write.hpp"

namespace cac::gateway {

StoreDeadline storeDeadline() { return std::chrono::steady_clock::now() + std::chrono::milliseconds(storeTimeoutMs); }

std::int64_t millisecondsUntil(StoreDeadline deadline) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
    return std::max<std::int64_t>(left.count(), 0);
}

std::string storedName(std::string_view name) { return compactJson(name); }

std::string nameFromStore(const std::string& stored) {
    return orThrow(parseDocument("stored name", stored, Syntax::StrictJson)).root.text();
}

}  // namespace cac::gateway
