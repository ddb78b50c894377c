#include "checker/encode/z3_backend.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "checker/encode/regular/language.hpp"
#include "checker/encode/smtlib.hpp"
#include "core/document/text.hpp"
#include "core/leaves/conversions.hpp"

namespace cac::smt {
namespace {

// Z3 prints a backslash as itself, so its text cannot be unescaped. Asking for each character is exact.
std::string textOf(const z3::model& model, const z3::expr& term) {
    z3::context& context = term.ctx();
    const z3::expr value = model.eval(term, true);
    const int length = model.eval(value.length(), true).get_numeral_int();
    std::string text;
    for (int i = 0; i < length; ++i) {
        const std::string shown = Z3_get_string(context, model.eval(value.at(context.int_val(i)), true));
        const char32_t point = shown.starts_with("\\u{")
                                   ? static_cast<char32_t>(std::stoul(shown.substr(3), nullptr, 16))
                                   : static_cast<unsigned char>(shown.at(0));
        if (point >= 0xD800 && point <= 0xDFFF) throw Undecided("the solver chose a string that is not Unicode");
        appendUtf8(text, point);
    }
    return text;
}

// A sum may lie past 64 bits, and is then no one constant.
Formula integerOf(const std::string& digits) {
    if (const auto value = intFromText(digits)) return number(*value);
    constexpr std::size_t lowDigits = 18;
    const auto high = intFromText(digits.substr(0, digits.size() - lowDigits));
    if (!high) throw Undecided("the solver chose an integer of " + std::to_string(digits.size()) + " digits");
    const std::int64_t low = intFromText(digits.substr(digits.size() - lowDigits)).value();
    return scale(1'000'000'000'000'000'000, number(*high)) + number(*high < 0 ? -low : low);
}

z3::sort sortOf(z3::context& context, Sort sort) {
    if (sort == Sort::Bool) return context.bool_sort();
    if (sort == Sort::Element || sort == Sort::Set)
        return context.uninterpreted_sort(sort == Sort::Set ? "Group" : "Element");
    return sort == Sort::Int ? context.int_sort() : context.string_sort();
}

z3::expr regexOf(z3::context& context, const Language& language) {
    const auto letter = [&](char32_t point) {
        return context.string_val(fmt::format("\\u{{{:x}}}", static_cast<unsigned>(point)).c_str());
    };
    z3::expr_vector parts(context);
    for (const auto& [first, last] : withinSmtAlphabet(language.letters))
        parts.push_back(z3::range(letter(first), letter(last)));
    for (const LanguagePointer& part : language.parts) parts.push_back(regexOf(context, *part));
    if (language.form == Language::Form::Repeat) {
        const auto least = static_cast<unsigned>(language.least);
        if (language.most) return parts[0].loop(least, static_cast<unsigned>(*language.most));
        return least == 0 ? z3::star(parts[0]) : z3::concat(parts[0].loop(least, least), z3::star(parts[0]));
    }
    const bool sequence = language.form == Language::Form::Sequence;
    z3::expr whole = z3::to_re(context.string_val(""));
    if (parts.empty()) return sequence ? whole : z3::re_empty(whole.get_sort());
    whole = parts[0];
    for (int i = 1; i < static_cast<int>(parts.size()); ++i)
        whole = sequence ? z3::concat(whole, parts[i]) : whole + parts[i];
    return whole;
}

// Otherwise each check swaps the process's signal handler, from any thread.
void leaveSignalsAlone(z3::solver& solver) { solver.set("ctrl_c", false); }

std::string noAnswerAfter(std::chrono::milliseconds timeout) {
    return fmt::format("Z3 had no answer after {} ms", timeout.count());
}

}  // namespace

Solver::Backend::Backend(std::chrono::milliseconds timeout)
    : incremental_(context_, z3::solver::simple()),
      timeout_(timeout),
      watchdog_(timeout, [this] { Z3_solver_interrupt(context_, incremental_); }) {
    leaveSignalsAlone(incremental_);
}

z3::check_result Solver::Backend::checkInTime() {
    watchdog_.start();
    const z3::check_result result = incremental_.check();
    if (watchdog_.stop()) throw Undecided(noAnswerAfter(timeout_));
    return result;
}

void Solver::Backend::push() {
    incremental_.push();
    frames_.emplace_back();
}

void Solver::Backend::pop() {
    incremental_.pop();
    frames_.pop_back();
    if (!frames_.empty()) return;
    translated_.clear();
    placeOf_.clear();
}

void Solver::Backend::add(const Formula& formula) {
    Frame& frame = frames_.back();
    Formulas parts;
    for (const Formula& leaf : leavesOf(formula)) {
        frame.leaves.push_back(leaf);
        parts.push_back(boundsOf(leaf));
    }
    parts.push_back(formula);
    frame.asserted.push_back(allOf(parts));
    sawQuantifier_ = false;
    const z3::expr term = translate(frame.asserted.back());
    frame.quantified = frame.quantified || sawQuantifier_;
    if (!sawQuantifier_) incremental_.add(term);
}

bool Solver::Backend::isQuantified() const { return std::ranges::any_of(frames_, &Frame::quantified); }

bool Solver::Backend::check() {
    eliminating_.reset();
    if (isQuantified()) {
        // The incremental solver only instantiates quantifiers; eliminating them is complete for integers.
        const auto tactic = [&](const char* name) { return z3::tactic(context_, name); };
        const bool isOfAnySize = std::ranges::any_of(frames_.front().asserted, rangesOverAnySize);
        eliminating_ = (isOfAnySize ? tactic("simplify") & tactic("smt")
                                    : tactic("simplify") & tactic("qe-light") & tactic("qe") & tactic("smt"))
                           .mk_solver();
        leaveSignalsAlone(*eliminating_);
        eliminating_->set("timeout", static_cast<unsigned>(std::clamp<std::int64_t>(timeout_.count(), 1, INT32_MAX)));
        for (const Frame& frame : frames_) {
            for (const Formula& formula : frame.asserted) eliminating_->add(translate(formula));
        }
    }
    const z3::check_result result = eliminating_ ? eliminating_->check() : checkInTime();
    if (result != z3::unknown) return result == z3::sat;
    const std::string reason = (eliminating_ ? *eliminating_ : incremental_).reason_unknown();
    const bool late = reason.find("timeout") != std::string::npos || reason.find("cancel") != std::string::npos;
    throw Undecided(late ? noAnswerAfter(timeout_) : "Z3 gave up: " + reason);
}

bool Solver::Backend::checkBriefly() {
    if (isQuantified()) return check();
    constexpr unsigned mostWork = 300'000;
    eliminating_.reset();
    context_.set("rlimit", static_cast<int>(mostWork));
    watchdog_.start();
    const z3::check_result result = incremental_.check();
    watchdog_.stop();
    context_.set("rlimit", 0);
    return result == z3::sat;
}

Formulas Solver::Backend::leaves() const {
    Formulas leaves;
    std::unordered_set<const FormulaNode*> listed;
    std::unordered_set<std::string_view> named;
    for (const Frame& frame : frames_) {
        for (const Formula& leaf : frame.leaves) {
            const bool byName = leaf->op == Operator::Variable && leaf->arguments.empty();
            if (byName ? named.insert(leaf->text).second : listed.insert(leaf.identity()).second)
                leaves.push_back(leaf);
        }
    }
    return leaves;
}

Assignment Solver::Backend::model(const Formulas& leaves) {
    const z3::model found = (eliminating_ ? *eliminating_ : incremental_).get_model();
    Assignment assignment;
    for (const Formula& leaf : leaves) {
        const z3::expr term = translate(leaf);
        if (leaf->op == Operator::Slot) {
            assignment.noteSlot(leaf);
        } else if (leaf->sort == Sort::String) {
            assignment.setAt(leaf, text(textOf(found, term)));
        } else if (leaf->sort == Sort::Bool) {
            assignment.setAt(leaf, truth(found.eval(term, true).is_true()));
        } else {
            assignment.setAt(leaf, integerOf(Z3_get_numeral_string(context_, found.eval(term, true))));
        }
    }
    for (const Frame& frame : frames_) {
        const auto isHeld = [&](const Formula& formula) { return assignment.holds(formula); };
        if (!frame.quantified && !std::ranges::all_of(frame.asserted, isHeld))
            throw Undecided("Z3's model does not satisfy the query");
    }
    return assignment;
}

z3::expr Solver::Backend::translate(const Formula& formula) {
    if (const auto found = placeOf_.find(formula.identity()); found != placeOf_.end())
        return translated_[found->second].second;
    const bool sawEarlier = std::exchange(sawQuantifier_, false);
    z3::expr term = formula.isConstant() || formula->op == Operator::Variable ? leaf(formula) : build(formula);
    // What holds a quantifier is translated anew each time, so that no later use overlooks it.
    if (!sawQuantifier_) {
        placeOf_.emplace(formula.identity(), translated_.size());
        translated_.emplace_back(formula, term);
    }
    sawQuantifier_ = sawQuantifier_ || sawEarlier;
    return term;
}

z3::expr Solver::Backend::leaf(const Formula& formula) {
    if (formula.isConstant()) {
        if (formula->sort == Sort::Bool) return context_.bool_val(formula.isTrue());
        if (formula->sort == Sort::Int) return context_.int_val(formula->number);
        return context_.string_val(escapeString(formula->text).c_str());
    }
    z3::sort_vector domain(context_);
    z3::expr_vector arguments(context_);
    for (const Formula& argument : formula->arguments) {
        domain.push_back(sortOf(context_, argument->sort));
        arguments.push_back(translate(argument));
    }
    return context_.function(symbolOf(formula->text).c_str(), domain, sortOf(context_, formula->sort))(arguments);
}

z3::expr Solver::Backend::build(const Formula& formula) {
    z3::expr_vector operands(context_);
    for (const Formula& operand : formula->operands) operands.push_back(translate(operand));
    switch (formula->op) {
        case Operator::Not:
            return !operands[0];
        case Operator::And:
            return z3::mk_and(operands);
        case Operator::Or:
            return z3::mk_or(operands);
        case Operator::Choose:
            return z3::ite(operands[0], operands[1], operands[2]);
        case Operator::Equal:
            return operands[0] == operands[1];
        case Operator::AtMost:
            return operands[0] <= operands[1];
        case Operator::Add:
            return operands[0] + operands[1];
        case Operator::Scale:
            return context_.int_val(formula->number) * operands[0];
        case Operator::Divide:
            return operands[0] / context_.int_val(formula->number);
        case Operator::Concatenate:
            return z3::concat(operands);
        case Operator::PrefixOf:
            return z3::prefixof(operands[0], operands[1]);
        case Operator::SuffixOf:
            return z3::suffixof(operands[0], operands[1]);
        case Operator::Contains:
            return operands[0].contains(operands[1]);
        case Operator::Length:
            return operands[0].length();
        case Operator::InLanguage:
            return z3::in_re(operands[0], regexOf(context_, *formula->language));
        case Operator::Slot:
            return operands[0];
        default:
            sawQuantifier_ = true;
            z3::expr_vector variables(context_);
            for (int i = 1; i < static_cast<int>(operands.size()); ++i) variables.push_back(operands[i]);
            return z3::forall(variables, operands[0]);
    }
}

std::string Solver::version() { return Z3_get_full_version(); }

}  // namespace cac::smt
