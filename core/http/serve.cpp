#include "core/http/serve.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <mutex>

#include "core/document/text.hpp"
#include "core/http/routes.hpp"

namespace cac::service {
namespace {

constexpr timespec pruningInterval{.tv_sec = 30, .tv_nsec = 0};

class CurrentDeployment {
public:
    [[nodiscard]] std::shared_ptr<const Deployment> get() const {
        const std::scoped_lock lock(mutex_);
        return deployment_;
    }
    void set(Deployment deployment) {
        const LoadedPolicy& policy = *deployment.config.policy;
        const std::string news =
            fmt::format("enforcing {} epoch {} ({})", quote(policy.id), policy.epoch, policy.digest);
        auto next = std::make_shared<const Deployment>(std::move(deployment));
        const std::scoped_lock lock(mutex_);
        deployment_.swap(next);
        report(news);
    }

private:
    mutable std::mutex mutex_;
    std::shared_ptr<const Deployment> deployment_;
};

// A connection needs a few more descriptors while it calls an adapter, and by then a nonce may be spent.
void allowDescriptorsFor(std::int64_t connections) {
    rlimit limit{};
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
    limit.rlim_cur = std::clamp(static_cast<rlim_t>((connections * 8) + 64), limit.rlim_cur, limit.rlim_max);
    setrlimit(RLIMIT_NOFILE, &limit);
}

bool reload(const std::filesystem::path& configFile, gateway::Store& store, CurrentDeployment& current) {
    try {
        Config config = orThrow(loadConfig(configFile, Purpose::Serve));
        const auto running = current.get();
        if (config.store != running->config.store || config.listening != running->config.listening) {
            throw BadInput(R"(a change to "store", "listen" or the connections' limits needs a restart)");
        }
        current.set(deploy(std::move(config), store));
        return true;
    } catch (const std::exception& error) {
        report(std::string("the reload failed, and nothing has changed\n") + error.what());
        return false;
    }
}

}  // namespace

void serve(const std::filesystem::path& configFile) {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGHUP, SIGINT, SIGTERM}) sigaddset(&signals, number);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);

    Config config = orThrow(loadConfig(configFile, Purpose::Serve));
    const Listening listening = config.listening;
    allowDescriptorsFor(listening.connections);
    gateway::Store store(config.store);
    CurrentDeployment current;
    current.set(deploy(std::move(config), store));
    Metrics metrics;
    const HttpServer server(
        listening, [&](const HttpRequest& request) { return answerRequest(*current.get(), metrics, request); });
    fmt::print("{}\n", server.url());
    std::fflush(stdout);

    while (true) {
        const int received = sigtimedwait(&signals, nullptr, &pruningInterval);
        if (received == SIGINT || received == SIGTERM) break;
        if (received == SIGHUP) metrics.countReload(reload(configFile, store, current));
        pruneOrReport(store);
    }
    report("stopping once the requests under way are answered");
}

}  // namespace cac::service
