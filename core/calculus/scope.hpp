#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/policy/policy.hpp"

namespace cac {

bool covers(std::string_view held, std::string_view wanted);
bool covers(const Scope& held, const Scope& wanted);

// Encodes %, / and *, so that a parameter can neither add a segment nor be a wildcard.
std::string encodeSegment(std::string_view text);

// `params` must hold every parameter that the templates name, as a string or an int.
Scope instantiate(const std::vector<ScopeTemplate>& templates, const Values& params);

bool namesParam(const ScopeTemplate& entry, std::string_view param);

}  // namespace cac
