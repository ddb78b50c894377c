#include "core/expression/memo.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/leaves/pattern.hpp"

namespace cac::operations {
namespace {

constexpr std::size_t shortList = 32;

double keyOfNumber(const Value& number) {
    return kindOf(number) == Kind::Int ? static_cast<double>(std::get<std::int64_t>(number)) : std::get<double>(number);
}

bool isNumber(const Value& value) { return kindOf(value) == Kind::Int || kindOf(value) == Kind::Double; }

}  // namespace

Outcome Memo::matches(const Term& term, Operands operands, Meter& meter) {
    const auto* text = operandAs<std::string>(operands, 0);
    const auto* source = operandAs<std::string>(operands, 1);
    if (text == nullptr || source == nullptr) return wrongKinds(term, operands);
    const Pattern* pattern = term.pattern.get();
    if (pattern == nullptr) {
        meter.read(source->size());
        auto found = patterns_.find(*source);
        if (found == patterns_.end()) {
            meter.spend(10'000 + 100 * source->size());  // A few letters can name a class of thousands of ranges.
            found = patterns_.emplace(*source, std::make_shared<const Pattern>(*source)).first;
            meter.spend(10 * found->second->size());
        }
        pattern = found->second.get();
    }
    if (!pattern->error().empty()) {
        return unknown(Unknown::Cause::BadArgument, term,
                       quote(*source) + " is not a regular expression of RE2: " + quote(pattern->error()));
    }
    meter.spend(4);
    meter.read(text->size() * (4 + pattern->size() / 4));  // At worst each byte runs every instruction.
    return pattern->foundIn(*text);
}

bool Memo::isAmong(const Value& item, const List& list, Meter& meter) {
    const auto isEqual = [&](const Value& other) { return areEqual(item, other, meter); };
    const auto* text = std::get_if<std::string>(&item);
    if (list.items().size() <= shortList || (text == nullptr && !isNumber(item)))
        return std::ranges::any_of(list.items(), isEqual);
    Index& index = indices_.try_emplace(&list.items(), Index{list}).first->second;
    if (++index.searches == 1) return std::ranges::any_of(list.items(), isEqual);
    if (index.searches == 2) {
        for (const Value& held : list.items()) {
            meter.spend(4);
            if (kindOf(held) == Kind::String) index.texts.insert(std::get<std::string>(meter.copy(held)));
            if (isNumber(held)) index.numbers.emplace(keyOfNumber(held), &held);
        }
    }
    meter.spend(4);
    if (text != nullptr) return index.texts.contains(std::get<std::string>(meter.copy(item)));
    for (auto near = index.numbers.lower_bound(keyOfNumber(item));
         near != index.numbers.end() && near->first == keyOfNumber(item); ++near) {
        if (isEqual(*near->second)) return true;
    }
    return false;
}

bool Memo::isAmong(const Value& item, const Term& literals, Meter& meter) {
    const auto terms = std::span(literals.operands).subspan(1);
    if (terms.size() <= shortList || !literals_.contains(&literals)) {
        if (terms.size() > shortList) literals_.emplace(&literals, List());
        return std::ranges::any_of(terms, [&](const Term& one) { return areEqual(item, one.literal, meter); });
    }
    List& list = literals_.at(&literals);
    if (list.items().empty()) {
        std::vector<Value> items;
        for (const Term& one : terms) items.push_back(meter.copy(one.literal));
        list = List(std::move(items));
    }
    return isAmong(item, list, meter);
}

}  // namespace cac::operations
