#include "core/mcp/remote_server.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <list>

#include "core/adapters/deployment.hpp"
#include "core/adapters/line_reader.hpp"
#include "core/document/digest.hpp"
#include "core/mcp/client_message.hpp"
#include "core/mcp/event_stream.hpp"
#include "core/mcp/features.hpp"
#include "core/mcp/upstream.hpp"

namespace cac::service {
namespace {

constexpr std::size_t largestRemoteMessage = std::size_t{64} << 20U;
constexpr Millis notificationMs = 10'000;

// Anything else could end the header and begin another.
std::string headerValueOf(const std::string& text) {
    const bool isWord = std::ranges::all_of(text, [](char letter) { return letter > ' ' && letter <= '~'; });
    return isWord && !text.starts_with("=?") ? text : "=?base64?" + encodeBase64(text) + "?=";
}

std::function<bool()> within(Millis milliseconds) {
    return [end = deadlineIn(milliseconds)] { return deadlineIn(0) < end; };
}

bool isNeverLast(const Written& /*message*/) { return false; }

}  // namespace

RemoteServer::RemoteServer(Endpoint endpoint, Descriptor input, Descriptor output)
    : endpoint_(std::move(endpoint)), input_(std::move(input)), output_(std::move(output)) {
    fcntl(output_.number(), F_SETFL, O_NONBLOCK);
    running_ = std::async(std::launch::async, [this] { run(); });
}

void RemoteServer::end(std::int64_t patienceMs) {
    running_.wait_until(deadlineIn(patienceMs));
    isDropping_ = true;
    running_.wait();
}

void RemoteServer::run() {
    std::future<void> news;
    std::list<std::future<void>> requests;  // Destroying one joins it.
    LineReader reader(input_.number(), largestRemoteMessage, [this] { return isDropping_.load(); });
    for (auto line = reader.next(); line && !isDropping_; line = reader.next()) {
        const Written message = Written::scan(std::move(line->text)).value_or(Written());
        const std::string method = message.at("method").text();
        if (method.empty() || !message.at("id").exists()) {
            exchange("POST", message, isNeverLast, within(notificationMs));
            if (method == "notifications/initialized" && !news.valid())
                news = std::async(std::launch::async, [this] { listenForNews(); });
            const std::scoped_lock lock(mutex_);
            if (method == "notifications/cancelled")
                awaited_.erase(std::string(message.at("params").at("requestId").bytes()));
            continue;
        }
        {
            const std::scoped_lock lock(mutex_);
            awaited_.emplace(message.at("id").bytes());
        }
        requests.remove_if(
            [](const auto& one) { return one.wait_for(std::chrono::seconds(0)) == std::future_status::ready; });
        requests.push_back(std::async(std::launch::async, [this, message] { request(message); }));
        if (method == "initialize") requests.back().wait();  // All that follows needs its session.
    }
    requests.clear();
    isDropping_ = true;
    news = {};
    if (!session_.empty()) {
        streamUrl(
            endpoint_, "DELETE", {}, headersFor({}), [](const auto&, std::string_view) { return false; }, within(1000));
    }
    input_ = Descriptor();
    output_ = Descriptor();
}

void RemoteServer::request(const Written& message) {
    const Written id = message.at("id");
    bool isAnswered = false;
    const auto isAnswer = [&](const Written& heard) {
        isAnswered = !heard.at("method").exists() && upstreamIdOf(heard.at("id")) == upstreamIdOf(id);
        const std::scoped_lock lock(mutex_);
        if (isAnswered && message.at("method").text() == "initialize")
            version_ = heard.at("result").at("protocolVersion").text();
        return isAnswered;
    };
    const StreamedReply reply = exchange("POST", message, isAnswer, [&] {
        const std::scoped_lock lock(mutex_);
        return awaited_.contains(id.bytes());
    });
    std::unique_lock lock(mutex_);
    const bool isAwaited = awaited_.erase(std::string(id.bytes())) > 0;
    const bool hasLostSession = reply.status == 404 && !session_.empty();
    lock.unlock();
    if (isAnswered || !isAwaited) return;
    const std::string why =
        "the server gave no answer: " + (reply.detail.empty() ? "its reply held none" : reply.detail);
    report(why);
    // An answer with neither result nor error leaves the outcome open, as it is unless the server surely did not act.
    emit(reply.outcome == gateway::Outcome::Failed ? errorAnswer(id, RpcCode::Internal, why)
                                                   : R"({"jsonrpc":"2.0","id":)" + std::string(id.bytes()) + "}");
    if (hasLostSession) isDropping_ = true;
}

// A server may close this stream at will. One that has none answers with an error, and is not asked again.
void RemoteServer::listenForNews() {
    while (!isDropping_ && exchange("GET", {}, isNeverLast, [] { return true; }).status == 200) {
        for (const auto isPausing = within(1000); isPausing() && !isDropping_;)
            std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
}

StreamedReply RemoteServer::exchange(const char* method, const Written& message,
                                     const std::function<bool(const Written&)>& isLast,
                                     const std::function<bool()>& isWanted) {
    const auto pass = [&](std::string text) {
        const auto heard = Written::scan(std::move(text));
        if (!heard || !heard->isObject()) return true;
        const bool isDone = isLast(*heard);
        // An error without an id would be taken for that of another request.
        if (heard->at("method").exists() || isDone) emit(heard->compact());
        return !isDone;
    };
    const bool opensSession = message.at("method").text() == "initialize";
    EventStream events;
    std::string body;
    const auto take = [&](const StreamedReply& reply, std::string_view bytes) {
        // What stands in between may have given up while the server acts.
        if (reply.outcome == gateway::Outcome::Ambiguous) return false;
        if (const std::scoped_lock lock(mutex_); opensSession) session_ = reply.session;
        if (!reply.contentType.starts_with("text/event-stream")) return appendOutput(body, bytes, largestRemoteMessage);
        return std::ranges::all_of(events.feed(bytes), pass) && events.heldBytes() <= largestRemoteMessage;
    };
    const StreamedReply reply = streamUrl(endpoint_, method, message.bytes(), headersFor(message), take,
                                          [&] { return !isDropping_ && isWanted(); });
    pass(std::move(body));
    return reply;
}

Names RemoteServer::headersFor(const Written& message) {
    Names headers{"Accept: application/json, text/event-stream"};
    const auto add = [&](const std::string& name, const std::string& value) {
        if (!value.empty()) headers.push_back(name + ": " + headerValueOf(value));
    };
    const Written params = message.at("params");
    const std::string ownVersion = params.at("_meta").at(versionKey).text();
    const std::scoped_lock lock(mutex_);
    if (message.at("method").text() == "initialize") return headers;
    add("Mcp-Session-Id", session_);
    add("MCP-Protocol-Version", ownVersion.empty() ? version_ : ownVersion);
    if (ownVersion.empty()) return headers;
    add("Mcp-Method", message.at("method").text());
    add("Mcp-Name", params.at(params.at("name").exists() ? "name" : "uri").text());
    return headers;
}

void RemoteServer::emit(const std::string& line) {
    const std::scoped_lock lock(writing_);
    const std::string whole = line + "\n";
    for (std::string_view rest = whole; !rest.empty();) {
        const ssize_t count = write(output_.number(), rest.data(), rest.size());
        if (count < 0 && (isDropping_ || (errno != EAGAIN && errno != EINTR))) return;
        if (count < 0) waitUntilReady(output_.number(), POLLOUT, deadlineIn(100));
        rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    }
}

}  // namespace cac::service
