#include "checker/encode/values/spelling.hpp"

#include <algorithm>

#include "checker/encode/regular/search.hpp"
#include "core/document/limits.hpp"
#include "core/document/text.hpp"

namespace cac::smt {
namespace {

// One test, or the length if it has no language.
class Question : public Meaning {
public:
    Question(Vocabulary& vocabulary, std::string name, LanguagePointer language)
        : vocabulary_(&vocabulary),
          culprit_(vocabulary.culprit()),
          name_(std::move(name)),
          language_(std::move(language)) {}

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const LanguagePointer& language() const { return language_; }
    [[nodiscard]] const Culprit& culprit() const { return culprit_; }

    [[nodiscard]] Formula about(const Formula& code) const {
        FormulaNode node{.text = name_, .arguments = {code}, .meaning = this};
        if (!language_) {
            node.sort = Sort::Int;
            node.least = 0;
            node.most = limits::largestInteger;
        }
        return vocabulary_->shared(std::move(node));
    }

    [[nodiscard]] Formula answerFor(const std::string& string) const {
        const auto [entry, isNew] = answers_.try_emplace(string);
        if (isNew)
            entry->second = language_ ? truth(accepts(language_, string))
                                      : number(static_cast<std::int64_t>(countCodePoints(string)));
        return entry->second;
    }

    [[nodiscard]] std::optional<Formula> valueIn(const Formula& self, const Assignment& model) const override {
        return answerFor(vocabulary_->spellingOf(model.numberOf(self->arguments[0]), model));
    }
    [[nodiscard]] bool isReviewedFirst() const override { return true; }
    void review(const Formula& self, Review& review) const override;

private:
    Vocabulary* vocabulary_;
    Culprit culprit_;
    std::string name_;
    LanguagePointer language_;
    mutable ByName<Formula> answers_;
};

struct Answer {
    const Question* question;
    Formula value;
};
using Answers = std::vector<Answer>;

// The automata made so far, by their tests.
class Searches : public Meaning {
public:
    Searches(Vocabulary& /*vocabulary*/, const std::string& /*name*/) {}

    StringSearch& of(const Answers& answers) const {
        std::string key;
        std::vector<StringSearch::Test> tests;
        for (const auto& [question, value] : answers) {
            key += question->name() + (value.isTrue() ? "+" : "-");
            tests.push_back({question->language(), value.isTrue()});
        }
        return made_.try_emplace(key, tests).first->second;
    }

private:
    mutable ByName<StringSearch> made_;
};

// All that a model says of one code.
struct Coded {
    Formulas terms;
    ByName<Answer> answers;
};

class Speller {
public:
    Speller(Vocabulary& vocabulary, Review& review)
        : vocabulary_(&vocabulary), searches_(&vocabulary.meaning<Searches>("searches")), review_(&review) {}

    void run() {
        std::map<std::int64_t, Coded> codes;
        for (const Formula& leaf : review_->leaves) {
            const auto* question = dynamic_cast<const Question*>(leaf->meaning);
            if (question == nullptr) continue;
            const Formula& term = leaf->arguments[0];
            Coded& coded = codes[review_->model.numberOf(term)];
            coded.answers.try_emplace(question->name(), Answer{question, review_->model.valueOf(leaf)});
            if (!term.isConstant() && terms_.try_emplace(vocabulary_->idOf(term), term).second)
                coded.terms.push_back(term);
        }
        // Spelling may make literals, so these go first.
        std::erase_if(codes, [&](const auto& entry) { return checkLiteral(entry.first, entry.second); });
        for (const auto& [code, coded] : codes) spell(code, coded);
    }

private:
    bool checkLiteral(std::int64_t code, const Coded& coded) {
        const std::string* literal = vocabulary_->literalAt(code);
        if (literal == nullptr) return false;
        constexpr std::size_t fewLiterals = 40;
        for (const auto& [name, answer] : coded.answers) {
            if ((answer.value == answer.question->answerFor(*literal)).isTrue()) continue;
            for (const auto& [other, itsCode] : vocabulary_->codes()) {
                if (itsCode == code || vocabulary_->codes().size() <= fewLiterals)
                    review_->lemmas.push_back(answer.question->about(vocabulary_->literalAs(Sort::Int, other)) ==
                                              answer.question->answerFor(other));
            }
            review_->culprit = answer.question->culprit();
        }
        return true;
    }

    template <typename Holds>
    [[nodiscard]] Answers fewestThat(Answers tests, const Holds& stillHolds) const {
        for (std::size_t i = tests.size(); i-- > 0;) {
            Answers fewer = tests;
            fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(i));
            if (stillHolds(searches_->of(fewer))) tests = std::move(fewer);
        }
        return tests;
    }

    // What follows from these answers holds of every string, so it is said of all terms at once while they are few.
    void teach(const Coded& coded, const Answers& answers, const std::function<Formula(const Formula&)>& follows) {
        constexpr std::size_t fewTerms = 8;
        Formulas terms = coded.terms;
        for (const auto& entry : terms_) {
            if (terms_.size() <= fewTerms) terms.push_back(entry.second);
        }
        for (const Formula& term : terms) {
            Formulas given;
            for (const auto& [question, value] : answers) given.push_back(question->about(term) == value);
            review_->lemmas.push_back(implies(allOf(given), follows(term)));
        }
        review_->culprit = coded.answers.begin()->second.question->culprit();
    }

    void teachLengths(const Coded& coded, const Answers& tests, const Answer& length) {
        const auto wanted = static_cast<std::size_t>(length.value->number);
        const auto gapIn = [&](StringSearch& search) {
            return std::pair(search.lengthBelow(wanted), search.lengthAbove(wanted));
        };
        const auto gap = gapIn(searches_->of(tests));
        const Answers needed =
            fewestThat(tests, [&](StringSearch& search) { return !search.hasLength(wanted) && gapIn(search) == gap; });
        teach(coded, needed, [&](const Formula& term) {
            const Formula size = length.question->about(term);
            return (gap.first ? size <= number(static_cast<std::int64_t>(*gap.first)) : truth(false)) ||
                   (gap.second ? size >= number(static_cast<std::int64_t>(*gap.second)) : truth(false));
        });
    }

    void spell(std::int64_t code, const Coded& coded) {
        Answers tests;
        std::optional<Answer> length;
        for (const auto& [name, answer] : coded.answers) {
            if (answer.question->language()) {
                tests.push_back(answer);
            } else {
                length = answer;
            }
        }
        StringSearch& search = searches_->of(tests);
        if (search.isEmpty()) {
            teach(coded, fewestThat(tests, [](const StringSearch& fewer) { return fewer.isEmpty(); }),
                  [](const Formula& /*term*/) { return truth(false); });
            return;
        }
        const auto size = length ? std::optional(static_cast<std::size_t>(length->value->number)) : std::nullopt;
        if (length && !search.hasLength(size.value())) {
            teachLengths(coded, tests, *length);
            return;
        }
        std::vector<std::string> refused;
        const bool found =
            search.offer(size, vocabulary_->codes().size() + taken_.size(), [&](const std::string& string) {
                const bool isFree = !vocabulary_->codes().contains(string) && taken_.insert(string).second;
                if (isFree) review_->model.spell(code, string);
                if (!isFree) refused.push_back(string);
                return isFree;
            });
        if (found) return;
        if (length) tests.push_back(*length);
        teach(coded, tests, [&](const Formula& term) {
            Formulas options;
            for (const std::string& string : refused)
                options.push_back(term == vocabulary_->literalAs(Sort::Int, string));
            return anyOf(options);
        });
    }

    Vocabulary* vocabulary_;
    const Searches* searches_;
    Review* review_;
    std::map<std::size_t, Formula> terms_;
    std::set<std::string> taken_;
};

void Question::review(const Formula& /*self*/, Review& review) const {
    if (review.done.insert(vocabulary_).second) Speller(*vocabulary_, review).run();
}

}  // namespace

Formula codeIsIn(Vocabulary& vocabulary, const Formula& code, const std::string& name,
                 const LanguagePointer& language) {
    return vocabulary.meaning<Question>(vocabulary.nameFor("test", name), language).about(code);
}

Formula lengthOfCode(Vocabulary& vocabulary, const Formula& code) {
    return vocabulary.meaning<Question>("~length", nullptr).about(code);
}

}  // namespace cac::smt
