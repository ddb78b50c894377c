#pragma once

#include <filesystem>
#include <optional>

#include "checker/proof/bundle.hpp"
#include "core/attest/bundle_statement.hpp"

// Bundles on disk.
namespace cac::proof {

// Throws BadInput unless the folder is absent, empty, or a bundle with nothing added to it.
void requireReplaceable(const std::filesystem::path& folder);

// Builds the bundle beside the folder and swaps it in, so that a reader sees the old one or the new one, whole.
void writeBundle(const std::filesystem::path& folder, const Files& files, const std::optional<PrivateKey>& signer);

// Every file below the folder. Anything that is neither a file nor a folder, a link above all, is listed in
// `irregular`. Nothing is ever opened by a path that the bundle itself gives.
Files readBundle(const std::filesystem::path& folder, Names& irregular);

}  // namespace cac::proof
