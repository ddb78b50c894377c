#include "core/http/serve.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <mutex>

#include "core/adapters/checkpoints.hpp"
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
        const std::string news = fmt::format("{} {} epoch {} ({})", deployment.passing ? "observing" : "enforcing",
                                             quote(policy.id), policy.epoch, policy.digest);
        auto next = std::make_shared<const Deployment>(std::move(deployment));
        const std::scoped_lock lock(mutex_);
        deployment_.swap(next);
        report(news);
    }

private:
    mutable std::mutex mutex_;
    std::shared_ptr<const Deployment> deployment_;
};

// A request needs a few descriptors for each adapter that it calls, and by then a nonce may be spent.
void allowDescriptorsFor(const Config& config) {
    const std::int64_t sideBySide = std::min(config.work.calls, std::ssize(config.sources));
    const std::int64_t wanted = (config.listening.connections * (8 + (4 * sideBySide))) + 256;
    rlimit limit{};
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
    limit.rlim_cur = std::clamp(static_cast<rlim_t>(wanted), limit.rlim_cur, limit.rlim_max);
    setrlimit(RLIMIT_NOFILE, &limit);
}

Deployment deployCounting(Config config, gateway::Store& store, Metrics& metrics) {
    allowDescriptorsFor(config);
    return deploy(std::move(config), store, [&metrics](const auto& failure) { metrics.countFailure(failure); });
}

bool reload(const std::filesystem::path& configFile, CurrentDeployment& current, HttpServer& server, Metrics& metrics) {
    try {
        Config config = orThrow(loadConfig(configFile, Purpose::Serve));
        const auto running = current.get();
        if (config.store != running->config.store || config.listening != running->config.listening) {
            throw BadInput(R"(a change to "store", "listen" or the connections' limits needs a restart)");
        }
        Deployment next = deployCounting(std::move(config), *running->loop.store, metrics);
        server.reloadTls();
        current.set(std::move(next));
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
    gateway::Store store(config.store);
    Metrics metrics;
    CurrentDeployment current;
    current.set(deployCounting(std::move(config), store, metrics));
    const Checkpoints checkpoints(store, [&] { return current.get()->config.logKey; });
    HttpServer server(
        listening, [&](const HttpRequest& request) { return answerRequest(*current.get(), metrics, request); },
        [&](const HttpRequest& request) { return urgencyOf(*current.get(), request); });
    fmt::print("{}\n", server.url());
    std::fflush(stdout);

    while (true) {
        const int received = sigtimedwait(&signals, nullptr, &pruningInterval);
        if (received == SIGINT || received == SIGTERM) break;
        if (received == SIGHUP) metrics.countReload(reload(configFile, current, server, metrics));
        pruneOrReport(store);
    }
    report("stopping once the requests under way are answered");
}

}  // namespace cac::service
