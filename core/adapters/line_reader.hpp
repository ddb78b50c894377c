#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace cac::service {

// Splits a stream into lines, and never holds more than one line's limit.
class LineReader {
public:
    struct Line {
        std::string text;
        bool tooLong = false;  // All of it was then skipped, so that its tail cannot pass for a line.
    };

    // `stop` is asked now and then while nothing arrives.
    LineReader(int descriptor, std::size_t mostBytes, std::function<bool()> stop)
        : descriptor_(descriptor), mostBytes_(mostBytes), stop_(std::move(stop)) {}
    LineReader(const LineReader&) = delete;
    LineReader& operator=(const LineReader&) = delete;

    // Nothing at the end of the stream, or when told to stop. The last line of a stream needs no ending.
    // `skipped` sees a line that is too long, piece by piece.
    std::optional<Line> next(const std::function<void(std::string_view)>& skipped = {});

private:
    bool fill();

    int descriptor_;
    std::size_t mostBytes_;
    std::function<bool()> stop_;
    std::string block_ = std::string(65'536, '\0');
    std::string_view unread_;  // Within the block.
    bool ended_ = false;
};

}  // namespace cac::service
