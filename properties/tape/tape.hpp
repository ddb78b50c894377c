#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <vector>

namespace cac::properties {

// Random bytes, read as choices. Zero is always the simplest choice, so a case shrinks by lowering bytes, and whatever
// a generator builds from a shrunk tape is still well formed.
class Tape {
public:
    static constexpr std::size_t length = 4096;

    explicit Tape(std::span<const std::uint8_t> bytes) : rest_(bytes) {}

    // The next bytes as a tape of their own, so that shrinking one thing does not reshuffle those after it.
    Tape part(std::size_t size) {
        if (size > rest_.size()) throw std::logic_error("a generator needs a longer tape");
        const Tape head(rest_.first(size));
        rest_ = rest_.subspan(size);
        return head;
    }

    // `count` is at most 256.
    std::size_t below(std::size_t count) { return part(1).rest_[0] * count / 256; }
    std::size_t between(std::size_t least, std::size_t most) { return least + below(most - least + 1); }
    bool chance(std::size_t percent) { return below(100) + percent >= 100; }

    template <typename T>
    T pick(std::initializer_list<T> options) {
        return std::span(options)[below(options.size())];
    }
    template <typename T>
    const T& pick(const std::vector<T>& options) {
        return options[below(options.size())];
    }
    // Each element with this chance, in order.
    template <typename T>
    std::vector<T> some(const std::vector<T>& options, std::size_t percent) {
        std::vector<T> chosen;
        for (const T& option : options) {
            if (chance(percent)) chosen.push_back(option);
        }
        return chosen;
    }

private:
    std::span<const std::uint8_t> rest_;
};

}  // namespace cac::properties
