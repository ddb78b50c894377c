// Beast applies its header limit to each piece that it is given, and none to a chunk's extensions or to trailers.
// So the counting is done here.
#include "core/http/request_reader.hpp"

#include <fmt/core.h>

#include <utility>
// Asio needs <utility> first.
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

namespace cac::service {
namespace {

namespace http = boost::beast::http;

constexpr std::uint64_t framedBytesPerByte = 6;  // In chunks of one: "1\r\nx\r\n".

HttpResponse bodyTooLarge(std::uint64_t limit) {
    return errorResponse(413, fmt::format("the body is larger than the limit of {} bytes", limit));
}

HttpResponse headerTooLarge() {
    return errorResponse(431,
                         fmt::format("the header is larger than the limit of {} bytes", RequestReader::headerBytes));
}

// A client that thinks it speaks to a proxy sends "http://host/path".
std::string originFormOf(boost::beast::string_view target) {
    const std::size_t mark = target.find("://");
    const auto scheme = target.substr(0, mark);
    if (mark == boost::beast::string_view::npos ||
        !(boost::beast::iequals(scheme, "http") || boost::beast::iequals(scheme, "https"))) {
        return std::string(target);
    }
    const std::string rest(target.substr(std::min(target.find_first_of("/?", mark + 3), target.size())));
    return rest.starts_with('/') ? rest : "/" + rest;
}

}  // namespace

struct RequestReader::Parser : http::request_parser<http::string_body> {};

RequestReader::RequestReader(std::uint64_t bodyBytes) : parser_(std::make_unique<Parser>()), bodyBytes_(bodyBytes) {
    parser_->header_limit(headerBytes);
    parser_->body_limit(bodyBytes);
}

RequestReader::~RequestReader() = default;

std::optional<HttpResponse> RequestReader::take(std::string& unread) {
    begun_ = begun_ || !unread.empty();
    boost::system::error_code error;
    std::size_t used = 0;
    while (!error && used < unread.size() && !parser_->is_done() && parser_->is_header_done() == hasHeader_) {
        used += parser_->put(boost::asio::buffer(unread) + used, error);
    }
    unread.erase(0, used);
    taken_ += used;
    if (error == http::error::body_limit) return bodyTooLarge(bodyBytes_);
    if (error == http::error::header_limit) return headerTooLarge();
    if (error && error != http::error::need_more) return errorResponse(400, "this is not a well-formed HTTP request");
    if (auto complaint = checkSize(error ? unread.size() : 0)) return complaint;
    if (!hasHeader_ && parser_->is_header_done()) return takeHeader();
    if (parser_->is_done()) request_.body = std::move(parser_->get().body());
    return std::nullopt;
}

bool RequestReader::isDone() const { return parser_->is_done(); }
bool RequestReader::keepsAlive() const { return parser_->keep_alive(); }

bool RequestReader::expectsContinue() const {
    return !isDone() && parser_->get().version() >= 11 && parser_->get().count(http::field::expect) > 0;
}

std::optional<HttpResponse> RequestReader::checkSize(std::size_t unparsed) const {
    if ((hasHeader_ ? 0 : taken_) + unparsed > headerBytes) return headerTooLarge();
    if (taken_ > (framedBytesPerByte * bodyBytes_) + headerBytes) return bodyTooLarge(bodyBytes_);
    return std::nullopt;
}

// Now, since trailers will be added to the same fields.
std::optional<HttpResponse> RequestReader::takeHeader() {
    const auto& header = parser_->get();
    hasHeader_ = true;
    taken_ = 0;
    request_ = {std::string(header.method_string()), originFormOf(header.target()),
                std::string(header[http::field::authorization])};
    if (header.count(http::field::authorization) > 1) return errorResponse(400, "send one Authorization header");
    if (header.count(http::field::origin) > 1) return errorResponse(400, "send one Origin header");
    if (header.count(http::field::origin) == 1) request_.origin = std::string(header[http::field::origin]);
    request_.mcpSession = std::string(header["Mcp-Session-Id"]);
    request_.mcpVersion = std::string(header["MCP-Protocol-Version"]);
    const std::size_t codings = header.count(http::field::transfer_encoding);
    if (codings == 0) return std::nullopt;
    // Anything in between could take such a body to end elsewhere.
    if (codings > 1 || header.version() < 11 || header.count(http::field::content_length) > 0 || !parser_->chunked()) {
        return errorResponse(400, "it is unclear where the body ends");
    }
    if (boost::beast::iequals(header[http::field::transfer_encoding], "chunked")) return std::nullopt;
    return errorResponse(501, "the only transfer coding is chunked");
}

}  // namespace cac::service
