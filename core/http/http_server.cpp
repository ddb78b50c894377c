#include "core/http/http_server.hpp"

#include <fmt/core.h>
#include <poll.h>

#include <atomic>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/http/status.hpp>
#include <future>
#include <list>
#include <sstream>
#include <thread>
#include <tuple>

#include "core/adapters/process.hpp"
#include "core/document/diagnostic.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/http/request_reader.hpp"

namespace cac::service {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using ErrorCode = boost::system::error_code;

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
        "HTTP/1.1 {} {}\r\nContent-Type: {}\r\n{}Connection: {}\r\n"
        "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n",
        response.status, std::string(reason), response.contentType,
        response.stream ? "" : fmt::format("Content-Length: {}\r\n", response.body.size()),
        keepAlive ? "keep-alive" : "close");
    for (const auto& [name, value] : response.headers) bytes += name + ": " + value + "\r\n";
    return bytes + "\r\n" + (withBody ? response.body : "");
}

HttpResponse busyResponse() {
    HttpResponse response = errorResponse(503, "the server is busy");
    response.headers.emplace_back("Retry-After", "1");
    return response;
}

// Reads on until `enough`. The error is the answer to give before closing: none if the client never began a request.
template <typename Stream>
tl::expected<void, std::optional<HttpResponse>> readUntil(bool (RequestReader::*enough)() const, Stream& stream,
                                                          std::string& unread, RequestReader& reader,
                                                          const Listening& limits) {
    const auto refuse = [](std::optional<HttpResponse> answer) { return tl::unexpected(std::move(answer)); };
    std::array<char, RequestReader::headerBytes> block{};
    while (true) {
        if (auto complaint = reader.take(unread)) return refuse(std::move(complaint));
        if ((reader.*enough)()) return {};
        ErrorCode error;
        unread.append(block.data(), stream.read_some(asio::buffer(block), error));
        if (!error) continue;
        if (!reader.hasBegun()) return refuse(std::nullopt);
        if (error != asio::error::timed_out) return refuse(errorResponse(400, "the request was cut short"));
        return refuse(
            errorResponse(408, fmt::format("the request took longer than {} ms to arrive", limits.requestMs)));
    }
}

std::shared_ptr<asio::ssl::context> tlsContextOf(const Listening::Tls& files) {
    auto tls = std::make_shared<asio::ssl::context>(asio::ssl::context::tls_server);
    SSL_CTX_set_min_proto_version(tls->native_handle(), TLS1_2_VERSION);
    ErrorCode error;
    std::ignore = tls->use_certificate_chain_file(files.certificate, error);
    if (error) {
        throw BadInput("cannot use the TLS certificate " + quote(files.certificate.string()) + ": " + error.message());
    }
    std::ignore = tls->use_private_key_file(files.key, asio::ssl::context::pem, error);
    if (error || SSL_CTX_check_private_key(tls->native_handle()) != 1) {
        throw BadInput("cannot use " + quote(files.key.string()) + " as the key of the TLS certificate");
    }
    return tls;
}

}  // namespace

class HttpServer::Listener {
public:
    Listener(const Listening& listening, Handler handler, Triage triage)
        : listening_(listening),
          handler_(std::move(handler)),
          triage_(std::move(triage)),
          connections_(static_cast<std::size_t>(listening.connections)) {
        loadTls();
        try {
            acceptor_ = tcp::acceptor(context_, {asio::ip::make_address(listening.address), listening.port});
            acceptor_.non_blocking(true);
        } catch (const boost::system::system_error& error) {
            throw BadInput(fmt::format("cannot listen on {} port {}: {}", printable(listening.address), listening.port,
                                       error.code().message()));
        }
        std::ostringstream text;
        text << (listening.tls ? "https://" : "http://") << acceptor_.local_endpoint();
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

    void loadTls() {
        if (!listening_.tls) return;
        auto loaded = tlsContextOf(*listening_.tls);
        const std::scoped_lock lock(tlsMutex_);
        tls_.swap(loaded);
    }

private:
    std::shared_ptr<asio::ssl::context> currentTls() {
        const std::scoped_lock lock(tlsMutex_);
        return tls_;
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
                if (!listening_.tls) asio::write(*socket, asio::buffer(bytesOf(busyResponse(), false)), error);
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
        if (const auto tls = currentTls()) {
            asio::ssl::stream<TimedSocket&> stream(socket, *tls);
            ErrorCode error;
            std::ignore = stream.handshake(asio::ssl::stream_base::server, error);
            if (!error) converse(stream, socket);
        } else {
            converse(socket, socket);
        }
        socket.linger();
    }

    // On success the request has its place. An urgent one takes it early, so that it cannot be displaced.
    template <typename Stream>
    tl::expected<void, std::optional<HttpResponse>> receive(Stream& stream, int socket, std::string& unread,
                                                            RequestReader& reader) {
        auto received = readUntil(&RequestReader::hasHeader, stream, unread, reader, listening_);
        if (!received) return received;
        const Urgency urgency = triage_(reader.request());
        const bool placed = urgency == Urgency::Urgent && connections_.beginHandling(socket, urgency);
        if (ErrorCode ignored; reader.expectsContinue()) {
            asio::write(stream, asio::buffer(std::string_view("HTTP/1.1 100 Continue\r\n\r\n")), ignored);
        }
        received = readUntil(&RequestReader::isDone, stream, unread, reader, listening_);
        if (!received || placed || connections_.beginHandling(socket, urgency)) return received;
        return tl::unexpected(std::optional(busyResponse()));
    }

    template <typename Stream>
    void converse(Stream& stream, TimedSocket& socket) {
        const auto send = [&](const std::string& bytes) {
            socket.allow(listening_.requestMs);
            ErrorCode error;
            asio::write(stream, asio::buffer(bytes), error);
            return !error;
        };
        std::string unread;
        for (bool open = true; open; socket.allow(listening_.requestMs)) {
            RequestReader reader(static_cast<std::uint64_t>(listening_.bodyBytes));
            HttpRequest& request = reader.request();
            if (const auto received = receive(stream, socket.number(), unread, reader); !received) {
                if (received.error()) send(bytesOf(*received.error(), false, request.method != "HEAD"));
                return;
            }
            request.serverIsFull = connections_.isFull();
            const HttpResponse response = handler_(request);
            open = reader.keepsAlive() && !stopping_ && response.authenticated && !response.stream;
            open = send(bytesOf(response, open, request.method != "HEAD")) && open;
            if (response.stream) response.stream(send);
            open = connections_.endHandling(socket.number(), response.authenticated) && open;
        }
    }

    Listening listening_;
    Handler handler_;
    Triage triage_;
    Connections connections_;
    asio::io_context context_;  // Never run: every call blocks.
    tcp::acceptor acceptor_{context_};
    std::mutex tlsMutex_;
    std::shared_ptr<asio::ssl::context> tls_;
    std::string url_;
    std::atomic<bool> stopping_ = false;
    std::thread accepting_;
};

HttpServer::HttpServer(const Listening& listening, Handler handler, Triage triage)
    : listener_(std::make_unique<Listener>(listening, std::move(handler), std::move(triage))) {}
HttpServer::~HttpServer() = default;
std::string HttpServer::url() const { return listener_->url(); }
void HttpServer::reloadTls() { listener_->loadTls(); }

HttpResponse errorResponse(unsigned status, const std::string& message) {
    return {status, compactJson(objectOf({{"error", message}})) + "\n"};
}

}  // namespace cac::service
