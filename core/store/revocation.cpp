#include "core/store/revocation.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/store/evidence.hpp"
#include "core/store/log.hpp"

namespace cac::gateway {
namespace {

constexpr std::size_t longestStoredName = 2000;  // PostgreSQL indexes nothing much longer.

std::string_view nameOf(Revocable kind) { return revocableNames.at(static_cast<std::size_t>(kind)); }

void announce(Database& database, std::string_view kind, const Revocation& revocation, const std::string& by,
              Millis now) {
    Node entry = logEntry(kind, now);
    entry[nameOf(revocation.kind)] = revocation.name;
    entry["by"] = by;
    appendToLog(database, entry);
    advanceGeneration(database);
}

}  // namespace

Objection checkRevocation(const Revocation& revocation) {
    const std::string& name = revocation.name;
    if (name.empty() || firstInvalidUtf8(name) || storedName(name).size() > longestStoredName) {
        return "the " + std::string(nameOf(revocation.kind)) + " must be UTF-8 text of 1 to 2000 bytes";
    }
    return std::nullopt;
}

Objection doubtAbout(const Revocation& revocation) {
    const std::string& name = revocation.name;
    const bool isHex = name.size() == 32 && name.find_first_not_of("0123456789abcdef") == std::string::npos;
    if (revocation.kind != Revocable::Nonce || isHex) return std::nullopt;
    return quote(name) + " matches no certificate of this release, whose nonces are 32 lower-case hex digits";
}

void revoke(Database& database, const Revocation& revocation, const std::string& by, Millis now) {
    database.run("INSERT INTO cac_revocations VALUES ($1, $2) ON CONFLICT DO NOTHING",
                 {nameOf(revocation.kind), storedName(revocation.name)});
    announce(database, "revocation", revocation, by, now);
}

bool liftRevocation(Database& database, const Revocation& revocation, const std::string& by, Millis now) {
    const SqlResult deleted = database.run("DELETE FROM cac_revocations WHERE kind = $1 AND name = $2",
                                           {nameOf(revocation.kind), storedName(revocation.name)});
    if (deleted.changed > 0) announce(database, "reinstatement", revocation, by, now);
    return deleted.changed > 0;
}

std::optional<Refusal> findRevocation(Database& database, const Certificate& certificate) {
    const SqlResult found = database.run(
        "SELECT kind, name FROM cac_revocations WHERE kind = 'nonce' AND name = $1"
        " UNION ALL SELECT kind, name FROM cac_revocations WHERE kind = 'subject' AND name = $2"
        " UNION ALL SELECT kind, name FROM cac_revocations WHERE kind = 'source'",
        {storedName(certificate.nonce), storedName(certificate.subject)});
    for (const auto& row : found.rows) {
        const std::string name = nameFromStore(row[1]);
        if (row[0] != "source" || std::ranges::count(certificate.sources, name) > 0) {
            return Refusal{RefusalReason::Revoked, "the " + row[0] + " " + quote(name) + " has been revoked"};
        }
    }
    return std::nullopt;
}

NameSet revokedNames(Database& database, Revocable kind) {
    NameSet names;
    for (const auto& row : database.run("SELECT name FROM cac_revocations WHERE kind = $1", {nameOf(kind)}).rows) {
        names.insert(nameFromStore(row[0]));
    }
    return names;
}

}  // namespace cac::gateway
