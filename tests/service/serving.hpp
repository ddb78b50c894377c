#pragma once

#include <catch2/catch.hpp>
#include <csignal>

#include "core/adapters/config.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/gateway_support/served.hpp"

namespace cac::testing {

// The shop behind `cac serve`.
struct Serving : Shop {
    Scratch folder;
    CountingTarget counter;
    Node config = shopConfig(counter.url());
    std::optional<Served> served;

    Serving() {
        now = gateway::systemTime();
        writeTo(folder);
    }
    [[nodiscard]] std::string configFile() const { return folder.write("cac.json", prettyJson(config)); }
    void start() { served.emplace(configFile()); }
    HttpAnswer call(const std::string& caller, const std::string& route,
                    const Node& body = {}) const {  // NOLINT(modernize-use-nodiscard)
        return Client(served->port).call(caller, route, body);
    }
    [[nodiscard]] Node admit(std::int64_t cents = 50) const {
        return call("agent", "/v1/admit", nodeOf(refund(cents))).json();
    }
    [[nodiscard]] Node dispatchOne() const {
        return call("agent", "/v1/dispatch", dispatchBody(permit(refund(50)))).json();
    }
    [[nodiscard]] std::string complaint() const {
        const auto loaded = service::loadConfig(configFile(), service::Purpose::Serve);
        return loaded ? "" : render(loaded.error());
    }
    void reload(const std::string& result) const {
        served->process.signal(SIGHUP);
        REQUIRE(eventually([&] { return has(call("", "/metrics").body, "cac_reloads_total{result=\"" + result); }));
    }
};

inline Node shell(const std::string& script) { return objectOf({{"command", listOf({"sh", "-c", script})}}); }

}  // namespace cac::testing
