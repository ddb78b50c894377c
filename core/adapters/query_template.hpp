#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

#include "core/calculus/proposal.hpp"

// An operator's URL or query with `{params.NAME}` in it. An agent's value fills such a place, and cannot leave it.
namespace cac::service {

struct QueryTemplate {
    Names texts;  // One more than there are places.
    Names params;
};
tl::expected<QueryTemplate, std::string> parseTemplate(std::string_view text);
std::string fillTemplate(const QueryTemplate& query, const std::function<std::string(const std::string& param)>& fill);

Objection checkUrlTemplate(const QueryTemplate& url);
Objection checkPromqlTemplate(const QueryTemplate& query);
// Whether it is one selector, such as `up{job="api"}`, and no computation.
bool isPromqlSelector(const QueryTemplate& query);

// These throw BadInput for a value that is absent, is no scalar, or would change what is asked.
std::string scalarText(const Values& params, const std::string& name);
std::string fillUrl(const QueryTemplate& url, const Values& params);
std::string fillPromql(const QueryTemplate& query, const Values& params);

std::string percentEncoded(std::string_view text);

}  // namespace cac::service
