#include "core/mcp/upstream.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <climits>

#include "core/adapters/deployment.hpp"
#include "core/adapters/line_reader.hpp"
#include "core/document/write.hpp"
#include "core/mcp/exact_value.hpp"
#include "core/mcp/id_finder.hpp"

namespace cac::service {
namespace {

constexpr std::size_t largestServerMessage = std::size_t{64} << 20U;
constexpr std::size_t mostQueued = 256;  // Past this, a server that does not read loses notifications.

std::string methodAndParams(std::string_view method, const Written& params) {
    return R"("method":)" + compactJson(method) + (params.exists() ? R"(,"params":)" : "") +
           std::string(params.bytes());
}

std::string lineOf(const std::string& members) { return "{" + members + R"(,"jsonrpc":"2.0"})" + "\n"; }

}  // namespace

Upstream::Upstream(const McpServer& server, Listener listener) : listener_(std::move(listener)) {
    if (const auto* command = std::get_if<Command>(&server)) {
        process_.emplace(*command, input_.reading.number(), output_.writing.number());
    } else {
        remote_.emplace(std::get<Endpoint>(server), std::move(input_.reading), std::move(output_.writing));
    }
    input_.reading = Descriptor();
    output_.writing = Descriptor();
    fcntl(input_.writing.number(), F_SETFL, O_NONBLOCK);
    writing_ = std::thread([this] { writeQueued(); });
    listening_ = std::thread([this] { listen(); });
}

Upstream::~Upstream() {
    stop(1000);
    writing_.join();
    listening_.join();
}

Upstream::Sent Upstream::send(std::string_view method, const Written& params) {
    const std::string members = methodAndParams(method, params);
    std::unique_lock lock(mutex_);
    const Sent sent{++lastId_, pending_[lastId_].reply.get_future()};
    if (closing_) {
        lock.unlock();
        fail(sent.id, "the server has ended");
        return sent;
    }
    std::string line = lineOf(fmt::format(R"("id":{},{})", sent.id, members));
    // This spares waking the writer. A pipe takes so short a line whole or not at all, and this one never blocks.
    if (queue_.empty() && !isWriting_ && line.size() <= PIPE_BUF &&
        write(input_.writing.number(), line.data(), line.size()) > 0) {
        pending_.at(sent.id).wasSent = true;
        return sent;
    }
    queue_.push_back({sent.id, std::move(line)});
    queued_.notify_one();
    return sent;
}

Upstream::Reply Upstream::await(const Sent& sent, std::int64_t timeoutMs) {
    if (sent.reply.wait_until(deadlineIn(timeoutMs)) != std::future_status::ready) {
        cancel(sent.id, "the server did not answer within " + std::to_string(timeoutMs) + " ms");
    }
    return sent.reply.get();
}

void Upstream::notify(std::string_view method, const Written& params) { post(lineOf(methodAndParams(method, params))); }

void Upstream::answer(const Written& id, std::string_view member, std::string_view json) {
    post(lineOf(fmt::format(R"("id":{},"{}":{})", id.compact(), member, json)));
}

void Upstream::cancel(std::int64_t id, const std::string& why, const Written& params) {
    if (fail(id, why)) notify("notifications/cancelled", writtenOf(params.with("requestId", std::to_string(id))));
}

void Upstream::closeInput() {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
    queued_.notify_one();
}

void Upstream::stop(std::int64_t patienceMs) {
    closeInput();
    if (process_) process_->end(patienceMs);
    if (remote_) remote_->end(patienceMs);
    ended_ = true;
}

void Upstream::post(std::string line) {
    const std::scoped_lock lock(mutex_);
    if (!closing_ && queue_.size() < mostQueued) queue_.push_back({0, std::move(line)});
    queued_.notify_one();
}

// On a thread of its own, so that a server which is too busy to read holds up nobody.
void Upstream::writeQueued() {
    const int pipe = input_.writing.number();
    std::unique_lock lock(mutex_);
    while (true) {
        queued_.wait(lock, [&] { return closing_ || !queue_.empty(); });
        if (queue_.empty()) break;
        const Outgoing next = std::move(queue_.front());
        queue_.pop_front();
        if (next.id != 0) pending_.at(next.id).wasSent = true;
        isWriting_ = true;
        lock.unlock();
        std::string_view rest = next.line;
        while (!rest.empty() && !ended_) {
            const ssize_t count = write(pipe, rest.data(), rest.size());
            if (count < 0 && errno != EAGAIN && errno != EINTR) break;
            if (count < 0) waitUntilReady(pipe, POLLOUT, deadlineIn(100));
            rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
        }
        // Nothing can follow a partial line, or two would be spliced: the pipe is broken, or the server has ended.
        if (!rest.empty()) fail(next.id, "the server no longer reads its input");
        lock.lock();
        isWriting_ = false;
    }
    input_.writing = Descriptor();
}

void Upstream::listen() {
    const int pipe = output_.reading.number();
    // Something that the server started may hold the pipe open after it.
    LineReader reader(pipe, largestServerMessage, [&] {
        return hasEnded() || (process_ && process_->hasExited() && !waitUntilReady(pipe, POLLIN, deadlineIn(10)));
    });
    IdFinder finder;
    for (; auto line = reader.next([&](std::string_view piece) { finder.feed(piece); }); finder = {}) {
        if (const auto message = Written::scanObject(line->text)) {
            hear(*message);
        } else if (line->tooLong || line->text.find_first_not_of(" \t\r") != std::string::npos) {
            const std::string flaw = line->tooLong ? "is larger than the limit of 64 MiB" : "is not a JSON object";
            report("dropped a line from the server that " + flaw);
            finder.feed(line->text);
            fail(upstreamIdOf(finder.answerId()), "the server's answer " + flaw);
        }
    }
    std::unique_lock lock(mutex_);
    closing_ = true;
    queue_.clear();
    for (auto& [id, request] : pending_) {
        request.reply.set_value(tl::unexpected(NoAnswer{"the server ended without answering", request.wasSent}));
    }
    pending_.clear();
    ended_ = true;
    queued_.notify_one();
}

void Upstream::hear(const Written& message) {
    ByName<Written> members;
    for (WrittenMember& member : message.members()) members[member.key] = std::move(member.value);
    const Written id = members["id"];
    if (members.contains("method")) {
        const bool isPing = members["method"].text() == "ping";
        if (id.exists() && isPing) return answer(id, "result", "{}");
        if (listener_(message) || !id.exists()) return;
        return answer(id, "error", R"({"code":-32601,"message":"Method not found"})");
    }
    if (!members.contains("result") && !members.contains("error")) {
        if (members.contains("jsonrpc"))
            fail(upstreamIdOf(id), R"(the server's answer has no "result" and no "error")");
        return;
    }
    const std::scoped_lock lock(mutex_);
    // A server that cannot parse a request cannot name it. That is no doubt if it has only one.
    const bool isUnparsed = id.exists() && id.isAbsent() && members["error"].at("code").bytes() == "-32700";
    const auto request = isUnparsed && pending_.size() == 1 ? pending_.begin() : pending_.find(upstreamIdOf(id));
    if (request == pending_.end() || !request->second.wasSent) return;
    request->second.reply.set_value(message);
    pending_.erase(request);
}

bool Upstream::fail(std::int64_t id, const std::string& why) {
    const std::scoped_lock lock(mutex_);
    auto request = pending_.extract(id);
    if (!request) return false;
    std::erase_if(queue_, [&](const Outgoing& one) { return one.id == id; });
    request.mapped().reply.set_value(tl::unexpected(NoAnswer{why, request.mapped().wasSent}));
    return request.mapped().wasSent;
}

std::int64_t upstreamIdOf(const Written& id) {
    const Node value = exactValueOf(id.isText() ? Written::scan(id.text()).value_or(Written()) : id);
    const auto* number = value.as<std::int64_t>();
    return number != nullptr ? *number : 0;
}

}  // namespace cac::service
