#include "core/document/document.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "core/document/encoding.hpp"
#include "core/document/files.hpp"
#include "core/document/limits.hpp"
#include "core/document/readers.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

Result<SourcePointer> decodeSource(std::string name, std::string bytes, Syntax syntax) {
    if (syntax != Syntax::StrictJson && !transcodeToUtf8(bytes)) {
        return failure({.file = name}, "the file looks like UTF-16 or UTF-32, but is cut short or damaged",
                       "save it again as UTF-8");
    }
    if (syntax == Syntax::StrictJson && bytes.starts_with(utf8ByteOrderMark)) {
        return failure({.file = name}, "a byte-order mark is not allowed here");
    }
    auto source = std::make_shared<const SourceText>(SourceText{std::move(name), std::move(bytes)});
    if (const auto position = firstInvalidUtf8(source->text)) {
        return failure(locate(*source, static_cast<Offset>(*position)),
                       fmt::format("byte 0x{:02X} is not UTF-8", static_cast<unsigned char>(source->text[*position])),
                       "the encoding looks like a legacy code page such as Windows-1252; save the file as UTF-8");
    }
    // The JSON parser would take a NUL for the end and never see what follows.
    if (const auto position = source->text.find('\0'); position != std::string::npos) {
        return failure(locate(*source, static_cast<Offset>(position)), "a NUL byte is not text");
    }
    return source;
}

Result<Document> withSource(const SourcePointer& source, Result<Node> root) {
    if (!root) return tl::unexpected(std::move(root.error()));
    return Document{source, std::move(*root)};
}

}  // namespace

Result<Document> parseDocument(std::string name, std::string bytes, Syntax syntax) {
    if (bytes.size() > limits::documentBytes) return tooLarge(name, limits::documentBytes);
    const auto source = decodeSource(std::move(name), std::move(bytes), syntax);
    if (!source) return tl::unexpected(source.error());
    const SourceText& text = **source;
    return withSource(*source, syntax == Syntax::Yaml ? readYaml(text) : readJson(text, text.text, syntax));
}

Result<Document> readDocument(const std::filesystem::path& path) {
    auto bytes = readFile(path, limits::documentBytes);
    if (!bytes) return tl::unexpected(std::move(bytes.error()));
    return parseDocument(path.string(), std::move(*bytes), isYamlName(path) ? Syntax::Yaml : Syntax::Json);
}

bool isYamlName(const std::filesystem::path& path) {
    const std::string extension = extensionOf(path);
    return extension == ".yaml" || extension == ".yml";
}

void readJsonLines(const std::filesystem::path& path, const std::function<void(Result<Document>)>& visit) {
    const auto source = readFile(path, limits::caseLogBytes).and_then([&](std::string bytes) {
        return decodeSource(path.string(), std::move(bytes), Syntax::Json);
    });
    if (!source) {
        visit(tl::unexpected(source.error()));
        return;
    }
    const std::string_view text = (*source)->text;
    for (std::size_t start = 0; start < text.size();) {
        const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
        const std::string_view line = text.substr(start, end - start);
        if (line.find_first_not_of(" \t") != std::string_view::npos) {
            visit(withSource(*source, readJson(**source, line, Syntax::Json)));
        }
        start = end + 1;
    }
}

Document documentOf(Node root, std::string name) {
    return {std::make_shared<const SourceText>(SourceText{std::move(name), {}}), std::move(root)};
}

std::string extensionOf(const std::filesystem::path& path) {
    std::string extension = path.extension().string();
    for (char& letter : extension) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    return extension;
}

}  // namespace cac
