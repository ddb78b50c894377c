#include <catch2/catch.hpp>

#include "core/document/digest.hpp"
#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/document/timestamp.hpp"
#include "core/document/write.hpp"
#include "core/policy/bit_set.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;
using namespace std::string_literals;

namespace {

std::string read(const std::string& bytes, Syntax syntax = Syntax::Json) {
    const auto document = parseDocument("file", bytes, syntax);
    if (document) return compactJson(document->root);
    const Diagnostic& first = document.error().front();
    return std::to_string(first.place.line) + ":" + std::to_string(first.place.column) + " " + first.message + " | " +
           first.help;
}

std::string widened(std::u16string_view text, bool bigEndian) {
    std::string bytes;
    for (const char16_t unit : text) {
        const auto high = static_cast<char>(unit >> 8U);
        const auto low = static_cast<char>(unit & 0xFFU);
        bytes += bigEndian ? std::string{high, low} : std::string{low, high};
    }
    return bytes;
}

}  // namespace

TEST_CASE("a file as people save it reads as the clean one") {
    const std::string clean = R"({"név":"😀","n":[3,0.5]})";
    CHECK(read("\xEF\xBB\xBF" + clean) == clean);
    CHECK(read("// why\r\n{ /* \"a\": */ \"név\": \"\\ud83d\\ude00\",\r\n \"n\": [3.0, 5e-1] } // end") == clean);
    for (const bool bigEndian : {false, true}) {
        CHECK(read(widened(u"\uFEFF{\"név\":\"😀\",\"n\":[3,0.5]}", bigEndian)) == clean);
        CHECK(read(widened(u"név: 😀\r\nn: [3, .5]\r\n", bigEndian), Syntax::Yaml) == clean);
    }
    CHECK(read("\xFF\xFE\0\0[\0\0\0]\0\0\0"s) == "[]");
}

TEST_CASE("YAML scalars are typed by YAML 1.2") {
    CHECK(read("on: no\n1: [yes, off, ~, True, 0x1F, 0o17, +2, 1e3, 1_000, 1.2.3, '7', 2027-01-01, 12:30]",
               Syntax::Yaml) ==
          R"({"on":"no","1":["yes","off",null,true,31,15,2,1000,"1_000","1.2.3","7","2027-01-01","12:30"]})");
}

TEST_CASE("what is ambiguous or broken is refused with its place and its cause") {
    const std::vector<std::tuple<std::string, Syntax, std::string, std::string>> refusals{
        {"{\"a\": 1,\n \"é\": 2, \"a\": 3}", Syntax::Json, "2:10 duplicate key \"a\"", "line 1"},
        {"{\"a\": 1, \"\\u0061\": 3}", Syntax::StrictJson, "1:10 duplicate key", ""},
        {"a: 1\n'a': 2", Syntax::Yaml, "2:1 duplicate key", ""},
        {"[9007199254740992]", Syntax::Json, "1:2 the integer", "string"},
        {"[-123456789012345678901234567890]", Syntax::Json, "1:2 the integer", ""},
        {"n: 9007199254740993", Syntax::Yaml, "1:4 the integer", ""},
        {"[1e999]", Syntax::Json, "1:2 invalid JSON", ""},
        {"[1,\n]", Syntax::Json, "2:1 invalid JSON", "trailing comma"},
        {"{\"ms\": 2s}", Syntax::Json, "1:9 invalid JSON", "2000"},
        {"{“a”: 1}", Syntax::Json, "1:2 invalid JSON", "straight double quotes"},
        {"{\"caf\xE9\": 1}", Syntax::Json, "1:6 byte 0xE9 is not UTF-8", "code page"},
        {"{}  \0{}"s, Syntax::Json, "1:5 a NUL byte", ""},
        {"```json\n{}\n```", Syntax::Json, "1:1 invalid JSON", "code fence"},
        {"a:\u00A01\nb: 2", Syntax::Yaml, "2:2 invalid YAML", "no-break space"},
        {"{} {}", Syntax::Json, "1:4 invalid JSON", ""},
        {" \n", Syntax::Json, "1:1 the document is empty", ""},
        {"{} // note", Syntax::StrictJson, "1:", "invalid JSON"},
        {"\xEF\xBB\xBF{}", Syntax::StrictJson, "0:0 a byte-order mark", ""},
        {"\xFF\xFE{\0}"s, Syntax::Json, "0:0 the file looks like UTF-16", ""},
        {"é: 1\nwhen: !busy", Syntax::Yaml, "2:7 YAML tags", "quotes"},
        {"a: &x 1\nb: *x", Syntax::Yaml, "1:4 YAML tags and anchors", ""},
        {"a: 1\n---\nb: 2", Syntax::Yaml, "3:1 a second YAML document", ""},
        {"---\n# nothing\n---\n", Syntax::Yaml, "1:1 the document is empty", ""},
        {"a: 1\n--- !tag\n", Syntax::Yaml, "2:5 a second YAML document", ""},
        {"a: 010", Syntax::Yaml, "1:4", "octal"},
        {"a: .inf", Syntax::Yaml, "1:4 numbers must be finite", ""},
        {"a: 1 # c\u2028b: 2", Syntax::Yaml, "1:9 \\u2028 is a line break", ""},
        {"a:\n\tb: 1", Syntax::Yaml, "2:1 invalid YAML", "tabs"},
        {"a: 'open", Syntax::Yaml, "", "invalid YAML"},
        {std::string(100'000, '['), Syntax::Json, "1:101 nesting is deeper", ""},
        {std::string(100'000, '['), Syntax::Yaml, "1:101 nesting is deeper", ""},
        {std::string(limits::documentBytes + 1, ' '), Syntax::Json, "0:0 the input is larger", ""},
    };
    for (const auto& [bytes, syntax, opening, part] : refusals) {
        INFO(printable(bytes.substr(0, 60)));
        CHECK_THAT(read(bytes, syntax), Catch::StartsWith(opening) && Catch::Contains(part));
    }
}

TEST_CASE("a YAML document that holds nothing is passed over") {
    for (const char* bytes : {"a: 1\n---\n", "---\n# generated\n---\na: 1\n...\n---\n# end\n"})
        CHECK(read(bytes, Syntax::Yaml) == R"({"a":1})");
}

TEST_CASE("numbers are written as ECMAScript writes them, and read back") {
    CHECK(canonicalJson(listOf({1e21, 1e20, 1e-7, 1e-6, -0.0, 123.456, -5e-324})) ==
          "[1e+21,100000000000000000000,1e-7,0.000001,0,123.456,-5e-324]");
    const Node large = listOf({1e20, 9007199254740992.0, 1.7976931348623157e308});
    CHECK(read(prettyJson(large)) == compactJson(large));
}

TEST_CASE("RFC 3339 needs a zone and a real date") {
    CHECK(parseTimestamp("2027-01-15T08:00:00Z") == 1'800'000'000'000);
    CHECK(parseTimestamp("2027-01-15t09:30:00.2509+01:30") == 1'800'000'000'250);
    CHECK(parseTimestamp("2027-01-15T07:00:00-0100") == 1'800'000'000'000);
    CHECK(parseTimestamp("1969-12-31 23:59:59.5z") == -500);
    CHECK(has(parseTimestamp("2027-01-15T08:00:00").error(), "no time zone"));
    for (const char* wrong : {"2027-02-29T00:00:00Z", "2027-01-15", "15/01/2027 08:00:00Z", "2027-01-15T24:00:00Z",
                              "2027-01-15T08:00:00+1"}) {
        CHECK_FALSE(parseTimestamp(wrong));
    }
}

TEST_CASE("base64 is read in both alphabets") {
    CHECK(decodeBase64("+/8=") == "\xFB\xFF");
    CHECK(decodeBase64("-_8") == "\xFB\xFF");
    CHECK_FALSE(decodeBase64("+_8="));
}

TEST_CASE("a user's text cannot drive the terminal") {
    CHECK(quote("a\x1b[2J\u202E\xFF") == R"("a\u001B[2J\u202E\xFF")");
}

TEST_CASE("a bit set behaves the same past its inline storage") {
    for (const std::size_t capacity : {64U, 384U, 385U, 1000U}) {
        BitSet ends(capacity);
        ends.insert(0);
        ends.insert(capacity - 1);
        CHECK((BitSet::all(capacity) - ends).size() == capacity - 2);
        CHECK(ends.next(1) == capacity - 1);
        CHECK(ends.next(capacity) == BitSet::none);
    }
}
