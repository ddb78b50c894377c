#include "core/mcp/proxy.hpp"

#include <poll.h>

#include "core/adapters/checkpoints.hpp"
#include "core/adapters/line_reader.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/mcp/exact_value.hpp"
#include "core/mcp/features.hpp"
#include "core/mcp/hold.hpp"
#include "core/mcp/id_finder.hpp"
#include "core/mcp/offer.hpp"
#include "core/mcp/requests.hpp"
#include "core/mcp/roots.hpp"
#include "core/mcp/termination.hpp"
#include "core/mcp/tool_call.hpp"
#include "core/mcp/turns.hpp"
#include "core/mcp/workers.hpp"

namespace cac::service {
namespace {

constexpr std::size_t largestClientMessage = std::size_t{4} << 20U;
constexpr std::size_t longAnswer = std::size_t{256} << 10U;
constexpr Millis pruningIntervalMs = 60'000;
constexpr Millis lastAnswersMs = 5000;  // After the client's input has ended, until the server's does.

Written failedAnswer(RpcCode code, const std::string& why) { return writtenOf(errorAnswer({}, code, why)); }

class Proxy {
public:
    Proxy(const Deployment& deployment, const McpServer& server, ClientStreams client = {})
        : deployment_(deployment),
          client_(std::move(client)),
          options_(deployment.config.mcp),
          offer_(deployment),
          upstream_(server, [this](const Written& message) { return relay(message); }) {}

    bool run() {
        // What has been written by the time that the server ends is still answered.
        LineReader reader(client_.input, largestClientMessage, [this] {
            return upstream_.hasEnded() && !waitUntilReady(client_.input, POLLIN, deadlineIn(10));
        });
        Deadline nextPruning = deadlineIn(0);
        IdFinder finder;
        for (; const auto line = reader.next([&](std::string_view piece) { finder.feed(piece); }); finder = {}) {
            if (line->tooLong) {
                write(
                    errorAnswer(finder.requestId(), RpcCode::Invalid, "the message is larger than the limit of 4 MiB"));
            } else {
                take(readClientMessage(line->text, options_));
            }
            if (deadlineIn(0) < nextPruning) continue;
            workers_.run([this] { pruneOrReport(*deployment_.loop.store); });
            nextPruning = deadlineIn(pruningIntervalMs);
        }
        const bool clientEnded = !upstream_.hasEnded();
        finishRequests();
        return clientEnded;
    }

    // Leaves the calls under way a moment to be logged as ambiguous, and answered.
    void abandon() {
        upstream_.stop(0);
        for (const Deadline end = deadlineIn(1000); !requests_.isEmpty() && deadlineIn(0) < end;) {
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
        deployment_.lazyLog->flush();
    }

private:
    void finishRequests() {
        isEnding_ = true;
        requests_.cancelSubscriptions(upstream_);
        for (const Deadline end = deadlineIn(lastAnswersMs); !requests_.isEmpty() && !upstream_.hasEnded();) {
            const bool clientIsGone = waitUntilReady(client_.output, 0, deadlineIn(10));
            if (clientIsGone) upstream_.stop(1000);
            if (deadlineIn(0) > end && requests_.areAllSent()) upstream_.closeInput();
        }
        workers_.finish();
        deployment_.lazyLog->flush();
    }

    void take(const ClientMessage& message) {
        using enum ClientMessage::Kind;
        for (const std::string& refusal : message.refusals) write(refusal);
        if (message.kind == Notification) upstream_.notify(message.method, message.params);
        if (message.kind == Cancellation) requests_.cancel(upstream_, message.id, message.params);
        if (message.kind == Answer) relayRoots(message);
        if (message.kind != Query && message.kind != ToolCall) return;
        if (auto objection = requests_.enter(message))
            return write(errorAnswer(message.id, RpcCode::Invalid, *objection));

        if (message.kind == ToolCall) {
            const auto turn = std::make_shared<Turns::Turn>(turns_);
            work(message.id, [this, message, turn] { return call(message, *turn); });
        } else if (readsUnjudged(message.method)) {
            work(message.id, [this, message] {
                if (offer_.isAgentRevoked()) return failedAnswer(RpcCode::Invalid, "the agent has been revoked");
                return answerTo(message, send(message));
            });
        } else {
            // Sent from this thread, so that a handshake keeps its order.
            work(message.id, [this, message, sent = send(message)] { return answerTo(message, sent); });
        }
    }

    // The answer is given this id.
    void work(const Written& id, std::function<Written()> answer) {
        workers_.run([this, id, answer = std::move(answer)]() mutable {
            Written message;
            try {
                message = std::exchange(answer, nullptr)();
            } catch (const gateway::StoreError& error) {
                report(error.what());
                message = failedAnswer(RpcCode::Internal, "the gateway's store is unavailable");
            } catch (const std::exception& error) {
                message = failedAnswer(RpcCode::Internal, "internal error: " + printable(error.what()));
            }
            if (requests_.leave(id)) writeUnder(id, message);
        });
    }

    Upstream::Sent send(const ClientMessage& message) {
        return requests_.send(upstream_, message.id, message.method, message.params);
    }

    Written answerTo(const ClientMessage& query, const Upstream::Sent& sent) {
        const bool isSubscription = query.method == "subscriptions/listen";
        const Upstream::Reply reply =
            isSubscription ? sent.reply.get() : upstream_.await(sent, deployment_.config.toolTimeoutMs);
        if (!reply) return failedAnswer(RpcCode::Internal, reply.error().why);
        Written answer = *reply;
        const Written result = answer.at("result");
        const auto change = [&](const Written& part, const auto& how) {
            if (part.exists()) answer = writtenOf(answer.replacing(part, how(part)));
        };
        if (query.method == "tools/list") {
            change(result.at("tools"), [&](const Written& tools) { return offer_.narrow(tools); });
        } else if (query.method == "initialize" || query.method == "server/discover") {
            change(result.at("capabilities"),
                   [&](const Written& all) { return serverCapabilitiesForClient(options_, all); });
        } else if (isSubscription) {
            change(result.at("_meta").at(subscriptionKey), [&](const Written&) { return query.id.bytes(); });
        }
        return answer;
    }

    Written call(const ClientMessage& message, Turns::Turn& turn) {
        const AskServer ask = [&](std::string_view method, const Written& params) {
            const Upstream::Sent sent = requests_.send(upstream_, message.id, method, params);
            if (method == message.method) turn.giveUp();
            return upstream_.await(sent, deployment_.config.toolTimeoutMs);
        };
        Hold hold(
            deployment_, message.params, [this](const std::string& line) { write(line); },
            [&] {
                return !isEnding_ && !upstream_.hasEnded() && !requests_.isCancelled(message.id) &&
                       client_.isHeard(message.id);
            });
        for (bool isFirst = true;; isFirst = false) {
            const Objection objection = offer_.checkUnchanged(message.params, ask);
            if (isFirst) turn.await();
            // Admitting it would spend its approval for nothing.
            if (upstream_.hasEnded()) return failedAnswer(RpcCode::Internal, "the server has ended");
            if (objection) return withholdToolCall(deployment_, message.params, *objection);
            const Gated gated = gateToolCall(deployment_, message.params,
                                             [&](const Written& params) { return ask(message.method, params); });
            if (gated.awaited) turn.giveUp();
            if (!gated.awaited || !hold.awaitAnswer(*gated.awaited)) return gated.answer;
        }
    }

    // Of the server's requests only that for roots is passed on: any other answer would be input that no policy has
    // seen.
    bool relay(const Written& message) {
        const std::string method = message.at("method").text();
        if (const Written id = message.at("id"); id.exists()) {
            if (method != "roots/list" || options_.roots.empty() || !isUsableId(id)) return false;
            if (const std::scoped_lock lock(mutex_); !rootsRequests_.insert(compactJson(exactValueOf(id))).second)
                return false;
        } else if (!passesServerNotification(options_, method)) {
            return false;
        }
        if (method == "notifications/tools/list_changed") offer_.forget();
        const Written params = message.at("params");
        const bool cancels = method == "notifications/cancelled";
        const Written named = cancels ? params.at("requestId") : params.at("_meta").at(subscriptionKey);
        if (const Written id = named.exists() ? requests_.subscriptionId(upstreamIdOf(named)) : Written();
            id.exists()) {
            write(message.replacing(named, id.bytes()));
            if (cancels) requests_.cancel(upstream_, id, {});
        } else if (!named.exists() || (cancels && endRootsRequest(named))) {
            write(message.bytes());
        }
        return true;
    }

    bool endRootsRequest(const Written& id) {
        const std::scoped_lock lock(mutex_);
        return rootsRequests_.erase(compactJson(exactValueOf(id))) > 0;
    }

    void relayRoots(const ClientMessage& answer) {
        if (!endRootsRequest(answer.id)) return;
        if (const Written error = answer.params.at("error"); !error.isAbsent()) {
            return upstream_.answer(answer.id, "error", error.bytes());
        }
        upstream_.answer(answer.id, "result", compactJson(narrowedRoots(answer.params.at("result"), options_.roots)));
    }

    void write(std::string_view line) {
        const std::scoped_lock lock(writing_);
        writeAll(client_.output, std::string(line) + "\n", Deadline::max());
    }

    // A long answer is written from where it lies, since copying it would take longer than all else.
    void writeUnder(const Written& id, const Written& answer) {
        const Written old = answer.at("id");
        if (answer.bytes().size() < longAnswer || !old.exists()) return write(answer.with("id", id.bytes()));
        const auto [before, after] = answer.around(old);
        widenPipe(client_.output);
        const std::scoped_lock lock(writing_);
        for (const std::string_view piece : {before, id.bytes(), after, std::string_view("\n")}) {
            if (!writeAll(client_.output, piece, Deadline::max())) return;
        }
    }

    const Deployment& deployment_;
    ClientStreams client_;
    const McpOptions& options_;
    Offer offer_;
    Requests requests_;
    std::mutex writing_;
    std::mutex mutex_;
    NameSet rootsRequests_;  // The server's ids, as JSON.
    std::atomic<bool> isEnding_ = false;
    Turns turns_;
    Upstream upstream_;
    Workers workers_;
};

}  // namespace

void runProxy(const Deployment& deployment, const McpServer& server, const ClientStreams& client) {
    Proxy(deployment, server, client).run();
}

bool runMcpProxy(const std::filesystem::path& configFile, const McpServer& server) {
    Config config = orThrow(loadConfig(configFile, Purpose::Mcp));
    gateway::Store store(config.store);
    const Deployment deployment = deploy(std::move(config), store);
    const sigset_t signals = holdTerminationSignals();
    Checkpoints checkpoints(store, [&] { return deployment.config.logKey; });
    Proxy proxy(deployment, server);
    std::jthread watch = watchTermination(signals, [&] {
        proxy.abandon();
        checkpoints.sign();
    });
    const bool clientEnded = proxy.run();
    watch = {};
    releaseSignals(signals);  // The server's last words may still be waiting for a client that does not read.
    return clientEnded;
}

}  // namespace cac::service
