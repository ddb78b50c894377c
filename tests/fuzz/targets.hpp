#pragma once

#include <string_view>

// What the fuzzers run. Each aborts if a law is broken, so a wrong answer counts as much as a crash.
namespace cac::fuzz {

void documents(std::string_view bytes);
void expressions(std::string_view bytes);
void dsse(std::string_view bytes);
void drat(std::string_view bytes);

}  // namespace cac::fuzz
