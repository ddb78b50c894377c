// RE2 does not show what it parsed, so this reads the structure of a pattern again. What a class or an escape matches
// is never worked out here: RE2 itself is asked, letter by letter.
#include <algorithm>
#include <array>
#include <cctype>
#include <map>
#include <string>

#include "checker/encode/regular/language.hpp"
#include "core/document/text.hpp"
#include "core/leaves/pattern.hpp"

namespace cac::smt {
namespace {

struct Unsupported {};

// What part of a pattern matches, by whether the match must begin (1) and end (2) the whole text.
using Anchored = std::array<LanguagePointer, 4>;

Anchored anchored(const LanguagePointer& language, std::size_t anchors = 0) {
    Anchored result;
    result.fill(oneOf({}));
    result.at(anchors) = language;
    return result;
}

bool holdsEmptyText(const LanguagePointer& language) {
    if (language->form == Language::Form::Sequence) return std::ranges::all_of(language->parts, holdsEmptyText);
    return (language->form == Language::Form::Repeat && language->least == 0) ||
           std::ranges::any_of(language->parts, holdsEmptyText);
}

Anchored either(Anchored one, const Anchored& other) {
    for (std::size_t i = 0; i < one.size(); ++i) one.at(i) = oneOf({one.at(i), other.at(i)});
    return one;
}

// Nothing but the empty text can stand before a beginning, or after an end.
Anchored followedBy(const Anchored& first, const Anchored& second) {
    const auto emptied = [](const LanguagePointer& language) {
        return holdsEmptyText(language) ? sequenceOf({}) : oneOf({});
    };
    Anchored result = anchored(oneOf({}));
    for (std::size_t i = 0; i < first.size(); ++i) {
        for (std::size_t j = 0; j < second.size(); ++j) {
            result.at(i | j) =
                oneOf({result.at(i | j), sequenceOf({(j & 1U) != 0 ? emptied(first.at(i)) : first.at(i),
                                                     (i & 2U) != 0 ? emptied(second.at(j)) : second.at(j)})});
        }
    }
    return result;
}

Anchored times(const Anchored& part, std::size_t least, std::optional<std::size_t> most) {
    const auto isUsed = [](const LanguagePointer& language) {
        return language->form != Language::Form::OneOf || !language->parts.empty() || !language->letters.empty();
    };
    if (std::none_of(part.begin() + 1, part.end(), isUsed)) return anchored(repeated(part[0], least, most));
    Anchored perhaps = either(part, anchored(sequenceOf({})));
    if (least == 0 && most == 1) return perhaps;
    if (least > 1 || most) throw Unsupported();
    // Only the first and the last round can make use of an anchor.
    return followedBy(followedBy(least == 0 ? perhaps : part, anchored(repeated(part[0], 0))), perhaps);
}

// An atom that is written in ASCII alone treats all other letters alike, but for the two that fold to "k" and "s".
bool namesOnlyAscii(std::string_view atom) {
    for (std::size_t i = 0; i < atom.size(); ++i) {
        if (static_cast<unsigned char>(atom[i]) >= 0x80) return false;
        if (atom[i] != '\\') continue;
        if (++i == atom.size()) break;
        const bool lowHex = i + 1 < atom.size() && atom[i + 1] >= '0' && atom[i + 1] <= '7';
        if (std::string_view("pP234567").find(atom[i]) != std::string_view::npos || (atom[i] == 'x' && !lowHex))
            return false;
    }
    return true;
}

Letters lettersMatching(const std::string& atom) {
    thread_local std::map<std::string, Letters> known;
    if (const auto found = known.find(atom); found != known.end()) return found->second;
    const Pattern pattern("\\A" + atom + "\\z");
    if (!pattern.error().empty()) throw Unsupported();
    const std::array<char32_t, 5> edges{0x17F, 0x180, 0x212A, 0x212B, lastLetter + 1};
    const bool ascii = namesOnlyAscii(atom);
    Letters letters;
    for (char32_t first = 0, next = 0; first <= lastLetter; first = next) {
        next = ascii && first >= 0x80 ? *std::ranges::upper_bound(edges, first) : first + 1;
        if (next == 0xD800) next = 0xE000;  // Surrogates are in no string.
        std::string text;
        appendUtf8(text, first);
        if (!pattern.foundIn(text)) continue;
        if (letters.empty() || letters.back().second + 1 != first) letters.emplace_back(first, first);
        letters.back().second = next - 1;
    }
    return known[atom] = letters;
}

class PatternReader {
public:
    explicit PatternReader(std::string_view pattern) : rest_(pattern) {}

    struct Flags {
        bool anyCase = false;
        bool dotIsAny = false;
        bool lines = false;
    };

    // Up to the end of the group.
    Anchored alternatives(Flags flags) {
        Anchored all = anchored(oneOf({}));
        do {
            std::vector<Anchored> items;
            while (!rest_.empty() && rest_[0] != '|' && rest_[0] != ')') {
                if (items.empty() || !readRepetition(items.back())) readItem(flags, items);
            }
            Anchored sequence = anchored(sequenceOf({}));
            for (const Anchored& item : items) sequence = followedBy(sequence, item);
            all = either(all, sequence);
        } while (take("|"));
        return all;
    }

private:
    bool take(std::string_view text) {
        if (!rest_.starts_with(text)) return false;
        rest_.remove_prefix(text.size());
        return true;
    }

    std::string_view takeBytes(std::size_t count) {
        if (count > rest_.size()) throw Unsupported();
        const std::string_view taken = rest_.substr(0, count);
        rest_.remove_prefix(count);
        return taken;
    }

    [[nodiscard]] std::size_t endOfLetterAt(std::size_t position) const {
        if (position >= rest_.size()) throw Unsupported();
        nextCodePoint(rest_, position);
        return position;
    }

    [[nodiscard]] std::size_t past(std::string_view mark, std::size_t from) const {
        const std::size_t found = rest_.find(mark, from);
        if (found == std::string_view::npos) throw Unsupported();
        return found + mark.size();
    }

    // To RE2, a count with a leading zero is no count.
    std::optional<std::size_t> readCount() {
        const std::size_t digits = std::min(rest_.find_first_not_of("0123456789"), rest_.size());
        constexpr std::size_t mostDigits = 4;
        if (digits == 0 || (digits > 1 && rest_[0] == '0')) return std::nullopt;
        if (digits > mostDigits) throw Unsupported();
        return std::stoul(std::string(takeBytes(digits)));
    }

    bool readRepetition(Anchored& item) {
        const std::string_view before = rest_;
        std::optional<std::size_t> least = 0;
        std::optional<std::size_t> most;
        if (take("{")) {
            least = readCount();
            most = take(",") ? readCount() : least;
            if (!least || !take("}")) {
                rest_ = before;
                return false;
            }
        } else if (take("+")) {
            least = 1;
        } else if (take("?")) {
            most = 1;
        } else if (!take("*")) {
            return false;
        }
        take("?");
        item = times(item, *least, most);
        return true;
    }

    void readGroup(Flags& flags, std::vector<Anchored>& items) {
        Flags inner = flags;
        if (take("?P<") || take("?<")) {
            takeBytes(past(">", 0));
        } else if (take("?")) {
            for (bool on = true; !take(":");) {
                const char flag = takeBytes(1)[0];
                if (flag == ')') {
                    flags = inner;
                    return;
                }
                on = on && flag != '-';
                inner.anyCase = flag == 'i' ? on : inner.anyCase;
                inner.dotIsAny = flag == 's' ? on : inner.dotIsAny;
                inner.lines = flag == 'm' ? on : inner.lines;
            }
        }
        items.push_back(alternatives(inner));
        takeBytes(1);
    }

    [[nodiscard]] std::size_t endOfClass() const {
        std::size_t end = rest_.starts_with("[^") ? 2 : 1;
        do {
            const bool named =
                rest_.substr(end).starts_with("[:") && rest_.find(":]", end + 2) != std::string_view::npos;
            end = named ? past(":]", end + 2) : endOfLetterAt(end + (rest_.substr(end).starts_with('\\') ? 1 : 0));
        } while (!rest_.substr(end).starts_with(']'));
        return end + 1;
    }

    [[nodiscard]] std::size_t endOfEscape() const {
        const std::size_t end = endOfLetterAt(1);
        const char kind = rest_[1];
        if (kind == 'b' || kind == 'B' || kind == 'C') throw Unsupported();
        if ((kind == 'p' || kind == 'P' || kind == 'x') && rest_.substr(2).starts_with('{')) return past("}", 2);
        if (kind == 'p' || kind == 'P') return endOfLetterAt(2);
        if (kind == 'x') return 4;
        return kind >= '0' && kind <= '7'
                   ? std::min({rest_.find_first_not_of("01234567", 1), rest_.size(), std::size_t{4}})
                   : end;
    }

    static Anchored atomOf(std::string_view atom, Flags flags) {
        const std::string group = std::string("(?") + (flags.anyCase ? "i" : "") + (flags.dotIsAny ? "s" : "") + ":";
        return anchored(oneLetterOf(lettersMatching(group + std::string(atom) + ")")));
    }

    Anchored readLetter(Flags flags) {
        const std::string_view letter = takeBytes(endOfLetterAt(0));
        const bool mayHaveCases = letter[0] < 0 || std::isalpha(letter[0]) != 0;
        return flags.anyCase && mayHaveCases ? atomOf(letter, flags) : anchored(exactly(letter));
    }

    void readItem(Flags& flags, std::vector<Anchored>& items) {
        if (flags.lines && (rest_[0] == '^' || rest_[0] == '$')) throw Unsupported();
        if (take("(")) {
            readGroup(flags, items);
        } else if (take("^") || take("\\A")) {
            items.push_back(anchored(sequenceOf({}), 1));
        } else if (take("$") || take("\\z")) {
            items.push_back(anchored(sequenceOf({}), 2));
        } else if (take("\\Q")) {
            while (!rest_.empty() && !take("\\E")) items.push_back(readLetter(flags));
        } else if (rest_[0] == '[' || rest_[0] == '\\') {
            items.push_back(atomOf(takeBytes(rest_[0] == '[' ? endOfClass() : endOfEscape()), flags));
        } else {
            items.push_back(take(".") ? atomOf(".", flags) : readLetter(flags));
        }
    }

    std::string_view rest_;
};

}  // namespace

LanguagePointer languageOfPattern(std::string_view pattern) {
    try {
        const Anchored found = PatternReader(pattern).alternatives({});
        return oneOf({sequenceOf({anyText(), found[0], anyText()}), sequenceOf({found[1], anyText()}),
                      sequenceOf({anyText(), found[2]}), found[3]});
    } catch (const Unsupported&) {
        return nullptr;
    }
}

}  // namespace cac::smt
