// States are Brzozowski's derivatives: what may still follow after the letters so far. With choices kept as sorted
// sets there are finitely many.
#include "checker/encode/regular/search.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "checker/encode/formula.hpp"
#include "core/document/text.hpp"

namespace cac::smt {
namespace {

bool holdsLetter(const Letters& letters, char32_t letter) {
    const auto range = std::ranges::lower_bound(letters, letter, {}, &Letters::value_type::second);
    return range != letters.end() && range->first <= letter;
}

class Derivatives {
public:
    using Id = std::size_t;
    static constexpr Id nothing = 0;
    static constexpr Id emptyText = 1;
    static constexpr Id everything = 3;

    Derivatives() {
        intern({});
        intern({.form = Form::Sequence});
        add(anyText());
    }

    Id add(const LanguagePointer& language) {
        if (const auto found = added_.find(language); found != added_.end()) return found->second;
        std::vector<Id> parts;
        for (const LanguagePointer& part : language->parts) parts.push_back(add(part));
        Id id = emptyText;
        if (language->form == Form::Repeat) {
            id = repeat(parts[0], language->least, language->most);
        } else if (language->form == Form::Sequence) {
            for (std::size_t i = parts.size(); i-- > 0;) id = sequence(parts[i], id);
        } else {
            if (!language->letters.empty()) parts.push_back(intern({.letters = language->letters}));
            id = choice(parts);
        }
        return added_[language] = id;
    }

    [[nodiscard]] bool mayEnd(Id id) const { return mayEnd_[id]; }

    Id after(Id id, char32_t letter) {
        if (const auto found = after_.find({id, letter}); found != after_.end()) return found->second;
        const State& state = *states_[id];
        std::vector<Id> ways;
        if (state.form == Form::Repeat) {
            const auto most = state.most ? std::optional(*state.most - 1) : std::nullopt;
            ways = {sequence(after(state.parts[0], letter),
                             repeat(state.parts[0], state.least - (state.least > 0 ? 1 : 0), most))};
        } else if (state.form == Form::Sequence && id != emptyText) {
            ways = {sequence(after(state.parts[0], letter), state.parts[1]),
                    mayEnd(state.parts[0]) ? after(state.parts[1], letter) : nothing};
        } else {
            for (const Id part : state.parts) ways.push_back(after(part, letter));
            if (holdsLetter(state.letters, letter)) ways.push_back(emptyText);
        }
        return after_[{id, letter}] = choice(ways);
    }

    [[nodiscard]] std::vector<Letters> kindsOfLetters() const {
        std::set<char32_t> edges{0, 0xD800, 0xE000, lastLetter + 1};
        for (const State* state : states_) {
            for (const auto& [first, last] : state->letters) edges.insert({first, last + 1});
        }
        std::map<std::vector<bool>, Letters> bySets;
        for (auto edge = edges.begin(); std::next(edge) != edges.end(); ++edge) {
            if (*edge >= 0xD800 && *edge < 0xE000) continue;
            std::vector<bool> sets;
            for (const State* state : states_) {
                if (!state->letters.empty()) sets.push_back(holdsLetter(state->letters, *edge));
            }
            bySets[sets].emplace_back(*edge, *std::next(edge) - 1);
        }
        std::vector<Letters> kinds;
        for (auto& kind : bySets) kinds.push_back(std::move(kind.second));
        return kinds;
    }

private:
    using Form = Language::Form;
    struct State {
        Form form = Form::OneOf;
        Letters letters;
        std::vector<Id> parts;  // A sequence has none or two.
        std::size_t least = 0;
        std::optional<std::size_t> most;
        auto operator<=>(const State&) const = default;
    };

    Id intern(State wanted) {
        const auto [entry, isNew] = ids_.try_emplace(std::move(wanted), states_.size());
        if (!isNew) return entry->second;
        const State& state = *states_.emplace_back(&entry->first);
        const auto ends = [&](Id part) { return mayEnd(part); };
        mayEnd_.push_back(state.form == Form::Sequence ? std::ranges::all_of(state.parts, ends)
                                                       : (state.form == Form::Repeat && state.least == 0) ||
                                                             std::ranges::any_of(state.parts, ends));
        return entry->second;
    }

    Id sequence(Id first, Id second) {
        if (first == nothing || second == nothing) return nothing;
        if (first == emptyText || second == emptyText) return first == emptyText ? second : first;
        return intern({.form = Form::Sequence, .parts = {first, second}});
    }

    Id repeat(Id part, std::size_t least, std::optional<std::size_t> most) {
        return most == 0 ? emptyText : intern({Form::Repeat, {}, {part}, least, most});
    }

    Id choice(const std::vector<Id>& ways) {
        std::set<Id> distinct;
        for (const Id way : ways) {
            const State& state = *states_[way];
            if (state.form == Form::OneOf && state.letters.empty()) {
                distinct.insert(state.parts.begin(), state.parts.end());
            } else {
                distinct.insert(way);
            }
        }
        if (distinct.contains(everything) && states_.size() > everything) return everything;
        return distinct.size() == 1 ? *distinct.begin() : intern({.parts = {distinct.begin(), distinct.end()}});
    }

    std::map<State, Id> ids_;
    std::vector<const State*> states_;
    std::vector<bool> mayEnd_;
    std::map<LanguagePointer, Id> added_;
    std::map<std::pair<Id, char32_t>, Id> after_;
};

}  // namespace

bool accepts(const LanguagePointer& language, std::string_view text) {
    Derivatives derivatives;
    Derivatives::Id state = derivatives.add(language);
    for (std::size_t position = 0; position < text.size();)
        state = derivatives.after(state, nextCodePoint(text, position).value_or(0xFFFD));
    return derivatives.mayEnd(state);
}

StringSearch::StringSearch(const std::vector<Test>& tests) {
    using Product = std::vector<Derivatives::Id>;
    Derivatives derivatives;
    std::vector<Product> states(1);
    for (const Test& test : tests) states[0].push_back(derivatives.add(test.language));
    kinds_ = derivatives.kindsOfLetters();
    Product dead;
    for (const Test& test : tests) dead.push_back(test.wanted ? Derivatives::nothing : Derivatives::everything);
    std::map<Product, std::size_t> numbers{{states[0], 0}};
    Layer& accepting = layers_.emplace_back();
    for (std::size_t state = 0; state < states.size(); ++state) {
        constexpr std::size_t mostStates = 50'000;
        if (state == mostStates)
            throw Undecided("the tests of one string are too many, or too intricate, to be taken together");
        const Product present = states[state];
        accepting.push_back(std::ranges::equal(present, tests, [&](Derivatives::Id id, const Test& test) {
            return derivatives.mayEnd(id) == test.wanted;
        }));
        next_.emplace_back();
        for (const Letters& kind : kinds_) {
            Product following;
            for (const Derivatives::Id id : present) following.push_back(derivatives.after(id, kind.front().first));
            if (!std::ranges::equal(following, dead, std::not_equal_to())) following = dead;
            const auto [entry, isNew] = numbers.try_emplace(following, states.size());
            if (isNew) states.push_back(std::move(following));
            next_.back().push_back(entry->second);
        }
    }
}

bool StringSearch::isEmpty() const { return std::ranges::count(layers_[0], true) == 0; }

const StringSearch::Layer& StringSearch::finishingIn(std::size_t letters) {
    while (!layersRepeatFrom_ && layers_.size() <= letters) {
        constexpr std::size_t mostLayers = 20'000;
        if (layers_.size() == mostLayers) throw Undecided("the lengths that a string can have follow no short pattern");
        Layer layer;
        for (const auto& following : next_)
            layer.push_back(std::ranges::any_of(following, [&](std::size_t state) { return layers_.back()[state]; }));
        if (const auto same = std::ranges::find(layers_, layer); same != layers_.end()) {
            layersRepeatFrom_ = static_cast<std::size_t>(same - layers_.begin());
        } else {
            layers_.push_back(std::move(layer));
        }
    }
    if (letters < layers_.size()) return layers_[letters];
    const std::size_t start = layersRepeatFrom_.value();
    return layers_[start + ((letters - start) % (layers_.size() - start))];
}

bool StringSearch::hasLength(std::size_t length) { return finishingIn(length)[0]; }

std::optional<std::size_t> StringSearch::lengthBelow(std::size_t length) {
    finishingIn(length);
    for (std::size_t shorter = length; shorter-- > 0;) {
        // Past the first layers they only repeat, so one round of them that has none rules out all.
        if (length - shorter > layers_.size()) shorter = std::min(shorter, layers_.size());
        if (hasLength(shorter)) return shorter;
    }
    return std::nullopt;
}

std::optional<std::size_t> StringSearch::lengthAbove(std::size_t length) {
    for (std::size_t longer = length + 1; !layersRepeatFrom_ || longer <= length + layers_.size(); ++longer) {
        if (hasLength(longer)) return longer;
    }
    return std::nullopt;
}

std::vector<std::pair<char32_t, std::size_t>> StringSearch::alphabet(std::size_t ofEachKind) const {
    std::vector<std::pair<char32_t, std::size_t>> letters;
    for (std::size_t kind = 0; kind < kinds_.size(); ++kind) {
        std::size_t pastAscii = 0;
        for (const auto& [first, last] : kinds_[kind]) {
            for (char32_t letter = first; letter <= last && (letter < 0x80 || pastAscii++ < ofEachKind); ++letter)
                letters.emplace_back(letter, kind);
        }
    }
    std::ranges::sort(letters, {}, [](const auto& entry) {
        const char32_t letter = entry.first;
        const auto isBetween = [&](char32_t first, char32_t last) { return letter >= first && letter <= last; };
        return std::tuple(!isBetween('a', 'z'), !isBetween('0', '9'), !isBetween('A', 'Z'), !isBetween('-', '/'),
                          !isBetween('!', '~'), letter);
    });
    return letters;
}

bool StringSearch::offerOfLength(std::size_t length, const std::vector<std::pair<char32_t, std::size_t>>& letters,
                                 const std::function<bool(const std::string&)>& take) {
    constexpr std::size_t longest = 4'000'000;
    if (!hasLength(length)) return false;
    if (length > longest)
        throw Undecided("an example would need a string of " + std::to_string(length) + " characters");
    // Each step holds the state before it, and how many letters it has tried.
    std::vector<std::pair<std::size_t, std::size_t>> steps{{0, 0}};
    while (!steps.empty()) {
        auto& [state, tried] = steps.back();
        if (steps.size() > length) {
            std::string text;
            for (std::size_t i = 0; i < length; ++i) appendUtf8(text, letters[steps[i].second - 1].first);
            if (take(text)) return true;
            steps.pop_back();
        } else if (tried == letters.size()) {
            steps.pop_back();
        } else if (const std::size_t following = next_[state][letters[tried++].second];
                   finishingIn(length - steps.size())[following]) {
            steps.emplace_back(following, 0);
        }
    }
    return false;
}

bool StringSearch::offer(std::optional<std::size_t> length, std::size_t mostRefusals,
                         const std::function<bool(const std::string&)>& take) {
    const auto letters = alphabet(mostRefusals + 1);
    if (length) return offerOfLength(*length, letters, take);
    for (auto longer = lengthAbove(0); longer; longer = lengthAbove(*longer)) {
        if (offerOfLength(*longer, letters, take)) return true;
    }
    return offerOfLength(0, letters, take);
}

}  // namespace cac::smt
