#include "properties/promise/under_test.hpp"

#include <catch2/catch.hpp>
#include <cstdlib>

#include "core/document/digest.hpp"
#include "core/document/files.hpp"
#include "core/document/write.hpp"
#include "tests/support/support.hpp"

namespace cac::adversary {

Node askChecker(std::vector<std::string> words) {
    const char* other = std::getenv("CAC_CHECKER");
    words.insert(words.begin(), other != nullptr ? other : testing::programPath("cacverify").string());
    words.insert(words.end(), {"--format", "json"});
    const testing::Finished finished = testing::run(words);
    if (finished.out.empty() || finished.exitCode >= 128) {
        std::string inputs;
        for (const std::string& word : words) inputs += word.ends_with(".json") ? testing::contentsOf(word) + "\n" : "";
        FAIL("the checker ended with " << finished.exitCode << ": " << finished.err << inputs);
    }
    return finished.json();
}

void noteInconclusive(const std::string& reason, const Node& input) {
    const std::string text = prettyJson(input);
    if (const char* folder = std::getenv("CAC_INCONCLUSIVE"))
        writeFile(std::filesystem::path(folder) / (sha256Hex(text).substr(0, 12) + ".json"), text);
    if (testing::has(reason, "does not replay")) FAIL_CHECK(reason << "\n" << compactJson(input));
}

}  // namespace cac::adversary
