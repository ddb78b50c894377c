#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

namespace re2 {
class RE2;
}

// This folder holds all that core and the model share of evaluation: leaves, which outside suites test.
namespace cac {

// A regular expression in RE2's syntax, over UTF-8. Threads may share one.
class Pattern {
public:
    explicit Pattern(std::string_view text);

    // Why it did not compile; empty if it did.
    [[nodiscard]] const std::string& error() const { return error_; }
    // Whether it matches anywhere in the text, in time linear in the text. It must have compiled.
    [[nodiscard]] bool foundIn(std::string_view text) const;
    // Its instructions: a measure of what compiling it, and each byte searched, can cost.
    [[nodiscard]] std::size_t size() const;

private:
    std::shared_ptr<const re2::RE2> compiled_;
    std::string error_;
};

}  // namespace cac
