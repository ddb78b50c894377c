#include <fmt/core.h>

#include <algorithm>

#include "core/document/limits.hpp"
#include "core/document/readers.hpp"
#include "core/document/text.hpp"

namespace cac {

bool TreeBuilder::value(Node value, Offset offset) {
    if (++values_ > limits::documentValues) {
        return fail(offset, fmt::format("the document holds more than the limit of {} values", limits::documentValues));
    }
    value.setOffset(offset);
    if (open_.empty()) {
        root_ = std::move(value);
    } else if (auto* object = open_.back().node.as<Node::Object>()) {
        object->back().value = std::move(value);
        open_.back().hasKey = false;
    } else {
        open_.back().node.push(std::move(value));
    }
    return errors_.size() < limits::reportedErrors;
}

bool TreeBuilder::open(Node container, Offset offset) {
    if (open_.size() >= limits::documentDepth) {
        return fail(offset, fmt::format("nesting is deeper than the limit of {} levels", limits::documentDepth));
    }
    container.setOffset(offset);
    open_.push_back({std::move(container)});
    return true;
}

void TreeBuilder::key(std::string key, Offset offset) {
    open_.back().node.as<Node::Object>()->push_back({std::move(key), Node(), offset});
    open_.back().hasKey = true;
}

bool TreeBuilder::close() {
    Node container = std::move(open_.back().node);
    open_.pop_back();
    std::vector<const Member*> byKey;
    byKey.reserve(container.members().size());
    for (const Member& member : container.members()) byKey.push_back(&member);
    std::ranges::sort(byKey, {}, [](const Member* member) { return std::tie(member->key, member->offset); });
    for (std::size_t i = 1; i < byKey.size() && errors_.size() < limits::reportedErrors; ++i) {
        if (byKey[i]->key != byKey[i - 1]->key) continue;
        fail(byKey[i]->offset, "duplicate key " + quote(byKey[i]->key),
             fmt::format("it is also on line {}; keep one", locate(*source_, byKey[i - 1]->offset).line));
    }
    const Offset offset = container.offset();
    return value(std::move(container), offset);
}

bool TreeBuilder::integerOutOfRange(std::string_view digits, Offset offset) {
    fail(offset, fmt::format("the integer {} is outside ±(2^53−1), so other programs would round it", quote(digits)),
         "use a smaller unit or, if it is an identifier, write it as a string");
    return value(Node(), offset);
}

bool TreeBuilder::fail(Offset offset, std::string message, std::string help) {
    errors_.push_back({locate(*source_, offset), std::move(message), std::move(help)});
    return false;
}

bool TreeBuilder::syntaxError(Offset offset, std::string message, std::string help) {
    constexpr std::size_t reach = 100;
    const std::string_view text = source_->text;
    const std::string_view around =
        text.substr(std::min<std::size_t>(offset - std::min<std::size_t>(offset, reach), text.size()), 2 * reach);
    if (around.find("\u00A0") != std::string_view::npos)
        help = "there is a no-break space near here; replace it with a plain one";
    if (around.find("```") != std::string_view::npos) help = "remove the Markdown code fence around the document";
    return fail(offset, std::move(message), std::move(help));
}

bool TreeBuilder::expectsKey() const {
    return !open_.empty() && open_.back().node.as<Node::Object>() != nullptr && !open_.back().hasKey;
}

Result<Node> TreeBuilder::finish() {
    if (!errors_.empty()) return tl::unexpected(std::move(errors_));
    return std::move(root_);
}

}  // namespace cac
