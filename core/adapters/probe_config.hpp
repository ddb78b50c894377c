#pragma once

#include "core/adapters/config_fields.hpp"
#include "core/adapters/probe.hpp"

namespace cac::service {

// `adapter` holds "probe", and for a source its "key". Without a source it is the snapshot's.
Probe readProbe(const Field& adapter, const std::filesystem::path& folder, std::shared_ptr<const LoadedPolicy> policy,
                const std::optional<std::string>& source);

}  // namespace cac::service
