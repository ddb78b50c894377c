#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/document/document.hpp"
#include "core/document/limits.hpp"

namespace cac {

// Collects the errors found in one document, so that one run reports them all.
class ErrorLog {
public:
    explicit ErrorLog(SourcePointer source) : source_(std::move(source)) {}

    void add(Offset offset, std::string message, std::string help = {});
    void add(const Diagnostics& diagnostics);
    [[nodiscard]] bool empty() const { return errors_.empty(); }
    [[nodiscard]] bool full() const { return errors_.size() >= limits::reportedErrors; }
    [[nodiscard]] const SourcePointer& source() const { return source_; }

    // The value if nothing was logged, otherwise the errors in the order of the text.
    template <typename T>
    Result<T> finish(T value) {
        if (empty()) return value;
        return tl::unexpected(sorted());
    }

private:
    Diagnostics sorted();

    SourcePointer source_;
    Diagnostics errors_;
};

// Typed access to one place in a document. A wrong value is logged and reads as the fallback, so a
// loader runs straight through and asks the log at the end. Null reads as absent.
class Field {
public:
    // `name` must outlive the field. It is what messages call this place.
    Field(const Node& node, ErrorLog& log, std::string_view name);

    [[nodiscard]] bool present() const { return !node_->isNull(); }
    [[nodiscard]] const Node& node() const { return *node_; }
    [[nodiscard]] ErrorLog& log() const { return *log_; }
    [[nodiscard]] std::string key() const { return std::string(name_); }
    [[nodiscard]] Offset offset() const { return offset_; }
    // An entry's key as a text value of its own, for checking it. `storage` keeps it alive.
    [[nodiscard]] Field keyField(Node& storage) const;

    void error(std::string message, std::string help = {}) const;

    // Requires an object with no members but these, "description" and "$schema".
    void allowOnly(std::span<const std::string_view> names) const;
    void allowOnly(std::initializer_list<std::string_view> names) const { allowOnly(std::span(names)); }
    Field operator[](std::string_view name) const;
    [[nodiscard]] Field required(std::string_view name) const;

    [[nodiscard]] std::vector<Field> items(std::size_t most = limits::declarations) const;
    [[nodiscard]] std::vector<Field> entries(std::size_t most = limits::declarations) const;
    // For an entry of a map, where null is not a way of leaving it out.
    [[nodiscard]] Field notNull() const;

    [[nodiscard]] std::string text(std::string_view fallback = {}) const;
    [[nodiscard]] std::optional<std::string> optionalText() const;
    [[nodiscard]] std::vector<std::string> texts() const;
    [[nodiscard]] bool boolean(bool fallback = false) const;
    [[nodiscard]] std::int64_t integer(std::int64_t fallback = 0, std::int64_t least = -limits::largestInteger,
                                       std::int64_t most = limits::largestInteger) const;
    // Milliseconds, or text such as "15m".
    [[nodiscard]] std::int64_t duration(std::int64_t fallback = 0, std::int64_t least = 0,
                                        std::int64_t most = limits::largestInteger) const;
    [[nodiscard]] std::optional<std::int64_t> time() const;

    // The index of the text among `choices`; the first is the fallback.
    [[nodiscard]] std::size_t choice(std::span<const std::string_view> choices) const;

    // Text that must be a key of `known`. `kind` says what it names, as in "source".
    template <typename Map>
    [[nodiscard]] std::string nameIn(const Map& known, std::string_view kind) const {
        std::string name = text();
        if (node_->as<std::string>() != nullptr && !known.contains(name) && !log_->full()) {
            std::vector<std::string> names;
            names.reserve(known.size());
            for (const auto& entry : known) names.push_back(entry.first);
            unknownName(kind, names);
        }
        return name;
    }
    template <typename Map>
    [[nodiscard]] std::vector<std::string> namesIn(const Map& known, std::string_view kind) const {
        std::vector<std::string> names;
        for (const Field& item : items()) names.push_back(item.nameIn(known, kind));
        return names;
    }
    void unknownName(std::string_view kind, const std::vector<std::string>& known) const;

    // Requires the member "cac" to be the one format version there is.
    void requireFormatVersion() const;

    // Where byte `index` of this string's value was written.
    [[nodiscard]] Offset offsetWithinText(std::size_t index) const;

private:
    void wrongType(std::string_view wanted, std::string help = {}) const;
    [[nodiscard]] bool withinCount(std::size_t count, std::size_t most) const;

    const Node* node_;
    ErrorLog* log_;
    std::string_view name_;
    Offset offset_;
    Offset keyOffset_ = 0;
    bool isItem_ = false;
};

// Runs `load` on a document's root: `loadWith(document, "proposal", readProposal)`.
template <typename Load>
auto loadWith(const Document& document, std::string_view name, const Load& load) {
    ErrorLog log(document.source);
    return log.finish(load(Field(document.root, log, name).notNull()));
}

}  // namespace cac
