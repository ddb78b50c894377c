#pragma once

#include <map>
#include <unordered_map>

#include "checker/encode/meaning.hpp"
#include "checker/encode/values/value.hpp"
#include "core/expression/tree.hpp"

namespace cac::smt {

// The time that examples prefer.
constexpr Millis usualNow = 1'800'000'000'000;

// An opaque value has the code of its JSON text after this.
constexpr std::string_view opaqueMark = "opaque ";

// Gives strings their codes, and owns what variables mean. Values from two vocabularies must not meet.
class Vocabulary {
public:
    Vocabulary() = default;
    Vocabulary(const Vocabulary&) = delete;
    Vocabulary(Vocabulary&&) = delete;
    Vocabulary& operator=(const Vocabulary&) = delete;
    Vocabulary& operator=(Vocabulary&&) = delete;
    ~Vocabulary() = default;

    // A fresh value anywhere in `type`, which is known where an optional one is present. Ints stay within ±(2^53−1),
    // as in documents. With `asText`, its strings are SMT strings.
    Symbolic variable(const std::string& name, const ValueType& type, bool asText,
                      const std::optional<Value>& preferred = {});
    Symbolic constant(const Value& typed);
    // Of a document's value, which is within the type.
    Symbolic constant(const Value& written, const ValueType& type);

    // These ignore whether the values are known. `equal` is CEL's; `identical` also tells 1 from 1.0.
    Formula equal(const Symbolic& left, const Symbolic& right);
    Formula identical(const Symbolic& left, const Symbolic& right);
    Formula within(const Symbolic& value, const ValueType& type);
    // Both are unknown, or else they are equal.
    Formula same(const Symbolic& left, const Symbolic& right);
    // "It is as in this model."
    Formula pin(const Symbolic& value, const Assignment& model);

    Symbolic choose(const Formula& condition, const Symbolic& ifTrue, const Symbolic& ifFalse);
    // At most one condition holds. Unknown where none does.
    Symbolic oneOf(const Alternatives& alternatives);

    // A new variable, for something that the encoding leaves open.
    Formula unknownTruth(const std::string& role) {
        return unknowns_.emplace_back(boolVariable(role + std::to_string(unknowns_.size() + 1)));
    }
    // An example that is to replay should lean on none of them.
    [[nodiscard]] Formula leansOnNoUnknown() const { return !anyOf(unknowns_); }

    [[nodiscard]] Value typedIn(const Symbolic& value, const Assignment& model) const;
    // As a document would hold it.
    [[nodiscard]] Value decode(const Symbolic& value, const Assignment& model) const;

    Formula literalAs(Sort sort, const std::string& literal);
    Formula stringAs(Sort sort, const Symbolic& value);
    [[nodiscard]] const ByName<std::int64_t>& codes() const { return codes_; }
    [[nodiscard]] const std::string* literalAt(std::int64_t code) const;
    [[nodiscard]] std::string spellingOf(std::int64_t code, const Assignment& model) const;

    // Equal exactly for formulas that are written alike.
    std::size_t idOf(const Formula& formula);
    // A short name for whatever the description says.
    std::string nameFor(std::string_view prefix, const std::string& description);
    // The one node that stands for this variable. An Int without bounds, unless it is a Number, is a code or an index.
    Formula shared(FormulaNode variable);

    // The meaning of this name, which is made from the arguments the first time.
    template <typename Made, typename... Arguments>
    const Made& meaning(const std::string& name, Arguments&&... arguments) {
        auto found = meanings_.find(name);
        if (found == meanings_.end())
            found = meanings_.emplace(name, std::make_unique<Made>(*this, name, std::forward<Arguments>(arguments)...))
                        .first;
        return dynamic_cast<const Made&>(*found->second);
    }

    // Stands for any index while a function of the index is being described.
    class Placeholder {
    public:
        explicit Placeholder(Vocabulary& vocabulary);
        Placeholder(const Placeholder&) = delete;
        Placeholder(Placeholder&&) = delete;
        Placeholder& operator=(const Placeholder&) = delete;
        Placeholder& operator=(Placeholder&&) = delete;
        ~Placeholder() { --vocabulary_->placeholders_; }

        [[nodiscard]] const Formula& index() const { return index_; }
        [[nodiscard]] std::string describe(const Formulas& formulas) const;

    private:
        Vocabulary* vocabulary_;
        Formula index_;
    };

    // For the message when a question stays open: the term being encoded, and how to find a term's text.
    void workOn(const Term& term);
    void findTextsWith(std::function<std::string(const Term&)> finder) { finders_.push_back(std::move(finder)); }
    [[nodiscard]] Culprit culprit() const;

private:
    ByName<std::int64_t> codes_;
    std::vector<std::string> literals_;
    Formulas unknowns_;
    std::unordered_map<const FormulaNode*, std::pair<Formula, std::size_t>> ids_;
    std::unordered_map<std::string, std::size_t> descriptions_;
    std::unordered_map<std::string, std::size_t> names_;
    std::unordered_map<std::size_t, Formula> variables_;
    ByName<std::unique_ptr<Meaning>> meanings_;
    std::size_t placeholders_ = 0;
    Term atWork_;  // Without its operands.
    std::vector<std::function<std::string(const Term&)>> finders_;
};

// Applies an operation to each combination of alternatives, which it is given as known. Known where the operands are.
Symbolic across(Vocabulary& vocabulary, const Symbolics& operands,
                const std::function<Symbolic(const Symbolics&)>& operation);

// Known only where it is of this kind: a bool or a kind of number.
Symbolic narrowed(Vocabulary& vocabulary, const Symbolic& value, Kind kind);

}  // namespace cac::smt
