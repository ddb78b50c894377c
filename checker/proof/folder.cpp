#include "checker/proof/folder.hpp"

#include <fcntl.h>

#include <cerrno>
#include <cstdio>
#include <set>

#include "core/document/files.hpp"
#include "core/document/text.hpp"

namespace cac::proof {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t mostBundleBytes = std::size_t{4} << 30U;

[[noreturn]] void refuse(const fs::path& folder, const std::string& why) {
    throw BadInput(
        failure({.file = folder.string()}, "will not write a bundle here: " + why, "name a new or an empty folder")
            .value());
}

// Removes the staging folder, which after the swap holds the old bundle.
struct Staging {
    fs::path path;
    explicit Staging(const fs::path& target) : path(target.parent_path() / (".cacverify-" + randomHex(8))) {}
    Staging(const Staging&) = delete;
    Staging(Staging&&) = delete;
    Staging& operator=(const Staging&) = delete;
    Staging& operator=(Staging&&) = delete;
    ~Staging() {
        std::error_code ignored;
        fs::remove_all(path, ignored);
    }
};

void swapIn(const fs::path& staged, const fs::path& target) {
    if (!fs::exists(target) || fs::is_empty(target)) return fs::rename(staged, target);
    if (renameat2(AT_FDCWD, staged.c_str(), AT_FDCWD, target.c_str(), RENAME_EXCHANGE) == 0) return;
    // Some file systems cannot exchange. There the folder is missing for an instant, but never half written.
    const Staging old(target);
    fs::rename(target, old.path);
    std::error_code error;
    fs::rename(staged, target, error);
    if (!error) return;
    fs::rename(old.path, target);
    throw fs::filesystem_error("cannot replace the bundle", target, error);
}

}  // namespace

void requireReplaceable(const fs::path& folder) {
    if (folder.empty()) throw BadInput("the folder's name is empty");
    if (!fs::exists(folder)) return;
    if (!fs::is_directory(folder)) refuse(folder, "it is not a folder");
    if (fs::equivalent(folder, fs::current_path()))
        refuse(folder, "it is the current folder, and a bundle replaces its folder whole");
    if (fs::is_empty(folder)) return;
    const auto manifest = readDocument(folder / bundleManifestName);
    if (!manifest || manifest->root.at("cac").isNull() || manifest->root.at("bundle").isNull())
        refuse(folder, "the folder is not empty, and is not a bundle");
    std::set<fs::path> own{bundleManifestName, bundleAttestationName};
    for (const Member& file : manifest->root.at("files").members())
        own.insert({file.key, fs::path(file.key).parent_path()});
    for (const auto& entry : fs::recursive_directory_iterator(folder)) {
        const fs::path relative = entry.path().lexically_relative(folder);
        if (!own.contains(relative))
            refuse(folder, quote(relative.string()) + " is not part of the bundle there, and would be lost");
    }
}

void writeBundle(const fs::path& folder, const Files& files, const std::optional<PrivateKey>& signer) {
    requireReplaceable(folder);
    fs::path target = fs::weakly_canonical(fs::absolute(folder));
    if (!target.has_filename()) target = target.parent_path();
    const Staging staging(target);
    fs::create_directories(staging.path);
    for (const auto& [path, bytes] : files) writeFile(staging.path / path, bytes);
    if (signer) {
        const Node manifest = orThrow(readDocument(staging.path / bundleManifestName)).root;
        const Node& digest = manifest.at("policy").at("digest");
        signBundle(staging.path,
                   {digest.isNull() ? std::nullopt : std::optional(digest.text()), manifest.at("status").text()},
                   *signer);
    }
    swapIn(staging.path, target);
}

Files readBundle(const fs::path& folder, Names& irregular) {
    if (!fs::exists(folder / bundleManifestName)) {
        throw BadInput(failure({.file = folder.string()}, "this is not a bundle: it has no manifest.json",
                               "check-policy --out DIR writes one")
                           .value());
    }
    Files files;
    std::size_t left = mostBundleBytes;
    for (const FolderEntry& entry : listFolder(folder)) {
        const std::string relative = entry.path.lexically_relative(folder).string();
        if (entry.regular) {
            left -= (files[relative] = orThrow(readFile(entry.path, left))).size();
        } else {
            irregular.push_back(relative);
        }
    }
    return files;
}

}  // namespace cac::proof
