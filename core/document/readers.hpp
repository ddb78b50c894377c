#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/document/document.hpp"

// What the JSON and YAML readers share. Other code calls parseDocument.
namespace cac {

// `part` is a view into the source's text.
Result<Node> readJson(const SourceText& source, std::string_view part, Syntax syntax);
Result<Node> readYaml(const SourceText& source);

// Builds a tree from a parser's events, within the limits. A call that returns false ends the parse.
class TreeBuilder {
public:
    explicit TreeBuilder(const SourceText& source) : source_(&source) {}

    bool value(Node value, Offset offset);
    bool open(Node container, Offset offset);
    void key(std::string key, Offset offset);
    bool close();
    bool integerOutOfRange(std::string_view digits, Offset offset);
    bool fail(Offset offset, std::string message, std::string help = {});
    // Replaces the help where the text shows a mishap of copying and pasting.
    bool syntaxError(Offset offset, std::string message, std::string help);

    [[nodiscard]] bool expectsKey() const;
    Result<Node> finish();

private:
    struct OpenContainer {
        Node node;
        bool hasKey = false;
    };

    const SourceText* source_;
    std::vector<OpenContainer> open_;
    Node root_;
    std::size_t values_ = 0;
    Diagnostics errors_;
};

}  // namespace cac
