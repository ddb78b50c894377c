#include "core/mcp/upstream.hpp"

#include <fcntl.h>

#include <csignal>

#include "core/adapters/deployment.hpp"
#include "core/adapters/line_reader.hpp"
#include "core/document/write.hpp"

namespace cac::service {
namespace {

constexpr std::size_t largestServerMessage = std::size_t{64} << 20U;
constexpr Millis writeTimeoutMs = 60'000;

Upstream::Reply serverEnded() { return tl::unexpected<std::string>("the server ended without answering"); }

// The proxy offers the server nothing: no roots, which could widen what it touches, no sampling, no questions.
Node answerToServer(const Node& request) {
    Node answer = objectOf({{"id", request.at("id")}});
    if (request.at("method").text() == "ping") {
        answer["result"] = objectOf();
    } else {
        answer["error"] = objectOf({{"code", -32601}, {"message", "Method not found"}});
    }
    return answer;
}

}  // namespace

Upstream::Upstream(const Command& command, std::function<void(const Node&)> onNotification)
    : onNotification_(std::move(onNotification)) {
    auto child = Child::start(command, input_.reading.number(), output_.writing.number());
    if (!child) throw BadInput(child.error());
    server_.emplace(std::move(*child));
    input_.reading = Descriptor();
    output_.writing = Descriptor();
    fcntl(input_.writing.number(), F_SETFL, O_NONBLOCK);
    listening_ = std::thread([this] { listen(); });
}

Upstream::~Upstream() {
    ended_ = true;
    listening_.join();
    input_.writing = Descriptor();
    if (server_->wait(deadlineIn(1000))) return;
    server_->signal(SIGTERM);
    server_->wait(deadlineIn(1000));
}

Upstream::Sent Upstream::send(std::string_view method, Node params) {
    Sent sent;
    {
        const std::scoped_lock lock(mutex_);
        sent.id = ++lastId_;
        sent.reply = pending_[sent.id].get_future();
    }
    Node request = objectOf({{"id", sent.id}, {"method", method}});
    request["params"] = std::move(params);
    write(std::move(request));
    if (ended_) settle(sent.id, serverEnded());
    return sent;
}

Upstream::Reply Upstream::await(const Sent& sent, std::int64_t timeoutMs) {
    if (sent.reply.wait_until(deadlineIn(timeoutMs)) != std::future_status::ready) {
        cancel(sent.id, "the server did not answer within " + std::to_string(timeoutMs) + " ms");
    }
    return sent.reply.get();
}

void Upstream::notify(std::string_view method, Node params) {
    Node notification = objectOf({{"method", method}});
    if (!params.isNull()) notification["params"] = std::move(params);
    write(std::move(notification));
}

void Upstream::cancel(std::int64_t id, const std::string& why) {
    if (settle(id, tl::unexpected(why))) notify("notifications/cancelled", objectOf({{"requestId", id}}));
}

void Upstream::listen() {
    LineReader reader(output_.reading.number(), largestServerMessage, [this] { return hasEnded(); });
    while (const auto line = reader.next()) {
        auto read = readServerMessage(line->text);
        if (!read) {
            report("dropped a line from the server that is too long or not a JSON object");
        } else if (read->message.find("method") == nullptr) {
            const auto* id = read->message.at("id").as<std::int64_t>();
            if (const std::int64_t number = id == nullptr ? 0 : *id) settle(number, std::move(*read));
        } else if (read->message.find("id") != nullptr) {
            write(answerToServer(read->message));
        } else {
            onNotification_(read->message);
        }
    }
    ended_ = true;
    const std::scoped_lock lock(mutex_);
    for (auto& entry : pending_) entry.second.set_value(serverEnded());
    pending_.clear();
}

// After a partial write nothing more may follow, or two messages would be spliced.
void Upstream::write(Node message) {
    message["jsonrpc"] = "2.0";
    const std::string line = compactJson(message) + "\n";
    const std::scoped_lock lock(writing_);
    if (!ended_ && !writeAll(input_.writing.number(), line, deadlineIn(writeTimeoutMs))) ended_ = true;
}

bool Upstream::settle(std::int64_t id, Reply reply) {
    const std::scoped_lock lock(mutex_);
    auto entry = pending_.extract(id);
    if (entry) entry.mapped().set_value(std::move(reply));
    return !entry.empty();
}

}  // namespace cac::service
