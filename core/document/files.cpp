#include "core/document/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <set>
#include <system_error>

namespace cac {
namespace {

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

tl::unexpected<Diagnostics> systemFailure(const std::filesystem::path& path, std::string_view verb) {
    const std::string cause = std::generic_category().message(errno);
    return failure({.file = path.string()}, fmt::format("cannot {} the file: {}", verb, cause));
}

// Kubernetes keeps the files in a folder "..TIME", links "..data" to it, and links each NAME to "..data/NAME".
// A folder that holds anything else is taken as it is, so that this layout can hide nothing.
std::filesystem::path contentFolderOf(const std::filesystem::path& folder) {
    namespace fs = std::filesystem;
    std::error_code ignored;
    const fs::path current = fs::read_symlink(folder / "..data", ignored);
    const bool isBeside = current.string().starts_with("..") && current != ".." && !current.has_parent_path();
    if (!isBeside || !fs::is_directory(fs::symlink_status(folder / current))) return folder;
    std::set<fs::path> expected{"..data", current};
    for (const auto& entry : fs::directory_iterator(folder / current)) {
        const fs::path name = entry.path().filename();
        if (fs::read_symlink(folder / name, ignored) != "..data" / name) return folder;
        expected.insert(name);
    }
    for (const auto& entry : fs::directory_iterator(folder)) {
        if (!expected.contains(entry.path().filename())) return folder;
    }
    return folder / current;
}

void listInto(const std::filesystem::path& folder, std::vector<FolderEntry>& entries) {
    for (const auto& entry : std::filesystem::directory_iterator(contentFolderOf(folder))) {
        const std::filesystem::path path = folder / entry.path().filename();
        if (is_directory(entry.symlink_status())) {
            listInto(path, entries);
        } else {
            entries.push_back({path, is_regular_file(entry.symlink_status())});
        }
    }
}

}  // namespace

Result<std::string> readFile(const std::filesystem::path& path, std::size_t mostBytes) {
    // Without stdio, which is slower: a gateway reads its grants and snapshots anew for every call.
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0) return systemFailure(path, "read");
    const std::unique_ptr<const int, void (*)(const int*)> closeAfterwards(&file, [](const int* one) { close(*one); });
    std::string bytes;
    std::array<char, 16384> block;
    for (ssize_t count = 0; (count = read(file, block.data(), block.size())) != 0;) {
        if (count < 0 && errno == EINTR) continue;
        if (count < 0) return systemFailure(path, "read");
        bytes.append(block.data(), static_cast<std::size_t>(count));
        if (bytes.size() > mostBytes) return tooLarge(path.string(), mostBytes);
    }
    return bytes;
}

tl::unexpected<Diagnostics> tooLarge(const std::string& name, std::size_t mostBytes) {
    return failure({.file = name}, fmt::format("the input is larger than the limit of {} bytes", mostBytes));
}

std::vector<FolderEntry> listFolder(const std::filesystem::path& folder) {
    std::vector<FolderEntry> entries;
    listInto(folder, entries);
    std::ranges::sort(entries, {}, &FolderEntry::path);
    return entries;
}

void writeFile(const std::filesystem::path& path, std::string_view bytes) {
    std::error_code ignored;  // Opening the file reports the same cause.
    std::filesystem::create_directories(path.parent_path(), ignored);
    const File file(std::fopen(path.c_str(), "wbe"), std::fclose);
    if (!file || std::fwrite(bytes.data(), 1, bytes.size(), file.get()) != bytes.size() ||
        std::fflush(file.get()) != 0) {
        throw BadInput(systemFailure(path, "write").value());
    }
}

}  // namespace cac
