#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <tl/expected.hpp>
#include <utility>
#include <vector>

#include "core/document/offset.hpp"

namespace cac {

// A file's name and its text, in UTF-8.
struct SourceText {
    std::string name;
    std::string text;
};
using SourcePointer = std::shared_ptr<const SourceText>;

// A place as people name it. Lines and columns count from 1; line 0 stands for the whole file.
struct Place {
    std::string file;
    std::size_t line = 0;
    std::size_t column = 0;
    std::string excerpt;  // The line, or the part of a long line around the column.
    std::size_t excerptColumn = 0;
};
Place locate(const SourceText& source, Offset offset);

struct Diagnostic {
    Place place;
    std::string message;
    std::string help;
};
using Diagnostics = std::vector<Diagnostic>;

// The arrow line, the excerpt and the caret; empty for a place without a file.
std::string render(const Place& place);
std::string render(const Diagnostics& diagnostics);

template <typename T>
using Result = tl::expected<T, Diagnostics>;

tl::unexpected<Diagnostics> failure(Place place, std::string message, std::string help = {});

// Carries bad input up to a command's entry point, which prints it and exits 2.
class BadInput : public std::runtime_error {
public:
    explicit BadInput(Diagnostics diagnostics);
    explicit BadInput(std::string message, std::string help = {});
    [[nodiscard]] const Diagnostics& diagnostics() const { return *diagnostics_; }

private:
    std::shared_ptr<const Diagnostics> diagnostics_;  // Shared, so that copying cannot throw.
};

template <typename T>
T orThrow(Result<T> result) {
    if (!result) throw BadInput(std::move(result.error()));
    return std::move(*result);
}

}  // namespace cac
