#include "core/leaves/pattern.hpp"

#include <re2/re2.h>

namespace cac {

Pattern::Pattern(std::string_view text) {
    RE2::Options options;
    options.set_log_errors(false);
    options.set_never_capture(true);
    compiled_ = std::make_shared<const RE2>(re2::StringPiece(text.data(), text.size()), options);
    if (!compiled_->ok()) error_ = compiled_->error();
}

bool Pattern::foundIn(std::string_view text) const {
    return RE2::PartialMatch(re2::StringPiece(text.data(), text.size()), *compiled_);
}

std::size_t Pattern::size() const {
    constexpr std::size_t largest = 1U << 20U;  // More than fit in RE2's memory, which it filled before giving up.
    if (compiled_->error_code() == RE2::ErrorPatternTooLarge) return largest;
    return compiled_->ok() ? static_cast<std::size_t>(compiled_->ProgramSize()) : compiled_->pattern().size();
}

}  // namespace cac
