#include "core/expression/evaluate.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/expression/memo.hpp"
#include "core/expression/spelling.hpp"

namespace cac {
namespace {

using operations::Operands;
using operations::unknown;

// A value of its own, or a view of another, so that reading a long string copies nothing.
struct Held {
    std::optional<Value> owned;  // Under a view: the container that keeps it alive, if the environment does not.
    const Value* view = nullptr;
    const Value& operator*() const { return view != nullptr ? *view : *owned; }
};
using Evaluated = tl::expected<Held, Unknown>;
using Decided = tl::expected<bool, Unknown>;

// Most results are bools, and a view is cheaper to pass on than a variant.
Held viewOfBool(bool truth) {
    static const std::array<Value, 2> both{false, true};
    return {.view = &both[truth ? 1 : 0]};
}

Evaluated heldOf(operations::Outcome&& outcome) {
    if (!outcome) return tl::unexpected(std::move(outcome.error()));
    if (const auto* truth = std::get_if<bool>(&*outcome)) return viewOfBool(*truth);
    return Held{std::move(*outcome)};
}

Evaluated heldOf(Decided&& truth) {
    if (!truth) return tl::unexpected(std::move(truth.error()));
    return viewOfBool(*truth);
}

tl::unexpected<Unknown> wrongKind(const Term& term, const Value& value) {
    return operations::wrongKinds(term, std::array{&value});
}

// Among a few names, comparing lengths first beats a search that orders them.
const Value* valueNamed(const Values& values, const std::string& name) {
    if (values.size() > 8) {
        const auto found = values.find(name);
        return found != values.end() ? &found->second : nullptr;
    }
    for (const auto& [key, value] : values) {
        if (key == name) return &value;
    }
    return nullptr;
}

Evaluated lookUp(const Values* values, const Term& term) {
    if (const Value* found = values != nullptr ? valueNamed(*values, term.name) : nullptr) return Held{.view = found};
    return unknown(Unknown::Cause::Absent, term);
}

// Null if there is no such key or place; nothing if the kinds do not fit.
std::optional<const Value*> partAt(const Value& whole, const Value& key) {
    if (const auto* map = std::get_if<Map>(&whole); map != nullptr && kindOf(key) == Kind::String)
        return valueNamed(map->entries(), std::get<std::string>(key));
    const auto* list = std::get_if<List>(&whole);
    if (list == nullptr || (kindOf(key) != Kind::Int && kindOf(key) != Kind::Double)) return std::nullopt;
    const double place =
        kindOf(key) == Kind::Int ? static_cast<double>(std::get<std::int64_t>(key)) : std::get<double>(key);
    if (std::trunc(place) != place) return std::nullopt;
    const bool inside = place >= 0 && place < static_cast<double>(list->items().size());
    return inside ? &list->items()[static_cast<std::size_t>(place)] : nullptr;
}

tl::unexpected<Unknown> misfit(const Term& term, const Value& whole, const Value& key) {
    const auto* name = std::get_if<std::string>(&key);
    if (name == nullptr) return operations::wrongKinds(term, std::array{&whole, &key});
    return unknown(Unknown::Cause::WrongKind, term,
                   fmt::format("{} has no field {}", nameOf(kindOf(whole)), quote(*name)));
}

tl::unexpected<Unknown> noSuchPart(const Term& term, const Value& key) {
    const auto* name = std::get_if<std::string>(&key);
    return unknown(Unknown::Cause::NoSuchKey, term,
                   name != nullptr ? quote(*name) + " is absent" : "the list has no item in that place");
}

class Evaluator {
public:
    Evaluator(const Environment& environment, std::uint64_t& steps) : environment_(&environment), meter_(steps) {}

    Evaluated valueOf(const Term& term) {
        meter_.spend(1);
        switch (term.op) {
            case Op::Literal:
                return Held{.view = &term.literal};
            case Op::Fact:
                return lookUp(environment_->facts, term);
            case Op::Param:
                return lookUp(environment_->params, term);
            case Op::Observed:
                return lookUp(environment_->observed, term);
            case Op::Total:
                if (environment_->totals != nullptr && !environment_->totals->contains(term.name))
                    return Held{std::int64_t{0}};
                return lookUp(environment_->totals, term);
            case Op::Principal:
            case Op::Now:
            case Op::Variable:
            case Op::OptionalParam:
                return named(term);
            case Op::Not:
                return heldOf(truthOf(term.operands[0]).map(std::logical_not()));
            case Op::And:
            case Op::Or:
                return heldOf(
                    junction(term.operands, term.op == Op::Or, [&](const Term& one) { return truthOf(one); }));
            case Op::Conditional:
                return truthOf(term.operands[0]).and_then([&](bool first) {
                    return valueOf(term.operands[first ? 1 : 2]);
                });
            case Op::ListOf:
            case Op::MapOf:
                return built(term);
            case Op::Index:
            case Op::OptionalIndex:
            case Op::Has:
                return selection(term);
            default:
                return onFirstOperand(term);
        }
    }

    Decided truthOf(const Term& term) {
        Evaluated value = valueOf(term);
        if (!value) return tl::unexpected(std::move(value.error()));
        if (const auto* truth = std::get_if<bool>(&**value)) return *truth;
        return unknown(Unknown::Cause::WrongKind, term,
                       fmt::format("expected bool, found {}", nameOf(kindOf(**value))));
    }

private:
    struct Binding {
        const std::string* name;
        const Value* value;
        const Binding* outer;
    };

    Evaluated named(const Term& term) {
        if (term.op == Op::Principal && environment_->principal != nullptr) {
            meter_.allocate(environment_->principal->size());
            return Held{*environment_->principal};
        }
        if (term.op == Op::Now && environment_->now)
            return heldOf(operations::timeAt<Timestamp>(*environment_->now, term));
        if (term.op == Op::OptionalParam && environment_->params != nullptr) {
            const auto found = environment_->params->find(term.operands[0].name);
            return optionalOf(found != environment_->params->end() ? &found->second : nullptr);
        }
        for (const Binding* binding = innermost_; term.op == Op::Variable && binding != nullptr;
             binding = binding->outer) {
            meter_.read(term.name.size());
            if (*binding->name == term.name) return Held{.view = binding->value};
        }
        return unknown(Unknown::Cause::Absent, term.op == Op::OptionalParam ? term.operands[0] : term);
    }

    Held optionalOf(const Value* value) {
        static const Value none = Optional();
        return value != nullptr ? Held{Optional::of(meter_.copy(*value))} : Held{.view = &none};
    }

    // One `decisive` item settles it, whatever the others are.
    template <typename Range, typename Test>
    Decided junction(const Range& items, bool decisive, const Test& test) {
        Decided result = !decisive;
        for (const auto& item : items) {
            Decided truth = test(item);
            if (truth && *truth == decisive) return truth;
            if (truth) continue;
            meter_.spend(8);  // It was explained, in words.
            if (result) result = std::move(truth);
        }
        return result;
    }

    Evaluated built(const Term& term) {
        std::vector<Value> items;
        for (const Term& operand : term.operands) {
            Evaluated item = valueOf(operand);
            if (!item) return item;
            items.push_back(meter_.copy(**item));
        }
        meter_.spend(4);
        if (term.op == Op::ListOf) return Held{List(std::move(items))};
        Values entries;
        for (std::size_t i = 0; i < items.size(); i += 2) {
            const auto* key = std::get_if<std::string>(&items[i]);
            if (key == nullptr) return wrongKind(term, items[i]);
            if (!entries.emplace(*key, std::move(items[i + 1])).second)
                return unknown(Unknown::Cause::BadArgument, term, "the key " + quote(*key) + " is repeated");
        }
        return Held{Map(std::move(entries))};
    }

    // What is left is unknown whenever its first operand is.
    Evaluated onFirstOperand(const Term& term) {
        if (term.operands.empty()) return Held{Optional()};
        Evaluated first = valueOf(term.operands[0]);
        if (!first) return first;
        if (isComprehension(term.op)) return comprehension(term, **first);
        if (term.op == Op::In) return viewOfBool(memo_.isAmong(**first, term, meter_));
        if (term.op == Op::Call && term.function == Function::Dyn) return first;
        if (term.op == Op::Call && term.function >= Function::OptionalOf && term.function <= Function::OrValue)
            return onOptional(term, std::move(*first));
        return onAllOperands(term, **first);
    }

    Evaluated onAllOperands(const Term& term, const Value& first) {
        std::array<Held, 3> others;
        std::array<const Value*, 4> values{&first};
        for (std::size_t i = 1; i < term.operands.size(); ++i) {
            Evaluated other = valueOf(term.operands[i]);
            if (!other) return other;
            values.at(i) = &*(others.at(i - 1) = std::move(*other));
        }
        return heldOf(applied(term, std::span(values).first(term.operands.size())));
    }

    operations::Outcome applied(const Term& term, Operands operands) {
        if (term.op <= Op::GreaterOrEqual) return operations::compare(term, operands, meter_);
        if (term.op <= Op::Remainder) return operations::arithmetic(term, operands, meter_);
        if (term.op == Op::Member) return membership(term, operands);
        if (term.op != Op::Call || term.function == Function::IsWithin)
            return operations::testText(term, operands, meter_);
        if (term.function == Function::Size) return sizeOf(term, *operands[0]);
        if (term.function == Function::Matches) return memo_.matches(term, operands, meter_);
        if (term.function == Function::Sum) return operations::sumOf(term, operands, meter_);
        if (term.function <= Function::Duration) return operations::convert(term, operands, meter_);
        if (term.function <= Function::GetMilliseconds) return operations::readClock(term, operands, meter_);
        return operations::editText(term, operands, meter_);
    }

    operations::Outcome sizeOf(const Term& term, const Value& value) {
        if (const auto* list = std::get_if<List>(&value)) return static_cast<std::int64_t>(list->items().size());
        if (const auto* map = std::get_if<Map>(&value)) return static_cast<std::int64_t>(map->entries().size());
        const auto* text = std::get_if<std::string>(&value);
        if (text == nullptr) return wrongKind(term, value);
        meter_.read(text->size());
        return static_cast<std::int64_t>(countCodePoints(*text));
    }

    operations::Outcome membership(const Term& term, Operands operands) {
        if (const auto* list = std::get_if<List>(operands[1])) return memo_.isAmong(*operands[0], *list, meter_);
        if (kindOf(*operands[1]) != Kind::Map) return operations::wrongKinds(term, operands);
        return partAt(*operands[1], meter_.copy(*operands[0])).value_or(nullptr) != nullptr;
    }

    // The commonest term by far, so the whole becomes its part in place.
    Evaluated selection(const Term& term) {
        Evaluated result = valueOf(term.operands[0]);
        if (!result) return result;
        if (const Term& key = term.operands[1]; key.op == Op::Literal) {
            meter_.spend(1);
            narrow(term, result, key.literal);
        } else if (Evaluated computed = valueOf(key)) {
            narrow(term, result, **computed);
        } else {
            result = std::move(computed);
        }
        return result;
    }

    void narrow(const Term& term, Evaluated& whole, const Value& key) {
        const auto* optional = std::get_if<Optional>(&**whole);
        const Value* inner = optional != nullptr ? optional->held() : &**whole;
        if (const auto* text = std::get_if<std::string>(&key)) meter_.read(text->size());
        const auto part = inner != nullptr ? partAt(*inner, key) : nullptr;
        if (!part) {
            whole = misfit(term, *inner, key);
        } else if (term.op == Op::Has) {
            whole->view = viewOfBool(*part != nullptr).view;
        } else if (optional != nullptr || term.op == Op::OptionalIndex) {
            *whole = optionalOf(*part);
        } else if (*part != nullptr) {
            whole->view = *part;
        } else {
            whole = noSuchPart(term, key);
        }
    }

    Evaluated onOptional(const Term& term, Held first) {
        if (term.function == Function::OptionalOf) return optionalOf(&*first);
        const auto* optional = std::get_if<Optional>(&*first);
        if (optional == nullptr) return wrongKind(term, *first);
        const Value* held = optional->held();
        if (term.function == Function::HasValue) return viewOfBool(held != nullptr);
        if (held != nullptr)
            return term.function == Function::Or ? std::move(first) : Held{std::move(first.owned), held};
        if (term.function == Function::ValueOf) return unknown(Unknown::Cause::NoSuchKey, term, "the optional is none");
        Evaluated other = valueOf(term.operands[1]);
        if (other && term.function == Function::Or && kindOf(**other) != Kind::Optional)
            return wrongKind(term, **other);
        return other;
    }

    // Runs `read` with the comprehension's variable bound to the item.
    template <typename Read>
    auto with(const Term& term, const Value& item, const Read& read) {
        const Binding binding{&term.name, &item, innermost_};
        innermost_ = &binding;
        auto result = (this->*read)(term.operands[1]);
        innermost_ = binding.outer;
        return result;
    }

    Evaluated comprehension(const Term& term, const Value& range) {
        if (const auto* list = std::get_if<List>(&range)) return over(term, list->items());
        const auto* map = std::get_if<Map>(&range);
        if (map == nullptr) return wrongKind(term, range);
        std::vector<Value> keys;
        for (const auto& entry : map->entries()) meter_.copy(keys.emplace_back(entry.first));
        return over(term, keys);
    }

    Evaluated over(const Term& term, const std::vector<Value>& items) {
        const auto holdsOf = [&](const Value& item) { return with(term, item, &Evaluator::truthOf); };
        if (term.op == Op::All || term.op == Op::Exists) return heldOf(junction(items, term.op == Op::Exists, holdsOf));
        std::vector<Value> kept;
        for (const Value& item : items) {
            if (term.op == Op::Transform) {
                Evaluated image = with(term, item, &Evaluator::valueOf);
                if (!image) return image;
                kept.push_back(meter_.copy(**image));
            } else if (Decided truth = holdsOf(item); !truth) {
                return tl::unexpected(std::move(truth.error()));
            } else if (*truth) {
                kept.push_back(meter_.copy(item));
            }
        }
        return term.op == Op::ExistsOne ? Held{kept.size() == 1} : Held{List(std::move(kept))};
    }

    const Environment* environment_;
    operations::Meter meter_;
    operations::Memo memo_;
    const Binding* innermost_ = nullptr;
};

template <typename Run>
auto metered(const Term& term, const Environment& environment, const Run& run) {
    std::uint64_t own = limits::evaluationSteps;
    Evaluator evaluator(environment, environment.steps != nullptr ? *environment.steps : own);
    try {
        return run(evaluator);
    } catch (const operations::OutOfSteps&) {
        return decltype(run(evaluator))(unknown(Unknown::Cause::Steps, term));
    }
}

}  // namespace

tl::expected<Value, Unknown> evaluate(const Term& term, const Environment& environment) {
    return metered(term, environment, [&](Evaluator& evaluator) {
        return evaluator.valueOf(term).map([](const Held& held) { return *held; });
    });
}

tl::expected<bool, Unknown> decide(const Term& term, const Environment& environment) {
    return metered(term, environment, [&](Evaluator& evaluator) { return evaluator.truthOf(term); });
}

std::optional<bool> truthOf(const Term& term, const Environment& environment) {
    const auto truth = decide(term, environment);
    return truth ? std::optional(*truth) : std::nullopt;
}

std::string describe(const Unknown& unknown) {
    if (!unknown.detail.empty()) return unknown.detail;
    if (unknown.cause == Unknown::Cause::Steps)
        return fmt::format("its evaluation takes more than the limit of {} steps", limits::evaluationSteps);
    if (unknown.cause != Unknown::Cause::Absent)
        return unknown.cause == Unknown::Cause::Overflow ? "integer overflow" : "division by zero";
    return quote(unknown.term->name) + (unknown.term->op == Op::Observed ? " was not reported" : " is absent");
}

}  // namespace cac
