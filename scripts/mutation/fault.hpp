#pragma once

#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <set>

// What the faults that scripts/mutate generates are switched by. It is never part of a program that is shipped.
namespace fault {

// CAC_FAULT names the one that is on. CAC_REACHED names a file, which gets the number of each that is reached.
inline bool is(int number) {
    static const char* const chosen = std::getenv("CAC_FAULT");
    static const long active = chosen != nullptr ? std::strtol(chosen, nullptr, 10) : -1;
    static const char* const log = std::getenv("CAC_REACHED");
    if (log != nullptr) {
        static std::mutex writing;
        static std::set<int> reached;
        const std::lock_guard lock(writing);
        if (std::FILE* file = reached.insert(number).second ? std::fopen(log, "a") : nullptr) {
            (void)std::fprintf(file, "%d\n", number);
            (void)std::fclose(file);
        }
    }
    return number == active;
}

// Of a bool, or of a formula.
template <typename Condition>
auto forced(int number, const Condition& condition, bool value) {
    if constexpr (requires { condition.isTrue(); }) {
        const Condition same = condition;
        if (!is(number)) return same;
        return value ? condition == same : condition != same;
    } else {
        return is(number) ? value : static_cast<bool>(condition);
    }
}

template <typename Condition>
Condition negated(int number, const Condition& condition) {
    return is(number) ? !condition : condition;
}

}  // namespace fault
