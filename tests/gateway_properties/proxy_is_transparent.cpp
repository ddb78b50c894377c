// Generated traffic through the real proxy. Without it each side would hear the very bytes that the other wrote,
// so that is what they must hear with it, unless it refuses.
#include <rapidcheck.h>

#include <catch2/catch.hpp>

#include "core/document/text.hpp"
#include "core/mcp/id_finder.hpp"
#include "tests/gateway_support/wire.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

std::string oneOf(const Names& choices) { return *rc::gen::elementOf(choices); }
bool oneIn(int count) { return *rc::gen::resize(100, rc::gen::inRange(0, count)) == count - 1; }
int upTo(int most) { return *rc::gen::resize(100, rc::gen::inRange(0, most + 1)); }

// Writes JSON that a parser's tree would not give back. A "\r" marks each place where a space may stand.
struct Scribe {
    bool withStrayBytes = false;

    [[nodiscard]] std::string text() const {
        std::string text;
        for (int left = upTo(3); left > 0; --left) {
            text += withStrayBytes && oneIn(5) ? "\xE9"
                                               : oneOf({"a", " ", "é", "😀", R"(\ud83d)", R"(\ude00)", R"(\u0000)",
                                                        R"(\/)", R"(\")", R"(\\)", R"(\u0041)", "},", R"(\"id\":7)"});
        }
        return '"' + text + '"';
    }
    [[nodiscard]] static std::string number() {
        return oneOf({"0", "-0", "1.0", "1.10", "1E+2", "10000000000000000", "9007199254740993", "-1e-999", "1e999",
                      "0.1000000000000000055511151231257827", std::string(400, '9')});
    }
    [[nodiscard]] std::string object(int levels, const std::string& first = {}) const {
        Names keys{R"("z")", R"("id")", R"("10")", R"("2")", R"("Z")", R"("")", R"("\ud800")", R"("cac/written")"};
        if (!first.empty()) keys.pop_back();  // In "_meta", such keys are the proxy's.
        Names members = first.empty() ? Names() : Names{first};
        for (int left = upTo(3); left > 0; --left) {
            const std::string key = oneOf(keys);
            std::erase(keys, key);
            members.push_back(key + "\r:\r" + value(levels - 1));
        }
        return "{\r" + join(members, "\r,\r") + "}";
    }
    [[nodiscard]] std::string value(int levels = 3) const {
        const int kind = upTo(levels > 0 ? 4 : 2);
        if (kind < 3) return kind == 0 ? oneOf({"null", "true", "false"}) : kind == 1 ? number() : text();
        if (kind == 3) return object(levels);
        Names items;
        for (int left = upTo(3); left > 0; --left) items.push_back(value(levels - 1));
        return "[" + join(items, ",\r") + "\r]";
    }
};

std::string withoutSpaces(std::string json) {
    std::erase(json, '\r');
    return json;
}

std::string mistyped(std::string json) {
    for (int edits = upTo(2); edits > 0; --edits) {
        const auto place = static_cast<std::size_t>(upTo(static_cast<int>(json.size()) - 1));
        const auto length = static_cast<std::size_t>(upTo(2));
        json.replace(place, length,
                     oneOf({"", " ", "\t", ",", ":", "[", "]", "{", "}", "\"", "\\", "0", "-", ".", "e", "null"}));
    }
    return json;
}

struct Exchange {
    std::string method;
    std::string params;
    bool isRefused = false;
};

Exchange anyExchange() {
    const Scribe client;
    const std::string trace = R"("traceparent":"00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01")";
    const std::string meta = oneIn(2) ? "" : R"(,"_meta":)" + client.object(2, trace);
    if (oneIn(4)) {
        const std::string method = oneOf({"ping", "resources/read", "prompts/get", "logging/setLevel", "tasks/get"});
        return {method, R"({"name":)" + client.text() + meta + "}", method == "tasks/get"};
    }
    const std::string name = oneIn(8) ? "unknown" : "tool";
    const bool tooLarge = oneIn(8);
    Names arguments{R"("text":)" + client.text(), R"("data":)" + client.value(),
                    tooLarge ? R"("level":4)" : R"("level":3.0)"};
    std::ranges::rotate(arguments, arguments.begin() + upTo(2));
    if (oneIn(2)) arguments.push_back(R"("another":)" + client.value());
    return {"tools/call", "{\"arguments\":{" + join(arguments, "\r,") + R"(},"name":")" + name + '"' + meta + "}",
            name == "unknown" || tooLarge};
}

}  // namespace

TEST_CASE("through the proxy each side hears what the other wrote, or the client a refusal under its own id") {
    Wire wire(toolsPolicy("{tool: {params: {text: {type: string}, data: {type: opaque}, level: {type: int, max: 3},"
                          " another: {type: opaque, default: {cac/absent: true}}}}}"),
              yaml("{mcp: {resources: true, prompts: true}}"));
    std::array<int, 2> seen{};
    const auto exchangeOnce = [&] {
        const Exchange exchange = anyExchange();
        const std::string id = oneIn(2) ? Scribe::number() : Scribe().text();
        const Scribe server{.withStrayBytes = true};
        const std::string progress = R"({"params":)" + server.object(2) + R"(, "method":"notifications/progress"})";
        const std::string before = (oneIn(4) ? R"({"error":)" : R"({ "result" :)") + server.object(3) + R"(,"id": )";

        wire.clientSays(rpcRequest(exchange.method, exchange.params, id));
        ++seen.at(exchange.isRefused ? 1 : 0);
        if (exchange.isRefused) {
            const std::string refusal = wire.clientHears();
            RC_ASSERT(refusal.starts_with(R"({"jsonrpc":"2.0","id":)" + id + ","));
            RC_ASSERT(has(refusal, "The call was not run") || has(refusal, "the proxy does not pass"));
            RC_ASSERT(wire.serverHeardNothing());
            return;
        }
        const std::string heard = wire.serverHears();
        wire.serverSays(progress);
        wire.serverSays(before + idOfForwarded(heard) + "}");
        const Names answers{wire.clientHears(), wire.clientHears()};
        RC_ASSERT(heard == forwarded(idOfForwarded(heard), exchange.method, withoutSpaces(exchange.params)));
        RC_ASSERT(answers == (Names{progress, before + id + "}"}));
    };
    const auto converse = [&] {
        for (int i = 0; i < 5; ++i) exchangeOnce();
    };
    REQUIRE(rc::check(converse));
    CHECK(seen[0] > 100);
    CHECK(seen[1] > 20);
}

TEST_CASE("the proxy takes for JSON what the strict parser does") {
    std::array<int, 2> seen{};
    const auto agrees = [&] {
        for (int i = 0; i < 50; ++i) {
            const std::string json = mistyped(R"({"a":[1,-0.5e+3,"x\n\u00e9",true,{},[]],"b":{"c":null}})");
            const auto parsed = parseDocument("mistyped", json, Syntax::StrictJson);
            const bool isOnlyBeyondLimits = !parsed && has(parsed.error().front().message, "overflow");
            RC_ASSERT(service::Written::scan(json).has_value() == (parsed || isOnlyBeyondLimits));
            ++seen.at(parsed ? 1 : 0);
        }
    };
    REQUIRE(rc::check(agrees));
    CHECK(std::ranges::min(seen) > 500);
}

TEST_CASE("a request's id is found behind any parameters, in any two pieces") {
    const auto isFound = [] {
        const std::string id = Scribe().text();
        const std::string line = R"({"params":)" + Scribe{true}.value() + R"(,"id":)" + id + R"(,"method":"m"})";
        const auto cut = static_cast<std::size_t>(upTo(static_cast<int>(line.size())));
        service::IdFinder finder;
        finder.feed(line.substr(0, cut));
        finder.feed(line.substr(cut));
        RC_ASSERT(finder.requestId().bytes() == id);
    };
    REQUIRE(rc::check(isFound));
}
