#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace cac {

// A set of small numbers whose capacity is fixed when it is made; operands must share one capacity.
// The searches copy sets at every step, so up to 384 bits live inline (boost::dynamic_bitset allocates).
class BitSet {
public:
    static constexpr std::size_t none = SIZE_MAX;

    BitSet() = default;
    explicit BitSet(std::size_t capacity) : words_((capacity + wordBits - 1) / wordBits) {
        if (words_ > inline_.size()) spilled_.resize(words_);
    }

    static BitSet all(std::size_t capacity) {
        BitSet set(capacity);
        for (std::size_t i = 0; i < capacity; ++i) set.insert(i);
        return set;
    }

    void insert(std::size_t element) { data()[element / wordBits] |= bit(element); }
    void erase(std::size_t element) { data()[element / wordBits] &= ~bit(element); }
    [[nodiscard]] bool contains(std::size_t element) const { return (data()[element / wordBits] & bit(element)) != 0; }

    [[nodiscard]] bool empty() const { return !intersects(*this); }
    [[nodiscard]] std::size_t size() const { return countCommon(*this); }

    [[nodiscard]] std::size_t countCommon(const BitSet& other) const {
        const Word* left = data();
        const Word* right = other.data();
        int count = 0;
        for (std::size_t i = 0; i < words_; ++i) count += std::popcount(left[i] & right[i]);
        return static_cast<std::size_t>(count);
    }
    [[nodiscard]] bool intersects(const BitSet& other) const {
        return anyWord(other, [](Word left, Word right) { return left & right; });
    }
    [[nodiscard]] bool isSubsetOf(const BitSet& other) const {
        return !anyWord(other, [](Word left, Word right) { return left & ~right; });
    }
    bool operator==(const BitSet& other) const {
        return !anyWord(other, [](Word left, Word right) { return left ^ right; });
    }

    BitSet& operator|=(const BitSet& other) {
        return combine(other, [](Word left, Word right) { return left | right; });
    }
    BitSet& operator&=(const BitSet& other) {
        return combine(other, [](Word left, Word right) { return left & right; });
    }
    BitSet& operator-=(const BitSet& other) {
        return combine(other, [](Word left, Word right) { return left & ~right; });
    }
    // `*this |= left & right`, without the temporary.
    void insertCommon(const BitSet& left, const BitSet& right) {
        Word* words = data();
        const Word* leftWords = left.data();
        const Word* rightWords = right.data();
        for (std::size_t i = 0; i < words_; ++i) words[i] |= leftWords[i] & rightWords[i];
    }
    friend BitSet operator|(BitSet left, const BitSet& right) {
        left |= right;
        return left;
    }
    friend BitSet operator&(BitSet left, const BitSet& right) {
        left &= right;
        return left;
    }
    friend BitSet operator-(BitSet left, const BitSet& right) {
        left -= right;
        return left;
    }

    // The least element that is at least `from`, or `none`.
    [[nodiscard]] std::size_t next(std::size_t from = 0) const {
        const Word* words = data();
        Word mask = ~(bit(from) - 1);
        for (std::size_t i = from / wordBits; i < words_; ++i, mask = ~Word{0}) {
            if (const Word word = words[i] & mask; word != 0) {
                return (i * wordBits) + static_cast<std::size_t>(std::countr_zero(word));
            }
        }
        return none;
    }

    // Stays valid while elements are erased, and skips those.
    struct Iterator {
        const BitSet* set;
        std::size_t element;
        std::size_t operator*() const { return element; }
        void operator++() { element = set->next(element + 1); }
        bool operator!=(const Iterator& other) const { return element != other.element; }
    };
    [[nodiscard]] Iterator begin() const { return {this, next()}; }
    [[nodiscard]] Iterator end() const { return {this, none}; }

private:
    using Word = std::uint64_t;
    static constexpr std::size_t wordBits = 64;

    static Word bit(std::size_t element) { return Word{1} << (element % wordBits); }
    [[nodiscard]] Word* data() { return words_ > inline_.size() ? spilled_.data() : inline_.data(); }
    [[nodiscard]] const Word* data() const { return words_ > inline_.size() ? spilled_.data() : inline_.data(); }

    template <typename Operation>
    [[nodiscard]] bool anyWord(const BitSet& other, Operation operation) const {
        const Word* left = data();
        const Word* right = other.data();
        for (std::size_t i = 0; i < words_; ++i) {
            if (operation(left[i], right[i]) != 0) return true;
        }
        return false;
    }

    template <typename Operation>
    BitSet& combine(const BitSet& other, Operation operation) {
        Word* left = data();
        const Word* right = other.data();
        for (std::size_t i = 0; i < words_; ++i) left[i] = operation(left[i], right[i]);
        return *this;
    }

    std::size_t words_ = 0;
    std::array<Word, 6> inline_{};
    std::vector<Word> spilled_;
};

}  // namespace cac
