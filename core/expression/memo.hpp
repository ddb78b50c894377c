#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>

#include "core/expression/operations.hpp"

namespace cac::operations {

// What one evaluation remembers, so that work inside a comprehension is not done again for each item.
class Memo {
public:
    // Each compiles once.
    Outcome matches(const Term& term, Operands operands, Meter& meter);

    // A long list that is searched twice gets an index, so `a.all(x, x in b)` is not quadratic.
    bool isAmong(const Value& item, const List& list, Meter& meter);
    // The same for the literals of an In term.
    bool isAmong(const Value& item, const Term& literals, Meter& meter);

private:
    struct Index {
        List list;  // Keeps its items alive, and so its address its own.
        std::size_t searches = 0;
        std::set<std::string_view> texts;
        std::multimap<double, const Value*> numbers;  // Large ints can share a double, and still differ.
    };

    ByName<std::shared_ptr<const Pattern>> patterns_;
    std::map<const void*, Index> indices_;
    std::map<const Term*, List> literals_;
};

}  // namespace cac::operations
