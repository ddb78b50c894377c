#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "checker/cases/case.hpp"

namespace cac {

// Visits the cases of a file, of a .jsonl file, or of a folder and all below it, in order of name.
// In a folder, policies are passed over. `name` is the file, with its line for a .jsonl.
void forEachCase(const std::filesystem::path& path,
                 const std::function<void(const std::string& name, Result<Case>)>& visit);

}  // namespace cac
