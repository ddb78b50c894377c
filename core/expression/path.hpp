#pragma once

#include <string>
#include <string_view>

namespace cac {

// Absolute and in normal form: "/", or no empty, "." or ".." segment, no trailing "/" and no NUL.
bool isPath(std::string_view text);

// Why text is no path, with the path that was most likely meant if there is one.
std::string pathAdvice(std::string_view text);

}  // namespace cac
