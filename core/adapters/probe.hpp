#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "core/adapters/exchange.hpp"
#include "core/adapters/query_template.hpp"

// A declared way to read facts from the world, so that no script stands between a system and the policy.
namespace cac::service {

struct HttpProbe {
    Endpoint endpoint;
    QueryTemplate url;
};

struct PrometheusProbe {
    Endpoint endpoint;
    ByName<QueryTemplate> queries;
    std::vector<QueryTemplate> series;  // A query's own time is that of its evaluation, so these date the data.
};

struct SqlProbe {
    std::string database;
    QueryTemplate query;
    bool mayLag = false;  // It says how old its data is, so a standby will do.
};

struct Probe {
    std::shared_ptr<const LoadedPolicy> policy;
    std::variant<Command, HttpProbe, PrometheusProbe, SqlProbe> way;
    ByName<Expression> facts;  // These read `result` and `params`.
    std::optional<Expression> observedAt;
    std::optional<Expression> version;
    std::optional<Millis> maxAgeMs;
    NameSet params;  // All that its templates and expressions read.

    std::string source;  // Empty for the snapshot, which has no key either.
    std::optional<PrivateKey> key;
};

struct Observation {
    Values facts;           // Documents' values, each within its fact's type.
    Millis observedAt = 0;  // No later than the call, nor than the data.
    bool isLive = true;     // The data is no older than the call.
    std::optional<std::string> version;
};

// All of its facts, or why there are none. The probe is shown only the parameters in `shown`.
tl::expected<Observation, std::string> observe(const Probe& probe, const BoundProposal& bound, const NameSet& shown,
                                               Millis timeoutMs);

// The query's one row, without its nulls. It cannot write. Throws BadInput.
Values readRow(const SqlProbe& probe, const Values& params, Millis timeoutMs);

}  // namespace cac::service
