#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "core/attest/certificate.hpp"
#include "core/expression/inspect.hpp"
#include "core/store/database.hpp"
#include "core/store/refusal.hpp"

namespace cac::gateway {

enum class Revocable { Nonce, Subject, Source };
constexpr std::array<std::string_view, 3> revocableNames{"nonce", "subject", "source"};

struct Revocation {
    Revocable kind = Revocable::Nonce;
    std::string name;
};

// Why it cannot be stored, if so.
Objection checkRevocation(const Revocation& revocation);
// Why it is likely a slip, if so. A revocation must not miss in silence.
Objection doubtAbout(const Revocation& revocation);

// A revocation holds until it is lifted. Both are logged, with who asked. Lifting says whether there was one.
void revoke(Database& database, const Revocation& revocation, const std::string& by, Millis now);
bool liftRevocation(Database& database, const Revocation& revocation, const std::string& by, Millis now);

// NotRevoked: its nonce, its subject, and the source of each receipt in its manifest.
std::optional<Refusal> findRevocation(Database& database, const Certificate& certificate);

NameSet revokedNames(Database& database, Revocable kind);

}  // namespace cac::gateway
