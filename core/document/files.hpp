#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

#include "core/document/diagnostic.hpp"

namespace cac {

// Stops reading at the limit, so a device or an endless pipe is refused too.
Result<std::string> readFile(const std::filesystem::path& path, std::size_t mostBytes);

tl::unexpected<Diagnostics> tooLarge(const std::string& name, std::size_t mostBytes);

// Creates missing folders. Throws BadInput, naming the file and the cause.
void writeFile(const std::filesystem::path& path, std::string_view bytes);

}  // namespace cac
