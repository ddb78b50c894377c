#include "core/document/encoding.hpp"

#include <iconv.h>

#include <cstdint>

namespace cac {
namespace {

// Without a mark, the zero bytes of the first character tell: JSON and YAML start in ASCII.
const char* wideEncodingOf(std::string_view bytes) {
    using namespace std::string_view_literals;
    if (bytes.size() < 4) return nullptr;
    if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
    if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.substr(1, 3) == "\0\0\0"sv) return "UTF-32LE";
    if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return "UTF-16BE";
    if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') return "UTF-16LE";
    return nullptr;
}

bool convert(std::string& bytes, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
    std::string text(bytes.size() * 2, '\0');
    char* input = bytes.data();
    char* output = text.data();
    std::size_t inputLeft = bytes.size();
    std::size_t outputLeft = text.size();
    iconv(converter, &input, &inputLeft, &output, &outputLeft);
    iconv_close(converter);
    text.resize(text.size() - outputLeft);
    bytes = std::move(text);
    return inputLeft == 0;
}

}  // namespace

bool transcodeToUtf8(std::string& bytes) {
    if (const char* encoding = wideEncodingOf(bytes); encoding != nullptr && !convert(bytes, encoding)) return false;
    if (bytes.starts_with(utf8ByteOrderMark)) bytes.erase(0, utf8ByteOrderMark.size());
    return true;
}

}  // namespace cac
