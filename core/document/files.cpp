#include "core/document/files.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

namespace cac {
namespace {

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

tl::unexpected<Diagnostics> systemFailure(const std::filesystem::path& path, std::string_view verb) {
    const std::string cause = std::generic_category().message(errno);
    return failure({.file = path.string()}, fmt::format("cannot {} the file: {}", verb, cause));
}

}  // namespace

Result<std::string> readFile(const std::filesystem::path& path, std::size_t mostBytes) {
    const File file(std::fopen(path.c_str(), "rbe"), std::fclose);
    if (!file) return systemFailure(path, "read");
    std::string bytes;
    std::array<char, 16384> block{};
    while (std::feof(file.get()) == 0) {
        bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
        if (std::ferror(file.get()) != 0) return systemFailure(path, "read");
        if (bytes.size() > mostBytes) return tooLarge(path.string(), mostBytes);
    }
    return bytes;
}

tl::unexpected<Diagnostics> tooLarge(const std::string& name, std::size_t mostBytes) {
    return failure({.file = name}, fmt::format("the input is larger than the limit of {} bytes", mostBytes));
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
