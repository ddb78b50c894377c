#include "core/mcp/listener.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>

#include "core/adapters/checkpoints.hpp"
#include "core/http/routes.hpp"
#include "core/mcp/client_message.hpp"
#include "core/mcp/session.hpp"
#include "core/mcp/termination.hpp"

namespace cac::service {
namespace {

constexpr std::size_t mostSessionsOfOne = 16;
constexpr Millis longestIdleMs = 1'800'000;
constexpr std::array<std::string_view, 5> handshakeVersions{"", "2024-11-05", "2025-03-26", "2025-06-18", "2025-11-25"};

std::string_view pathIn(const HttpRequest& request) {
    return std::string_view(request.target).substr(0, request.target.find('?'));
}

// Ending a session waits for its server, so each is let go only outside the lock.
class Sessions {
public:
    Sessions(const Deployment& deployment, const McpServer& server) : deployment_(deployment), server_(server) {}

    HttpResponse answer(const HttpRequest& request) {
        const Config& config = deployment_.config;
        if (request.origin && std::ranges::count(config.mcp.origins, *request.origin) == 0)
            return errorResponse(403, "this Origin is not among \"mcp.origins\"");
        const Caller* caller = authenticate(config, request.authorization);
        if (auto refusal = checkAccess(caller, Right::Mcp)) return *refusal;
        HttpResponse response = answerFor(caller->principal, request);
        response.authenticated = true;
        return response;
    }

    void dropIdle() {
        std::vector<std::shared_ptr<Session>> dropped;
        const std::scoped_lock lock(mutex_);
        std::erase_if(sessions_, [&](const auto& entry) {
            const auto since = entry.second->idleSince();
            if (!entry.second->hasEnded() && (!since || *since > deadlineIn(-longestIdleMs))) return false;
            dropped.push_back(entry.second);
            return true;
        });
    }

    void closeAll() {
        const std::scoped_lock lock(mutex_);
        isClosing_ = true;
        for (const auto& entry : sessions_) entry.second->close();
    }

private:
    HttpResponse answerFor(const std::string& principal, const HttpRequest& request) {
        if (request.method != "POST" && request.method != "GET" && request.method != "DELETE") {
            HttpResponse refusal = errorResponse(405, "use POST, GET or DELETE");
            refusal.headers.emplace_back("Allow", "POST, GET, DELETE");
            return refusal;
        }
        if (request.mcpSession.empty()) return open(principal, request);
        if (std::ranges::count(handshakeVersions, request.mcpVersion) == 0)
            return errorResponse(400, "this MCP-Protocol-Version is not supported");
        std::shared_ptr<Session> session;
        {
            const std::scoped_lock lock(mutex_);
            const auto found = sessions_.find(request.mcpSession);
            if (found == sessions_.end() || found->second->principal() != principal || found->second->hasEnded())
                return errorResponse(404, "there is no such session");
            session = found->second;
            if (request.method == "DELETE") sessions_.erase(found);
        }
        if (request.method == "POST") return session->post(request.body);
        if (request.method == "GET") return session->listen();
        session->close();
        return {200, "{}\n"};
    }

    HttpResponse open(const std::string& principal, const HttpRequest& request) {
        const ClientMessage message = readClientMessage(request.body, deployment_.config.mcp);
        if (request.method != "POST" || message.kind != ClientMessage::Kind::Query || message.method != "initialize")
            return errorResponse(400, "begin with initialize, and then send its Mcp-Session-Id");
        const std::string id = randomHex(16);
        std::shared_ptr<Session> session;
        std::shared_ptr<Session> displaced;
        {
            const std::scoped_lock lock(mutex_);
            if (isClosing_) return errorResponse(503, "the proxy is stopping");
            if (!makeRoom(principal, displaced))
                return errorResponse(429, "this principal has too many sessions in use");
            session = sessions_[id] = std::make_shared<Session>(deployment_, principal, server_);
        }
        HttpResponse response = session->post(request.body);
        response.headers.emplace_back("Mcp-Session-Id", id);
        return response;
    }

    // Clients often leave without a word, so a principal's longest idle session gives way to its new one.
    bool makeRoom(const std::string& principal, std::shared_ptr<Session>& displaced) {
        std::size_t count = 0;
        std::map<Deadline, std::string> idle;
        for (const auto& [id, session] : sessions_) {
            if (session->principal() != principal) continue;
            ++count;
            if (const auto since = session->idleSince()) idle[*since] = id;
        }
        if (count < mostSessionsOfOne) return true;
        if (idle.empty()) return false;
        displaced = sessions_.extract(idle.begin()->second).mapped();
        return true;
    }

    const Deployment& deployment_;
    const McpServer& server_;
    std::mutex mutex_;
    ByName<std::shared_ptr<Session>> sessions_;
    bool isClosing_ = false;
};

}  // namespace

void listenForMcp(const std::filesystem::path& configFile, const McpServer& server) {
    const sigset_t signals = holdTerminationSignals();
    Config config = orThrow(loadConfig(configFile, Purpose::McpOverHttp));
    gateway::Store store(config.store);
    const Deployment deployment = deploy(std::move(config), store);
    const Checkpoints checkpoints(store, [&] { return deployment.config.logKey; });
    Sessions sessions(deployment, server);
    Metrics metrics;
    const auto answer = [&](const HttpRequest& request) {
        const std::string_view path = pathIn(request);
        if (path == "/v1/admit" || path == "/v1/dispatch" || path == "/metrics")
            return errorResponse(404, "only `cac serve` has this route");
        if (path != "/mcp") return answerRequest(deployment, metrics, request);
        try {
            return sessions.answer(request);
        } catch (const std::exception& error) {
            report(std::string("internal error: ") + error.what());
            return errorResponse(500, "internal error");
        }
    };
    // Held calls must leave approvers the places that are kept for them.
    const HttpServer http(deployment.config.listening, answer, [&](const HttpRequest& request) {
        const bool isAgent = pathIn(request) == "/mcp" &&
                             !checkAccess(authenticate(deployment.config, request.authorization), Right::Mcp);
        return isAgent ? Urgency::Ordinary : urgencyOf(deployment, request);
    });
    fmt::print("{}/mcp\n", http.url());
    std::fflush(stdout);
    constexpr timespec housekeeping{.tv_sec = 30, .tv_nsec = 0};
    while (sigtimedwait(&signals, nullptr, &housekeeping) < 0) {
        sessions.dropIdle();
        pruneOrReport(store);
    }
    sessions.closeAll();
}

}  // namespace cac::service
