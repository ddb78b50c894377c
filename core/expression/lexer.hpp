#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/expression/parse.hpp"

namespace cac {

enum class TokenKind { Name, QuotedName, Number, String, Symbol, End };

struct Token {
    TokenKind kind = TokenKind::End;
    std::string_view text;
    std::string value;  // Of a string, with its escapes resolved, or of a name in backticks.
    std::size_t position = 0;
};

// The last token is End. The tokens point into `text`.
tl::expected<std::vector<Token>, ExpressionError> tokenize(std::string_view text);

}  // namespace cac
