#include "properties/generators/runner.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "core/document/files.hpp"
#include "core/document/write.hpp"
#include "properties/tape/search.hpp"

namespace cac::properties {
namespace {

std::optional<Failure> attempt(Generator generate, const Property& property, Tape tape) {
    const Case given = generate(tape);
    try {
        return property(given, tape);
    } catch (const std::exception& error) {
        return Failure{std::string("it threw: ") + error.what(), given};
    }
}

}  // namespace

RunOptions optionsFromEnvironment() {
    RunOptions options;
    options.seed = numberFromEnvironment("CAC_SEED", options.seed);
    options.cases = numberFromEnvironment("CAC_CASES", options.cases);
    options.shrink = numberFromEnvironment("CAC_SHRINK", 1) != 0;
    if (const char* folder = std::getenv("CAC_FAILURES")) options.failures = folder;
    if (options.cases < 1000 || options.cases > 1'000'000'000)
        throw BadInput("CAC_CASES must be from 1000 to 1000000000");
    return options;
}

std::string falsify(const std::string& name, std::size_t perMille, Generator generate, const Property& property,
                    const RunOptions& options) {
    // Each property has cases of its own, whichever others run.
    std::uint64_t seed = options.seed;
    for (const char letter : name) seed = (seed * 31) + static_cast<unsigned char>(letter);

    std::optional<Failure> smallest;
    const std::string outcome =
        searchTapes(name, seed, options.cases * perMille / 1000, options.shrink, [&](Tape tape) {
            auto failure = attempt(generate, property, tape);
            if (!failure) return true;
            smallest = std::move(failure);
            return false;
        });
    if (outcome.empty()) return {};
    if (!smallest) return "the generator failed: " + outcome;
    smallest->example.description = fmt::format("{} failed with CAC_SEED={} CAC_CASES={}: {}", name, options.seed,
                                                options.cases, smallest->message);
    const std::filesystem::path file = options.failures / fmt::format("{}.seed-{}.json", name, options.seed);
    writeFile(file, prettyJson(nodeOf(smallest->example)));
    return fmt::format("{}\nwritten to {}", smallest->example.description, file.string());
}

}  // namespace cac::properties
