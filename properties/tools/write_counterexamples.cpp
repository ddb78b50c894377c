// Writes the cases of check-calculus into a folder, one subfolder for each check. scripts/counterexamples runs it.
#include <fmt/core.h>

#include <exception>
#include <span>

#include "checker/calculus/calculus.hpp"
#include "core/document/files.hpp"
#include "core/document/write.hpp"

namespace {

bool writeCases(const cac::Claim& claim, const std::filesystem::path& folder) {
    if (claim.status != cac::ClaimStatus::Proved) {
        fmt::print(stderr, "{} is {}: {}\n", claim.subject, nameOf(claim.status), claim.message);
        return false;
    }
    const auto& names = claim.figures.at("cases").items();
    for (std::size_t i = 0; i < claim.counterexamples.size(); ++i) {
        const std::string name = i < names.size() ? names[i].text() : std::to_string(i + 1);
        cac::writeFile(folder / claim.check / fmt::format("{}.{}.json", claim.subject, name),
                       prettyJson(nodeOf(claim.counterexamples[i])));
    }
    return true;
}

}  // namespace

int main(int count, char** words) try {
    if (count != 2) throw cac::BadInput("usage: write_counterexamples FOLDER");
    bool complete = true;
    for (const cac::Claim& claim : cac::checkCalculus({}, {.timeout = std::chrono::minutes(5)}).claims)
        complete = writeCases(claim, std::span(words, 2)[1]) && complete;
    return complete ? 0 : 1;
} catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    std::fputc('\n', stderr);
    return 2;
}
