#pragma once

#include <algorithm>
#include <vector>

#include "core/policy/policy.hpp"

namespace cac::model {

inline bool among(const std::string& name, const Names& names) { return std::ranges::count(names, name) > 0; }

bool covers(const Scope& held, const Scope& wanted);
Scope scopeOf(const std::vector<ScopeTemplate>& templates, const Values& params);
bool mentions(const std::vector<ScopeTemplate>& templates, const std::string& param);

}  // namespace cac::model
