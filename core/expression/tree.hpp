#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "core/document/offset.hpp"
#include "core/leaves/value.hpp"

// Expressions as plain data, shared by core, model and checker. Nothing here evaluates.
//
// A term has no type of its own: its meaning follows the values of its operands. It is unknown if an operand is, or is
// of a kind that is not listed for it, or if its result leaves its kind's range (64 bits, finite, value.hpp's bounds).
// Only And, Or, Conditional, All, Exists, Function::Or and Function::OrValue can be known when an operand is not.
// So what is known on some of the facts stays so, with the same value, on all of them.
namespace cac {

enum class Op {
    Literal,  // A bool, an int, a double, a string or null.
    Fact,     // `name`. Unknown if it is left out, whatever stands around it.
    Param,    // params.NAME or params['NAME']; unknown if absent. A bare `params` is refused at load.
    Principal,
    Not,
    And,  // And and Or take two or more operands, none of them the same operator. One that is no bool is unknown.
    Or,
    Conditional,
    // Any two values. An int meets a double as the nearest double; other kinds that differ are unequal.
    // Lists, maps and optionals are equal if their parts are.
    Equal,
    NotEqual,
    // Two numbers as above, or two bools, strings (by code point), timestamps or durations.
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,      // The first operand is Equal to one of the others, which are literals.
    Negate,  // An int or a double.
    // Arithmetic takes two ints or two doubles, never one of each.
    Add,       // Also two strings, lists or durations, or a timestamp and a duration in either order.
    Subtract,  // Also two timestamps or durations, or a duration from a timestamp.
    Multiply,
    Divide,     // Ints round towards zero.
    Remainder,  // Ints only, and defined only where the quotient is.
    StartsWith,
    EndsWith,
    Contains,

    Now,       // A timestamp.
    Observed,  // observed.NAME; unknown unless it was reported.
    Total,     // totals.NAME: an int.
    Variable,  // `name`, of the nearest comprehension around it that binds that name.
    // params.?NAME: its one operand is a Param, and it is none if that is absent. has(params.NAME) is HasValue of this.
    OptionalParam,

    // The second operand is the key: `a.b` is Index(a, 'b'), and has(a.b) is Has(a, 'b').
    // A map takes a string; a list takes an int or a whole double.
    Index,          // Unknown if there is no such key or place. On an optional it is OptionalIndex.
    OptionalIndex,  // a.?b and a[?b]: an optional, none if there is no such key or place. On an optional it looks into
                    // the value held, and is none if there is none.
    Has,            // On a map, or an optional that holds one. False on none.
    Member,         // `a in b`, other than In: a is Equal to an item of the list b, or to a key of the map b.
    ListOf,
    MapOf,  // Key, value, key, value, … Unknown if a key is no string, or is repeated.

    // The first operand is a list, or a map, which stands for its keys in order. The second is read with `name`
    // bound to each item. `a.map(x, p, f)` is Transform(Filter(a, p), f).
    All,     // As And over the items.
    Exists,  // As Or over the items.
    ExistsOne,
    Filter,
    Transform,

    Call,  // `function`. A receiver is the first operand: size(a) and a.size() are one term.
};

// Places in a string count code points. What stands in brackets may be left out.
enum class Function {
    Size,      // string, list or map
    Matches,   // string, pattern: RE2, anywhere in the string
    IsWithin,  // path, path: unknown if either string is no path
    // A list of durations, or of numbers, added from the left; one double among numbers makes all of them doubles.
    // The sum of an empty list is the term's `literal`, which the loader takes from the list's declared type.
    Sum,

    Int,        // int; double, towards zero, if strictly within ±2^63; string; timestamp, in seconds rounded down
    Double,     // int, double or string
    String,     // bool, int, double, string, timestamp or duration
    Bool,       // bool or string
    Dyn,        // anything, unchanged
    Timestamp,  // timestamp, string, or int in seconds
    Duration,   // duration or string

    // timestamp [, zone]. The last four also take a duration alone: its whole hours, minutes and seconds, towards
    // zero, and for GetMilliseconds the remainder of its milliseconds by 1000.
    GetFullYear,
    GetMonth,       // from 0
    GetDayOfYear,   // from 0
    GetDayOfMonth,  // from 0
    GetDate,        // from 1
    GetDayOfWeek,   // from 0, Sunday
    GetHours,
    GetMinutes,
    GetSeconds,
    GetMilliseconds,

    OptionalOf,
    OptionalNone,
    HasValue,
    ValueOf,  // value(): unknown on none.
    Or,       // optional, optional. The second is read only if the first is none.
    OrValue,  // optional, anything. Likewise.

    LowerAscii,
    UpperAscii,
    Trim,       // Of Unicode's White_Space.
    Split,      // string, separator [, most parts]. Negative is no limit; an empty separator splits code points.
    Join,       // list of strings [, separator]
    Replace,    // string, old, new [, most times]. Negative is no limit; an empty `old` lies around each code point.
    Substring,  // string, start [, end]. Unknown unless 0 ≤ start ≤ end ≤ size.
    IndexOf,    // string, part [, start]: −1 if there is none. Unknown unless 0 ≤ start ≤ size.
};

// One of a policy's `definitions`. Where it is read, its terms stand in the tree in place of its name.
// They have no free Variable, so no comprehension can capture one.
struct Definition {
    std::string name;
    std::string text;
    Offset offset = 0;
};
using DefinitionPointer = std::shared_ptr<const Definition>;

class Pattern;  // core/leaves/pattern.hpp

struct Term {
    Op op = Op::Literal;
    Value literal;
    std::string name;  // Of a fact, a parameter, a reported fact or a bound variable.
    std::vector<Term> operands;
    std::size_t position = 0;  // In the expression's text. Inside a definition, it is where that is read.
    std::size_t begin = 0;     // The bounds of this term's own text: in `definition`'s, or else in the expression's.
    std::size_t end = 0;
    Function function = Function::Size;
    DefinitionPointer definition;            // That it was written in. The outermost term of one stands at its name.
    std::shared_ptr<const Pattern> pattern;  // For Matches with a valid literal: compiled, to save core the time.
};

// The default is the expression `true`.
struct Expression {
    std::string text = "true";
    std::shared_ptr<const Term> root = std::make_shared<const Term>(Term{.literal = true});
    Offset offset = 0;
    std::vector<DefinitionPointer> definitions;  // All that it reads, directly or not, each once.
};

}  // namespace cac
