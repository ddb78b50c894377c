#include "core/http/http_server.hpp"

#include <fmt/core.h>
#include <poll.h>

#include <atomic>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <future>
#include <list>
#include <sstream>
#include <thread>
#include <tuple>

#include "core/adapters/process.hpp"
#include "core/document/diagnostic.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/http/connections.hpp"

namespace cac::service {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using ErrorCode = boost::system::error_code;
using Parser = http::request_parser<http::string_body>;

constexpr std::uint32_t headerBytes = 8192;

// A blocking stream with a deadline, which Asio's own blocking calls lack. Trickling does not extend it.
class TimedSocket {
public:
    using executor_type = tcp::socket::executor_type;
    using lowest_layer_type = tcp::socket::lowest_layer_type;

    explicit TimedSocket(tcp::socket socket) : socket_(std::move(socket)) {
        ErrorCode ignored;
        std::ignore = socket_.non_blocking(true, ignored);
        std::ignore = socket_.set_option(tcp::no_delay(true), ignored);
    }
    executor_type get_executor() { return socket_.get_executor(); }
    lowest_layer_type& lowest_layer() { return socket_.lowest_layer(); }
    int number() { return socket_.native_handle(); }
    void allow(std::int64_t milliseconds) { deadline_ = deadlineIn(milliseconds); }

    template <typename Buffers>
    std::size_t read_some(const Buffers& buffers, ErrorCode& error) {
        while (isReady(POLLIN, error)) {
            const std::size_t count = socket_.read_some(buffers, error);
            if (error != asio::error::would_block) return count;
        }
        return 0;
    }
    template <typename Buffers>
    std::size_t write_some(const Buffers& buffers, ErrorCode& error) {
        do {
            const std::size_t count = socket_.write_some(buffers, error);
            if (error != asio::error::would_block) return count;
        } while (isReady(POLLOUT, error));
        return 0;
    }
    // Beast's stream concept asks for this overload, and never calls it.
    template <typename Buffers>
    std::size_t read_some(const Buffers& buffers);

    // Closing with unread input resets the connection, and the client would lose the last answer.
    void linger() {
        ErrorCode error;
        std::ignore = socket_.shutdown(tcp::socket::shutdown_send, error);
        allow(500);
        std::array<char, 4096> discarded{};
        while (!error) read_some(asio::buffer(discarded), error);
    }

private:
    bool isReady(short events, ErrorCode& error) {
        if (waitUntilReady(number(), events, deadline_)) return true;
        error = asio::error::timed_out;
        return false;
    }

    tcp::socket socket_;
    Deadline deadline_;
};

std::string bytesOf(const HttpResponse& response, bool keepAlive, bool withBody = true) {
    const auto reason = http::obsolete_reason(http::int_to_status(response.status));
    std::string bytes = fmt::format(
        "HTTP/1.1 {} {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nConnection: {}\r\n"
        "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n",
        response.status, std::string(reason), response.contentType, response.body.size(),
        keepAlive ? "keep-alive" : "close");
    for (const auto& [name, value] : response.headers) bytes += name + ": " + value + "\r\n";
    return bytes + "\r\n" + (withBody ? response.body : "");
}

// Nothing if the client has gone, or never began a request.
std::optional<HttpResponse> complaintAbout(const ErrorCode& error, const Parser& parser, const Listening& limits) {
    if (error == http::error::body_limit) {
        return errorResponse(413, fmt::format("the body is larger than the limit of {} bytes", limits.bodyBytes));
    }
    if (error == http::error::header_limit) {
        return errorResponse(431, fmt::format("the header is larger than the limit of {} bytes", headerBytes));
    }
    if (!parser.got_some()) return std::nullopt;
    if (error == asio::error::timed_out) {
        return errorResponse(408, fmt::format("the request took longer than {} ms to arrive", limits.requestMs));
    }
    return errorResponse(400, "this is not a well-formed HTTP request");
}

// The error is the answer to give before closing, if any.
template <typename Stream>
tl::expected<void, std::optional<HttpResponse>> receive(Stream& stream, boost::beast::flat_buffer& buffer,
                                                        Parser& parser, const Listening& limits) {
    const auto refuse = [](std::optional<HttpResponse> answer) { return tl::unexpected(std::move(answer)); };
    parser.header_limit(headerBytes);
    parser.body_limit(static_cast<std::uint64_t>(limits.bodyBytes));
    ErrorCode error;
    http::read_header(stream, buffer, parser, error);
    if (error) return refuse(complaintAbout(error, parser, limits));
    const auto& header = parser.get();
    if (header.count(http::field::transfer_encoding) > 0) {
        return refuse(errorResponse(411, "send Content-Length, not Transfer-Encoding"));
    }
    if (header.count(http::field::authorization) > 1)
        return refuse(errorResponse(400, "send one Authorization header"));
    if (header.count(http::field::expect) > 0 && !parser.is_done()) {
        asio::write(stream, asio::buffer(std::string_view("HTTP/1.1 100 Continue\r\n\r\n")), error);
    }
    if (!error && !parser.is_done()) http::read(stream, buffer, parser, error);
    if (error) return refuse(complaintAbout(error, parser, limits));
    return {};
}

}  // namespace

class HttpServer::Listener {
public:
    Listener(const Listening& listening, Handler handler)
        : listening_(listening),
          handler_(std::move(handler)),
          connections_(static_cast<std::size_t>(listening.connections)) {
        if (listening.tls) loadTls(*listening.tls);
        try {
            acceptor_ = tcp::acceptor(context_, {asio::ip::make_address(listening.address), listening.port});
            acceptor_.non_blocking(true);
        } catch (const boost::system::system_error& error) {
            throw BadInput(fmt::format("cannot listen on {} port {}: {}", printable(listening.address), listening.port,
                                       error.code().message()));
        }
        std::ostringstream text;
        text << (tls_ ? "https://" : "http://") << acceptor_.local_endpoint();
        url_ = text.str();
        accepting_ = std::thread([this] { acceptAll(); });
    }
    Listener(const Listener&) = delete;
    Listener& operator=(const Listener&) = delete;
    ~Listener() {
        stopping_ = true;
        connections_.stop();
        accepting_.join();
    }

    [[nodiscard]] const std::string& url() const { return url_; }

private:
    void loadTls(const Listening::Tls& files) {
        tls_.emplace(asio::ssl::context::tls_server);
        SSL_CTX_set_min_proto_version(tls_->native_handle(), TLS1_2_VERSION);
        ErrorCode error;
        std::ignore = tls_->use_certificate_chain_file(files.certificate, error);
        if (error)
            throw BadInput("cannot use the TLS certificate " + quote(files.certificate.string()) + ": " +
                           error.message());
        std::ignore = tls_->use_private_key_file(files.key, asio::ssl::context::pem, error);
        if (error || SSL_CTX_check_private_key(tls_->native_handle()) != 1) {
            throw BadInput("cannot use " + quote(files.key.string()) + " as the key of the TLS certificate");
        }
    }

    void acceptAll() {
        std::list<std::future<void>> threads;  // Destroying one joins it.
        while (!stopping_) {
            threads.remove_if(
                [](const auto& one) { return one.wait_for(std::chrono::seconds(0)) == std::future_status::ready; });
            if (!waitUntilReady(acceptor_.native_handle(), POLLIN, deadlineIn(100))) continue;
            ErrorCode error;
            tcp::socket accepted = acceptor_.accept(error);
            if (error) {
                std::this_thread::sleep_for(std::chrono::milliseconds(10));  // Most likely out of descriptors.
                continue;
            }
            const auto socket = std::make_shared<TimedSocket>(std::move(accepted));
            if (!connections_.enter(socket->number())) {
                if (!tls_)
                    asio::write(*socket, asio::buffer(bytesOf(errorResponse(503, "the server is busy"), false)), error);
                continue;
            }
            try {
                threads.push_back(std::async(std::launch::async, [this, socket] { attend(*socket); }));
            } catch (const std::system_error&) {
                connections_.leave(socket->number());
            }
        }
        ErrorCode ignored;
        std::ignore = acceptor_.close(ignored);
    }

    void attend(TimedSocket& socket) {
        const auto finish = [this](TimedSocket* finished) {
            connections_.leave(finished->number());
            ErrorCode ignored;
            std::ignore = finished->lowest_layer().close(ignored);
        };
        const std::unique_ptr<TimedSocket, decltype(finish)> finishAfterwards(&socket, finish);
        socket.allow(listening_.requestMs);
        if (tls_) {
            asio::ssl::stream<TimedSocket&> stream(socket, *tls_);
            ErrorCode error;
            std::ignore = stream.handshake(asio::ssl::stream_base::server, error);
            if (!error) converse(stream, socket);
        } else {
            converse(socket, socket);
        }
        socket.linger();
    }

    template <typename Stream>
    void converse(Stream& stream, TimedSocket& socket) {
        const auto send = [&](const std::string& bytes) {
            socket.allow(listening_.requestMs);
            ErrorCode error;
            asio::write(stream, asio::buffer(bytes), error);
            return !error;
        };
        boost::beast::flat_buffer buffer;
        buffer.reserve(headerBytes);
        for (bool open = true; open; socket.allow(listening_.requestMs)) {
            Parser parser;
            if (const auto received = receive(stream, buffer, parser, listening_); !received) {
                if (received.error()) send(bytesOf(*received.error(), false));
                return;
            }
            if (!connections_.beginHandling(socket.number())) return;
            auto& message = parser.get();
            const HttpRequest request{std::string(message.method_string()), std::string(message.target()),
                                      std::string(message[http::field::authorization]), std::move(message.body())};
            const HttpResponse response = handler_(request);
            open = message.keep_alive() && !stopping_ && response.authenticated;
            open = send(bytesOf(response, open, request.method != "HEAD")) && open;
            open = connections_.endHandling(socket.number(), response.authenticated) && open;
        }
    }

    Listening listening_;
    Handler handler_;
    Connections connections_;
    asio::io_context context_;  // Never run: every call blocks.
    tcp::acceptor acceptor_{context_};
    std::optional<asio::ssl::context> tls_;
    std::string url_;
    std::atomic<bool> stopping_ = false;
    std::thread accepting_;
};

HttpServer::HttpServer(const Listening& listening, Handler handler)
    : listener_(std::make_unique<Listener>(listening, std::move(handler))) {}
HttpServer::~HttpServer() = default;
std::string HttpServer::url() const { return listener_->url(); }

HttpResponse errorResponse(unsigned status, const std::string& message) {
    return {status, compactJson(objectOf({{"error", message}})) + "\n"};
}

}  // namespace cac::service
