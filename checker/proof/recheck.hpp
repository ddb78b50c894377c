#pragma once

#include <string>
#include <vector>

#include "checker/proof/audit.hpp"
#include "checker/proof/bundle.hpp"

namespace cac::proof {

// Holds the bundle's evidence against the claims that were derived afresh, without Z3, CaDiCaL or core's calculus.
class Recheck {
public:
    Recheck(const Files& files, PolicyPointer policy, Audit& audit)
        : files_(&files), policy_(std::move(policy)), audit_(&audit) {}

    // `entry` is what the manifest says of the claim. Solving and proof checking wait for `run`.
    void add(const std::string& name, const Claim& derived, const Node& entry);
    // For a claim of an earlier encoding: that the evidence is true, though nothing ties it to the claim.
    void addAsItStands(const Node& entry);
    void run(const AuditOptions& options);

private:
    struct Query {
        std::string path;
        std::string script;
        bool satisfiable;
    };
    struct Proof {
        std::string path;
        const std::string* formula;
        const std::string* proof;
    };

    const std::string* fileAt(const Node& path);
    void addQueries(const std::string& name, const Claim& derived, const Node& entry);
    void addProofs(const Claim& derived, const Node& entry);
    void checkCut(const std::string& name, const AttainedCut& derived, const Node& entry);
    void replayInModel(const Node& path, const Case* derived);

    const Files* files_;
    PolicyPointer policy_;
    Audit* audit_;
    std::vector<Query> queries_;
    std::vector<Proof> proofs_;
};

}  // namespace cac::proof
