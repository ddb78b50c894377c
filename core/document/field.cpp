#include "core/document/field.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <tuple>

#include "core/document/duration.hpp"
#include "core/document/text.hpp"
#include "core/document/timestamp.hpp"
#include "core/document/write.hpp"

namespace cac {
namespace {

std::string describe(const Node& node) {
    if (node.as<Node::Object>() != nullptr) return "an object";
    if (node.as<Node::List>() != nullptr) return "a list";
    if (const auto* text = node.as<std::string>()) return "the text " + quote(*text);
    return compactJson(node);
}

bool isScalar(const Node& node) { return node.as<Node::Object>() == nullptr && node.as<Node::List>() == nullptr; }

bool isAnnotation(std::string_view key) { return key == "description" || key == "$schema"; }

}  // namespace

void ErrorLog::add(Offset offset, std::string message, std::string help) {
    if (full()) return;
    Place place = source_->text.empty() ? Place{.file = source_->name} : locate(*source_, offset);
    // An obligation is compiled once for each action, and would otherwise repeat itself.
    const bool repeated = std::ranges::any_of(errors_, [&](const Diagnostic& earlier) {
        return earlier.place.line == place.line && earlier.place.column == place.column && earlier.message == message;
    });
    if (!repeated) errors_.push_back({std::move(place), std::move(message), std::move(help)});
}

void ErrorLog::add(const Diagnostics& diagnostics) {
    errors_.insert(errors_.end(), diagnostics.begin(), diagnostics.end());
}

Diagnostics ErrorLog::sorted() {
    std::ranges::stable_sort(errors_, {}, [](const Diagnostic& error) {
        return std::tie(error.place.file, error.place.line, error.place.column);
    });
    if (full()) errors_.push_back({{}, fmt::format("stopped after {} errors", limits::reportedErrors), {}});
    return std::move(errors_);
}

Field::Field(const Node& node, ErrorLog& log, std::string_view name)
    : node_(&node), log_(&log), name_(name), offset_(node.offset()) {}

Field Field::keyField(Node& storage) const {
    storage = name_;
    storage.setOffset(keyOffset_);
    return {storage, *log_, name_};
}

void Field::error(std::string message, std::string help) const {
    log_->add(offset_, std::move(message), std::move(help));
}

void Field::wrongType(std::string_view wanted, std::string help) const {
    error(
        fmt::format("{}{} must be {}, not {}", isItem_ ? "each entry of " : "", quote(name_), wanted, describe(*node_)),
        std::move(help));
}

bool Field::withinCount(std::size_t count, std::size_t most) const {
    if (count > most) error(fmt::format("{} has {} entries; the limit is {}", quote(name_), count, most));
    return count <= most;
}

void Field::allowOnly(std::span<const std::string_view> names) const {
    if (present() && node_->as<Node::Object>() == nullptr) wrongType("an object");
    for (const Member& member : node_->members()) {
        if (std::ranges::find(names, member.key) != names.end()) continue;
        if (isAnnotation(member.key)) {
            std::ignore = Field(member.value, *log_, member.key).text();
        } else if (!log_->full()) {
            std::vector<std::string> known(names.begin(), names.end());
            known.emplace_back("description");
            log_->add(member.offset, "unknown member " + quote(member.key), suggestName(member.key, known));
        }
    }
}

Field Field::operator[](std::string_view name) const {
    const Node* found = node_->find(name);
    Field member(found != nullptr ? *found : node_->at(name), *log_, name);
    if (found == nullptr) member.offset_ = offset_;
    return member;
}

Field Field::required(std::string_view name) const {
    const Field member = (*this)[name];
    if (member.present() || node_->as<Node::Object>() == nullptr || log_->full()) return member;
    // A misspelling is reported once, as the unknown member that it is.
    const bool misspelt = std::ranges::any_of(node_->members(), [&](const Member& other) {
        return other.key != name && name.size() > 3 && other.key.size() > 3 &&
               closestName(other.key, {std::string(name)});
    });
    if (!misspelt || log_->empty()) member.error("missing member " + quote(name));
    return member;
}

std::vector<Field> Field::items(std::size_t most) const {
    if (present() && node_->as<Node::List>() == nullptr) wrongType("a list", "put it in [brackets]");
    std::vector<Field> fields;
    if (!withinCount(node_->items().size(), most)) return fields;
    fields.reserve(node_->items().size());
    for (const Node& item : node_->items()) {
        Field field(item, *log_, name_);
        field.isItem_ = true;
        if (field.notNull().present()) fields.push_back(field);
    }
    return fields;
}

std::vector<Field> Field::entries(std::size_t most) const {
    if (present() && node_->as<Node::Object>() == nullptr) wrongType("an object");
    std::vector<Field> fields;
    if (!withinCount(node_->members().size(), most)) return fields;
    fields.reserve(node_->members().size());
    for (const Member& member : node_->members()) {
        fields.emplace_back(member.value, *log_, member.key).keyOffset_ = member.offset;
    }
    return fields;
}

Field Field::notNull() const {
    if (!present()) wrongType("a value");
    return *this;
}

std::string Field::text(std::string_view fallback) const {
    if (const auto* value = node_->as<std::string>()) return *value;
    if (present()) wrongType("text", isScalar(*node_) ? "put it in quotes" : "");
    return std::string(fallback);
}

std::optional<std::string> Field::optionalText() const { return present() ? std::optional(text()) : std::nullopt; }

std::vector<std::string> Field::texts() const {
    std::vector<std::string> values;
    for (const Field& item : items()) values.push_back(item.text());
    return values;
}

bool Field::boolean(bool fallback) const {
    if (const auto* value = node_->as<bool>()) return *value;
    if (present()) wrongType("true or false", "write true or false, without quotes");
    return fallback;
}

std::int64_t Field::integer(std::int64_t fallback, std::int64_t least, std::int64_t most) const {
    if (const auto* value = node_->as<std::int64_t>()) {
        if (*value >= least && *value <= most) return *value;
        wrongType(*value < least ? fmt::format("at least {}", least) : fmt::format("at most {}", most));
    } else if (present()) {
        wrongType("a whole number", node_->as<std::string>() != nullptr ? "write it in digits, without quotes" : "");
    }
    return fallback;
}

std::int64_t Field::duration(std::int64_t fallback, std::int64_t least, std::int64_t most) const {
    if (!present() || node_->as<std::int64_t>() != nullptr) return integer(fallback, least, most);
    const auto parsed = parseDuration(node_->text());
    if (parsed && *parsed >= least && *parsed <= most) return *parsed;
    if (parsed) {
        wrongType(*parsed < least ? fmt::format("at least {} ms", least) : fmt::format("at most {} ms", most));
    } else {
        wrongType("a duration", R"(write whole milliseconds, or text in h, m, s and ms: two seconds is 2000 or "2s")");
    }
    return fallback;
}

std::optional<std::int64_t> Field::time() const {
    if (!present()) return std::nullopt;
    if (const auto* value = node_->as<std::int64_t>()) return *value;
    const auto parsed = parseTimestamp(node_->text());
    if (!parsed) wrongType("a time", parsed.error());
    return parsed.value_or(0);
}

std::size_t Field::choice(std::span<const std::string_view> choices) const {
    const auto found = std::ranges::find(choices, text());
    if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
    if (node_->as<std::string>() != nullptr) unknownName(printable(name_), {choices.begin(), choices.end()});
    return 0;
}

void Field::unknownName(std::string_view kind, const std::vector<std::string>& known) const {
    error(fmt::format("unknown {} {}", kind, quote(node_->text())), suggestName(node_->text(), known));
}

void Field::requireFormatVersion() const {
    const Field version = required("cac");
    if (const auto number = version.integer(1); number != 1) {
        version.error(fmt::format("format version {} is not known to this release, which reads version 1", number));
    }
}

// Walks the value and the written text together. Exact for JSON; near for YAML's folded styles.
Offset Field::offsetWithinText(std::size_t index) const {
    const std::string_view written = log_->source()->text;
    const std::string_view value = node_->text();
    if (offset_ >= written.size()) return offset_;
    const char opening = written[offset_];
    std::size_t position = offset_ + (opening == '"' || opening == '\'' ? 1U : 0U);
    if (opening == '|' || opening == '>') position = std::min(written.find('\n', position), written.size());
    for (std::size_t read = 0; read < value.size() && position < written.size();) {
        const auto isSpace = [](char letter) { return std::isspace(static_cast<unsigned char>(letter)) != 0; };
        if (isSpace(written[position]) && !isSpace(value[read])) {
            ++position;
            continue;
        }
        if (read >= index) break;
        const std::size_t start = read;
        nextCodePoint(value, read);
        if (opening == '"' && written.substr(position, 2) == "\\u") {
            position += read - start == 4 ? 12U : 6U;
        } else if ((opening == '"' && written[position] == '\\') || (opening == '\'' && written[position] == '\'')) {
            position += 2;
        } else {
            position += read - start;
        }
    }
    return static_cast<Offset>(position);
}

}  // namespace cac
