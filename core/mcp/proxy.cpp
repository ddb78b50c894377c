#include "core/mcp/proxy.hpp"

#include <unistd.h>

#include <list>

#include "core/adapters/line_reader.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/mcp/filter.hpp"
#include "core/mcp/tool_call.hpp"

namespace cac::service {
namespace {

constexpr std::size_t largestClientMessage = std::size_t{4} << 20U;
constexpr std::size_t mostRequestsUnderWay = 64;
constexpr Millis pruningIntervalMs = 60'000;

class Proxy {
public:
    Proxy(const Deployment& deployment, const Command& server)
        : deployment_(deployment), upstream_(server, [this](const Node& notification) {
              if (mayReachClient(notification)) write(compactJson(notification));
          }) {}

    bool run() {
        LineReader reader(STDIN_FILENO, largestClientMessage, [this] { return upstream_.hasEnded(); });
        Deadline nextPruning = deadlineIn(0);
        while (auto line = reader.next()) {
            if (line->tooLong) {
                refuse({RpcCode::Invalid, "the message is larger than the limit of 4 MiB"});
            } else if (const auto message = readClientMessage(std::move(line->text)); message) {
                take(*message);
            } else {
                refuse(message.error());
            }
            if (deadlineIn(0) < nextPruning) continue;
            pruneOrReport(*deployment_.loop.store);
            nextPruning = deadlineIn(pruningIntervalMs);
        }
        const bool clientEnded = !upstream_.hasEnded();
        workers_.clear();
        return clientEnded;
    }

private:
    struct UnderWay {
        bool cancelled = false;
        std::int64_t upstreamId = 0;  // Zero until it is sent.
    };

    void take(const ClientMessage& message) {
        using enum ClientMessage::Kind;
        if (message.kind == Ignored) return;
        if (message.kind == Initialized) return upstream_.notify(message.method);
        const std::string id = compactJson(message.id);
        if (message.kind == Cancellation) return cancel(id);
        if (auto objection = enter(id)) return refuse({RpcCode::Invalid, *objection, message.id});

        workers_.remove_if(
            [](const auto& one) { return one.wait_for(std::chrono::seconds(0)) == std::future_status::ready; });
        // A query is sent from this thread, so that a handshake keeps its order.
        const auto sent = message.kind == Query ? send(id, message.method, message.params) : std::nullopt;
        workers_.push_back(std::async(std::launch::async, [this, message, id, sent] {
            const std::string answer = answerTo(message, id, sent);
            if (leave(id)) write(R"({"jsonrpc":"2.0","id":)" + id + "," + answer + "}");
        }));
    }

    // The "result" or "error" member, as JSON.
    std::string answerTo(const ClientMessage& message, const std::string& id,
                         const std::optional<Upstream::Sent>& sent) {
        Upstream::Reply reply;
        try {
            const auto forward = [&](Node params) { return await(send(id, message.method, std::move(params))); };
            reply = message.kind == ClientMessage::Kind::ToolCall ? gateToolCall(deployment_, message.params, forward)
                                                                  : await(sent);
        } catch (const std::exception& error) {
            reply = tl::unexpected("internal error: " + printable(error.what()));
        }
        if (!reply) return R"("error":)" + compactJson(errorOf(RpcCode::Internal, reply.error()));
        if (const Node* error = reply->message.find("error")) return R"("error":)" + compactJson(*error);
        if (message.kind == ClientMessage::Kind::ToolCall) return R"("result":)" + reply->exactResult;
        return R"("result":)" +
               compactJson(filterResult(message.method, reply->message.at("result"), *deployment_.config.policy));
    }

    // Nothing is sent for a request that was cancelled while it was being admitted.
    std::optional<Upstream::Sent> send(const std::string& id, const std::string& method, Node params) {
        const std::scoped_lock lock(mutex_);
        UnderWay& request = underWay_.at(id);
        if (request.cancelled) return std::nullopt;
        Upstream::Sent sent = upstream_.send(method, std::move(params));
        request.upstreamId = sent.id;
        return sent;
    }

    Upstream::Reply await(const std::optional<Upstream::Sent>& sent) {
        if (!sent) return tl::unexpected<std::string>("the client cancelled the call before it was sent");
        return upstream_.await(*sent, deployment_.config.toolTimeoutMs);
    }

    void cancel(const std::string& id) {
        const std::scoped_lock lock(mutex_);
        const auto request = underWay_.find(id);
        if (request == underWay_.end()) return;
        request->second.cancelled = true;
        upstream_.cancel(request->second.upstreamId, "the client cancelled the call");
    }

    Objection enter(const std::string& id) {
        const std::scoped_lock lock(mutex_);
        if (underWay_.size() >= mostRequestsUnderWay) return "too many requests are under way";
        return underWay_.try_emplace(id).second ? Objection() : "a request with this id is under way";
    }

    // Whether the client still wants the answer.
    bool leave(const std::string& id) {
        const std::scoped_lock lock(mutex_);
        return !underWay_.extract(id).mapped().cancelled;
    }

    static Node errorOf(RpcCode code, const std::string& message) {
        return objectOf({{"code", static_cast<int>(code)}, {"message", message}});
    }

    void refuse(const RpcError& error) {
        write(compactJson(
            objectOf({{"jsonrpc", "2.0"}, {"id", error.id}, {"error", errorOf(error.code, error.message)}})));
    }

    void write(const std::string& line) {
        const std::scoped_lock lock(writing_);
        writeAll(STDOUT_FILENO, line + "\n", Deadline::max());
    }

    const Deployment& deployment_;
    std::mutex writing_;
    std::mutex mutex_;
    ByName<UnderWay> underWay_;  // By the JSON of the client's id.
    Upstream upstream_;
    std::list<std::future<void>> workers_;  // Destroying one joins it.
};

}  // namespace

bool runMcpProxy(const std::filesystem::path& configFile, const Command& server) {
    Config config = orThrow(loadConfig(configFile, Purpose::Mcp));
    gateway::Store store(config.store);
    const Deployment deployment = deploy(std::move(config), store);
    return Proxy(deployment, server).run();
}

}  // namespace cac::service
