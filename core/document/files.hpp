#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/document/diagnostic.hpp"

namespace cac {

// Stops reading at the limit, so a device or an endless pipe is refused too.
Result<std::string> readFile(const std::filesystem::path& path, std::size_t mostBytes);

tl::unexpected<Diagnostics> tooLarge(const std::string& name, std::size_t mostBytes);

struct FolderEntry {
    std::filesystem::path path;
    bool regular = false;  // Not a link, a device or a pipe.
};

// All but folders, at any depth, in order. No link is followed, except those of which Kubernetes builds a mounted
// ConfigMap or Secret: such a folder is listed as the files that it stands for.
std::vector<FolderEntry> listFolder(const std::filesystem::path& folder);

// Creates missing folders. Throws BadInput, naming the file and the cause.
void writeFile(const std::filesystem::path& path, std::string_view bytes);

}  // namespace cac
