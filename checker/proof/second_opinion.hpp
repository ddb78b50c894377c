#pragma once

#include <chrono>
#include <string>

namespace cac::proof {

enum class Opinion { Sat, Unsat, None, NotInstalled };

// Runs cvc5, without a shell, on one script. `program` is a path or is looked up on PATH.
Opinion askCvc5(const std::string& program, const std::string& script, std::chrono::milliseconds timeout);

}  // namespace cac::proof
