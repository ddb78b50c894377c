#include "core/mcp/session.hpp"

#include <fcntl.h>

#include <algorithm>
#include <limits>

#include "core/adapters/line_reader.hpp"
#include "core/mcp/client_message.hpp"

namespace cac::service {
namespace {

constexpr std::size_t mostUnreadNotifications = 256;

}  // namespace

Session::Session(Deployment deployment, const std::string& principal, const McpServer& server)
    : deployment_(std::move(deployment)) {
    deployment_.config.principal = principal;
    fcntl(toProxy_.writing.number(), F_SETFL, O_NONBLOCK);
    proxy_ = std::async(std::launch::async, [this, server] {
        const Descriptor input = std::move(toProxy_.reading);
        const Descriptor output = std::move(fromProxy_.writing);
        const auto isHeard = [this](const Written& id) {
            const std::scoped_lock lock(mutex_);
            return channels_.contains(id.bytes());
        };
        try {
            runProxy(deployment_, server, {input.number(), output.number(), isHeard});
        } catch (const std::exception& error) {
            report(error.what());
        }
    });
    router_ = std::async(std::launch::async, [this] {
        const Descriptor answers = std::move(fromProxy_.reading);
        LineReader reader(answers.number(), std::numeric_limits<std::size_t>::max(),
                          [this] { return isDropped_.load(); });
        while (auto line = reader.next()) route(Written::scan(std::move(line->text)).value_or(Written()));
        const std::scoped_lock lock(mutex_);
        hasEnded_ = true;
        changed_.notify_all();
    });
}

Session::~Session() {
    close();
    isDropped_ = true;
}

void Session::close() {
    const std::scoped_lock lock(writing_);
    isClosed_ = true;
    toProxy_.writing = Descriptor();
}

bool Session::hasEnded() {
    const std::scoped_lock lock(mutex_);
    return hasEnded_;
}

std::optional<Deadline> Session::idleSince() {
    const std::scoped_lock lock(mutex_);
    return channels_.empty() ? std::optional(lastUse_) : std::nullopt;
}

HttpResponse Session::post(const std::string& body) {
    using enum ClientMessage::Kind;
    const ClientMessage message = readClientMessage(body, deployment_.config.mcp);
    if (message.kind == Refused) {
        const Written refusal = writtenOf(message.refusals.at(0));
        const bool isAnswer = refusal.at("error").at("code").bytes() != "-32600" && !refusal.at("id").isAbsent();
        return {isAnswer ? 200U : 400U, message.refusals[0]};
    }
    const auto scanned = Written::scan(body);
    if (!scanned) return errorResponse(400, "the body is empty");
    const std::string key(message.id.bytes());
    HttpResponse response{202};
    if (message.kind == Query || message.kind == ToolCall) {
        response = streamOf(key, std::string(message.params.at("_meta").at("progressToken").bytes()));
        if (!response.stream) return response;
    }
    if (!forward(scanned->compact())) return errorResponse(404, "the session has ended");
    const std::scoped_lock lock(mutex_);
    if (message.kind == Cancellation && !key.empty() && channels_.contains(key)) channels_.at(key).isComplete = true;
    changed_.notify_all();
    return response;
}

HttpResponse Session::listen() { return streamOf("", ""); }

// A pipe that stays full leaves half a line, to which nothing may be added.
bool Session::forward(const std::string& line) {
    const std::scoped_lock lock(writing_);
    if (!isClosed_ && writeAll(toProxy_.writing.number(), line + "\n", deadlineIn(60'000))) return true;
    isClosed_ = true;
    toProxy_.writing = Descriptor();
    return false;
}

HttpResponse Session::streamOf(const std::string& key, const std::string& progressToken) {
    std::unique_lock entering(mutex_);
    const auto [entry, isNew] = channels_.try_emplace(key, Channel{progressToken});
    if (!isNew)
        return errorResponse(
            409, key.empty() ? "the session already has this stream" : "a request with this id is under way");
    entering.unlock();
    const std::shared_ptr<Channel> channel(&entry->second, [self = shared_from_this(), key](Channel*) {
        const std::scoped_lock lock(self->mutex_);
        self->channels_.erase(key);
        self->lastUse_ = deadlineIn(0);
    });
    HttpResponse response{200, {}, "text/event-stream"};
    response.stream = [this, channel](const HttpResponse::Send& send) {
        for (bool isOpen = true; isOpen;) {
            std::unique_lock lock(mutex_);
            changed_.wait_for(lock, std::chrono::milliseconds(500),
                              [&] { return !channel->lines.empty() || channel->isComplete || hasEnded_; });
            const auto lines = std::exchange(channel->lines, {});
            isOpen = !channel->isComplete && !hasEnded_;
            lock.unlock();
            std::string events = lines.empty() ? ":\n\n" : "";  // Only writing shows that the client has gone.
            for (const std::string& line : lines) events += "event: message\ndata: " + line + "\n\n";
            isOpen = send(events) && isOpen;
        }
    };
    return response;
}

void Session::route(const Written& message) {
    const bool isAnswer = !message.at("method").exists();
    const std::string_view token = message.at("params").at("progressToken").bytes();
    std::string line = message.compact();
    const std::scoped_lock lock(mutex_);
    auto channel = channels_.find(isAnswer ? message.at("id").bytes() : "");
    if (isAnswer && !message.at("id").exists()) return;
    if (!isAnswer && !token.empty())
        channel = std::ranges::find_if(channels_, [&](const auto& one) { return one.second.progressToken == token; });
    if (channel == channels_.end() || (!isAnswer && channel->second.lines.size() >= mostUnreadNotifications)) return;
    channel->second.lines.push_back(std::move(line));
    channel->second.isComplete = channel->second.isComplete || isAnswer;
    changed_.notify_all();
}

}  // namespace cac::service
