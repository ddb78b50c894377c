#pragma once

#include <array>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/policy/decision.hpp"
#include "core/policy/request.hpp"
#include "model/admission.hpp"

// Certificates and dispatch, without cryptography: a certificate is the whole admission that it stands for.
namespace cac::model {

struct Certificate {
    std::string nonce;
    const Policy* policy = nullptr;
    Request request;
    Given given;
    Decision decision;  // A permit.
};

struct Presentation {
    bool signedByMint = true;
    std::string presenter;
    const Policy* policy = nullptr;  // The one in force.
    Request live;                    // The time, the presented proposal, and the live snapshot, grants and totals.
};

// The store. It forgets nothing.
struct Ledger {
    std::set<std::string> spentNonces, revokedNonces, revokedSubjects, revokedSources;
    ByName<Millis> lastDispatchOf;  // By digest, of proposals that had evidence bound to them.
};

// The nine conjuncts of AdmissionValid, in the paper's order.
std::array<bool, 9> judge(const Certificate& certificate, const Presentation& presentation, const Ledger& ledger);

// What a dispatch at `now` uses up.
void spend(const Certificate& certificate, Millis now, Ledger& ledger);

}  // namespace cac::model
