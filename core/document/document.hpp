#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "core/document/diagnostic.hpp"
#include "core/document/node.hpp"

namespace cac {

struct Document {
    SourcePointer source;
    Node root;
};

// Every syntax refuses duplicate keys, integers past 2^53 and input past the limits.
enum class Syntax {
    StrictJson,  // RFC 8259 in UTF-8 and nothing more: for signed payloads and network input.
    Json,        // As people save it: also comments, a byte-order mark, UTF-16 and UTF-32.
    Yaml,        // One YAML 1.2 document without aliases or tags, in the same encodings.
};

// `name` is what diagnostics call the text.
Result<Document> parseDocument(std::string name, std::string bytes, Syntax syntax);

// YAML if the name ends in .yaml or .yml, otherwise JSON.
Result<Document> readDocument(const std::filesystem::path& path);

// Calls `visit` for each line of a JSON Lines file that is not blank.
void readJsonLines(const std::filesystem::path& path, const std::function<void(Result<Document>)>& visit);

// Wraps a tree that a program built, so that the loaders can read it.
Document documentOf(Node root, std::string name = {});

bool isYamlName(const std::filesystem::path& path);

// The file name's extension in lower case, with its dot.
std::string extensionOf(const std::filesystem::path& path);

}  // namespace cac
