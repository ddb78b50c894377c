#include "properties/tape/search.hpp"

#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <sstream>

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

}  // namespace

std::uint64_t numberFromEnvironment(const char* name, std::uint64_t fallback) {
    const char* found = std::getenv(name);
    if (found == nullptr) return fallback;
    const std::string_view text(found);
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    if (error != std::errc() || end != text.end())
        throw std::invalid_argument(std::string(name) + " must be a whole number");
    return number;
}

std::string searchTapes(const std::string& name, std::uint64_t seed, std::size_t count, bool shrink,
                        const std::function<bool(Tape)>& holds) {
    const rc::detail::TestParams params{
        .seed = seed, .maxSuccess = static_cast<int>(count), .disableShrinking = !shrink};
    rc::detail::TestListenerAdapter silent;
    const auto onRandomTape = [&] {
        const Choices choices = *rc::Gen<Choices>(randomChoices);
        return holds(Tape(choices.bytes));
    };
    const auto result = rc::detail::checkTestable(onRandomTape, rc::detail::TestMetadata{name, name}, params, silent);
    if (result.is<rc::detail::SuccessResult>()) return {};
    std::ostringstream message;
    printResultMessage(result, message);
    return message.str();
}

Bytes shrunk(Bytes bytes, const std::function<bool(Tape)>& fails) {
    const auto tree = rc::shrinkable::shrinkRecur(Choices{std::move(bytes)}, &shrinksOf);
    return rc::shrinkable::findLocalMin(tree, [&](const Choices& choices) { return fails(Tape(choices.bytes)); })
        .first.bytes;
}

}  // namespace cac::properties
