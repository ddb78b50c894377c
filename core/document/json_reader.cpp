// nlohmann's parser gives events but no positions. It has accepted each token by the time it reports
// it, so a second, trusting scan of the same text finds where that token lies.
#include <nlohmann/json.hpp>

#include "core/document/limits.hpp"
#include "core/document/readers.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

class JsonEvents final : public nlohmann::json::json_sax_t {
public:
    JsonEvents(const SourceText& source, std::string_view part)
        : builder_(source), text_(part), base_(static_cast<std::size_t>(part.data() - source.text.data())) {}

    bool null() override { return builder_.value(Node(), takeToken()); }
    bool boolean(bool value) override { return builder_.value(value, takeToken()); }
    bool number_integer(number_integer_t value) override { return integer(value, value >= -limits::largestInteger); }
    bool number_unsigned(number_unsigned_t value) override { return integer(value, value <= limits::largestInteger); }
    bool number_float(number_float_t value, const string_t& written) override {
        if (written.find_first_of(".eE") == std::string::npos) return integer(Node(), false);
        return builder_.value(value, takeToken());
    }
    bool string(string_t& value) override { return builder_.value(std::move(value), takeToken()); }
    bool binary(binary_t& /*value*/) override { return false; }
    bool start_object(std::size_t /*size*/) override { return builder_.open(objectOf(), takeToken()); }
    bool start_array(std::size_t /*size*/) override { return builder_.open(listOf(), takeToken()); }
    bool end_object() override { return close(); }
    bool end_array() override { return close(); }
    bool key(string_t& name) override {
        builder_.key(std::move(name), takeToken());
        return true;
    }

    bool parse_error(std::size_t position, const std::string& /*token*/,
                     const nlohmann::json::exception& error) override {
        const std::size_t gapStart = next_;
        skipToToken();
        if (next_ >= text_.size() && gapStart == 0) return builder_.fail(offsetOf(0), "the document is empty");
        const std::string_view gap = text_.substr(gapStart, next_ - gapStart);
        const std::size_t place = std::min(next_, position == 0 ? 0 : position - 1);
        return builder_.syntaxError(offsetOf(place), "invalid JSON: " + causeOf(error.what()), helpFor(gap));
    }

    Result<Node> finish() { return builder_.finish(); }

private:
    static std::string causeOf(std::string_view message) {
        const std::size_t dash = message.find(" - ");
        message.remove_prefix(dash != std::string_view::npos ? dash + 3 : message.find("] ") + 2);
        return printable(message.substr(0, std::min<std::size_t>(message.find("; last read"), 200)));
    }

    [[nodiscard]] std::string helpFor(std::string_view gap) const {
        const std::string_view rest = text_.substr(next_);
        if (rest.empty()) return "the text ends early; look for a missing bracket or quote";
        if ((rest[0] == '}' || rest[0] == ']') && gap.find(',') != std::string_view::npos) {
            return "remove the trailing comma before it";
        }
        if (rest[0] == '\'' || rest.starts_with("“") || rest.starts_with("‘"))
            return "JSON needs straight double quotes";

        if (next_ == gap.size()) return "a YAML file's name must end in .yaml or .yml";
        if (const std::size_t number = text_.find_last_not_of("0123456789", next_ - 1);
            gap.empty() && number + 1 < next_ && std::isalpha(static_cast<unsigned char>(rest[0])) != 0) {
            return "a number takes no unit; durations are milliseconds, so 2s is 2000";
        }
        return {};
    }

    bool integer(Node value, bool inRange) {
        const Offset offset = takeToken();
        if (inRange) return builder_.value(std::move(value), offset);
        return builder_.integerOutOfRange(text_.substr(offset - base_, next_ - (offset - base_)), offset);
    }

    bool close() {
        takeToken();
        return builder_.close();
    }

    [[nodiscard]] Offset offsetOf(std::size_t position) const { return static_cast<Offset>(base_ + position); }

    void skipToToken() {
        while (next_ < text_.size()) {
            const char letter = text_[next_];
            if (static_cast<unsigned char>(letter) <= ' ' || letter == ',' || letter == ':') {
                ++next_;
            } else if (letter == '/' && text_.substr(next_, 2) == "//") {
                next_ = std::min(text_.find_first_of("\r\n", next_), text_.size());
            } else if (letter == '/' && text_.substr(next_, 2) == "/*") {
                next_ = std::min(text_.find("*/", next_ + 2), text_.size() - 2) + 2;
            } else {
                return;
            }
        }
    }

    Offset takeToken() {
        skipToToken();
        const std::size_t start = next_++;
        if (text_[start] == '"') {
            while (text_[next_] != '"') next_ += text_[next_] == '\\' ? 2U : 1U;
            ++next_;
        } else if (std::isalpha(static_cast<unsigned char>(text_[start])) != 0) {
            next_ = start + (text_[start] == 'f' ? std::string_view("false") : std::string_view("true")).size();
        } else if (std::string_view("{}[]").find(text_[start]) == std::string_view::npos) {
            next_ = std::min(text_.find_first_not_of("0123456789+-.eE", next_), text_.size());
        }
        return offsetOf(start);
    }

    TreeBuilder builder_;
    std::string_view text_;
    std::size_t base_;
    std::size_t next_ = 0;
};

}  // namespace

Result<Node> readJson(const SourceText& source, std::string_view part, Syntax syntax) {
    // The parser would skip a second mark without a word, and the two scans would fall out of step.
    if (part.starts_with("\uFEFF")) {
        return failure(locate(source, static_cast<Offset>(part.data() - source.text.data())),
                       "a byte-order mark is only allowed at the very start");
    }
    JsonEvents events(source, part);
    nlohmann::json::sax_parse(part.begin(), part.end(), &events, nlohmann::json::input_format_t::json,
                              /*strict=*/true, /*ignore_comments=*/syntax != Syntax::StrictJson);
    return events.finish();
}

}  // namespace cac
