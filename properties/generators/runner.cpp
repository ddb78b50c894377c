#include "properties/generators/runner.hpp"

#include <fmt/core.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <sstream>

#include "core/document/files.hpp"
#include "core/document/write.hpp"

namespace cac::properties {
namespace {

struct Choices {
    std::vector<std::uint8_t> bytes;
    std::size_t lastEdit = 0;  // Shrinking goes on from here, and so does not retry all that has just failed.
};

// Edits are numbered as a binary heap over the tape: 1 zeroes all of it, 2 and 3 a half each, and so on down to single
// bytes. The numbers after those halve one byte each.
constexpr std::size_t edits = 3 * Tape::length;

rc::Maybe<Choices> edited(const Choices& choices, std::size_t edit) {
    if (edit == 0) return rc::Nothing;
    const bool halves = edit >= 2 * Tape::length;
    const std::size_t width = halves ? 1 : Tape::length / std::bit_floor(edit);
    const std::size_t start = edit * width % Tape::length;
    if (std::ranges::all_of(std::span(choices.bytes).subspan(start, width),
                            [](std::uint8_t byte) { return byte == 0; }))
        return rc::Nothing;
    Choices smaller{choices.bytes, edit};
    for (std::uint8_t& byte : std::span(smaller.bytes).subspan(start, width))
        byte = halves ? static_cast<std::uint8_t>(byte / 2) : 0;
    return smaller;
}

rc::Seq<Choices> shrinksOf(const Choices& choices) {
    return rc::seq::mapMaybe(rc::seq::range<std::size_t>(0, edits), [choices](std::size_t step) {
        return edited(choices, (choices.lastEdit + step) % edits);
    });
}

rc::Shrinkable<Choices> randomChoices(const rc::Random& source, int /*size*/) {
    rc::Random random = source;
    Choices choices{std::vector<std::uint8_t>(Tape::length)};
    for (std::size_t i = 0; i < Tape::length; i += sizeof(std::uint64_t)) {
        const std::uint64_t word = random.next();
        std::memcpy(&choices.bytes[i], &word, sizeof word);
    }
    return rc::shrinkable::shrinkRecur(std::move(choices), &shrinksOf);
}

std::uint64_t numberFromEnvironment(const char* name, std::uint64_t fallback) {
    const char* found = std::getenv(name);
    if (found == nullptr) return fallback;
    const std::string_view text(found);
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    if (error != std::errc() || end != text.end()) throw BadInput(fmt::format("{} must be a whole number", name));
    return number;
}

std::optional<Failure> attempt(Generator generate, const Property& property, const Choices& choices) {
    Tape tape(choices.bytes);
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
    const auto holds = [&] {
        auto failure = attempt(generate, property, *rc::Gen<Choices>(randomChoices));
        if (!failure) return true;
        smallest = std::move(failure);
        return false;
    };
    const rc::detail::TestParams params{.seed = seed,
                                        .maxSuccess = static_cast<int>(options.cases * perMille / 1000),
                                        .disableShrinking = !options.shrink};
    rc::detail::TestListenerAdapter silent;
    const auto result = rc::detail::checkTestable(holds, rc::detail::TestMetadata{name, name}, params, silent);
    if (result.is<rc::detail::SuccessResult>()) return {};
    if (!smallest) {
        std::ostringstream message;
        printResultMessage(result, message);
        return "the generator failed: " + message.str();
    }
    smallest->example.description = fmt::format("{} failed with CAC_SEED={} CAC_CASES={}: {}", name, options.seed,
                                                options.cases, smallest->message);
    const std::filesystem::path file = options.failures / fmt::format("{}.seed-{}.json", name, options.seed);
    writeFile(file, prettyJson(nodeOf(smallest->example)));
    return fmt::format("{}\nwritten to {}", smallest->example.description, file.string());
}

}  // namespace cac::properties
