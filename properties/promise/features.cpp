#include "properties/promise/features.hpp"

#include "core/document/write.hpp"

namespace cac::adversary {
namespace {

// Such a policy declares only what it uses, so its text tells.
const ByName<std::string>& signs() {
    static const ByName<std::string> all{{"lists", " in "},
                                         {"sums", ".sum()"},
                                         {"optional parameters", R"("optional":)"},
                                         {"prohibitions", R"("deny":)"},
                                         {"definitions", R"("part0":)"},
                                         {"now", "now < "},
                                         {"rules on reports", "observed.rows >"},
                                         {"guards on reports", "observed.rows <"},
                                         {"latestOnly", R"("latestOnly":)"},
                                         {"rates", R"("level":{)"}};
    return all;
}

}  // namespace

Names allFeatures() {
    Names names;
    for (const auto& sign : signs()) names.push_back(sign.first);
    return names;
}

Names featuresOf(const Node& policy) {
    const std::string text = compactJson(policy);
    Names used = allFeatures();
    std::erase_if(used, [&](const std::string& name) { return text.find(signs().at(name)) == std::string::npos; });
    return used;
}

}  // namespace cac::adversary
